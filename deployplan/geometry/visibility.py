"""Which points one viewpoint reaches on a floor: past walls, over low obstacles, or through them."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.crossable import TALL, Crossable, Passes, WallCrossing
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.segments import Segments, as_lines, crossings, lines_of, segments_of
from deployplan.geometry.visibility_polygon import horizon_of

# The columns of `Sightlines.table`, after x0, y0, x1 and y1.
BOTTOM, TOP, SOLID, DELAY, LOSS = range(4, 9)
# A loss that no link survives.
BLOCKED = 1e6
_BLOCKS = WallCrossing(0.0, BLOCKED)


class Sightlines:
    """What stands in the way of links that stay at or below `top`.

    `crossing_of` gives what it costs to cross a barrier; None, or no such function, means it blocks.
    """

    def __init__(
        self,
        floor: Floor,
        top: float,
        crossing_of: Callable[[Barrier], WallCrossing | None] = lambda _: None,
    ) -> None:
        self.floor = floor
        is_open = any(map(crossing_of, floor.beyond))
        barriers = (*floor.barriers, *(floor.beyond if is_open else ()))
        crossed = [(barrier, toll) for barrier in barriers if (toll := crossing_of(barrier))]
        self.crossable = Crossable(crossed) if crossed else None
        blocking = [barrier for barrier in barriers if not crossing_of(barrier)]
        tall = [b.shape for b in blocking if b.height is None or b.height > top]
        low = [b for b in blocking if b.height is not None and b.height <= top]
        # The union splits segments where they cross, which a horizon relies on.
        lines = [*(() if is_open else as_lines(_concave_outline(floor.area))), *lines_of(tall)]
        self.tall = Segments(segments_of([shapely.union_all(lines)]))
        each = [segments_of([barrier.shape]) for barrier in low]
        self.low = Segments(np.concatenate([np.empty((0, 4)), *each]))
        self.low_heights = np.repeat([float(b.height or 0) for b in low], list(map(len, each)))
        # A lintel is a low wall upside down, so its links are tested with their heights negated.
        hanging = [
            (Barrier(b.shape, -(b.bottom or 0)), crossing_of(b) or _BLOCKS) for b in floor.lintels
        ]
        self.lintels = Crossable(hanging) if hanging else None
        west, south, east, north = floor.area.bounds
        self.diameter = math.hypot(east - west, north - south) + 1

    @functools.cached_property
    def table(self) -> Floats:
        """Every segment in one table, as its ends, `BOTTOM`, `TOP`, `SOLID`, `DELAY` and `LOSS`."""
        low, tall = np.zeros((len(self.low.rows), 1)), np.zeros((len(self.tall.rows), 1))
        parts = [
            np.hstack([self.tall.rows, np.add(tall, (-TALL, TALL, 0, 0, BLOCKED))]),
            np.hstack(
                [self.low.rows, low - TALL, self.low_heights[:, None], np.add(low, (0, 0, BLOCKED))]
            ),
        ]
        if (own := self.crossable) is not None:
            solid, top, delay, loss = own.traits.T
            parts.append(
                np.column_stack([own.segments.rows, 0 * top - TALL, top, solid, delay, loss])
            )
        if (own := self.lintels) is not None:
            solid, top, delay, loss = own.traits.T
            parts.append(
                np.column_stack([own.segments.rows, -top, 0 * top + TALL, solid, delay, loss])
            )
        return np.vstack(parts)


class Reached(NamedTuple):
    """Sorted positions of points, and the delay on the way to each where there can be any."""

    rows: Ints
    delay: Floats | None


class View:
    """What `viewpoint`, an (x, y, z) inside the floor's area, reaches at `height`, out to `reach`.

    Through barriers it reaches no farther than `max_range` · 10^(-Σ loss_db / 20). Points that have
    heights of their own must be within `spread` of `height`.
    """

    def __init__(
        self,
        sight: Sightlines,
        viewpoint: Floats,
        height: float,
        reach: float,
        max_range: float | None = None,
        spread: float = 0.0,
    ) -> None:
        self.viewpoint, self.height, self._max_range = viewpoint, height, max_range
        self._reach = reach = min(reach, sight.diameter)
        self._box = (
            viewpoint[0] - reach,
            viewpoint[1] - reach,
            viewpoint[0] + reach,
            viewpoint[1] + reach,
        )
        self._horizon = self._low = self._passes = self._under = None
        self.segments_examined = 0
        if len(sight.tall.rows):
            fan = sight.tall.fan(viewpoint, reach)
            self.segments_examined += len(fan.start)
            self._horizon = horizon_of(fan)
            self._box = self._horizon.box(viewpoint, reach)
            reach = min(reach, self._horizon.depth.max())
        if len(sight.low.rows):
            fan = sight.low.fan(viewpoint, reach)
            self.segments_examined += len(fan.start)
            self._low = fan.take(sight.low_heights[fan.source] > min(viewpoint[2], height - spread))
            self._low_heights = sight.low_heights[self._low.source]
        if sight.crossable is not None:
            self._passes = Passes(sight.crossable, viewpoint, height, spread, reach)
            self.segments_examined += self._passes.segments_examined
        if sight.lintels is not None:
            self._under = Passes(sight.lintels, viewpoint * (1, 1, -1), -height, spread, reach)
        self._has_tolls = sight.crossable is not None

    def seen(self, points: PointIndex, clear: bool = False) -> Ints:
        """The sorted positions of the points reached; if `clear`, only of those with no delay."""
        rows, delay = self.reached(points)
        return rows[delay == 0] if clear and delay is not None else rows

    def reached(self, points: PointIndex) -> Reached:
        rows: Ints = points.near(self._box)
        x, y = points.x[rows] - self.viewpoint[0], points.y[rows] - self.viewpoint[1]
        keep: Ints = (x * x + y * y <= self._reach**2).nonzero()[0]
        if self._horizon is not None:
            rows, x, y = rows[keep], x[keep], y[keep]
            keep = (~self._horizon.hides(np.arctan2(y, x), x, y)).nonzero()[0]
        if self._low is not None:
            rows, x, y = rows[keep], x[keep], y[keep]
            lit, heights = (
                np.ones(len(x), dtype=bool),
                (self.viewpoint[2], points.heights(rows, self.height)),
            )
            for _, point in crossings(self._low, self._low_heights, *heights, x, y, True):
                lit[point] = False
            keep = lit.nonzero()[0]
        if self._passes is None and self._under is None:
            return Reached(rows[keep], None)
        rows, x, y = rows[keep], x[keep], y[keep]
        z, both = points.heights(rows, self.height), ((self._passes, 1), (self._under, -1))
        delay, loss = np.sum(
            [each.delay_and_loss(x, y, sign * z) for each, sign in both if each], 0
        )
        heard = survives(loss, x * x + y * y + (self.viewpoint[2] - z) ** 2, self._max_range)
        return Reached(rows[heard], delay[heard] if self._has_tolls else None)


def survives(loss: Floats, squared: Floats, max_range: float | None) -> Bools:
    """Which links of these `squared` lengths are left the range for them by their `loss` [dB]."""
    if max_range is None:
        return loss < BLOCKED
    return np.asarray((loss == 0) | (squared <= max_range**2 * np.exp(loss * (-math.log(10) / 10))))


def _concave_outline(area: BaseGeometry) -> Floats:
    """The outline less its convex hull, which cannot come between two points inside."""
    rows = segments_of([area])
    hull = area.convex_hull.boundary
    shapely.prepare(hull)
    middles = shapely.points((rows[:, :2] + rows[:, 2:]) / 2)
    return rows[~shapely.dwithin(hull, middles, 1e-9)]
