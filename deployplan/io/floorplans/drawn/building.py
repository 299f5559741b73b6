"""From linework to a floor: choose the layers, find the outline, fill the walls, and check it."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError
from deployplan.core.words import number
from deployplan.geometry.floor import Barrier, Floor, merged
from deployplan.geometry.materials import Material
from deployplan.geometry.segments import segments_of
from deployplan.geometry.source import PlanQuestion, SourceLayer
from deployplan.io.floorplans.drawn import enclosure
from deployplan.io.floorplans.drawn.clutter import without_clutter
from deployplan.io.floorplans.drawn.doubts import Doubts
from deployplan.io.floorplans.drawn.given_outline import given_outline
from deployplan.io.floorplans.drawn.layer_roles import (
    FURNITURE,
    HIDDEN,
    OPENING,
    PAVING,
    Roles,
    readable,
)
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.floorplans.drawn.outline import outline_of
from deployplan.io.floorplans.materials import stated_materials
from deployplan.io.frames import METRES
from deployplan.io.layer_names import chosen, names_of
from deployplan.scenario.reading_options import PlanOptions

# Joints between tiles, and doors between rooms, up to these widths in metres are floor.
_TILE, _THRESHOLD = 1.7, 0.7
# Walls this near the floor, in metres, are kept with it.
_BESIDE = 1.5
# Entities read only to check the reading or to draw it: time, against a fuller picture.
_MOST_CONTENTS, _MOST_DRAWN = 10_000, 300_000


def drawn_floor(work: Linework, options: PlanOptions, name: str) -> Floor:
    """Its `source` has any questions that must be settled before it is used."""
    outline = given_outline(options.outline, work)
    roles = Roles(work, options, outline is not None)
    doubts = roles.doubts
    materials = _materials(work, roles, options.materials)

    def barriers(role: str) -> list[Barrier]:
        return [
            Barrier(s, None, materials.get(n)) for n in roles.named(role) for s in work.shapes(n)
        ]

    walls, obstacles, edges = map(barriers, ("wall", "obstacle", "outline"))
    drawn = [barrier.shape for barrier in (*walls, *edges)]
    enclosure.check_segments(shapely.count_coordinates([*drawn, *(b.shape for b in obstacles)]))
    if not drawn and outline is None:
        raise InputError(" ".join(["the chosen layers hold no lines.", *work.warnings()]), "walls")
    doubts.about_size(np.ptp(shapely.get_coordinates(outline or drawn), axis=0), work)
    try:
        walls = [dataclasses.replace(wall, shape=enclosure.as_wall(wall.shape)) for wall in walls]
        if not edges:
            walls = without_clutter(
                walls,
                work,
                bool(roles.by_geometry) or work.source.draft,
                Doubts() if outline else doubts,
            )
        area = outline or _area(work, roles, walls, options.building, doubts)
        if not work.source.draft:
            shapely.prepare(area)
            walls = [wall for wall in walls if shapely.dwithin(area, wall.shape, _BESIDE)]
        solid = enclosure.solid_walls(walls, area)
        doubts.about_solids(area, solid, work.remedy)
        # A drawn outline is crossed only if all of it has one material.
        edge = edges[0].material if len({barrier.material for barrier in edges}) == 1 else None
        layers = tuple(SourceLayer(n, count, roles.of[n]) for n, count in work.counts.most_common())
        return Floor(
            area,
            walls=tuple(solid),
            obstacles=tuple(_solid_obstacles(obstacles)),
            beyond=(Barrier(area.boundary, None, edge),) if edge else (),
            name=name,
            warnings=(
                *work.warnings(),
                *([] if options.walls or work.roles else roles.assumed()),
                *doubts.warnings,
            ),
            frame=None if work.frame == METRES else work.frame,
            source=dataclasses.replace(
                work.source,
                layers=layers,
                questions=tuple(doubts.questions),
                lines=lambda: segments_of(
                    _within(work, list(roles.of.keys() - roles.named(HIDDEN)), _MOST_DRAWN)
                ),
            ),
        )
    except InputError as error:
        if doubts.questions and error.problems[0].field is None:
            # That no floor is left is only the effect.
            raise InputError(doubts.questions[0].text) from None
        raise


def _materials(work: Linework, roles: Roles, stated: str | None) -> dict[str, Material]:
    used = roles.named("wall", "obstacle", "outline")
    found = f"The layers of walls, obstacles and the outline are {names_of(used)}."
    return dict(work.materials) | {
        layer: material
        for pattern, material in stated_materials(stated)
        if pattern
        for layer in chosen(pattern, used, "materials", found)
    }


def _within(work: Linework, layers: list[str], most: int) -> list[BaseGeometry]:
    """The shapes of as many of the layers as hold `most` entities, the sparsest first."""
    layers = sorted(layers, key=lambda name: (work.counts[name], name))
    totals = np.cumsum([work.counts[name] for name in layers])
    return [
        s for name in layers[: totals.searchsorted(most, "right")] for s in readable(work, name)
    ]


def _area(
    work: Linework, roles: Roles, walls: list[Barrier], building: int | None, doubts: Doubts
) -> BaseGeometry:
    shapes = [wall.shape for wall in walls]
    if outlines := roles.named("outline"):
        edges = [shape for name in outlines for shape in work.shapes(name)]
        area = (
            _paved(edges, shapes)
            if any(map(roles.is_tiled, outlines))
            else enclosure.enclosed(edges)
        )
        if area.is_empty:
            raise InputError("outline: its layers hold no closed shape. Close it.", "outline")
        return area if building is None else doubts.one_building(area, building)
    if work.source.draft:
        # A large letter outside a traced building would pass for a wall that wants a floor.
        shapes = [s for s in shapes if shapely.minimum_bounding_radius(s) > 1] or shapes
    hull = shapely.GeometryCollection(shapes).convex_hull
    near = hull.buffer(0.01)
    shapely.prepare(near)
    doors = _within(work, roles.named(OPENING), _MOST_CONTENTS)
    # The arc of a door's swing is no part of the building.
    found = outline_of(
        shapes, [s for s in doors if shapely.count_coordinates(s) < 16 and near.covers(s)]
    )
    if rooms := _within(work, roles.named("room"), _MOST_DRAWN):
        return _of_rooms(rooms, shapes, found.area, building, doubts)
    paving = _within(work, roles.named(PAVING), _MOST_CONTENTS)
    if paving and (found.stray > 0.02 or found.widest > 4):
        paved = _paved(paving, shapes)
        if paved.difference(found.area).area > 0.1 * paved.area:
            doubts.warnings.append(
                "The walls do not close, so the floor is what is paved on "
                f"{names_of(roles.named(PAVING))}. If that is wrong, give it with --outline."
            )
            return doubts.one_building(paved, building)
    if found.area.is_empty:
        text = "The walls do not close, so the floor is their convex hull. Give it with --outline."
        doubts.questions.append(PlanQuestion(text, "extent"))
        return hull
    doubts.about_enclosure(found)
    area = doubts.one_building(found.area, building)
    if not any(question.about == "extent" for question in doubts.questions):
        doubts.about_contents(
            found.area, [*doors, *_within(work, roles.named(FURNITURE), _MOST_CONTENTS)]
        )
    return area


def _paved(tiles: Shapes, walls: Shapes) -> BaseGeometry:
    """Pools and beds are the holes that the tiles leave."""
    lines = shapely.line_merge(enclosure.noded([*tiles, *walls]))
    closed = enclosure.closing([shapely.simplify(lines, 0.01)], _TILE)
    return merged(p for p in enclosure.polygons_of([closed]) if not enclosure.is_narrower(p, 1))


def _of_rooms(
    rooms: Shapes, walls: Shapes, enclosed: BaseGeometry, building: int | None, doubts: Doubts
) -> BaseGeometry:
    """The rooms that a model states, joined through their doors."""
    area = enclosure.closing(rooms, _THRESHOLD)
    unnamed = enclosed.difference(merged([area, *walls])).buffer(-0.5).buffer(0.5).area
    if unnamed > 0.05 * area.area:
        doubts.warnings.append(
            f"{number(unnamed, 3)} m² within the walls is in no space of the model, and is not "
            "floor. If it should be, give the floor with --outline."
        )
    return area if building is None else doubts.one_building(area, building)


def _solid_obstacles(drawn: list[Barrier]) -> Iterator[Barrier]:
    for material in dict.fromkeys(barrier.material for barrier in drawn):
        alike = [barrier.shape for barrier in drawn if barrier.material == material]
        solids = enclosure.enclosed(alike)
        loose = [shape for shape in alike if not solids.covers(shape)]
        yield from (Barrier(s, None, material) for s in (solids, *loose) if not s.is_empty)
