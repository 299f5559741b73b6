"""Reading a floor plan of any format."""

import dataclasses
import importlib
from collections.abc import Callable
from pathlib import Path

from deployplan.core.errors import InputError, naming
from deployplan.geometry.floor import Floor
from deployplan.io.floorplans.geojson import geojson_floor, with_overlay
from deployplan.io.floorplans.levels import is_level_index, level_file
from deployplan.io.geojson_features import KINDS, read_json
from deployplan.io.site_file import with_site
from deployplan.scenario.reading_options import PlanOptions

_LAYERED = ("walls", "obstacles", "ignore", "materials", "outline", "building")
_PICTURE = ("picture", "image_linework", "a picture", ("scale", "outline", "building"))
# Each drawn format's module and function, its name, and the options that it takes.
_DRAWN = {
    ".dxf": ("dxf", "dxf_linework", "a DXF plan", (*_LAYERED, "units")),
    ".pdf": ("pdf", "pdf_linework", "a PDF plan", (*_LAYERED, "scale", "page")),
    ".svg": ("svg", "svg_linework", "an SVG plan", (*_LAYERED, "scale")),
    ".ifc": ("ifc", "ifc_linework", "an IFC model", (*_LAYERED, "level")),
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp"), _PICTURE),
}
_REMEDIES = {
    ".dwg": "Save it as DXF from your CAD program.",
    ".rvt": "Export it as IFC or DXF.",
    ".pgm": "Give the map's YAML file, which holds its scale.",
}


def read_plan(path: Path, options: PlanOptions) -> Floor:
    """The extension names the format. Any questions about the reading are left in its `source`."""
    suffix = path.suffix.lower()
    if path.name == "manifest.json":
        return _imdf(path.parent, options)
    if suffix in (".zip", ".imdf") or _exists(path, Path.is_dir):
        return _imdf(path, options)
    if suffix in (".geojson", ".json"):
        return _geojson(path, options)
    if suffix in (".yaml", ".yml"):
        return _ros_map(path, options)
    if suffix in _DRAWN:
        return _drawing(path, options)
    remedy = _REMEDIES.get(suffix, "For a plain rectangle, give room, such as 40x25.")
    raise InputError(
        f"{path}: a floor plan is GeoJSON, IMDF, DXF, PDF, SVG, IFC, PNG, JPEG or a ROS map's "
        f"YAML. {remedy}"
    )


def has_layers(path: Path, floor: Floor) -> bool:
    """Whether the roles of its layers can be chosen. A native plan's are their names."""
    if path.suffix.lower() in _DRAWN:
        return not floor.source.draft
    names = {layer.name for layer in floor.source.layers}
    return path.suffix.lower() not in (".yaml", ".yml") and not names <= set(KINDS)


def _exists(path: Path, test: Callable[[Path], bool]) -> bool:
    try:
        return test(path)
    except OSError:
        return False


def _drawing(path: Path, options: PlanOptions) -> Floor:
    from deployplan.io.floorplans.drawn.building import drawn_floor

    module, function, kind, usable = _DRAWN[path.suffix.lower()]
    options.refuse_all_but(kind, *usable)
    try:
        read = getattr(importlib.import_module(f"{__package__}.{module}"), function)
    except ImportError as error:
        if module != "ifc":
            raise
        raise InputError(
            f"{path}: reading IFC needs the ifc extra ({error}). Install it with pip install "
            '".[ifc]" '
            "in deployplan's folder, or with pip install ifcopenshell."
        ) from None
    outline = [Path(options.outline)] if options.outline else []
    with naming(path):
        floor = drawn_floor(read(path, options), options, path.name)
    return dataclasses.replace(
        floor, sources=(path, *(file for file in outline if _exists(file, Path.is_file)))
    )


def _imdf(path: Path, options: PlanOptions) -> Floor:
    from deployplan.io.floorplans.imdf import imdf_content

    with naming(path):
        content, sources = imdf_content(path)
        floor = geojson_floor(content, options, path.resolve().name)
    return dataclasses.replace(floor, sources=tuple(sources))


def read_overlay(floor: Floor, path: Path) -> Floor:
    """The floor with the zones, keep-outs and obstacles of a GeoJSON file added."""
    with naming(path):
        return with_overlay(floor, read_json(path))


def _geojson(path: Path, options: PlanOptions) -> Floor:
    content = read_json(path)
    sources = [path]
    if is_level_index(content):
        sources += [path.parent / entry["filename"] for entry in content["levels"]]
        with naming(path):
            path = level_file(content, path.parent, options.level)
        content, options = read_json(path), dataclasses.replace(options, level=None)
    with naming(path):
        floor = with_site(geojson_floor(content, options, path.name), content, path.parent)
    return dataclasses.replace(floor, sources=(*sources, *floor.sources))


def _ros_map(path: Path, options: PlanOptions) -> Floor:
    from deployplan.io.floorplans.ros import map_settings, ros_floor
    from deployplan.io.plain_yaml import read_yaml

    options.refuse_all_but("a ROS map")
    with naming(path):
        settings = map_settings(read_yaml(path), path.parent)
        return dataclasses.replace(ros_floor(settings, path.name), sources=(path, settings.image))
