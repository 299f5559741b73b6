"""Which points a viewpoint reaches on a floor: past walls, over low obstacles, or through them."""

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
from deployplan.geometry.segments import (
    Segments,
    as_lines,
    crossings,
    indexed_segments,
    lines_of,
    segments_of,
)
from deployplan.geometry.visibility_polygon import Fan, Horizon, horizon_of

# The columns of `Sightlines.table`, after x0, y0, x1 and y1.
BOTTOM, TOP, SOLID, DELAY, LOSS = range(4, 9)
# A loss that no link survives.
BLOCKED = 1e6
_BLOCKS = WallCrossing(0.0, BLOCKED)


class Sightlines:
    """What stands in the way of links that stay at or below `top`.

    `crossing_of` gives the delay and loss of crossing a barrier, or None if it blocks links.
    By default all do. Those that block are `tall` if no link passes over them, and otherwise `low`.
    """

    def __init__(
        self,
        floor: Floor,
        top: float,
        crossing_of: Callable[[Barrier], WallCrossing | None] = lambda _: None,
    ) -> None:
        self.floor = floor
        outline_blocks = not any(map(crossing_of, floor.beyond))
        barriers = floor.barriers if outline_blocks else (*floor.barriers, *floor.beyond)
        crossable: list[tuple[Barrier, WallCrossing]] = []
        tall: list[Barrier] = []
        low: list[Barrier] = []
        for barrier in barriers:
            if crossing := crossing_of(barrier):
                crossable.append((barrier, crossing))
            elif barrier.height is None or barrier.height > top:
                tall.append(barrier)
            else:
                low.append(barrier)
        self.crossable = Crossable(crossable) if crossable else None

        outline = as_lines(_concave_outline(floor.area)) if outline_blocks else ()
        lines = [*outline, *lines_of(barrier.shape for barrier in tall)]
        # The union splits segments where they cross, which a horizon relies on.
        self.tall = Segments(segments_of([shapely.union_all(lines)]))

        self.low, barrier_of_segment = indexed_segments(barrier.shape for barrier in low)
        heights = np.array([barrier.height for barrier in low], dtype=float)
        self.low_heights = heights[barrier_of_segment]

        # A lintel is a low wall upside down, so its links are tested with their heights negated.
        upside_down = [
            (Barrier(lintel.shape, -(lintel.bottom or 0)), crossing_of(lintel) or _BLOCKS)
            for lintel in floor.lintels
        ]
        self.lintels = Crossable(upside_down) if upside_down else None

        west, south, east, north = floor.area.bounds
        # Longer than any link on the floor, with a metre to spare.
        self.diameter = math.hypot(east - west, north - south) + 1

    @functools.cached_property
    def table(self) -> Floats:
        """Every segment in one table, as its ends, `BOTTOM`, `TOP`, `SOLID`, `DELAY` and `LOSS`."""
        parts = [blocking_rows(self.tall.rows), blocking_rows(self.low.rows, self.low_heights)]
        if self.crossable is not None:
            parts.append(_crossable_rows(self.crossable, bottom=-TALL, top=self.crossable.top))
        if self.lintels is not None:
            parts.append(_crossable_rows(self.lintels, bottom=-self.lintels.top, top=TALL))
        return np.vstack(parts)


def blocking_rows(segments: Floats, top: Floats | float = TALL) -> Floats:
    """Rows of `Sightlines.table` for segments that block every link below `top`."""
    rows = np.zeros((len(segments), LOSS + 1))
    rows[:, :4] = segments
    rows[:, BOTTOM] = -TALL
    rows[:, TOP] = top
    rows[:, LOSS] = BLOCKED
    return rows


def _crossable_rows(crossable: Crossable, bottom: Floats | float, top: Floats | float) -> Floats:
    rows = blocking_rows(crossable.segments.rows, top)
    rows[:, BOTTOM] = bottom
    rows[:, SOLID] = crossable.is_solid
    rows[:, DELAY] = crossable.delay
    rows[:, LOSS] = crossable.loss_db
    return rows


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
        reach = min(reach, sight.diameter)
        self.viewpoint = viewpoint
        self.height = height
        self._max_range = max_range
        self._reach = reach
        self._box = (
            viewpoint[0] - reach,
            viewpoint[1] - reach,
            viewpoint[0] + reach,
            viewpoint[1] + reach,
        )
        self._horizon: Horizon | None = None
        self._low: Fan | None = None
        self._passes: Passes | None = None
        self._lintel_passes: Passes | None = None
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
            upside_down = viewpoint * (1, 1, -1)
            self._lintel_passes = Passes(sight.lintels, upside_down, -height, spread, reach)

    def seen(self, points: PointIndex, clear: bool = False) -> Ints:
        """The sorted positions of the points reached; if `clear`, only of those with no delay."""
        rows, delay = self.reached(points)
        return rows[delay == 0] if clear and delay is not None else rows

    def reached(self, points: PointIndex, shorter_range: float | None = None) -> Reached:
        """The points reached, where losses leave a `shorter_range` if one is given.

        Each test is made only on those that the cheaper ones have kept.
        """
        rows: Ints = points.near(self._box)
        x = points.x[rows] - self.viewpoint[0]
        y = points.y[rows] - self.viewpoint[1]
        keep: Ints = (x * x + y * y <= self._reach**2).nonzero()[0]
        if self._horizon is not None:
            rows, x, y = _take(keep, rows, x, y)
            keep = (~self._horizon.hides(np.arctan2(y, x), x, y)).nonzero()[0]
        if self._low is not None:
            rows, x, y = _take(keep, rows, x, y)
            keep = self._clearing(self._low, x, y, points.heights(rows, self.height))
        if self._passes is None and self._lintel_passes is None:
            return Reached(rows[keep], None)
        rows, x, y = _take(keep, rows, x, y)
        z = points.heights(rows, self.height)
        delay, loss = self._delay_and_loss(x, y, z)
        squared = x * x + y * y + (self.viewpoint[2] - z) ** 2
        heard = survives(loss, squared, shorter_range or self._max_range)
        return Reached(rows[heard], None if self._passes is None else delay[heard])

    def _clearing(self, low: Fan, x: Floats, y: Floats, z: Floats | float) -> Ints:
        """The links that pass over all the `low` segments in their way."""
        clears = np.ones(len(x), dtype=bool)
        blocked = crossings(low, self._low_heights, self.viewpoint[2], z, x, y, touching=True)
        for _, point in blocked:
            clears[point] = False
        return clears.nonzero()[0]

    def _delay_and_loss(self, x: Floats, y: Floats, z: Floats | float) -> Floats:
        totals = np.zeros((2, len(x)))
        if self._passes is not None:
            totals += self._passes.delay_and_loss(x, y, z)
        if self._lintel_passes is not None:
            totals += self._lintel_passes.delay_and_loss(x, y, -z)
        return totals


def _take(keep: Ints, rows: Ints, x: Floats, y: Floats) -> tuple[Ints, Floats, Floats]:
    return rows[keep], x[keep], y[keep]


def survives(loss: Floats, squared: Floats, max_range: float | None) -> Bools:
    """Which links of these `squared` lengths [m²] are heard in spite of their `loss` [dB].

    The range shrinks as it would in free space, to max_range · 10^(-loss / 20). A link with no
    loss always survives: its range is the caller's to test.
    """
    if max_range is None:
        return loss < BLOCKED
    power_left = np.exp(loss * (-math.log(10) / 10))
    return np.asarray((loss == 0) | (squared <= max_range**2 * power_left))


def _concave_outline(area: BaseGeometry) -> Floats:
    """The outline less its convex hull, which cannot come between two points inside."""
    rows = segments_of([area])
    hull = area.convex_hull.boundary
    shapely.prepare(hull)
    middles = shapely.points((rows[:, :2] + rows[:, 2:]) / 2)
    return rows[~shapely.dwithin(hull, middles, 1e-9)]
