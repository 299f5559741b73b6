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
# A point this near to a line is on it [m].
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
    """Move each point just clear of any wall, to the side that has the highest `score`."""
    barriers = (*floor.barriers, *floor.lintels)
    shapes = np.array([barrier.shape for barrier in barriers], dtype=object)
    tops = np.array([np.inf if b.height is None else b.height for b in barriers])
    bottoms = np.array([-np.inf if b.bottom is None else b.bottom for b in barriers])
    tree = shapely.STRtree(shapes)
    outline = floor.area.boundary
    shapely.prepare([floor.area, outline])

    spots = shapely.points(xyz[:, :2])
    z = xyz[:, 2]
    outside = ~shapely.intersects_xy(floor.area, xyz[:, :2])
    to_move = outside | shapely.dwithin(outline, spots, ON_LINE)
    point, barrier = tree.query(spots, "dwithin", ON_LINE)
    to_move[point[(tops[barrier] > z[point]) & (bottoms[barrier] < z[point])]] = True

    viewpoint = xyz.copy()
    depth = np.zeros(len(xyz))
    two_sided = np.zeros(len(xyz), dtype=bool)
    for row in to_move.nonzero()[0]:
        spot = shapely.Point(xyz[row, :2])
        near = tree.query(spot, "dwithin", 2 * SURFACE_TOLERANCE)
        near = near[(tops[near] > z[row]) & (bottoms[near] < z[row])]
        depth[row], sides = _sides(floor.area, spot, shapes[near])
        choices = [np.append(side, z[row]) for side in sides]
        if len(choices) > 1:
            two_sided[row] = True
            viewpoint[row] = max(choices, key=score)
        elif choices:
            viewpoint[row] = choices[0]
    return Snapped(viewpoint, depth, outside, two_sided)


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
    # A disc that just reaches into the open space, cut into parts by the lines that cross it.
    nearby = spot.buffer(depth * 1.01 + 3 * ON_LINE).intersection(space)
    nearby = nearby.difference(lines.buffer(ON_LINE / 10))
    parts = [part for part in simple_parts([nearby]) if part.area > 0]
    middles = [p.centroid if p.contains(p.centroid) else p.point_on_surface() for p in parts]
    return (depth, list(shapely.get_coordinates(middles))) if parts else (np.inf, [])
