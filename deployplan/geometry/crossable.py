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

# Stands for a barrier with no height; finite, so that it can be multiplied by zero.
TALL = 1e9


class Toll(NamedTuple):
    """The mean `delay` [m] and the loss of one pass."""

    delay: float
    loss_db: float


class Crossable:
    """A line counts each time it is crossed, however often it is drawn; a solid, once a pass."""

    def __init__(self, barriers: Sequence[tuple[Barrier, Toll]]) -> None:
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
    """What links from `eye` to points at height `z` pass through, out to `reach`.

    A pass through a solid is counted where the link is lowest: on the way out if it descends,
    and otherwise on the way in. So one that clips only a top edge still counts, and counts once.
    """

    def __init__(self, crossable: Crossable, eye: Floats, z: float, reach: float) -> None:
        fan = crossable.segments.fan(eye, reach)
        self.segments_examined = len(fan.start)
        x0, y0, x1, y1 = (crossable.segments.rows[fan.source] - np.tile(eye[:2], 2)).T
        solid, top = crossable.traits[fan.source, :2].T
        way_out = x0 * y1 > y0 * x1
        counted = ((solid == 0) | (way_out == (eye[2] > z))) & (top > min(eye[2], z))
        self._fan, self._traits = fan.take(counted), crossable.traits
        self._heights = float(eye[2]), z
        self._tops = top[counted] if (top[counted] <= max(self._heights)).any() else None

    def tolls(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The summed delay and loss of the links to these offsets from the eye."""
        delay, loss = np.zeros((2, len(x)))
        each_delay, each_loss = self._traits[self._fan.source, 2:].T.copy()
        for segment, point in crossings(self._fan, self._tops, *self._heights, x, y, False):
            delay += np.bincount(point, each_delay.take(segment), len(x))
            loss += np.bincount(point, each_loss.take(segment), len(x))
        return delay, loss
