"""Doorways: gaps that a wall's end leaves before the next wall."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Barrier, Floor, merged, simple_parts
from deployplan.geometry.segments import as_lines, segments_of

# A narrower gap is a flaw in the drawing [m].
_NARROWEST = 0.3
# A wider gap between two walls' ends is open space [m].
_WIDEST = 2.6
# A gap that ends on the side of a wall may be a corridor, so it counts only if narrower [m].
_WIDEST_TO_A_SIDE = 1.9
# A longer side of a solid is a wall's face, and not its end [m].
_THICKEST_END = 0.85
# Lines this near to one another are joined [m].
_TOUCHING = 0.02
# Jambs, or the middles of doorways, this near to one another are the same [m].
_SAME_PLACE = 0.15
# A corner juts into the room if the sine of its turn is below this: a right angle, ± 37°.
_JUTTING_SINE = -0.8
# A wall's outline is longer than this many times its end. A square column's is four times.
_OUTLINE_PER_END = 8


def doorways_of(floor: Floor) -> list[Barrier]:
    """Each as a line from jamb to jamb, with the material of its wall."""
    walls = [wall for wall in floor.walls if wall.height is None]
    shapes = [wall.shape for wall in walls]
    rooms = floor.area.difference(merged(shapes))
    lines = [part for part in simple_parts(shapes) if not part.area]
    ends = np.array([*_ends_of_lines(lines), *_ends_of_solids(rooms)]).reshape(-1, 4)
    if not len(ends):
        return []
    start = ends[:, :2]
    heading = ends[:, 2:]
    width = _gap_widths(start, heading, as_lines(segments_of([rooms, *lines])))
    far = start + np.minimum(width, _WIDEST)[:, None] * heading
    middle = (start + far) / 2
    widest = np.where(_is_at_an_end(far, start), _WIDEST, _WIDEST_TO_A_SIDE)
    is_door = (width > _NARROWEST) & (width <= widest) & shapely.contains_xy(rooms, middle)

    tree = shapely.STRtree(shapes)
    doorways = []
    for row in _once_each(is_door, middle):
        material = walls[int(tree.nearest(shapely.Point(start[row])))].material if walls else None
        doorways.append(Barrier(shapely.LineString([start[row], far[row]]), material=material))
    return doorways


def with_lintels(floor: Floor, door_height: float | None) -> Floor:
    """The floor with wall above each doorway, from `door_height` up."""
    if door_height is None:
        return floor
    lintels = (dataclasses.replace(door, bottom=door_height) for door in doorways_of(floor))
    return dataclasses.replace(floor, lintels=tuple(lintels))


def _gap_widths(start: Floats, heading: Floats, edges: np.ndarray) -> Floats:
    """How far each wall could go on before it met an edge; infinite if too far for a doorway."""
    rays = as_lines(np.hstack([start + _TOUCHING * heading, start + _WIDEST * heading]))
    ray, edge = shapely.STRtree(edges).query(rays, "dwithin", _TOUCHING / 2)
    meeting = shapely.get_point(shapely.shortest_line(rays[ray], edges[edge]), 0)
    to_edge = shapely.distance(np.asarray(shapely.points(start))[ray], meeting)
    to_corner = _reach_of_corners(start[ray], heading[ray], edges[edge])
    width = np.full(len(start), np.inf)
    np.minimum.at(width, ray, np.minimum(to_edge, to_corner))
    return width


def _is_at_an_end(points: Floats, ends: Floats) -> Bools:
    tree = shapely.STRtree(np.asarray(shapely.points(ends)))
    _, gap = tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)
    return gap < _SAME_PLACE


def _once_each(is_door: Bools, middle: Floats) -> Ints:
    """The rows of the doorways. One between two walls' ends is found from both, and kept once."""
    points = np.asarray(shapely.points(middle))
    first, second = shapely.STRtree(points).query(points, "dwithin", _SAME_PLACE)
    repeats = second[(first < second) & is_door[first]]
    return np.setdiff1d(np.flatnonzero(is_door), repeats)


def _reach_of_corners(start: Floats, heading: Floats, edges: np.ndarray) -> Floats:
    """How far each ray runs to the nearer end of its edge, if that lies on it."""
    offset = shapely.get_coordinates(edges).reshape(-1, 2, 2) - start[:, None]
    along = np.sum(offset * heading[:, None], axis=-1)
    aside = np.abs(offset[..., 0] * heading[:, 1:] - offset[..., 1] * heading[:, :1])
    return np.asarray(np.where((aside < _TOUCHING) & (along > 0), along, np.inf).min(axis=1))


def _ends_of_lines(lines: list[BaseGeometry]) -> Iterator[Floats]:
    """Each loose end's position and heading."""
    if not lines:
        return
    joined = simple_parts([shapely.line_merge(shapely.union_all(lines))])
    tree = shapely.STRtree(joined)
    for line in joined:
        if line.is_closed:
            continue
        corners = shapely.get_coordinates(line)
        for end, before in (corners[[0, 1]], corners[[-1, -2]]):
            if len(tree.query(shapely.Point(end), "dwithin", _TOUCHING)) == 1:
                yield np.append(end, (end - before) / np.linalg.norm(end - before))


def _ends_of_solids(rooms: BaseGeometry) -> Iterator[Floats]:
    """A short side between two corners that jut into the room. A column's sides are none."""
    parts = shapely.orient_polygons(simple_parts([shapely.simplify(rooms, _TOUCHING)]))
    for ring in shapely.get_rings(parts):
        corners = shapely.get_coordinates(ring)[:-1]
        side = np.roll(corners, -1, axis=0) - corners
        length = np.linalg.norm(side, axis=1)
        direction = side / np.maximum(length, 1e-12)[:, None]
        following = np.roll(direction, -1, axis=0)
        sine = direction[:, 0] * following[:, 1] - direction[:, 1] * following[:, 0]
        juts = sine < _JUTTING_SINE
        is_short = (length < _THICKEST_END) & (ring.length > _OUTLINE_PER_END * length)
        is_end = juts & np.roll(juts, 1) & is_short
        middle = corners + direction * length[:, None] / 2
        yield from np.column_stack([middle, -direction[:, 1], direction[:, 0]])[is_end]
