"""Ruling out many layouts at once. Sight is mutual, so one view from a tag tests them all."""

import dataclasses

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.sampling import lattice
from deployplan.geometry.visibility import View
from deployplan.placement.effort import Effort
from deployplan.ranging.criteria import SERVED
from deployplan.site.network import Site, Stream
from deployplan.site.outcomes import Outcomes, record
from deployplan.stats.intervals import binomial_interval

_TAGS_BY_ROUND = (30, 60, 150, 400, 1000, 2000)
# The tags are evenly spread, so a good layout is lost far less often than this.
_RISK = 0.03
_PAIRS_AT_ONCE = 2_000_000


class GridScreen:
    """For layouts whose anchors are all at `anchor_height` and clear of walls."""

    def __init__(self, site: Site, effort: Effort) -> None:
        self._site, self._effort = site, effort
        self._rng = site.random(Stream.PILOT, 1)
        self._rounds: dict[int, list[View]] = {}

    def plausible(self, layouts: list[Floats]) -> list[Floats]:
        """Those that are not plainly short of the target."""
        target = self._site.settings.max_outage or 0
        misses, samples = np.zeros(len(layouts), dtype=int), 0
        for count in _TAGS_BY_ROUND:
            # With few anchors left, it is cheaper to screen each layout in the usual way.
            if sum(map(len, layouts)) < count / 4:
                break
            views = self._views(count)
            misses += self._misses(layouts, views)
            samples += len(views)
            alive = [binomial_interval(n, samples, _RISK)[0] <= target for n in misses.tolist()]
            layouts = [layout for layout, keep in zip(layouts, alive, strict=True) if keep]
            misses = misses[alive]
        return layouts

    def _views(self, count: int) -> list[View]:
        if count not in self._rounds:
            site, settings = self._site, self._site.settings
            tags = lattice(site.floor.served, count, self._rng)
            self._rounds[count] = [
                site.propagation.tag_view(xy, settings.anchor_height) for xy in tags
            ]
            self._effort.spend(25_000 * len(tags))
        return self._rounds[count]

    def _misses(self, layouts: list[Floats], views: list[View]) -> Ints:
        nodes = PointIndex(np.vstack(layouts)[:, :2])
        owner = np.repeat(np.arange(len(layouts)), list(map(len, layouts)))[nodes.order]
        misses = np.zeros(len(layouts), dtype=int)
        step = max(1, _PAIRS_AT_ONCE // len(nodes))
        for start in range(0, len(views), step):
            causes = self._causes(views[start : start + step], nodes, owner, len(layouts))
            misses += (causes != SERVED).reshape(-1, len(layouts)).sum(axis=0)
        return misses

    def _causes(self, views: list[View], nodes: PointIndex, owner: Ints, layouts: int) -> Ints:
        """One for each pair of a tag and a layout."""
        site, settings = self._site, self._site.settings
        tags = np.array([view.eye[:2] for view in views])
        links = site.propagation.from_tags(views, nodes).up(settings.link_availability, self._rng)
        out = Outcomes.unheard(tags.repeat(layouts, axis=0), site.accuracy_at(tags).repeat(layouts))
        pairs = dataclasses.replace(links, tags=links.tags * layouts + owner[links.anchor])
        for group in pairs.by_tag():
            record(site, group, out, self._rng)
        per_link = 80 if site.criterion.judges_fixes else 10
        self._effort.spend(5_000 * len(tags) + per_link * len(links))
        return out.cause
