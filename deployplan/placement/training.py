"""The spots and training points of a search, sized to the floor. Nothing here changes once made."""

import math
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.sampling import UniformPoints, lattice
from deployplan.placement.footprints import MAX_CACHED_LINKS, TrainingSet, Views
from deployplan.placement.mounts import Mounts, along
from deployplan.placement.proposals import Proposals
from deployplan.site.findings import strictness
from deployplan.site.network import Site

# More training points overfit less, more spots allow finer positions, and both cost time.
_POINTS_PER_ANCHOR, _MIN_POINTS = 120, 1500
_SPOTS_PER_ANCHOR, _MIN_SPOTS = 70, 600
_MAX_LINKS_PER_SPOT = 4000
# Polishing moves anchors by centimetres, which takes this many times the points to see.
_FINE, _MIN_FINE_POINTS = 4, 12_000
# A target that allows fewer training points than this in outage hinges on slivers between them.
_RESOLVED_MISSES = 60
# Of a point in such a sliver: higher covers the slivers, at the expense of the open floor.
_HARD_WEIGHT = 0.25
# However small a zone is, it weighs as much as this many anchors' share of the floor.
_ANCHORS_PER_ZONE, _MIN_ZONE_POINTS = 8, 60
# A stricter max_outage multiplies that by up to this; more would starve the rest of the floor.
_MAX_STRICTNESS = 4


@dataclass(frozen=True)
class Discretisation:
    """The floor as about `anchors` need it. `even` and `zones` hold a coarse and a fine set."""

    anchors: int
    proposals: Proposals
    even: list[Floats]
    zones: list[list[Floats]]
    # The floor's edge, to train on from the start; None unless the target hinges on slivers.
    slivers: Floats | None

    def training_sets(self, views: Views, hard: Floats) -> list[TrainingSet]:
        """The coarse set and the fine one, each with the `hard` points that caught layouts out."""
        site, sets = views.site, []
        factors = [
            strictness(target, site.settings.max_outage)
            for target, points in zip(site.zone_targets, site.zone_points, strict=True)
            if points
        ]
        for even, zones in zip(self.even, self.zones, strict=True):
            share = min(_ANCHORS_PER_ZONE / self.anchors, 1, 3 / max(len(zones), 1))
            sizes = [len(points) for points in (even, hard, *zones)]
            weights = [1.0, _HARD_WEIGHT]
            for points, factor in zip(zones, factors, strict=True):
                weights.append(share * min(factor, _MAX_STRICTNESS) * len(even) / len(points))
            parts = np.repeat([0, 0, *range(1, len(zones) + 1)], sizes)
            xy = np.vstack([even, hard, *zones])
            sets.append(TrainingSet(views, xy, np.repeat(weights, sizes), parts, [1, *factors]))
        return sets


def discretise(
    views: Views, mounts: Mounts, anchors: int, visible: float, rng: np.random.Generator
) -> Discretisation:
    """For about this many anchors, each of which sees the share `visible` of the floor."""
    site, target = views.site, views.site.strictest or 1
    detail = min(max(math.sqrt(0.05 / target), 1), 2)
    points = max(_MIN_POINTS, _POINTS_PER_ANCHOR * anchors) * detail
    points = min(points, _MAX_LINKS_PER_SPOT / visible)
    spots = max(_MIN_SPOTS, _SPOTS_PER_ANCHOR * anchors)
    spots = min(spots, int(0.6 * MAX_CACHED_LINKS / (points * visible)))
    proposals = Proposals(mounts, views, spots, rng)
    even = [_spread(site.uniform, n, rng) for n in (points, max(_FINE * points, _MIN_FINE_POINTS))]
    zones = [_spread_over_zones(site, len(each), rng) for each in even]
    slivers = None
    if target * points < _RESOLVED_MISSES:
        inner = site.floor.served.buffer(-0.002)
        slivers = np.empty((0, 2)) if inner.is_empty else along(inner.boundary, points / 10)
    return Discretisation(anchors, proposals, even, zones, slivers)


def share_in_sight(views: Views, mounts: Mounts, rng: np.random.Generator) -> float:
    """The share of the floor that a typical anchor sees."""
    points = PointIndex(_spread(views.site.uniform, 20_000, rng))
    height = float(np.median(mounts.spots(10, rng)[:, 2]))
    seen = [len(views.from_tag(xy, height).seen(points)) for xy in views.site.uniform.draw(60, rng)]
    # Small rooms need anchors out of proportion to their area, but closets must not rule.
    shares = np.maximum(seen, max(np.median(seen) / 4, 1)) / len(points)
    return float(1 / np.mean(1 / shares))


def _spread(over: UniformPoints, count: float, rng: np.random.Generator) -> Floats:
    points = lattice(over.region, count, rng)
    # A floor of slivers can slip between the nodes of a lattice.
    return points if len(points) > count / 2 else over.draw(int(count), rng)


def _spread_over_zones(site: Site, on_floor: int, rng: np.random.Generator) -> list[Floats]:
    zones, area = list(filter(None, site.zone_points)), site.floor.served.area
    least = max(on_floor / (8 * max(len(zones), 1)), _MIN_ZONE_POINTS)
    return [_spread(zone, max(least, on_floor * zone.region.area / area), rng) for zone in zones]
