"""Barriers that links pass through, each pass adding a delay and a loss."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Barrier, merged, simple_parts
from deployplan.geometry.segments import crossings, indexed_segments
from deployplan.geometry.visibility_polygon import Fan

# The top of a barrier that has no stated height [m]. It is finite, to keep arithmetic free of NaN.
TALL = 1e9
# A line this near to a solid of the same barrier is part of the solid [m].
_ON_SOLID = 1e-6


class WallCrossing(NamedTuple):
    """The mean `delay` [m] and the loss of one pass."""

    delay: float
    loss_db: float


class Crossable:
    """The segments of barriers, each with its `is_solid`, `top`, `delay` and `loss_db`.

    A line counts each time it is crossed, however often it is drawn; a solid, once a pass.
    A solid lies to the left of its segments.
    """

    def __init__(self, barriers: Sequence[tuple[Barrier, WallCrossing]]) -> None:
        shapes: list[BaseGeometry] = []
        traits: list[tuple[bool, float, float, float]] = []
        alike_lines: dict[tuple[float, WallCrossing], list[BaseGeometry]] = defaultdict(list)
        for barrier, crossing in barriers:
            top = TALL if barrier.height is None else barrier.height
            parts = simple_parts([barrier.shape])
            lines = [part for part in parts if part.geom_type != "Polygon"]
            if len(lines) < len(parts):
                solid = shapely.orient_polygons(merged(parts))
                shapes.append(solid)
                traits.append((True, top, *crossing))
                lines = [line.difference(solid.buffer(_ON_SOLID)) for line in lines]
            alike_lines[top, crossing] += lines
        for (top, crossing), lines in alike_lines.items():
            shapes.append(shapely.union_all(lines))
            traits.append((False, top, *crossing))
        self.segments, shape_of_segment = indexed_segments(shapes)
        columns = np.reshape(traits, (-1, 4))[shape_of_segment].T.copy()
        is_solid, self.top, self.delay, self.loss_db = columns
        self.is_solid = is_solid.astype(bool)


class Passes:
    """What links from `viewpoint` to points at heights `z` ± `spread` pass through, out to `reach`.

    A pass through a solid is counted where the link is lowest: on the way out if it descends,
    and otherwise on the way in. So one that clips only a top edge still counts, and counts once.
    """

    def __init__(
        self, crossable: Crossable, viewpoint: Floats, z: float, spread: float, reach: float
    ) -> None:
        self._crossable = crossable
        self._viewpoint_z = float(viewpoint[2])
        fan = crossable.segments.fan(viewpoint, reach)
        self.segments_examined = len(fan.start)

        x0, y0, x1, y1 = (crossable.segments.rows[fan.source] - np.tile(viewpoint[:2], 2)).T
        way_out = x0 * y1 > y0 * x1
        is_line = ~crossable.is_solid[fan.source]
        top = crossable.top[fan.source]
        high_enough = top > min(self._viewpoint_z, z - spread)
        self._any_low = bool((top[high_enough] <= max(self._viewpoint_z, z + spread)).any())
        # One fan for links that descend and one for those that do not, as far as either occur.
        self._fans = {
            descends: fan.take((is_line | (way_out == descends)) & high_enough)
            for descends in {bool(viewpoint[2] > z - spread), bool(viewpoint[2] > z + spread)}
        }

    def delay_and_loss(self, x: Floats, y: Floats, z: Floats | float) -> Floats:
        """Two rows: the delay and the loss of the links to these offsets from the viewpoint."""
        if len(self._fans) == 1:
            (fan,) = self._fans.values()
            return self._sum_crossings(fan, x, y, z)
        totals = np.zeros((2, len(x)))
        z = np.broadcast_to(z, x.shape)
        for descends, fan in self._fans.items():
            links = (z < self._viewpoint_z) == descends
            totals[:, links] = self._sum_crossings(fan, x[links], y[links], z[links])
        return totals

    def _sum_crossings(self, fan: Fan, x: Floats, y: Floats, z: Floats | float) -> Floats:
        tops = self._crossable.top[fan.source] if self._any_low else None
        delay = self._crossable.delay[fan.source]
        loss = self._crossable.loss_db[fan.source]
        totals = np.zeros((2, len(x)))
        for segment, point in crossings(fan, tops, self._viewpoint_z, z, x, y, touching=False):
            totals[0] += np.bincount(point, delay.take(segment), len(x))
            totals[1] += np.bincount(point, loss.take(segment), len(x))
        return totals
