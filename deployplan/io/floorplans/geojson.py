"""GeoJSON floor plans: native ones, and indoor maps in longitude and latitude."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError
from deployplan.core.words import counted
from deployplan.geometry.floor import Barrier, Floor, merged
from deployplan.geometry.materials import Material
from deployplan.geometry.segments import segments_of
from deployplan.geometry.source import PlanQuestion, Source
from deployplan.io.crs import frame_for
from deployplan.io.floorplans.drawn import enclosure
from deployplan.io.floorplans.drawn.doubts import STRAY_WALLS, Doubts
from deployplan.io.floorplans.levels import has_level, on_level
from deployplan.io.floorplans.materials import material_of
from deployplan.io.floorplans.native import Parts, add_feature, check_kinds
from deployplan.io.floorplans.roles import (
    OPENING,
    ROOM,
    Assigned,
    assign_roles,
    chosen_materials,
    layers_of,
    without_broken,
)
from deployplan.io.frames import METRES, PlanFrame, Scaled, frame_of, size_doubts
from deployplan.io.geojson_features import Feature, features_of, kind_of
from deployplan.scenario.reading_options import PlanOptions

_OPTIONS = ("walls", "obstacles", "ignore", "outline", "materials", "level", "units", "building")
# Mapped rooms that are closer than this [m] were meant to touch.
_SEAM = 0.1
# How far from its wall an opening may be drawn [m].
_DOOR_DEPTH = 0.3


def geojson_floor(content: Mapping[str, Any], options: PlanOptions, name: str | None) -> Floor:
    """The floor that parsed GeoJSON describes.

    A plan is native if its features have a `kind` and the user has chosen no roles for them.
    In any other, the roles come from the features' types.
    """
    options.refuse_all_but("a GeoJSON plan", *_OPTIONS)
    all_levels = features_of(content)
    features = on_level(all_levels, options.level)
    roles_chosen = options.walls or options.obstacles or options.outline or options.ignore
    native = not roles_chosen and any(kind_of(feature) for feature in features)
    indoors: list[Feature] = []
    if native:
        assigned = _native(features)
        warnings = []
    else:
        features, about_broken = without_broken(features)
        assigned, about_roles = assign_roles(features, options)
        warnings = [*about_roles, *about_broken]
        if not options.outline:
            indoors = [feature for feature in features if feature.is_indoor_floor]

    shapes = _shapes(feature for feature, _ in assigned)
    indoor_shapes = _shapes(indoors)
    frame, about_frame = frame_for(content, [*shapes, *indoor_shapes], options.units)
    size = np.ptp(shapely.get_coordinates([*shapes, *indoor_shapes]), axis=0)
    about_size = size_doubts(size, frame.unit) if isinstance(frame, Scaled) else []

    parts = Parts(frame.unit, warnings=[*about_frame, *about_size, *warnings])
    try:
        _gather(parts, assigned, shapes, frame, chosen_materials(assigned, options.materials))
        if indoors and options.level:
            parts.warnings += _about_areas_with_no_level(all_levels)
        if indoors:
            _add_indoor_area(parts, indoor_shapes, frame)
        area, questions = _area(parts, () if native else features, frame, options.building)
        if not native:
            parts.walls = _solid_with_openings(parts, area)
        source = Source(
            layers=layers_of(features, assigned),
            questions=questions,
            lines=lambda: segments_of(
                _in_metres(feature.shape(), frame)
                for feature in features
                if feature.geometry and not feature.is_marker
            ),
        )
        floor = Floor(
            area,
            name=name,
            frame=None if frame == METRES else frame,
            beyond=_beyond(parts, area),
            source=source,
        )
        return _with_parts(floor, parts)
    except InputError as error:
        # A wrong unit may well be the cause.
        raise InputError(" ".join([str(error), *about_size]), error.problems[0].field) from None


def _about_areas_with_no_level(features: Sequence[Feature]) -> list[str]:
    lost = [feature for feature in features if feature.is_indoor_floor and not has_level(feature)]
    if not lost:
        return []
    return [f"Left out, as they name no level: {counted(len(lost), 'indoor area')}."]


def _add_indoor_area(parts: Parts, shapes: Sequence[BaseGeometry], frame: PlanFrame) -> None:
    """Take the rooms and corridors of an indoor map, joined across their seams, as the outline."""
    rooms = merged(_in_metres(shape, frame) for shape in shapes)
    parts.areas.append(enclosure.closing([rooms], _SEAM))
    parts.outline_materials.append(None)
    parts.warnings.append("The floor is what is mapped as indoor. Set outline to choose otherwise.")


def _solid_with_openings(parts: Parts, area: BaseGeometry) -> list[Barrier]:
    """The full-height walls made solid, with the openings cut through them; and the low walls."""
    low = [wall for wall in parts.walls if wall.height is not None]
    tall = enclosure.solid_walls([wall for wall in parts.walls if wall.height is None], area)
    if not parts.openings:
        return [*tall, *low]
    doors = np.asarray(shapely.buffer(parts.openings, _DOOR_DEPTH, cap_style="flat"))
    tree = shapely.STRtree(doors)
    opened = []
    for wall in tall:
        shape = wall.shape.difference(merged(doors[tree.query(wall.shape)]))
        if not shape.is_empty:
            opened.append(dataclasses.replace(wall, shape=shape))
    return [*opened, *low]


def with_overlay(floor: Floor, content: Mapping[str, Any]) -> Floor:
    """The floor with native features, in its own coordinates, laid over it. An area crops it."""
    features = features_of(content)
    try:
        assigned = _native(on_level(features, None))
    except InputError as error:
        if error.problems[0].field != "level":
            raise
        raise InputError("the zones are on several levels. Keep one level in the file.") from None
    shapes = _shapes(feature for feature, _ in assigned)
    frame = frame_of(floor)
    if content.get("units") and isinstance(frame, Scaled):
        frame = frame_for(content, shapes, None)[0]
    parts = Parts(frame.unit)
    _gather(parts, assigned, shapes, frame, {})
    if parts.areas:
        floor = _cropped(floor, merged(parts.areas))
    overlaid = _with_parts(floor, parts)
    for (feature, _), shape in zip(assigned, shapes, strict=True):
        if not _in_metres(shape, frame).envelope.intersects(floor.area):
            raise InputError(
                f"{feature.place} lies outside the plan. Draw it in the plan's own coordinates "
                f"({frame_of(floor).unit})."
            )
    return overlaid


def _cropped(floor: Floor, crop: BaseGeometry) -> Floor:
    """The floor within `crop`, which settles any question about its extent."""
    # A draft's own outline is only a guess.
    area = crop if floor.source.draft else floor.area.intersection(crop)
    questions = tuple(each for each in floor.source.questions if each.about != "extent")
    source = dataclasses.replace(floor.source, questions=questions)
    return dataclasses.replace(floor, area=area, source=source)


def _native(features: Sequence[Feature]) -> Assigned:
    """The features of a native plan with their kinds, less its anchors."""
    check_kinds(features)
    assigned = [(f, kind) for f in features if (kind := kind_of(f)) and kind != "anchor"]
    if not assigned:
        raise InputError("this is a layout: it holds only points. Give it as the layout instead.")
    return assigned


def _shapes(features: Iterable[Feature]) -> list[BaseGeometry]:
    """In the file's own coordinates. A plan with too many corners is refused on the way."""
    shapes = []
    corners = 0
    for feature in features:
        shapes.append(feature.shape())
        corners += shapely.count_coordinates(shapes[-1])
        enclosure.check_segments(corners)
    return shapes


def _in_metres(shape: BaseGeometry, frame: PlanFrame) -> BaseGeometry:
    def convert(xy: Any) -> Any:
        local = frame.to_local(xy)
        if not np.isfinite(local).all():
            raise InputError("a coordinate lies off the map. Check the coordinates and units.")
        return local

    return shapely.transform(shape, convert)


def _gather(
    parts: Parts,
    assigned: Assigned,
    shapes: Sequence[BaseGeometry],
    frame: PlanFrame,
    materials: Mapping[int, Material],
) -> None:
    """Add each feature to the parts. The user's `materials` go by the features' numbers."""
    for (feature, role), shape in zip(assigned, shapes, strict=True):
        local = _in_metres(shape, frame)
        # On other people's rooms and outlines, a material is that of the floor or the facade.
        states_material = kind_of(feature) or role in ("wall", "obstacle")
        stated = material_of(feature.properties, feature.place) if states_material else None
        material = materials.get(feature.number, stated)
        if role == "exclude" and not local.area and not kind_of(feature):
            # A lift that an indoor map draws as a line takes no floor.
            continue
        if role == OPENING:
            parts.openings.append(local)
        elif role == ROOM:
            lines = merged([local]).boundary if local.area else local
            parts.walls.append(Barrier(lines, None, material))
        else:
            add_feature(parts, feature, role, local, material)


def _beyond(parts: Parts, area: BaseGeometry) -> tuple[Barrier, ...]:
    """The outline as walls of its materials. A stretch with none blocks."""
    if parts.beyond or not any(parts.outline_materials):
        return tuple(parts.beyond)
    # The margin keeps rounding from dropping stretches of the outline.
    outline = area.boundary.buffer(1e-6)
    return tuple(
        Barrier(shape.boundary.intersection(outline), None, material or Material(blocks=True))
        for shape, material in zip(parts.areas, parts.outline_materials, strict=True)
    )


def _area(
    parts: Parts, foreign: Sequence[Feature], frame: PlanFrame, building: int | None
) -> tuple[BaseGeometry, tuple[PlanQuestion, ...]]:
    """The outline; where none is drawn, what the walls and any rooms and corridors enclose.

    `foreign` are the features of a plan that is not native, and are empty for one that is.
    """
    doubts = Doubts(parts.warnings)
    if parts.areas:
        return doubts.crop_if_asked(merged(parts.areas), building), ()
    from deployplan.io.floorplans.drawn.outline import outline_of

    if not parts.walls:
        raise InputError('no feature has the kind "area". Add the outline of the floor as one.')
    walls = [wall.shape for wall in parts.walls]
    rooms = [_in_metres(feature.shape(), frame) for feature in foreign if feature.is_polygon]
    found = outline_of(walls, rooms)
    # Native plans of walls alone are their author's own, so they are only warned of.
    closed = found.area.area > 0 and (bool(foreign) or found.stray <= STRAY_WALLS.ask)
    taken = "what its walls enclose" if closed else "the convex hull of its walls"
    parts.warnings.append(
        f"The plan has no outline, so the floor was taken as {taken}. Check the map."
    )
    if not closed:
        return shapely.GeometryCollection(walls).convex_hull, ()
    if not foreign:
        return found.area, ()
    doubts.about_enclosure(found)
    return doubts.one_building(found.area, building), tuple(doubts.questions)


def _with_parts(floor: Floor, parts: Parts) -> Floor:
    return dataclasses.replace(
        floor,
        walls=(*floor.walls, *parts.walls),
        obstacles=(*floor.obstacles, *parts.obstacles),
        zones=(*floor.zones, *parts.zones),
        keep_out=(*floor.keep_out, *parts.keep_out),
        warnings=tuple(dict.fromkeys([*floor.warnings, *parts.warnings])),
    )
