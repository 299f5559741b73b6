"""Checking and placing anchors from Python."""

import dataclasses
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from deployplan.core.errors import InputError, quoted
from deployplan.core.progress import Progress, no_progress
from deployplan.core.reading import FilePath
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.floorplans.geojson import geojson_floor, with_overlay
from deployplan.io.floorplans.reader import read_overlay, read_plan
from deployplan.io.floorplans.room import room_floor
from deployplan.io.layouts.points import points_on
from deployplan.io.layouts.reader import MAX_LAYOUTS, read_layouts, read_one_layout
from deployplan.scenario.field import Field, parse_fields
from deployplan.scenario.reading_options import (
    LAYOUT_FIELDS,
    PLAN_FIELDS,
    LayoutOptions,
    PlanOptions,
)
from deployplan.scenario.site_settings import CheckSettings, PlaceSettings
from deployplan.site.check import check_layout
from deployplan.site.result import Placement, SiteCheck

if TYPE_CHECKING:
    import pandas as pd

    from deployplan.core.arrays import Floats

Names: TypeAlias = str | Sequence[str] | None
FloorSource: TypeAlias = Floor | FilePath | Mapping[str, Any]
LayoutSource: TypeAlias = (
    "Layout | FilePath | pd.DataFrame | Floats | Mapping[Any, Any] | Sequence[Any]"
)
Points: TypeAlias = Iterable[str | Sequence[float | str]]


def read_floor(
    plan: FloorSource | None = None,
    /,
    *,
    room: str | tuple[float, float] | None = None,
    walls: Names = None,
    obstacles: Names = None,
    outline: Names = None,
    level: str | int | None = None,
    units: str | None = None,
    zones: FilePath | Mapping[str, Any] | None = None,
) -> Floor:
    """A floor from a GeoJSON, DXF or ROS map file, a GeoJSON dictionary, or `room="40x25"`.

    `walls`, `obstacles` and `outline` name layers or feature types, and may be patterns. `zones`
    is GeoJSON to lay over the plan. Whatever had to be assumed is in the floor's `warnings`.
    """
    names = {"walls": walls, "obstacles": obstacles, "outline": outline}
    options = _options(PLAN_FIELDS, {**names, "level": level, "units": units})
    floor = _floor(plan, room, PlanOptions(**options))
    if zones is None:
        return floor
    if isinstance(zones, Mapping):
        return with_overlay(floor, zones)
    return read_overlay(floor, _path(zones, "zones"))


def read_layout(
    layout: LayoutSource,
    /,
    floor: FloorSource | None = None,
    *,
    layout_units: str | None = None,
    constellation: str | int | None = None,
    sheet: str | int | None = None,
) -> Layout:
    """Anchors from a table, GeoJSON, DXF or YAML file, a DataFrame, a mapping or a list.

    Give `floor` whenever the plan's coordinates are not plain metres: the layout is read in the
    plan's coordinates, and checked against its size.
    """
    if isinstance(layout, Layout):
        return layout
    given = {"layout_units": layout_units, "constellation": constellation, "sheet": sheet}
    options = LayoutOptions(**_options(LAYOUT_FIELDS, given))
    return read_one_layout(layout, None if floor is None else read_floor(floor), options)


def read_compared(paths: Sequence[Path], floor: Floor, **options: str) -> list[Layout]:
    """Every layout in the files, each under a name of its own."""
    chosen = LayoutOptions(**options)
    found = [(path, layout) for path in paths for layout in read_layouts(path, floor, chosen)]
    if len(found) > MAX_LAYOUTS:
        raise InputError(f"{len(found)} layouts are over the limit of {MAX_LAYOUTS}. Give fewer.")
    uses = Counter(layout.name for _, layout in found)
    names = [
        str(layout.name)
        if uses[layout.name] == 1
        else f"{path}: {layout.name}".removesuffix(f": {path.stem}")
        for path, layout in found
    ]
    return [
        dataclasses.replace(layout, name=name if names.count(name) == 1 else f"{name} ({number})")
        for number, (name, (_, layout)) in enumerate(zip(names, found, strict=True), 1)
    ]


def check_site(
    floor: FloorSource,
    layout: LayoutSource,
    /,
    *,
    at: Points = (),
    progress: Progress | None = None,
    **fields: object,
) -> SiteCheck:
    """Judge a layout on a floor. `at` are points, in the plan's coordinates, to report on.

    `fields` are those of docs/fields.md, as SI numbers or as text with a unit. Bad input raises
    `InputError`.

        check_site("hall.geojson", "anchors.csv", radio="uwb-indoor", accuracy="30 cm").p_out
    """
    settings = CheckSettings.from_fields(fields)
    plan, points = _floor_and_points(read_floor(floor), at)
    return check_layout(plan, read_layout(layout, plan), settings, points, progress or no_progress)


def place_anchors(
    floor: FloorSource,
    /,
    *,
    existing: "LayoutSource | None" = None,
    mount_points: "LayoutSource | None" = None,
    at: Points = (),
    progress: Progress | None = None,
    **fields: object,
) -> Placement:
    """The fewest anchors that meet the target or, given `anchors`, the best that so many can do.

    `existing` anchors stay where they are; with `mount_points`, new ones go only there. On
    `time_limit` or Ctrl-C the best layout so far is returned, with `stopped` set.

        place_anchors("hall.geojson", radio="uwb-indoor", accuracy="30 cm", max_outage="5%").layout
    """
    from deployplan.placement.place import place

    settings = PlaceSettings.from_fields(fields)
    plan, points = _floor_and_points(read_floor(floor), at)
    kept, mounts = (None if x is None else read_layout(x, plan) for x in (existing, mount_points))
    return place(plan, settings, kept, mounts, points, progress or no_progress)


def _floor_and_points(floor: Floor, at: Points) -> tuple[Floor, list[tuple[float, float]]]:
    """The points in local metres, and the floor with any warning about how they were read."""
    if isinstance(at, str) or not isinstance(at, Iterable):
        raise InputError(f"at: {quoted(at)} is not a list of points. Give [(x, y), ...].", "at")
    points, warnings = points_on(floor, at)
    if warnings:
        floor = dataclasses.replace(floor, warnings=(*floor.warnings, *warnings))
    return floor, points


def _options(fields: Sequence[Field], given: Mapping[str, object]) -> dict[str, Any]:
    """A list of names is the same as those names with commas between."""
    joined = {
        name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        for name, value in given.items()
    }
    return parse_fields(joined, fields)


def _floor(plan: object, room: str | tuple[float, float] | None, options: PlanOptions) -> Floor:
    if (plan is None) == (room is None):
        raise InputError("Give either a plan or room, such as 40x25.", "room")
    if room is not None:
        options.refuse_all_but("room")
        return room_floor("x".join(map(str, room)) if isinstance(room, tuple | list) else str(room))
    if isinstance(plan, Floor):
        options.refuse_all_but("a floor that is already read")
        return plan
    if isinstance(plan, Mapping):
        return geojson_floor(plan, options, None)
    return read_plan(_path(plan, "plan"), options)


def _path(value: object, field: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        kind = type(value).__name__
        raise InputError(f"{field}: a {kind} cannot be read. Give a path or GeoJSON.", field)
    return Path(value)
