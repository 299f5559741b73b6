"""Which pairs of anchors can pass a clock: those within reach, with nothing at all between them."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import shapely

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.displaced import Surroundings
from deployplan.geometry.segments import as_lines
from deployplan.geometry.snapping import Snapped
from deployplan.geometry.visibility import BOTTOM, TOP
from deployplan.ranging.propagation import Propagation
from deployplan.site.clocks import Clocks, InstalledClocks
from deployplan.site.displacement import Installations

# A link exactly as long as the reach is within it, whatever the rounding.
_ROUNDING = 1 + 1e-9


class SyncLinks:
    """The links of anchors that may hang up to `tolerance` [m] from their spots.

    A link is certain if it holds wherever both hang. The others are tried in each installation,
    but only those that can decide which anchors share a clock.
    """

    def __init__(
        self, propagation: Propagation, snapped: Snapped, reach: float, tolerance: float
    ) -> None:
        self._propagation = propagation
        self._snapped = snapped
        self._xyz = snapped.viewpoint
        self._reach = reach
        self._tolerance = tolerance
        self._surroundings: dict[int, Surroundings] = {}

    @cached_property
    def planned(self) -> Clocks:
        """With every anchor on its spot."""
        on_spots = dict.fromkeys(range(len(self._xyz)), np.zeros((1, 2)))
        (holds,) = self._hold(self._candidates, on_spots, 1)
        return Clocks.of_pairs(len(self._xyz), self._candidates[holds])

    @cached_property
    def deciding(self) -> Ints:
        """The pairs that certain links do not join, at least once some one anchor has failed."""
        decides = np.zeros(len(self._candidates), dtype=bool)
        for dead in (None, *self._certain.cuts):
            groups = self._certain.without(dead)[self._candidates]
            alive = (self._candidates != dead).all(axis=1)
            decides |= alive & (groups[:, 0] != groups[:, 1])
        return np.asarray(self._candidates[decides])

    def installed(self, installations: Installations) -> InstalledClocks:
        """The installations must have drawn the anchors of the `deciding` pairs in full."""
        holds = self._hold(self.deciding, installations.drawn, installations.count)
        always = holds.all(axis=0)
        sometimes = holds.any(axis=0) & ~always
        sure = np.vstack([self._certain.pairs, self.deciding[always]])
        return InstalledClocks(
            Clocks.of_pairs(len(self._xyz), sure),
            installations.of_tag,
            self.deciding[sometimes],
            holds[:, sometimes],
        )

    @cached_property
    def _candidates(self) -> Ints:
        """The pairs of working anchors that could be within reach, in order of the first."""
        apart = np.linalg.norm(self._xyz[:, None] - self._xyz, axis=-1)
        working = ~self._snapped.buried
        near = apart <= self._reach * _ROUNDING + 2 * self._tolerance
        return np.argwhere(np.triu(near & working & working[:, None], 1))

    @cached_property
    def _certain(self) -> Clocks:
        """A displaced link is never farther than the tolerance from the planned one."""
        pairs = self.planned.pairs
        ends = self._xyz[pairs]
        longest = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) + 2 * self._tolerance
        certain = longest <= self._reach
        table = self._propagation.sight.table
        barriers = shapely.STRtree(as_lines(table[:, :4]))
        lines = as_lines(ends[..., :2].reshape(-1, 4))
        link, segment = barriers.query(lines, "dwithin", self._tolerance)
        heights = ends[link, :, 2]
        reaches_up = table[segment, TOP] > heights.min(axis=1)
        reaches_down = table[segment, BOTTOM] < heights.max(axis=1)
        certain[link[reaches_up & reaches_down]] = False
        return Clocks.of_pairs(len(self._xyz), pairs[certain])

    def _hold(self, pairs: Ints, offsets: Mapping[int, Floats], count: int) -> Bools:
        """Whether each pair is linked, with a row for each of `count` installations."""
        holds = np.zeros((count, len(pairs)), dtype=bool)
        for anchor in np.unique(pairs[:, 0]).tolist():
            columns = np.flatnonzero(pairs[:, 0] == anchor)
            others = pairs[columns, 1].tolist()
            apart = (self._xyz[others] - self._xyz[anchor]).repeat(count, axis=0)
            starts = np.tile(offsets[anchor], (len(others), 1))
            ends = apart[:, :2] + np.vstack([offsets[other] for other in others])
            rise = apart[:, 2]
            delay, loss = self._surroundings_of(anchor).delay_and_loss(
                ends[:, 0], ends[:, 1], self._xyz[anchor, 2] + rise, starts
            )
            length = np.hypot(np.hypot(*(ends - starts).T), rise)
            linked = (length <= self._reach * _ROUNDING) & (delay == 0) & (loss == 0)
            holds[:, columns] = linked.reshape(-1, count).T
        return holds

    def _surroundings_of(self, anchor: int) -> Surroundings:
        if anchor not in self._surroundings:
            self._surroundings[anchor] = Surroundings(
                self._propagation.sight.table,
                self._propagation.fences,
                self._xyz[anchor],
                self._tolerance,
                self._reach + self._tolerance,
            )
        return self._surroundings[anchor]
