"""Barriers that links pass through, each pass adding a delay and a loss."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Barrier, merged, simple_parts
from deployplan.geometry.segments import Segments, crossings, segments_of
from deployplan.geometry.visibility_polygon import Fan

# Stands for a barrier with no height; finite, so that it can be multiplied by zero.
TALL = 1e9


class WallCrossing(NamedTuple):
    """The mean `delay` [m] and the loss of one pass."""

    delay: float
    loss_db: float


class Crossable:
    """A line counts each time it is crossed, however often it is drawn; a solid, once a pass."""

    def __init__(self, barriers: Sequence[tuple[Barrier, WallCrossing]]) -> None:
        pieces: list[tuple[Floats, tuple[float, ...]]] = []
        lines: dict[tuple[float, ...], list[BaseGeometry]] = defaultdict(list)
        for barrier, toll in barriers:
            traits = (TALL if barrier.height is None else barrier.height, *toll)
            parts = simple_parts([barrier.shape])
            loose = [part for part in parts if part.geom_type != "Polygon"]
            if len(loose) < len(parts):
                solid = shapely.orient_polygons(merged(parts))
                pieces.append((segments_of([solid]), (1, *traits)))
                loose = [line.difference(solid.buffer(1e-6)) for line in loose]
            lines[traits] += loose
        pieces += [(segments_of([shapely.union_all(lines[key])]), (0, *key)) for key in lines]
        self.segments = Segments(np.concatenate([np.empty((0, 4)), *(rows for rows, _ in pieces)]))
        table = np.reshape([traits for _, traits in pieces], (-1, 4))
        self.traits = table.repeat([len(rows) for rows, _ in pieces], axis=0)


class Passes:
    """What links from `viewpoint` to points at heights `z` ± `spread` pass through, out to `reach`.

    A pass through a solid is counted where the link is lowest: on the way out if it descends,
    and otherwise on the way in. So one that clips only a top edge still counts, and counts once.
    """

    def __init__(
        self, crossable: Crossable, viewpoint: Floats, z: float, spread: float, reach: float
    ) -> None:
        fan = crossable.segments.fan(viewpoint, reach)
        self.segments_examined = len(fan.start)
        x0, y0, x1, y1 = (crossable.segments.rows[fan.source] - np.tile(viewpoint[:2], 2)).T
        solid, top = crossable.traits[fan.source, :2].T
        way_out, high_enough = x0 * y1 > y0 * x1, top > min(viewpoint[2], z - spread)
        self._fans = {
            descends: fan.take(((solid == 0) | (way_out == descends)) & high_enough)
            for descends in {bool(viewpoint[2] > z - spread), bool(viewpoint[2] > z + spread)}
        }
        self._traits, self._viewpoint_z = crossable.traits, float(viewpoint[2])
        self._any_low = bool((top[high_enough] <= max(viewpoint[2], z + spread)).any())

    def delay_and_loss(self, x: Floats, y: Floats, z: Floats | float) -> Floats:
        """The summed delay and loss of the links to these offsets from the viewpoint, as two rows."""
        if len(self._fans) == 1:
            return self._tolls(next(iter(self._fans.values())), x, y, z)
        tolls, z = np.zeros((2, len(x))), np.broadcast_to(z, x.shape)
        for descends, fan in self._fans.items():
            own = (z < self._viewpoint_z) == descends
            tolls[:, own] = self._tolls(fan, x[own], y[own], z[own])
        return tolls

    def _tolls(self, fan: Fan, x: Floats, y: Floats, z: Floats | float) -> Floats:
        delay, loss = tolls = np.zeros((2, len(x)))
        top, each_delay, each_loss = self._traits[fan.source, 1:].T.copy()
        for segment, point in crossings(
            fan, top if self._any_low else None, self._viewpoint_z, z, x, y, False
        ):
            delay += np.bincount(point, each_delay.take(segment), len(x))
            loss += np.bincount(point, each_loss.take(segment), len(x))
        return tolls
