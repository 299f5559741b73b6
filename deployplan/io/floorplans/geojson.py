"""GeoJSON floor plans: native ones, and indoor maps in longitude and latitude."""

import dataclasses
from collections.abc import Mapping, Sequence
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
from deployplan.io.floorplans.drawn.doubts import Doubts
from deployplan.io.floorplans.levels import has_level, on_level
from deployplan.io.floorplans.materials import material_of
from deployplan.io.floorplans.native import Parts, add_feature, check_kinds
from deployplan.io.floorplans.roles import (
    OPENING,
    ROOM,
    assign_roles,
    chosen_materials,
    layers_of,
    without_broken,
)
from deployplan.io.frames import METRES, PlanFrame, Scaled, frame_of, size_doubts
from deployplan.io.geojson_features import Feature, features_of, kind_of
from deployplan.scenario.reading_options import PlanOptions

_OPTIONS = ("walls", "obstacles", "ignore", "outline", "materials", "level", "units", "building")
# In metres: a seam between mapped rooms, and how far from its wall an opening may be drawn.
_SEAM, _DOOR_DEPTH = 0.1, 0.3


def geojson_floor(content: Mapping[str, Any], options: PlanOptions, name: str | None) -> Floor:
    """The floor that parsed GeoJSON describes."""
    options.refuse_all_but("a GeoJSON plan", *_OPTIONS)
    features = on_level(everything := features_of(content), options.level)
    chose = options.walls or options.obstacles or options.outline or options.ignore
    native = not chose and any(kind_of(feature) for feature in features)
    features, broken = (features, []) if native else without_broken(features)
    assigned, warnings = (_native(features), []) if native else assign_roles(features, options)
    indoors = [] if native or options.outline else [f for f in features if f.is_indoor_floor]
    shapes, mapped = _shapes(assigned), _shapes([(feature, "area") for feature in indoors])
    frame, assumed = frame_for(content, [*shapes, *mapped], options.units)
    size = np.ptp(shapely.get_coordinates([*shapes, *mapped]), axis=0)
    doubts = size_doubts(size, frame.unit) if isinstance(frame, Scaled) else []
    parts = Parts(frame.unit, warnings=[*assumed, *doubts, *warnings, *broken])
    try:
        _gather(parts, assigned, shapes, frame, chosen_materials(assigned, options.materials))
        if mapped:
            if lost := sum(f.is_indoor_floor and not has_level(f) for f in everything) * bool(
                options.level
            ):
                parts.warnings.append(
                    f"Left out, as they name no level: {counted(lost, 'indoor area')}."
                )
            parts.areas.append(
                enclosure.closing([merged(_in_metres(s, frame) for s in mapped)], _SEAM)
            )
            parts.outline_materials.append(None)
            parts.warnings.append(
                "The floor is what is mapped as indoor. Set outline to choose otherwise."
            )
        area, questions = _area(parts, () if native else features, frame, options.building)
        if not native:
            parts.walls = _opened(parts, area)
        source = Source(
            layers=layers_of(features, assigned),
            questions=questions,
            lines=lambda: segments_of(
                _in_metres(f.shape(), frame) for f in features if f.geometry and not f.is_marker
            ),
        )
        own_frame, beyond = None if frame == METRES else frame, _beyond(parts, area)
        return _with_parts(
            Floor(area, name=name, frame=own_frame, beyond=beyond, source=source), parts
        )
    except InputError as error:
        raise InputError(" ".join([str(error), *doubts]), error.problems[0].field) from None


def _opened(parts: Parts, area: BaseGeometry) -> list[Barrier]:
    """The walls made solid, with the openings cut through them."""
    tall = enclosure.solid_walls([wall for wall in parts.walls if wall.height is None], area)
    if parts.openings:
        doors = np.asarray(shapely.buffer(parts.openings, _DOOR_DEPTH, cap_style="flat"))
        tree = shapely.STRtree(doors)
        cut = (wall.shape.difference(merged(doors[tree.query(wall.shape)])) for wall in tall)
        tall = [
            dataclasses.replace(w, shape=s)
            for w, s in zip(tall, cut, strict=True)
            if not s.is_empty
        ]
    return [*tall, *(wall for wall in parts.walls if wall.height is not None)]


def with_overlay(floor: Floor, content: Mapping[str, Any]) -> Floor:
    """The floor with native features, in its own coordinates, laid over it. An area crops it."""
    features = features_of(content)
    try:
        assigned = _native(on_level(features, None))
    except InputError as error:
        if error.problems[0].field != "level":
            raise
        raise InputError("the zones are on several levels. Keep one level in the file.") from None
    shapes, frame = _shapes(assigned), frame_of(floor)
    if content.get("units") and isinstance(frame, Scaled):
        frame = frame_for(content, shapes, None)[0]
    parts = Parts(frame.unit)
    _gather(parts, assigned, shapes, frame, {})
    if parts.areas:
        # A draft's own outline is only a guess.
        area = (
            merged(parts.areas)
            if floor.source.draft
            else floor.area.intersection(merged(parts.areas))
        )
        unsettled = tuple(q for q in floor.source.questions if q.about != "extent")
        floor = dataclasses.replace(
            floor, area=area, source=dataclasses.replace(floor.source, questions=unsettled)
        )
    overlaid = _with_parts(floor, parts)
    for (feature, _), shape in zip(assigned, shapes, strict=True):
        if not _in_metres(shape, frame).envelope.intersects(floor.area):
            raise InputError(
                f"{feature.place} lies outside the plan. Draw it in the plan's own coordinates "
                f"({frame_of(floor).unit})."
            )
    return overlaid


def _native(features: Sequence[Feature]) -> list[tuple[Feature, str]]:
    check_kinds(features)
    assigned = [(f, kind) for f in features if (kind := kind_of(f)) and kind != "anchor"]
    if not assigned:
        raise InputError("this is a layout: it holds only points. Give it as the layout instead.")
    return assigned


def _shapes(assigned: Sequence[tuple[Feature, str]]) -> list[BaseGeometry]:
    shapes, corners = [], 0
    for feature, _ in assigned:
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
    assigned: Sequence[tuple[Feature, str]],
    shapes: Sequence[BaseGeometry],
    frame: PlanFrame,
    chosen: Mapping[int, Material],
) -> None:
    for (feature, role), shape in zip(assigned, shapes, strict=True):
        local = _in_metres(shape, frame)
        # On other people's rooms and outlines, a material is that of the floor or the facade.
        is_ours = kind_of(feature) or role in ("wall", "obstacle")
        own = material_of(feature.properties, feature.place) if is_ours else None
        material = chosen.get(feature.number, own)
        if role == OPENING:
            parts.openings.append(local)
        elif role == ROOM:
            lines = merged([local]).boundary if local.area else local
            parts.walls.append(Barrier(lines, None, material))
        elif role != "exclude" or local.area or kind_of(feature):
            add_feature(parts, feature, role, local, material)


def _beyond(parts: Parts, area: BaseGeometry) -> tuple[Barrier, ...]:
    """The outline as walls of its materials. A stretch with none blocks."""
    if parts.beyond or not any(parts.outline_materials):
        return tuple(parts.beyond)
    outline = area.boundary.buffer(1e-6)
    return tuple(
        Barrier(shape.boundary.intersection(outline), None, material or Material(blocks=True))
        for shape, material in zip(parts.areas, parts.outline_materials, strict=True)
    )


def _area(
    parts: Parts, others: Sequence[Feature], frame: PlanFrame, building: int | None
) -> tuple[BaseGeometry, tuple[PlanQuestion, ...]]:
    """The outline; where none is drawn, what the walls and any rooms and corridors enclose."""
    doubts = Doubts(parts.warnings)
    if parts.areas:
        area = merged(parts.areas)
        return (area if building is None else doubts.one_building(area, building)), ()
    from deployplan.io.floorplans.drawn.outline import outline_of

    if not parts.walls:
        raise InputError('no feature has the kind "area". Add the outline of the floor as one.')
    walls = [wall.shape for wall in parts.walls]
    found = outline_of(walls, [_in_metres(f.shape(), frame) for f in others if f.is_polygon])
    # Native plans of walls alone are their author's own, so they are only warned of.
    closed = found.area.area > 0 and (bool(others) or found.stray <= 0.15)
    taken = "what its walls enclose" if closed else "the convex hull of its walls"
    parts.warnings.append(
        f"The plan has no outline, so the floor was taken as {taken}. Check the map."
    )
    if not closed:
        return shapely.GeometryCollection(walls).convex_hull, ()
    if not others:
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
