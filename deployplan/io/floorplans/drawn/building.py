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
from deployplan.geometry.source import PlanQuestion, Source, SourceLayer
from deployplan.io.floorplans.drawn import enclosure
from deployplan.io.floorplans.drawn.clutter import without_clutter
from deployplan.io.floorplans.drawn.doubts import STRAY_WALLS, WIDE_OPENING, Doubts
from deployplan.io.floorplans.drawn.given_outline import given_outline
from deployplan.io.floorplans.drawn.layer_roles import (
    FURNITURE,
    HIDDEN,
    OPENING,
    PAVING,
    Roles,
)
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.floorplans.drawn.outline import Enclosure, outline_of
from deployplan.io.floorplans.materials import stated_materials
from deployplan.io.frames import METRES
from deployplan.io.layer_names import chosen, names_of
from deployplan.scenario.reading_options import PlanOptions

# Walls this near the floor [m] are kept with it.
_BESIDE = 1.5
# Entities read only to check the reading: time, against a surer check.
_MOST_CONTENTS = 10_000
# Entities read only to draw the plan: time, against a fuller picture.
_MOST_DRAWN = 300_000
# In a traced picture, a figure within this radius [m] may be a letter.
_LETTER_RADIUS = 1
# A door's shape with this many corners is the arc of its swing.
_CORNERS_OF_ARC = 16
# A door may stick out this far [m] from the walls' convex hull.
_DOOR_OVERHANG = 0.01
# Gaps between the joints of paving up to this width [m] are tiles.
_WIDEST_TILE = 1.7
# Joints may move this far [m] when they are thinned, which saves time.
_JOINT_TOLERANCE = 0.01
# Paving narrower than this [m] is no floor.
_NARROWEST_PAVING = 1
# Paving is taken for the floor if over this share of it lies outside the walls.
_PAVED_OUTSIDE = 0.1
# Gaps between a model's rooms up to this width [m] are doorways, and so floor.
_DEEPEST_DOORWAY = 0.7
# What is in none of a model's rooms is worth a warning if it is this wide [m],
_NOTABLE_WIDTH = 1.0
# and over this share of the floor.
_NOTABLE_SHARE = 0.05


def drawn_floor(work: Linework, options: PlanOptions, name: str) -> Floor:
    """The floor of a drawing. Its `source` has any questions to settle before it is used."""
    outline = given_outline(options.outline, work)
    roles = Roles(work, options, outline_is_given=outline is not None)
    doubts = roles.doubts
    materials = _materials(work, roles, options.materials)

    def barriers(role: str) -> list[Barrier]:
        return [
            Barrier(shape, None, materials.get(layer))
            for layer in roles.layers(role)
            for shape in work.shapes(layer)
        ]

    walls = barriers("wall")
    obstacles = barriers("obstacle")
    edges = barriers("outline")
    drawn = [barrier.shape for barrier in (*walls, *edges)]
    obstacle_shapes = [obstacle.shape for obstacle in obstacles]
    enclosure.check_segments(shapely.count_coordinates([*drawn, *obstacle_shapes]))
    if not drawn and outline is None:
        raise InputError(" ".join(["the chosen layers hold no lines.", *work.warnings()]), "walls")
    doubts.about_size(np.ptp(shapely.get_coordinates(outline or drawn), axis=0), work)
    try:
        walls = [dataclasses.replace(wall, shape=enclosure.as_wall(wall.shape)) for wall in walls]
        if not edges:
            has_lettering = bool(roles.by_geometry) or work.source.draft
            # Once the user has given the floor, doubts about a frame are not worth telling.
            walls = without_clutter(walls, work, has_lettering, Doubts() if outline else doubts)
        area = outline or _area(work, roles, walls, options.building, doubts)
        if not work.source.draft:
            shapely.prepare(area)
            walls = [wall for wall in walls if shapely.dwithin(area, wall.shape, _BESIDE)]
        solid = enclosure.solid_walls(walls, area)
        doubts.about_solids(area, solid, work.remedy)
        about_roles = [] if options.walls or work.roles else roles.assumed()
        return Floor(
            area,
            walls=tuple(solid),
            obstacles=tuple(_solid_obstacles(obstacles)),
            beyond=_beyond(area, edges),
            name=name,
            warnings=(*work.warnings(), *about_roles, *doubts.warnings),
            frame=None if work.frame == METRES else work.frame,
            source=_source(work, roles, doubts),
        )
    except InputError as error:
        if doubts.questions and error.problems[0].field is None:
            # That no floor is left is only the effect, and the first question names the cause.
            raise InputError(doubts.questions[0].text) from None
        raise


def _beyond(area: BaseGeometry, edges: list[Barrier]) -> tuple[Barrier, ...]:
    """A drawn outline as a wall that links may cross, if all of it has one material."""
    materials = {edge.material for edge in edges}
    if len(materials) != 1 or None in materials:
        return ()
    return (Barrier(area.boundary, None, materials.pop()),)


def _source(work: Linework, roles: Roles, doubts: Doubts) -> Source:
    """How the drawing was read, and what it shows."""
    shown = [layer for layer, role in roles.of.items() if role != HIDDEN]
    layers = tuple(
        SourceLayer(layer, count, roles.of[layer]) for layer, count in work.counts.most_common()
    )
    return dataclasses.replace(
        work.source,
        layers=layers,
        questions=tuple(doubts.questions),
        lines=lambda: segments_of(_shapes_up_to(work, shown, _MOST_DRAWN)),
    )


def _materials(work: Linework, roles: Roles, stated: str | None) -> dict[str, Material]:
    """Each layer's material. The user's outrank those that the file states."""
    used = roles.layers("wall", "obstacle", "outline")
    found = f"The layers of walls, obstacles and the outline are {names_of(used)}."
    return dict(work.materials) | {
        layer: material
        for pattern, material in stated_materials(stated)
        if pattern
        for layer in chosen(pattern, used, "materials", found)
    }


def _shapes_up_to(work: Linework, layers: list[str], most: int) -> list[BaseGeometry]:
    """The shapes of as many of the layers as hold `most` entities, the sparsest first."""
    layers = sorted(layers, key=lambda layer: (work.counts[layer], layer))
    totals = np.cumsum([work.counts[layer] for layer in layers])
    taken = layers[: totals.searchsorted(most, "right")]
    return [shape for layer in taken for shape in work.shapes_if_readable(layer)]


def _area(
    work: Linework, roles: Roles, walls: list[Barrier], building: int | None, doubts: Doubts
) -> BaseGeometry:
    """The floor's outline, from the best evidence that the drawing has.

    That is the outline's own layers; then a model's rooms; then paving, if the walls do not
    close; then what the walls enclose; and last their convex hull.
    """
    shapes = [wall.shape for wall in walls]
    if roles.layers("outline"):
        return doubts.crop_if_asked(_drawn_outline(work, roles, shapes), building)
    if work.source.draft:
        # A large letter outside a traced building would pass for a wall that wants a floor.
        large = [each for each in shapes if shapely.minimum_bounding_radius(each) > _LETTER_RADIUS]
        shapes = large or shapes
    hull = shapely.GeometryCollection(shapes).convex_hull
    doors = _shapes_up_to(work, roles.layers(OPENING), _MOST_CONTENTS)
    found = outline_of(shapes, _without_swings(doors, hull))
    if rooms := _shapes_up_to(work, roles.layers("room"), _MOST_DRAWN):
        return doubts.crop_if_asked(_joined_rooms(rooms, shapes, found.area, doubts), building)
    paved = _paved_beyond_walls(work, roles, shapes, found)
    if paved is not None:
        doubts.warnings.append(
            "The walls do not close, so the floor is what is paved on "
            f"{names_of(roles.layers(PAVING))}. If that is wrong, give it with --outline."
        )
        return doubts.one_building(paved, building)
    if found.area.is_empty:
        text = "The walls do not close, so the floor is their convex hull. Give it with --outline."
        doubts.questions.append(PlanQuestion(text, "extent"))
        return hull
    doubts.about_enclosure(found)
    area = doubts.one_building(found.area, building)
    if not any(question.about == "extent" for question in doubts.questions):
        furniture = _shapes_up_to(work, roles.layers(FURNITURE), _MOST_CONTENTS)
        doubts.about_contents(found.area, [*doors, *furniture])
    return area


def _drawn_outline(work: Linework, roles: Roles, walls: Shapes) -> BaseGeometry:
    """What the outline's layers pave, or else what they close round."""
    layers = roles.layers("outline")
    edges = work.shapes_on(layers)
    area = _paved(edges, walls) if any(map(roles.is_tiled, layers)) else enclosure.enclosed(edges)
    if area.is_empty:
        raise InputError("outline: its layers hold no closed shape. Close it.", "outline")
    return area


def _without_swings(doors: Shapes, hull: BaseGeometry) -> Shapes:
    """The parts of doors that may close a wall: no arcs, and nothing outside the walls' hull."""
    near = hull.buffer(_DOOR_OVERHANG)
    shapely.prepare(near)
    return [
        shape
        for shape in doors
        if shapely.count_coordinates(shape) < _CORNERS_OF_ARC and near.covers(shape)
    ]


def _paved_beyond_walls(
    work: Linework, roles: Roles, walls: Shapes, found: Enclosure
) -> BaseGeometry | None:
    """What is paved, if the walls leave the building open and the paving runs well past them."""
    tiles = _shapes_up_to(work, roles.layers(PAVING), _MOST_CONTENTS)
    is_open = found.stray > STRAY_WALLS.warn or found.widest > WIDE_OPENING
    if not (tiles and is_open):
        return None
    paved = _paved(tiles, walls)
    return paved if paved.difference(found.area).area > _PAVED_OUTSIDE * paved.area else None


def _paved(tiles: Shapes, walls: Shapes) -> BaseGeometry:
    """The floor that tiles cover. Pools and beds are the holes that they leave."""
    joints = shapely.line_merge(enclosure.noded([*tiles, *walls]))
    closed = enclosure.closing([shapely.simplify(joints, _JOINT_TOLERANCE)], _WIDEST_TILE)
    pieces = enclosure.polygons_of([closed])
    return merged(piece for piece in pieces if not enclosure.is_narrower(piece, _NARROWEST_PAVING))


def _joined_rooms(
    rooms: Shapes, walls: Shapes, enclosed: BaseGeometry, doubts: Doubts
) -> BaseGeometry:
    """The rooms that a model states, joined through their doors."""
    area = enclosure.closing(rooms, _DEEPEST_DOORWAY)
    rest = enclosed.difference(merged([area, *walls]))
    unnamed = rest.buffer(-_NOTABLE_WIDTH / 2).buffer(_NOTABLE_WIDTH / 2).area
    if unnamed > _NOTABLE_SHARE * area.area:
        doubts.warnings.append(
            f"{number(unnamed, 3)} m² within the walls is in no space of the model, and is not "
            "floor. If it should be, give the floor with --outline."
        )
    return area


def _solid_obstacles(drawn: list[Barrier]) -> Iterator[Barrier]:
    """For each material, what its lines close round as one solid, and the lines that are left."""
    for material in dict.fromkeys(barrier.material for barrier in drawn):
        alike = [barrier.shape for barrier in drawn if barrier.material == material]
        solids = enclosure.enclosed(alike)
        loose = [shape for shape in alike if not solids.covers(shape)]
        for shape in (solids, *loose):
            if not shape.is_empty:
                yield Barrier(shape, None, material)
