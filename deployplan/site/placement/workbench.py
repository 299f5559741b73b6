"""The spots and training points of a search, sized to the floor."""

import math

import numpy as np

from deployplan.model.arrays import Floats
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.site.network import Site, Stream
from deployplan.site.placement.effort import Effort
from deployplan.site.placement.mounts import Mounts, along
from deployplan.site.placement.proposals import Proposals
from deployplan.site.placement.training import MAX_CACHED_LINKS, Training, Views
from deployplan.site.placement.trial import Trial
from deployplan.site.scatter import PointIndex, UniformPoints, lattice

_POINTS_PER_ANCHOR = 120
_SPOTS_PER_ANCHOR = 70
_MIN_POINTS = 1500
_MIN_SPOTS = 600
_MAX_LINKS_PER_SPOT = 4000
_FINE = 4
_MIN_FINE_POINTS = 12_000
# A target that allows fewer training points than this in outage hinges on slivers between them.
_RESOLVED_MISSES = 60
_HARD_WEIGHT = 0.25
_ANCHORS_PER_ZONE = 8
_MIN_ZONE_POINTS = 60


class Workbench:
    """A coarse set of points for exploring and a fine one for polishing, with `existing` fixed."""

    def __init__(self, site: Site, mounts: Mounts, existing: Floats, given: Floats, effort: Effort):
        self.site, self.mounts, self.existing, self.effort = site, mounts, existing, effort
        self.rng = site.random(Stream.SEARCH)
        self._views = Views(site, given, effort)
        self._visible = self._share_in_sight()
        self._hard = np.empty((0, 2))
        self.sized_for = 0
        self.fit(min(math.ceil((site.settings.anchors_needed + 0.5) / self._visible), MAX_ANCHORS))

    def fit(self, anchors: int) -> None:
        """Size everything for about this many anchors, unless it is near enough already."""
        if self.sized_for / 1.5 <= anchors <= self.sized_for * 1.5:
            return
        self.sized_for = anchors
        served, target = self.site.floor.served, self.site.settings.max_outage or 1
        detail = min(max(math.sqrt(0.05 / target), 1), 2)
        points = max(_MIN_POINTS, _POINTS_PER_ANCHOR * anchors) * detail
        points = min(points, _MAX_LINKS_PER_SPOT / self._visible)
        spots = max(_MIN_SPOTS, _SPOTS_PER_ANCHOR * anchors)
        spots = min(spots, int(0.6 * MAX_CACHED_LINKS / (points * self._visible)))
        self.proposals = Proposals(self.mounts, self._views, spots, self.rng)
        self._even = [self._spread(points), self._spread(max(_FINE * points, _MIN_FINE_POINTS))]
        self._zones = [self._spread_over_zones(len(even)) for even in self._even]
        self._hinges_on_slivers = target * points < _RESOLVED_MISSES
        if self._hinges_on_slivers and not len(self._hard):
            inner = served.buffer(-0.002)
            self._hard = self._hard if inner.is_empty else along(inner.boundary, points / 10)
        self._train()

    def size_of(self, anchors: int) -> float:
        """The size of the job against one of 40 anchors, to scale work by.

        Where every tag hears dozens, no one anchor's position matters much.
        """
        crowding = max(1, anchors * self._visible / 8)
        return float(max(anchors / crowding**0.8 / 40, 0.25) ** 0.75)

    def learn(self, missed: Floats) -> None:
        """Train on points where a layout was caught out, if the even ones are too few to see it."""
        if self._hinges_on_slivers and len(missed):
            self._hard = np.vstack([self._hard, missed])[-len(self._even[0]) :]
            self._train()

    def trial(self, xyz: Floats, fine: bool = False) -> Trial:
        return Trial(self._training[fine], xyz, len(self.existing), self.rng)

    def _train(self) -> None:
        self._training = [
            self._weighted(even, zones) for even, zones in zip(self._even, self._zones, strict=True)
        ]

    def _weighted(self, even: Floats, zones: list[Floats]) -> Training:
        """However small a zone is, it weighs as much as several anchors' share of the floor."""
        zone_share = min(_ANCHORS_PER_ZONE / self.sized_for, 1, 3 / max(len(zones), 1))
        sizes = [len(points) for points in (even, self._hard, *zones)]
        weights = [1, _HARD_WEIGHT, *(zone_share * len(even) / len(points) for points in zones)]
        return Training(
            self._views,
            np.vstack([even, self._hard, *zones]),
            np.repeat(np.array(weights, dtype=float), sizes),
            np.repeat([0, 0, *range(1, len(zones) + 1)], sizes),
        )

    def _spread(self, count: float, over: UniformPoints | None = None) -> Floats:
        over = over or self.site.uniform
        points = lattice(over.region, count, self.rng)
        # A floor of slivers can slip between the nodes of a lattice.
        return points if len(points) > count / 2 else over.draw(int(count), self.rng)

    def _spread_over_zones(self, on_floor: int) -> list[Floats]:
        zones, area = list(filter(None, self.site.zone_points)), self.site.floor.served.area
        least = max(on_floor / (8 * max(len(zones), 1)), _MIN_ZONE_POINTS)
        return [
            self._spread(max(least, on_floor * zone.region.area / area), zone) for zone in zones
        ]

    def _share_in_sight(self) -> float:
        """The share of the floor that a typical anchor sees."""
        points = PointIndex(self._spread(20_000))
        height = float(np.median(self.mounts.spots(10, self.rng)[:, 2]))
        places = self.site.uniform.draw(60, self.rng)
        seen = [len(self._views.from_tag(xy, height).seen(points)) for xy in places]
        # Small rooms need anchors out of proportion to their area, but closets must not rule.
        shares = np.maximum(seen, max(np.median(seen) / 4, 1)) / len(points)
        return float(1 / np.mean(1 / shares))
