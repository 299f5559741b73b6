"""Reading a floor plan of any format."""

import dataclasses
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from deployplan.core.errors import InputError, naming
from deployplan.geometry.floor import Floor
from deployplan.io.floorplans.geojson import geojson_floor, with_overlay
from deployplan.io.floorplans.levels import is_level_index, level_file
from deployplan.io.geojson_features import KINDS, read_json
from deployplan.io.site_file import with_site
from deployplan.scenario.reading_options import PlanOptions


class _DrawnFormat(NamedTuple):
    """A format that is read as `Linework`. Its module is heavy, and so is imported on demand."""

    description: str
    module: str
    function: str
    options: tuple[str, ...]


_LAYERED = ("walls", "obstacles", "ignore", "materials", "outline", "building")
_PICTURE = _DrawnFormat("a picture", "picture", "image_linework", ("scale", "outline", "building"))
_DRAWN = {
    ".dxf": _DrawnFormat("a DXF plan", "dxf", "dxf_linework", (*_LAYERED, "units")),
    ".pdf": _DrawnFormat("a PDF plan", "pdf", "pdf_linework", (*_LAYERED, "scale", "page")),
    ".svg": _DrawnFormat("an SVG plan", "svg", "svg_linework", (*_LAYERED, "scale")),
    ".ifc": _DrawnFormat("an IFC model", "ifc", "ifc_linework", (*_LAYERED, "level")),
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp"), _PICTURE),
}
# What to do with a file that is near to a format that can be read.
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
    """`test` of the path, or False for one that the system refuses, as it does a very long one."""
    try:
        return test(path)
    except OSError:
        return False


def _drawing(path: Path, options: PlanOptions) -> Floor:
    from deployplan.io.floorplans.drawn.building import drawn_floor

    drawn = _DRAWN[path.suffix.lower()]
    options.refuse_all_but(drawn.description, *drawn.options)
    try:
        read = getattr(importlib.import_module(f"{__package__}.{drawn.module}"), drawn.function)
    except ImportError as error:
        if drawn.module != "ifc":
            raise
        raise InputError(
            f"{path}: reading IFC needs the ifc extra ({error}). Install it with "
            'pip install ".[ifc]" in deployplan\'s folder, or with pip install ifcopenshell.'
        ) from None
    with naming(path):
        floor = drawn_floor(read(path, options), options, path.name)
    sources = [path]
    if options.outline and _exists(Path(options.outline), Path.is_file):
        sources.append(Path(options.outline))
    return dataclasses.replace(floor, sources=tuple(sources))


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
        content = read_json(path)
        options = dataclasses.replace(options, level=None)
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
