"""Which anchors share a clock, through clear links to one another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from deployplan.core.arrays import Bools, Ints
from deployplan.ranging.links import Links

_NO_PAIRS = np.empty((0, 2), dtype=int)


def connected_groups(count: int, pairs: Ints) -> Ints:
    """The group of each of `count` nodes that `pairs` join, numbered from 0 in order of nodes."""
    graph = sparse.csr_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), (count, count))
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1])


@dataclass(frozen=True, eq=False)
class Clocks:
    """`linked` is a symmetric matrix of anchors. Each connected group of them shares a clock."""

    linked: Bools

    @staticmethod
    def of_pairs(anchors: int, pairs: Ints) -> "Clocks":
        linked = np.zeros((anchors, anchors), dtype=bool)
        linked[tuple(pairs.T)] = True
        return Clocks(linked | linked.T)

    @cached_property
    def pairs(self) -> Ints:
        """Each link once, as a row of two anchors."""
        return np.argwhere(np.triu(self.linked))

    @cached_property
    def groups(self) -> Ints:
        """Each anchor's, numbered from 0."""
        return connected_groups(len(self.linked), self.pairs)

    @property
    def count(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    def without(self, dead: int | None) -> Ints:
        """The groups once this anchor has failed; it is then one of its own."""
        if dead is None:
            return self.groups
        return connected_groups(len(self.linked), self.pairs[(self.pairs != dead).all(axis=1)])

    def splits(self, dead: int) -> bool:
        """Whether its loss would split its group."""
        return int(self.without(dead).max()) > self.count

    @cached_property
    def cuts(self) -> list[int]:
        """The anchors that `splits`. Any tree through a group has all of them as inner nodes."""
        graph = sparse.csr_array(self.linked.astype(float))
        inner: set[int] = set()
        for root in np.unique(self.groups, return_index=True)[1].tolist():
            _, parents = sparse.csgraph.breadth_first_order(graph, root)
            inner.update(parents[parents >= 0].tolist())
        return [anchor for anchor in sorted(inner) if self.splits(anchor)]


class InstalledClocks:
    """The clocks that each tag finds, which may differ from one installation to the next.

    The links of `always` hold in all of them. `holds` says whether each of the further `pairs`
    does, with a row for each installation, and `of_tag` which installation each tag is in.
    """

    def __init__(
        self, always: Clocks, of_tag: Ints, pairs: Ints = _NO_PAIRS, holds: Bools | None = None
    ) -> None:
        self._always = always
        self._pairs = pairs
        # Installations in which the same links hold are alike, and there are few such patterns.
        self._patterns = np.zeros((1, len(pairs)), dtype=bool)
        self._pattern_of_tag = np.zeros_like(of_tag)
        if holds is not None and len(pairs):
            packed = np.ascontiguousarray(np.packbits(holds, axis=1))
            keys = packed.view(f"V{packed.shape[1]}").ravel()
            _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
            self._patterns = holds[first]
            self._pattern_of_tag = pattern[of_tag]

    @cached_property
    def counts(self) -> Ints:
        """How many clocks there are in each tag's installation."""
        return np.asarray(self._counts(None)[self._pattern_of_tag])

    @cached_property
    def cuts(self) -> list[int]:
        """The anchors whose loss would split a group in some installation."""
        suspects = sorted({*self._always.cuts, *self._pairs.ravel().tolist()})
        # A dead anchor is a group of its own, so one more is no split.
        unsplit = self._counts(None) + 1
        return [anchor for anchor in suspects if (self._counts(anchor) > unsplit).any()]

    def groups(self, links: Links, dead: int | None = None) -> Ints:
        """The clock group of each link's anchor, as that link's tag finds it."""
        return np.asarray(self._groups(dead)[self._pattern_of_tag[links.tags], links.anchor])

    def _counts(self, dead: int | None) -> Ints:
        return np.asarray(self._groups(dead).max(axis=1) + 1)

    def _groups(self, dead: int | None) -> Ints:
        """Each anchor's group, with a row for each pattern."""
        base = self._always.without(dead)
        ends = base[self._pairs]
        joining = (ends[:, 0] != ends[:, 1]) & (self._pairs != dead).all(axis=1)
        # One graph holds a copy of the base groups for each pattern.
        size = int(base.max()) + 1
        pattern, pair = (self._patterns & joining).nonzero()
        edges = ends[pair] + size * pattern[:, None]
        groups = connected_groups(size * len(self._patterns), edges).reshape(-1, size)
        return np.asarray((groups - groups[:, :1])[:, base])


def on_one_clock(links: Links, groups: Ints) -> Links:
    """Of a flat list, each tag's links to the group that it hears most of, or else the nearest.

    `groups` has the clock group of each link.
    """
    if not groups.any():
        return links
    tag_and_group = links.tags * (groups.max() + 1) + groups
    _, which, counts = np.unique(tag_and_group, return_inverse=True, return_counts=True)
    # Nearness is worth less than one anchor, so it only settles ties.
    merit = counts[which] + 1 / (2 + links.distance)
    best = np.zeros(links.tags.max() + 1)
    np.maximum.at(best, links.tags, merit)
    winners = merit == best[links.tags]
    chosen = np.zeros(len(best), dtype=int)
    chosen[links.tags[winners]] = tag_and_group[winners]
    return links.take(tag_and_group == chosen[links.tags])
