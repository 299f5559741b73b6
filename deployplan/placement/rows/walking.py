"""The order in which an installer would walk to anchors: up one aisle, and down the next."""

import numpy as np
import shapely

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.geometry.segments import as_lines
from deployplan.placement.rows.axes import Axes

# Anchors within one of these widths are taken on one walk: a row, or both sides of an aisle [m].
_LANE_WIDTHS = (0.3, 3.0, 6.0)
# A step through a wall or a rack takes a way round, which is as long as that is, up to this [m].
_LONGEST_DETOUR = 8.0


def walking_order(floor: Floor, xyz: Floats) -> Ints:
    """To and fro along whichever axis, and in lanes of whichever width, is the shortest way."""
    uv = Axes(floor).from_plan(xyz).round(2)
    barriers = shapely.STRtree([barrier.shape for barrier in floor.barriers])
    detours = np.minimum(2 * shapely.minimum_bounding_radius(barriers.geometries), _LONGEST_DETOUR)

    def length(order: Ints) -> float:
        xy = xyz[order, :2]
        blocked = barriers.query(as_lines(np.hstack([xy[:-1], xy[1:]])), "intersects")[1]
        return float(np.abs(np.diff(uv[order], axis=0)).sum() + detours[blocked].sum())

    orders = [
        _to_and_fro(along, across, xyz[:, 2], width)
        for width in _LANE_WIDTHS
        for along, across in (uv.T, uv.T[::-1])
    ]
    return min(orders, key=length) if len(xyz) > 1 else orders[0]


def _to_and_fro(along: Floats, across: Floats, height: Floats, width: float) -> Ints:
    lane = np.zeros(len(along), dtype=int)
    count = -1
    start = -np.inf
    for anchor in np.argsort(across, kind="stable"):
        if across[anchor] - start > width:
            start = across[anchor]
            count += 1
        lane[anchor] = count
    return np.lexsort((height, across, np.where(lane % 2 == 0, along, -along), lane))
