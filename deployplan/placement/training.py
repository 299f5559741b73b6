"""The spots and training points of a search, sized to the floor. Nothing here changes once made."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.geometry.sampling import UniformPoints, lattice
from deployplan.placement.effort import Effort, Tally
from deployplan.placement.footprints import Model, TrainingSet, joined
from deployplan.placement.mounts import Mounts, along
from deployplan.placement.proposals import Proposals
from deployplan.placement.working_layout import Ground
from deployplan.site.network import Site
from deployplan.site.records import strictness

# More training points overfit less, more spots allow finer positions, and both cost time.
_POINTS_PER_ANCHOR, _MIN_POINTS = 120, 1500
_SPOTS_PER_ANCHOR, _MIN_SPOTS = 70, 600
_MAX_LINKS_PER_SPOT, _MAX_LINKS = 4000, 4e7
_POINTS_IN_MAX_GAP = 20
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

_NO_POINTS = np.empty((0, 2))


@dataclass(frozen=True)
class Spread:
    """Points spread evenly over the floor, and over each of its zones."""

    even: Floats
    zones: list[Floats]

    @staticmethod
    def of(site: Site, count: float, rng: np.random.Generator) -> "Spread":
        even = _spread(site.uniform, count, rng)
        return Spread(even, _spread_over_zones(site, len(even), rng))

    def training_set(self, model: Model, anchors: int, hard: Floats = _NO_POINTS) -> TrainingSet:
        """For a layout of about so many anchors, with the `hard` points that caught others out."""
        site, even, zones = model.site, self.even, self.zones
        factors = [
            strictness(target, site.settings.max_outage)
            for target, points in zip(site.zone_targets, site.zone_points, strict=True)
            if points and zones
        ]
        share = min(_ANCHORS_PER_ZONE / anchors, 1, 3 / max(len(zones), 1))
        sizes = [len(points) for points in (even, hard, *zones)]
        weights = [1.0, _HARD_WEIGHT]
        for points, factor in zip(zones, factors, strict=True):
            weights.append(share * min(factor, _MAX_STRICTNESS) * len(even) / len(points))
        parts = np.repeat([0, 0, *range(1, len(zones) + 1)], sizes)
        xy, weight = np.vstack([even, hard, *zones]), np.repeat(weights, sizes)
        return TrainingSet(model, xy, len(even), weight, parts, [1, *factors])


@dataclass(frozen=True)
class Discretisation:
    """The floor as about `anchors` need it: `coarse` points to explore on, `fine` to polish."""

    anchors: int
    spots: Floats
    coarse: Spread
    fine: Spread
    # The floor's edge, to train on from the start; None unless the target hinges on slivers.
    slivers: Floats | None

    def grounds(self, model: Model, mounts: Mounts, hard: Floats, effort: Effort) -> list[Ground]:
        coarse, fine = (s.training_set(model, self.anchors, hard) for s in (self.coarse, self.fine))
        jobs = [partial(coarse.footprints, part) for part in np.array_split(self.spots, 4)]
        proposals = Proposals(coarse, joined(effort.side_by_side(jobs)))
        pitch = proposals.pitch
        return [Ground(coarse, mounts, pitch, proposals), Ground(fine, mounts, pitch)]


def discretise(
    site: Site, mounts: Mounts, anchors: int, visible: float, rng: np.random.Generator
) -> Discretisation:
    """For about this many anchors, each of which sees the share `visible` of the floor."""
    target, limit = site.strictest or 1, site.settings.max_gap or math.inf
    points: float = max(_MIN_POINTS, _POINTS_PER_ANCHOR * anchors)
    for_gaps = _POINTS_IN_MAX_GAP * site.floor.served.area / limit / points
    points *= min(max(math.sqrt(0.05 / target), for_gaps, 1), 2)
    points = min(points, _MAX_LINKS_PER_SPOT / visible)
    spots = max(_MIN_SPOTS, _SPOTS_PER_ANCHOR * anchors)
    spots = min(spots, int(_MAX_LINKS / (points * visible)))
    coarse, fine = (
        Spread.of(site, n, rng) for n in (points, max(_FINE * points, _MIN_FINE_POINTS))
    )
    slivers = None
    if target * points < _RESOLVED_MISSES:
        inner = site.floor.served.buffer(-0.002)
        slivers = _NO_POINTS if inner.is_empty else along(inner.boundary, points / 10)
    return Discretisation(anchors, mounts.spots(spots, rng), coarse, fine, slivers)


def share_in_sight(model: Model, mounts: Mounts, rng: np.random.Generator, tally: Tally) -> float:
    """The share of the floor that a typical anchor sees."""
    points = Spread(_spread(model.site.uniform, 20_000, rng), []).training_set(model, 1)
    height = np.full(60, np.median(mounts.spots(10, rng)[:, 2]))
    found = points.footprints(np.column_stack([model.site.uniform.draw(60, rng), height]), tally)
    seen = np.diff(np.append(0, (found.codes > 0).sum(axis=1).cumsum())[found.starts])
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
