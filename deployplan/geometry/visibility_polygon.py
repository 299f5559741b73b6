"""The nearest wall in every direction from one point: an exact visibility polygon."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.point_index import Box, expand_ranges

# With the axes among the edges, a sector's bounding box is that of its corners.
_AXES = np.linspace(-np.pi, np.pi, 5)
# Nearest segments taken first: more hide more of the rest, and cost more to envelope.
_FIRST_ROUND = 250
# Of the table of bearings: more spare binary searches, and take longer to fill.
_BINS = 4096


class Fan(NamedTuple):
    """Segments as seen from the origin.

    Each spans the bearings from `start` anticlockwise to `end`, on the line a·x + b·y = 1, and
    comes no nearer than `distance`. `source` is its row among the segments given.
    """

    start: Floats
    end: Floats
    a: Floats
    b: Floats
    distance: Floats
    source: Ints

    @staticmethod
    def of(segments: Floats, viewpoint: Floats, reach: float) -> "Fan":
        """From rows of (x0, y0, x1, y1), leaving out those edge-on or out of reach."""
        x0, y0, x1, y1 = (segments - (viewpoint[0], viewpoint[1], viewpoint[0], viewpoint[1])).T
        dx = x1 - x0
        dy = y1 - y0
        cross = x0 * dy - y0 * dx
        along = (-(x0 * dx + y0 * dy) / (dx * dx + dy * dy)).clip(0, 1)
        distance = np.sqrt((x0 + along * dx) ** 2 + (y0 + along * dy) ** 2)
        rows = ((distance <= reach) & (np.abs(cross) > 1e-14)).nonzero()[0]
        bearing0 = np.arctan2(y0[rows], x0[rows])
        bearing1 = np.arctan2(y1[rows], x1[rows])
        cross = cross[rows]
        anticlockwise = cross > 0
        start = np.where(anticlockwise, bearing0, bearing1)
        end = np.where(anticlockwise, bearing1, bearing0)
        return Fan(start, end, dy[rows] / cross, -dx[rows] / cross, distance[rows], rows)

    def take(self, rows: Ints | Bools) -> "Fan":
        start, end, a, b, distance, source = self
        return Fan(start[rows], end[rows], a[rows], b[rows], distance[rows], source[rows])

    @property
    def wraps(self) -> Bools:
        """Which segments cross the bearing π. None spans more than half a turn."""
        return self.start - self.end > 1


@dataclass(frozen=True)
class Horizon:
    """Sectors between bearings `edges`, each closed by the line a·x + b·y = 1 or open (0, 0).

    `depth` is the farthest that each sector sees, and `owner` its segment's row in the fan.
    """

    edges: Floats
    a: Floats
    b: Floats
    depth: Floats
    owner: Ints

    def hides(self, bearing: Floats, x: Floats, y: Floats) -> Bools:
        """Which points lie behind the line that closes their sector."""
        sector = self._sector(bearing)
        return self.a[sector] * x + self.b[sector] * y > 1

    def _sector(self, bearing: Floats) -> Ints:
        inner = self.edges[1:-1]
        if len(bearing) < _BINS // 4:
            return inner.searchsorted(bearing, side="right")
        # Most bins of a fine table hold no edge, which spares their points a binary search.
        edges_in = np.bincount(_bin(inner), minlength=_BINS + 1)
        bins = _bin(bearing)
        sector: Ints = np.cumsum(edges_in)[bins]
        unsure = edges_in[bins].nonzero()[0]
        sector[unsure] = inner.searchsorted(bearing[unsure], side="right")
        return sector

    def box(self, viewpoint: Floats, reach: float) -> Box:
        """A box that holds everything in sight."""
        radius = np.minimum(self.depth, reach)
        # An edge sees as far as the deeper of the two sectors beside it.
        radius = np.maximum(np.append(radius, 0), np.append(0, radius))
        x = radius * np.cos(self.edges)
        y = radius * np.sin(self.edges)
        return (
            viewpoint[0] + x.min(),
            viewpoint[1] + y.min(),
            viewpoint[0] + x.max(),
            viewpoint[1] + y.max(),
        )

    def may_show(self, fan: Fan, beyond: float) -> Bools:
        """Which segments, all farther than `beyond`, lie in a sector that sees that far."""
        deep_before = np.append(0, np.cumsum(self.depth >= beyond))
        first = self._sector(fan.start)
        last = self._sector(fan.end)
        deep_spanned = deep_before[last + 1] - deep_before[first]
        deep_spanned[fan.wraps] += deep_before[-1]
        return np.asarray(deep_spanned > 0)


def _bin(bearing: Floats) -> Ints:
    return ((bearing + np.pi) * (_BINS / (2 * np.pi))).astype(np.int64)


def horizon_of(fan: Fan) -> Horizon:
    """The horizon of segments that do not cross one another.

    The nearest are taken first, so that the many they hide are dropped unexamined.
    """
    if len(fan.start) <= 2 * _FIRST_ROUND:
        return _envelope(fan)
    waiting = np.argsort(fan.distance, kind="stable")
    shown = waiting[:0]
    size = _FIRST_ROUND
    while True:
        shown = np.append(shown, waiting[:size])
        waiting = waiting[size:]
        horizon = _envelope(fan.take(shown))
        if len(waiting):
            waiting = waiting[horizon.may_show(fan.take(waiting), fan.distance[waiting[0]])]
        if not len(waiting):
            return horizon
        shown = shown[np.unique(horizon.owner[horizon.owner >= 0])]
        size *= 2


def _envelope(fan: Fan) -> Horizon:
    """Between two neighbouring ends' bearings, one segment is the nearest throughout."""
    edges = np.unique(np.concatenate([fan.start, fan.end, _AXES]))
    sectors = len(edges) - 1
    first = edges.searchsorted(fan.start)
    last = edges.searchsorted(fan.end)
    counts = np.maximum(np.where(fan.wraps, last + sectors, last) - first, 0)
    segment = np.repeat(np.arange(len(counts)), counts)
    sector = expand_ranges(first, counts) % sectors
    middle = (edges[:-1] + edges[1:]) / 2
    # One over the distance to the segment's line, along the middle of the sector.
    nearness = fan.a[segment] * np.cos(middle)[sector] + fan.b[segment] * np.sin(middle)[sector]
    nearest = np.zeros(sectors)
    np.maximum.at(nearest, sector, nearness)
    wins = nearness == nearest[sector]
    owner = np.full(sectors, -1)
    owner[sector[wins]] = segment[wins]
    return _joined(fan, edges, owner)


def _joined(fan: Fan, edges: Floats, owner: Ints) -> Horizon:
    """Neighbouring sectors that share a segment become one."""
    starts = np.append(True, owner[1:] != owner[:-1])
    starts[edges.searchsorted(_AXES[:-1])] = True
    edges = np.append(edges[:-1][starts], np.pi)
    owner = owner[starts]
    # An open sector's owner is -1, which picks the zero at the end.
    a = np.append(fan.a, 0)[owner]
    b = np.append(fan.b, 0)[owner]
    cos = np.cos(edges)
    sin = np.sin(edges)
    nearness = np.minimum(a * cos[:-1] + b * sin[:-1], a * cos[1:] + b * sin[1:])
    return Horizon(edges, a, b, 1 / np.maximum(nearness, 1e-12), owner)
