"""Reading floor plans and layouts from Python."""

import dataclasses
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from deployplan.core.errors import InputError, Problem
from deployplan.core.reading import FilePath, path_of
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.floorplans.geojson import geojson_floor, with_overlay
from deployplan.io.floorplans.materials import with_default_material
from deployplan.io.floorplans.reader import read_overlay, read_plan
from deployplan.io.floorplans.room import room_floor
from deployplan.io.frames import frame_of
from deployplan.io.layouts.reader import MAX_LAYOUTS, read_layouts, read_one_layout
from deployplan.io.site_file import with_site
from deployplan.scenario.field import Field, parse_fields
from deployplan.scenario.radios import resolve_radio
from deployplan.scenario.reading_options import (
    LAYOUT_FIELDS,
    PLAN_FIELDS,
    LayoutOptions,
    PlanOptions,
)
from deployplan.scenario.site_settings import (
    SITE_FIELDS,
    SiteSettings,
    fields_over,
    fields_to_save,
)
from deployplan.site.plan_reading import PlanReading

if TYPE_CHECKING:
    import pandas as pd

    from deployplan.core.arrays import Floats

Names: TypeAlias = str | Sequence[str] | None
FloorSource: TypeAlias = Floor | FilePath | Mapping[str, Any]
LayoutSource: TypeAlias = (
    "Layout | FilePath | pd.DataFrame | Floats | Mapping[Any, Any] | Sequence[Any]"
)


def read_floor(
    plan: FloorSource | None = None,
    /,
    *,
    room: str | tuple[float, float] | None = None,
    walls: Names = None,
    obstacles: Names = None,
    outline: Names = None,
    materials: Names | Mapping[str, str] = None,
    level: str | int | None = None,
    units: str | None = None,
    zones: FilePath | Mapping[str, Any] | None = None,
    scale: str | float | None = None,
    page: int | None = None,
    building: int | None = None,
    accept: bool = False,
    ignore: Names = None,
) -> Floor:
    """Read a floor plan.

    Args:
        plan: A file of docs/plans.md, a GeoJSON dictionary, or a floor to add `zones` to.
        room: A plain rectangle instead, such as "40x25" or (40, 25).
        walls: Layers or feature types that are walls: names or patterns.
        obstacles: Those whose closed shapes are solid.
        outline: Those that outline the floor; or a drawing's corners, or a GeoJSON file of them.
        materials: What barriers are made of: {"A-WALL*": "concrete:20cm"}, or "brick" for all.
        level: The level to read, where there are several.
        units: The unit of the coordinates, in place of the one the file states.
        zones: GeoJSON to lay over the plan: a file or a dictionary.
        scale: Of a PDF, SVG or picture: "1:100", one unit's length, or "x1,y1,x2,y2=20m".
        page: The page of a PDF, from 1.
        building: Which of several separate buildings to take, 1 being the largest.
        accept: Take a reading that is in grave doubt as it is, instead of raising.
        ignore: Layers or feature types to leave out.

    Returns:
        The floor in metres. Whatever had to be assumed is in its `warnings`.

    Example:
        >>> dp.read_floor(room="40x25").area.area
        1000.0
    """
    floor = open_floor(
        plan,
        room=room,
        zones=zones,
        level=level,
        units=units,
        walls=walls,
        obstacles=obstacles,
        outline=outline,
        materials=materials,
        ignore=ignore,
        scale=scale,
        page=page,
        building=building,
    )
    return settled(floor, accept)


def open_floor(
    plan: FloorSource | None, room: Any = None, zones: Any = None, **reading: Any
) -> Floor:
    """As `read_floor`, but any questions about the reading are left in the floor's source."""
    if isinstance(materials := reading.get("materials"), Mapping):
        reading["materials"] = [f"{pattern}={material}" for pattern, material in materials.items()]
    chosen = PlanOptions(**_options(PLAN_FIELDS, reading))
    floor = _floor(plan, room, chosen)
    if isinstance(zones, Mapping):
        floor = with_overlay(floor, zones)
    elif zones is not None:
        floor = read_overlay(floor, path_of(zones, "zones"))
    return with_default_material(floor, chosen.materials)


def settled(floor: Floor, accept: bool) -> Floor:
    """The floor, once its questions are asked, or accepted and turned into warnings."""
    questions = [question.text for question in floor.source.questions]
    if not questions:
        return floor
    if not accept:
        problems = [Problem(f"{floor.name or 'The plan'}: {text}", "plan") for text in questions]
        remedy = "`deployplan site show` draws the reading, and --accept takes it as it is."
        raise InputError.of([*problems, Problem(remedy, "accept")])
    source = dataclasses.replace(floor.source, questions=())
    return dataclasses.replace(floor, warnings=(*floor.warnings, *questions), source=source)


def show_site(
    plan: FloorSource | None = None, /, accept: bool = False, **reading: Any
) -> PlanReading:
    """Say how a plan was read, even one that `read_floor` would stop and ask about.

    Args:
        plan: A `Floor`, or anything that `read_floor` takes.
        accept: Take a doubtful reading as it is, so that it can be saved.
        **reading: The other keywords of `read_floor`.

    Returns:
        Its size, areas and layers. `plot` draws the reading over its source, and `save` converts
        it.

    Example:
        >>> dp.show_site("scenarios/sites/workshop.geojson").floor_area
        1174.0
    """
    floor = open_floor(plan, **reading)
    return PlanReading.of(settled(floor, True) if accept else floor, frame_of(floor).unit)


def with_contents(
    floor: Floor, layout: Path | None, options: Mapping[str, str], fields: Mapping[str, Any]
) -> Floor:
    """The floor as a site file with these anchors and settings would give it."""
    anchors = floor.source.anchors
    if layout is not None:
        anchors = read_one_layout(layout, floor, LayoutOptions(**options))
    settings = fields_over(floor.source.settings, fields, SITE_FIELDS)
    if "radio" in fields:
        settings = fields_to_save({}, SiteSettings(**resolve_radio(settings))) | settings
    source = dataclasses.replace(floor.source, anchors=anchors, settings=settings)
    return dataclasses.replace(floor, source=source)


def anchors_on(floor: Floor | None, layout: "LayoutSource | None") -> Layout | None:
    """Those given, or else those of a site file."""
    if layout is not None:
        return read_layout(layout, floor)
    return None if floor is None else floor.source.anchors


def read_layout(
    layout: LayoutSource,
    /,
    floor: FloorSource | None = None,
    *,
    layout_units: str | None = None,
    layout_layers: Names = None,
    constellation: str | int | None = None,
    sheet: str | int | None = None,
) -> Layout:
    """Read a set of anchors.

    Args:
        layout: A table, GeoJSON, DXF or YAML file, a DataFrame, a mapping or a list of points.
        floor: The plan whose coordinates it is in. Give it whenever those are not plain metres.
        layout_units: The unit of the coordinates, where the file states none.
        layout_layers: The layers of a DXF file that hold the anchors: names or patterns.
        constellation: The layout to take from a file that holds several.
        sheet: A sheet's name, or its number from 1.

    Returns:
        The anchors, in the floor's metres.

    Example:
        >>> list(dp.read_layout({"door": [2, 0, 3]}))
        [Anchor(id='door', x=2.0, y=0.0, z=3.0)]
    """
    if isinstance(layout, Layout):
        return layout
    given = {
        "layout_units": layout_units,
        "constellation": constellation,
        "sheet": sheet,
        "layout_layers": layout_layers,
    }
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
        str(layout.name) if uses[layout.name] == 1 else _with_path(layout, path)
        for path, layout in found
    ]
    layouts = []
    for number, (name, (_, layout)) in enumerate(zip(names, found, strict=True), 1):
        distinct = name if names.count(name) == 1 else f"{name} ({number})"
        layouts.append(dataclasses.replace(layout, name=distinct))
    return layouts


def _with_path(layout: Layout, path: Path) -> str:
    return str(path) if layout.name == path.stem else f"{path}: {layout.name}"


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
        return with_site(geojson_floor(plan, options, None), plan, None)
    return read_plan(path_of(plan, "plan"), options)
