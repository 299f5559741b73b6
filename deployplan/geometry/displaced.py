"""Links from an anchor that may hang anywhere near its spot, a different place for each link."""

from typing import Any

import numpy as np

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.crossable import TALL
from deployplan.geometry.floor import Floor
from deployplan.geometry.point_index import expand_ranges
from deployplan.geometry.segments import segments_of
from deployplan.geometry.visibility import BLOCKED, BOTTOM, DELAY, LOSS, SOLID, TOP

# Pairs of a link and a segment tested at once: memory against overhead.
_MAX_PAIRS = 300_000
# Rounds of redrawing, after which an anchor wedged in a corner stays on its spot.
_REDRAWS = 60


def fences_of(floor: Floor, table: Floats) -> Floats:
    """What a displaced anchor cannot be beyond: the table's segments, and the whole outline."""
    outline = segments_of([floor.area])
    traits = np.tile([-TALL, TALL, 0, 0, BLOCKED], (len(outline), 1))
    return np.vstack([table, np.hstack([outline, traits])])


class Surroundings:
    """The segments within `reach` of a spot at `viewpoint`, whose anchor is within `radius` of it."""

    def __init__(
        self, table: Floats, fences: Floats, viewpoint: Floats, radius: float, reach: float
    ) -> None:
        self._viewpoint, self.radius = viewpoint, radius
        near, _ = _near(fences, viewpoint, radius)
        self._fences = near[(near[:, BOTTOM] < viewpoint[2]) & (near[:, TOP] > viewpoint[2]), :4]
        self._rows, self._distance = _near(table, viewpoint, reach + radius)
        x0, y0, x1, y1 = self._rows[:, :4].T
        start, turn = np.arctan2(y0, x0), np.arctan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1)
        # A displaced link stays within the radius of the planned one, so only these can meet it.
        slack = np.where(
            self._distance > 1.01 * radius,
            np.arcsin(radius / np.maximum(self._distance, radius)),
            4,
        )
        self._first = (start + np.minimum(turn, 0) - slack + np.pi) % (2 * np.pi) - np.pi
        self._span = np.abs(turn) + 2 * slack + 1e-9

    def offsets(self, count: int, rng: np.random.Generator) -> Floats:
        """Uniform over the part of the disc that the spot can see."""
        drawn, missing = np.zeros((count, 2)), np.arange(count)
        for _ in range(_REDRAWS):
            angle, apart = rng.random((2, len(missing)))
            x, y = (
                self.radius
                * np.sqrt(apart)
                * (np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle))
            )
            beyond = np.zeros(len(missing), dtype=bool)
            for fence in self._fences:
                beyond |= _meeting(fence, 0.0, 0.0, x, y)[0]
            drawn[missing[~beyond]] = np.column_stack([x, y])[~beyond]
            if not len(missing := missing[beyond]):
                break
        return drawn

    def delay_and_loss(
        self, x: Floats, y: Floats, z: Floats | float, offsets: Floats
    ) -> tuple[Floats, Floats]:
        """The delay and the loss of links to tags at (x, y) from the spot, and at height `z`."""
        (delay, loss), rise = (
            np.zeros((2, len(x))),
            np.broadcast_to(z - self._viewpoint[2], x.shape),
        )
        bearing, farthest = np.arctan2(y, x), np.hypot(x, y) + 2 * self.radius
        order = np.argsort(bearing)
        twice = np.append(bearing[order], bearing[order] + 2 * np.pi)
        first = twice.searchsorted(self._first)
        counts = np.minimum(twice.searchsorted(self._first + self._span) - first, len(x))
        chunk = np.cumsum(counts) // _MAX_PAIRS
        for segments in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(chunk)) + 1):
            link = order[expand_ranges(first[segments], counts[segments]) % max(len(x), 1)]
            segment = segments.repeat(counts[segments])
            # Nearer segments come first, and a link that one has blocked needs no more tests.
            open_ = (self._distance[segment] < farthest[link]) & (loss[link] < BLOCKED)
            link, rows = link[open_], self._rows[segment[open_]].T
            met, along, way_out = _meeting(
                rows, offsets[link, 0], offsets[link, 1], x[link], y[link]
            )
            height = self._viewpoint[2] + along * rise[link]
            met &= (rows[BOTTOM] < height) & (height < rows[TOP])
            met &= (rows[SOLID] == 0) | (way_out == (rise[link] < 0))
            delay += np.bincount(link[met], rows[DELAY][met], len(x))
            loss += np.bincount(link[met], rows[LOSS][met], len(x))
        return delay, loss


def _near(table: Floats, viewpoint: Floats, reach: float) -> tuple[Floats, Floats]:
    """The rows within reach, nearest first and measured from the viewpoint; and their distances."""
    start, step = table[:, :2] - viewpoint[:2], table[:, 2:4] - table[:, :2]
    along = (-np.sum(start * step, axis=1) / np.sum(step * step, axis=1)).clip(0, 1)
    distance = np.linalg.norm(start + along[:, None] * step, axis=1)
    rows = np.flatnonzero(distance <= reach)
    rows = rows[np.argsort(distance[rows], kind="stable")]
    return np.hstack([table[rows, :4] - np.tile(viewpoint[:2], 2), table[rows, 4:]]), distance[rows]


def _meeting(
    segment: Floats, from_x: Any, from_y: Any, x: Floats, y: Floats
) -> tuple[Bools, Floats, Bools]:
    """Whether links meet segments, at what share of their length, and if from a solid's inside."""
    x0, y0, x1, y1 = (
        segment[0] - from_x,
        segment[1] - from_y,
        segment[2] - from_x,
        segment[3] - from_y,
    )
    dx, dy = x - from_x, y - from_y
    one, other, turn = dx * y0 - dy * x0, dx * y1 - dy * x1, x0 * y1 - y0 * x1
    between = (one > 0) != (other > 0)
    along = turn / np.where(between, other - one, 1)
    return between & (along > 0) & (along < 1), along, turn > 0
