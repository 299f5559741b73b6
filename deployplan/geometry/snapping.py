"""Where an anchor looks out from, when its coordinates are on a wall or just inside one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.floor import Floor, merged, simple_parts
from deployplan.geometry.segments import lines_of

# Plans and surveys disagree by this much, so a point no deeper in a wall is on its surface.
SURFACE_TOLERANCE = 0.1
ON_LINE = 0.001


@dataclass(frozen=True)
class Snapped:
    """For each point: its `viewpoint`, and its `depth` in a solid or beyond the outline.

    `outside` marks those beyond the outline, and `two_sided` those that had to pick a side.
    """

    viewpoint: Floats
    depth: Floats
    outside: Bools
    two_sided: Bools

    @property
    def buried(self) -> Bools:
        """Which points see nothing."""
        return self.depth > SURFACE_TOLERANCE


def snap(floor: Floor, xyz: Floats, score: Callable[[Floats], float]) -> Snapped:
    """Move each point just clear of any wall, to the side whose viewpoint has the highest `score`."""
    shapely.prepare(floor.area)
    outside = ~shapely.intersects_xy(floor.area, xyz[:, :2])
    snapped = Snapped(xyz.copy(), np.zeros(len(xyz)), outside, np.zeros(len(xyz), dtype=bool))
    barriers = (*floor.barriers, *floor.lintels)
    shapes = np.array([barrier.shape for barrier in barriers], dtype=object)
    tops = np.array([np.inf if b.height is None else b.height for b in barriers])
    bottoms = np.array([-np.inf if b.bottom is None else b.bottom for b in barriers])
    tree = shapely.STRtree(shapes)
    spots = shapely.points(xyz[:, :2])
    outline = floor.area.boundary
    shapely.prepare(outline)
    unclear = outside | shapely.dwithin(outline, spots, ON_LINE)
    point, barrier = tree.query(spots, "dwithin", ON_LINE)
    unclear[point[(tops[barrier] > xyz[point, 2]) & (bottoms[barrier] < xyz[point, 2])]] = True
    for row in unclear.nonzero()[0]:
        spot = shapely.Point(xyz[row, :2])
        near = tree.query(spot, "dwithin", 2 * SURFACE_TOLERANCE)
        near = near[(tops[near] > xyz[row, 2]) & (bottoms[near] < xyz[row, 2])]
        snapped.depth[row], sides = _sides(floor.area, spot, shapes[near])
        viewpoints = [np.append(side, xyz[row, 2]) for side in sides]
        snapped.two_sided[row] = len(viewpoints) > 1
        if viewpoints:
            snapped.viewpoint[row] = (
                max(viewpoints, key=score) if len(viewpoints) > 1 else viewpoints[0]
            )
    return snapped


def _sides(
    area: BaseGeometry, spot: BaseGeometry, barriers: np.ndarray
) -> tuple[float, list[Floats]]:
    """The distance to open space, and a point in each separate part of it that is that near."""
    window = spot.buffer(2 * SURFACE_TOLERANCE, cap_style="square")
    space = window.intersection(area).difference(merged(barriers))
    depth = np.inf if space.is_empty else spot.distance(space)
    if depth > SURFACE_TOLERANCE:
        return depth, []
    lines = shapely.union_all(shapely.intersection(lines_of(barriers), window))
    nearby = spot.buffer(depth * 1.01 + 3 * ON_LINE).intersection(space)
    nearby = nearby.difference(lines.buffer(ON_LINE / 10))
    parts = [part for part in simple_parts([nearby]) if part.area > 0]
    middles = [p.centroid if p.contains(p.centroid) else p.point_on_surface() for p in parts]
    return (depth, list(shapely.get_coordinates(middles))) if parts else (np.inf, [])
