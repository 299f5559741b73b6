"""Links from an anchor that may hang anywhere near its spot, a different place for each link."""

from collections.abc import Iterator

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.geometry.point_index import expand_ranges
from deployplan.geometry.segments import segments_of
from deployplan.geometry.visibility import BLOCKED, BOTTOM, DELAY, LOSS, SOLID, TOP, blocking_rows

# Pairs of a link and a segment tested at once: memory against overhead.
_MAX_PAIRS = 300_000
# Rounds of redrawing, after which an anchor wedged in a corner stays on its spot.
_REDRAWS = 60
# A segment within this many radii of the spot may be met by a link at any bearing.
_CLOSE = 1.01
# Slack in bearing that, added on both sides, covers a whole turn [rad].
_ANY_BEARING = 4


def fences_of(floor: Floor, table: Floats) -> Floats:
    """What a displaced anchor cannot be beyond: the table's segments, and the whole outline."""
    return np.vstack([table, blocking_rows(segments_of([floor.area]))])


class Surroundings:
    """The segments within `reach` of `viewpoint`, a spot whose anchor is within `radius` of it."""

    def __init__(
        self, table: Floats, fences: Floats, viewpoint: Floats, radius: float, reach: float
    ) -> None:
        self.radius = radius
        self._height = viewpoint[2]
        near, _ = _near(fences, viewpoint, radius)
        self._fences = near[(near[:, BOTTOM] < self._height) & (near[:, TOP] > self._height), :4]
        self._rows, self._distance = _near(table, viewpoint, reach + radius)

        # A displaced link stays within the radius of the planned one, so it can meet a segment
        # only if its bearing is among the segment's own, widened by some slack.
        x0, y0, x1, y1 = self._rows[:, :4].T
        start = np.arctan2(y0, x0)
        turn = np.arctan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1)
        slack = np.where(
            self._distance > _CLOSE * radius,
            np.arcsin(radius / np.maximum(self._distance, radius)),
            _ANY_BEARING,
        )
        self._first_bearing = (start + np.minimum(turn, 0) - slack + np.pi) % (2 * np.pi) - np.pi
        self._span = np.abs(turn) + 2 * slack + 1e-9

    def offsets(self, count: int, rng: np.random.Generator) -> Floats:
        """Uniform over the part of the disc that the spot can see."""
        drawn = np.zeros((count, 2))
        missing = np.arange(count)
        for _ in range(_REDRAWS):
            share_of_turn, share_of_area = rng.random((2, len(missing)))
            angle = 2 * np.pi * share_of_turn
            distance = self.radius * np.sqrt(share_of_area)
            x = distance * np.cos(angle)
            y = distance * np.sin(angle)
            beyond = np.zeros(len(missing), dtype=bool)
            for fence in self._fences:
                beyond |= _meeting(fence, 0.0, 0.0, x, y)[0]
            drawn[missing[~beyond]] = np.column_stack([x, y])[~beyond]
            missing = missing[beyond]
            if not len(missing):
                break
        return drawn

    def delay_and_loss(
        self, x: Floats, y: Floats, z: Floats | float, offsets: Floats
    ) -> tuple[Floats, Floats]:
        """The delay and the loss of links to tags at (x, y) from the spot, and at height `z`."""
        delay = np.zeros(len(x))
        loss = np.zeros(len(x))
        rise = np.broadcast_to(z - self._height, x.shape)
        farthest = np.hypot(x, y) + 2 * self.radius
        for link, segment in self._pairs_in_line(np.arctan2(y, x)):
            # Nearer segments come first, and a link that one has blocked needs no more tests.
            to_test = (self._distance[segment] < farthest[link]) & (loss[link] < BLOCKED)
            link = link[to_test]
            columns = self._rows[segment[to_test]].T
            crossed, along, way_out = _meeting(
                columns, offsets[link, 0], offsets[link, 1], x[link], y[link]
            )
            height = self._height + along * rise[link]
            crossed &= (columns[BOTTOM] < height) & (height < columns[TOP])
            # A solid counts where the link is lowest, as in `Passes`.
            crossed &= (columns[SOLID] == 0) | (way_out == (rise[link] < 0))
            delay += np.bincount(link[crossed], columns[DELAY][crossed], len(x))
            loss += np.bincount(link[crossed], columns[LOSS][crossed], len(x))
        return delay, loss

    def _pairs_in_line(self, bearing: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Batches of the links and the segments whose bearings allow them to meet."""
        order = np.argsort(bearing)
        two_turns = np.append(bearing[order], bearing[order] + 2 * np.pi)
        first = two_turns.searchsorted(self._first_bearing)
        last = two_turns.searchsorted(self._first_bearing + self._span)
        counts = np.minimum(last - first, len(order))
        batch = np.cumsum(counts) // _MAX_PAIRS
        for segments in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(batch)) + 1):
            positions = expand_ranges(first[segments], counts[segments]) % max(len(order), 1)
            yield order[positions], segments.repeat(counts[segments])


def _near(table: Floats, viewpoint: Floats, reach: float) -> tuple[Floats, Floats]:
    """The rows within reach, nearest first and measured from the viewpoint; and their distances."""
    start = table[:, :2] - viewpoint[:2]
    step = table[:, 2:4] - table[:, :2]
    along = (-np.sum(start * step, axis=1) / np.sum(step * step, axis=1)).clip(0, 1)
    distance = np.linalg.norm(start + along[:, None] * step, axis=1)
    rows = np.flatnonzero(distance <= reach)
    rows = rows[np.argsort(distance[rows], kind="stable")]
    near = table[rows]
    near[:, :4] -= np.tile(viewpoint[:2], 2)
    return near, distance[rows]


def _meeting(
    segment: Floats, from_x: Floats | float, from_y: Floats | float, x: Floats, y: Floats
) -> tuple[Bools, Floats, Bools]:
    """Whether links meet segments, at what share of their length, and if from a solid's inside."""
    x0 = segment[0] - from_x
    y0 = segment[1] - from_y
    x1 = segment[2] - from_x
    y1 = segment[3] - from_y
    dx = x - from_x
    dy = y - from_y
    # Cross products tell on which side of the link each end of the segment lies.
    start_side = dx * y0 - dy * x0
    end_side = dx * y1 - dy * x1
    straddles = (start_side > 0) != (end_side > 0)
    turn = x0 * y1 - y0 * x1
    along = turn / np.where(straddles, end_side - start_side, 1)
    return straddles & (along > 0) & (along < 1), along, turn > 0
