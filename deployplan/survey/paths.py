"""What lies between the anchors and the positions of a survey, as `Propagation` finds it."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.layout import Layout
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.sampling import UniformPoints
from deployplan.ranging.propagation import Propagation, crossing_of
from deployplan.ranging.radio import Radio
from deployplan.survey.groups import distinct_rows, rows_by_group

# Points for choosing an anchor's side of a wall; more would only cost time.
_SAMPLE_POINTS = 1000
# An open floor is drawn this far around its points [m], and this share of their extent farther.
_MARGIN = 0.3
_MARGIN_SHARE = 0.04


def open_floor(xy: Floats) -> Floor:
    """Stands in for a plan that was not given."""
    margin = _MARGIN + _MARGIN_SHARE * np.ptp(xy, axis=0).max()
    return Floor(shapely.box(*(xy.min(axis=0) - margin), *(xy.max(axis=0) + margin)))


class Paths:
    """A layout on a floor, with no radio: a calibration has yet to find one."""

    def __init__(self, floor: Floor, layout: Layout) -> None:
        self.floor = floor
        self._xyz = layout.xyz
        all_blocking = Propagation(floor, Radio(), tag_height=0, top=0)
        self.snapped = all_blocking.snap(layout.xyz, lambda: self._sample)

    def summed(self, weigh: Callable[[Barrier], float], tag: Floats, anchor: Ints) -> Floats:
        """The total of `weigh` over the barriers between each tag and its anchor."""
        height, spread = _middle_and_spread(tag[:, 2])
        propagation = Propagation.unblocked(self.floor, weigh, height, spread)
        totals = np.zeros(len(tag))
        for rows in rows_by_group(anchor):
            own = anchor[rows[0]]
            positions, position = distinct_rows(tag[rows] if spread else tag[rows, :2])
            points = PointIndex(positions)
            links = propagation.from_anchor(self._xyz[own], self.snapped.viewpoint[own], points)
            by_position = np.zeros(len(points))
            by_position[points.order[links.tags]] = links.wall_delay
            totals[rows] = by_position[position]
        return totals

    def wall_delays(self, radio: Radio, tag: Floats, anchor: Ints) -> Floats:
        """A link that was heard through a barrier that should block it is taken to cross a wall."""

        def delay(barrier: Barrier) -> float:
            crossing = crossing_of(radio, barrier)
            return (radio.wall_delay or 0.0) if crossing is None else crossing.delay

        return self.summed(delay, tag, anchor)

    def heard(self, radio: Radio, tag: Floats) -> Iterator[tuple[int, Ints]]:
        """Each anchor's row, with the rows of the tags that `radio` says will hear it."""
        height, spread = _middle_and_spread(tag[:, 2])
        propagation = Propagation(self.floor, radio, height, self._xyz[:, 2].max(), spread)
        points = PointIndex(tag if spread else tag[:, :2])
        for row in np.flatnonzero(~self.snapped.buried).tolist():
            links = propagation.from_anchor(self._xyz[row], self.snapped.viewpoint[row], points)
            yield row, points.order[links.tags]

    @functools.cached_property
    def _sample(self) -> PointIndex:
        rng = np.random.default_rng(0)
        return PointIndex(UniformPoints(self.floor.served).draw(_SAMPLE_POINTS, rng))


def _middle_and_spread(heights: Floats) -> tuple[float, float]:
    low = float(heights.min())
    high = float(heights.max())
    return (low + high) / 2, (high - low) / 2
