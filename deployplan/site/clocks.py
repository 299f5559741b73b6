"""Which anchors share a clock, through clear links to one another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.displaced import Surroundings
from deployplan.geometry.snapping import Snapped
from deployplan.ranging.links import Links
from deployplan.ranging.propagation import Propagation

# Installations in all of which a link must hold, where anchors may be off their spots.
_INSTALLATIONS = 24


@dataclass(frozen=True, eq=False)
class Clocks:
    """`linked` is a symmetric matrix of anchors. Each connected group of them shares a clock."""

    linked: Bools

    @cached_property
    def groups(self) -> Ints:
        """Each anchor's, numbered from 0."""
        return self.without(None)

    @property
    def count(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    def without(self, dead: int | None) -> Ints:
        """The groups once this anchor has failed; it is then one of its own."""
        one, other = self._pairs[:, (self._pairs != dead).all(axis=0)]
        graph = sparse.csr_array((np.ones(len(one)), (one, other)), self.linked.shape)
        return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1])

    def splits(self, dead: int) -> bool:
        """Whether its loss would split its group."""
        return int(self.without(dead).max()) > self.count

    @cached_property
    def cuts(self) -> list[int]:
        """The anchors that `splits`. Any tree through a group has all of them as inner nodes."""
        graph, inner = sparse.csr_array(self.linked.astype(float)), set[int]()
        for root in np.unique(self.groups, return_index=True)[1].tolist():
            inner |= set(sparse.csgraph.breadth_first_order(graph, root)[1].tolist())
        return [anchor for anchor in sorted(inner) if anchor >= 0 and self.splits(anchor)]

    @cached_property
    def _pairs(self) -> Ints:
        return np.array(np.triu(self.linked).nonzero())


def clocks_of(
    propagation: Propagation,
    snapped: Snapped,
    reach: float,
    tolerance: float,
    rng: np.random.Generator,
) -> Clocks:
    """Anchors are linked if no more than `reach` apart, with nothing at all between them."""
    viewpoints, draws = snapped.viewpoint, _INSTALLATIONS if tolerance else 1
    table, fences = propagation.sight.table, propagation.fences
    around = [
        Surroundings(table, fences, viewpoint, tolerance, reach + tolerance)
        for viewpoint in viewpoints
    ]
    offsets = np.array([own.offsets(draws, rng) for own in around])
    linked = np.zeros((len(viewpoints), len(viewpoints)), dtype=bool)
    for row in np.flatnonzero(~snapped.buried).tolist():
        apart: Floats = viewpoints - viewpoints[row]
        near = np.linalg.norm(apart, axis=1) <= reach + 2 * tolerance
        others = np.flatnonzero(near & ~snapped.buried & (np.arange(len(viewpoints)) > row))
        ends = (apart[others, None, :2] + offsets[others]).reshape(-1, 2)
        starts, rise = np.tile(offsets[row], (len(others), 1)), apart[others, 2].repeat(draws)
        delay, loss = around[row].delay_and_loss(
            ends[:, 0], ends[:, 1], viewpoints[row, 2] + rise, starts
        )
        short = np.hypot(np.linalg.norm(ends - starts, axis=1), rise) <= reach * (1 + 1e-9)
        linked[row, others] = (short & (delay == 0) & (loss == 0)).reshape(-1, draws).all(axis=1)
    return Clocks(linked | linked.T)


def on_one_clock(links: Links, groups: Ints) -> Links:
    """Of a flat list, each tag's links to the group that it hears most of, or else the nearest."""
    if not len(links) or not groups.any():
        return links
    key = links.tags * len(groups) + groups[links.anchor]
    _, which, counts = np.unique(key, return_inverse=True, return_counts=True)
    merit = counts[which] + 1 / (2 + links.distance)
    best, chosen = np.zeros(links.tags.max() + 1), np.zeros(links.tags.max() + 1, dtype=int)
    np.maximum.at(best, links.tags, merit)
    winners = merit == best[links.tags]
    chosen[links.tags[winners]] = key[winners]
    return links.take(key == chosen[links.tags])
