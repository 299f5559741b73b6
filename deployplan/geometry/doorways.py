"""Doorways: gaps that a wall's end leaves before the next wall."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Barrier, Floor, merged, simple_parts
from deployplan.geometry.segments import as_lines, segments_of

# In metres. A gap that ends on the side of a wall may be a corridor, so it counts only if narrower.
_NARROWEST, _WIDEST, _WIDEST_TO_A_SIDE = 0.3, 2.6, 1.9
_THICKEST_END, _TOUCHING = 0.85, 0.02


def doorways_of(floor: Floor) -> list[Barrier]:
    """Each as a line from jamb to jamb, with the material of its wall."""
    walls = [wall for wall in floor.walls if wall.height is None]
    rooms = floor.area.difference(merged(wall.shape for wall in walls))
    lines = [part for part in simple_parts(wall.shape for wall in walls) if not part.area]
    ends = np.array([*_ends_of_lines(lines), *_ends_of_solids(rooms)]).reshape(-1, 4)
    if not len(ends):
        return []
    start, heading = ends[:, :2], ends[:, 2:]
    edges = as_lines(segments_of([rooms, *lines]))
    rays = as_lines(np.hstack([start + _TOUCHING * heading, start + _WIDEST * heading]))
    tree, spots = shapely.STRtree(edges), np.asarray(shapely.points(start))
    ray, edge = tree.query(rays, "dwithin", _TOUCHING / 2)
    width = np.full(len(ends), np.inf)
    met = shapely.get_point(shapely.shortest_line(rays[ray], edges[edge]), 0)
    corner = _reach_of_corners(start[ray], heading[ray], edges[edge])
    np.minimum.at(width, ray, np.minimum(shapely.distance(spots[ray], met), corner))
    far = start + np.minimum(width, _WIDEST)[:, None] * heading
    _, gap = shapely.STRtree(spots).query_nearest(
        shapely.points(far), return_distance=True, all_matches=False
    )
    facing = gap < 0.15
    middle = (start + far) / 2
    is_door = (width > _NARROWEST) & (width <= np.where(facing, _WIDEST, _WIDEST_TO_A_SIDE))
    is_door &= shapely.contains_xy(rooms, middle)
    owners = shapely.STRtree([wall.shape for wall in walls])
    found: list[Barrier] = []
    pairs = shapely.STRtree(shapely.points(middle)).query(shapely.points(middle), "dwithin", 0.15)
    twice = pairs[1][(pairs[0] < pairs[1]) & is_door[pairs[0]]]
    for row in np.setdiff1d(np.flatnonzero(is_door), twice):
        material = walls[int(owners.nearest(spots[row]))].material if walls else None
        found.append(Barrier(shapely.LineString([start[row], far[row]]), None, material))
    return found


def with_lintels(floor: Floor, door_height: float | None) -> Floor:
    if door_height is None:
        return floor
    lintels = (dataclasses.replace(door, bottom=door_height) for door in doorways_of(floor))
    return dataclasses.replace(floor, lintels=tuple(lintels))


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
        corners = shapely.get_coordinates(line)
        for end, before in () if line.is_closed else (corners[[0, 1]], corners[[-1, -2]]):
            if len(tree.query(shapely.Point(end), "dwithin", _TOUCHING)) == 1:
                yield np.append(end, (end - before) / np.linalg.norm(end - before))


def _ends_of_solids(rooms: BaseGeometry) -> Iterator[Floats]:
    """A short side between two corners that jut into the room. A column's sides are none."""
    parts = shapely.orient_polygons(simple_parts([shapely.simplify(rooms, _TOUCHING)]))
    for ring in shapely.get_rings(parts):
        corners = shapely.get_coordinates(ring)[:-1]
        side = np.roll(corners, -1, axis=0) - corners
        length = np.linalg.norm(side, axis=1)
        side = side / np.maximum(length, 1e-12)[:, None]
        after = np.roll(side, -1, axis=0)
        juts = side[:, 0] * after[:, 1] - side[:, 1] * after[:, 0] < -0.8
        is_end = juts & np.roll(juts, 1) & (length < _THICKEST_END) & (ring.length > 8 * length)
        middle = corners + side * length[:, None] / 2
        yield from np.column_stack([middle, -side[:, 1], side[:, 0]])[is_end]
