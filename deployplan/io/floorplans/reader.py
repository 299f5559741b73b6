"""Reading a floor plan of any format."""

import dataclasses
from pathlib import Path

from deployplan.core.errors import InputError, naming
from deployplan.geometry.floor import Floor
from deployplan.io.floorplans.features import read_json
from deployplan.io.floorplans.geojson import geojson_floor, with_overlay
from deployplan.io.floorplans.levels import is_level_index, level_file
from deployplan.scenario.reading_options import PlanOptions

_REMEDIES = {
    ".dwg": "Save it as DXF from your CAD program.",
    ".pgm": "Give the map's YAML file, which holds its scale.",
    ".png": "If it is a ROS map, give its YAML file, which holds its scale.",
}


def read_plan(path: Path, options: PlanOptions) -> Floor:
    """The extension names the format."""
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json"):
        return _geojson(path, options)
    if suffix in (".yaml", ".yml"):
        return _ros_map(path, options)
    if suffix == ".dxf":
        from deployplan.io.floorplans.dxf import dxf_floor

        with naming(path):
            return dataclasses.replace(dxf_floor(path, options), sources=(path,))
    remedy = _REMEDIES.get(suffix, "For a plain rectangle, give room, such as 40x25.")
    raise InputError(f"{path}: a floor plan is a .geojson, .json, .dxf or .yaml file. {remedy}")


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
        return dataclasses.replace(
            geojson_floor(content, options, path.name), sources=tuple(sources)
        )


def _ros_map(path: Path, options: PlanOptions) -> Floor:
    from deployplan.io.floorplans.ros import map_settings, ros_floor
    from deployplan.io.plain_yaml import read_yaml

    options.refuse_all_but("a ROS map")
    with naming(path):
        settings = map_settings(read_yaml(path), path.parent)
        return dataclasses.replace(ros_floor(settings, path.name), sources=(path, settings.image))
