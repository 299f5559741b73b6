"""The spots and training points of a search, sized to the floor. Nothing here changes once made."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.geometry.sampling import UniformPoints, lattice
from deployplan.placement.effort import Effort, WorkCounter
from deployplan.placement.footprints import TrainingSet, concatenated
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.mounts import along
from deployplan.placement.proposals import Proposals
from deployplan.placement.site_model import SiteModel
from deployplan.placement.working_layout import SearchSpace
from deployplan.site.network import Site
from deployplan.site.records import strictness

# More training points overfit less, and cost time.
_POINTS_PER_ANCHOR = 120
_MIN_POINTS = 1500
# Those suit this target. A smaller one, or a small max_gap, gets up to twice as many.
_USUAL_TARGET = 0.05
_POINTS_IN_MAX_GAP = 20
_MAX_POINTS_FACTOR = 2
# Polishing moves anchors by centimetres, which takes this many times the points to see.
_FINE_FACTOR = 4
_MIN_FINE_POINTS = 12_000

# More spots allow finer positions, and cost time.
_SPOTS_PER_ANCHOR = 70
_MIN_SPOTS = 600
# Limits on the time of weighing one spot, and on the memory of all their footprints.
_MAX_LINKS_PER_SPOT = 4000
_MAX_LINKS = 4e7
# The spots' footprints are traced in this many parts, side by side.
_TRACING_JOBS = 4

# A target that allows fewer training points than this in outage hinges on slivers between them.
_RESOLVED_MISSES = 60
# The weight of a point in such a sliver: higher covers them, at the expense of the open floor.
_HARD_WEIGHT = 0.25
# Slivers lie along the floor's edge, which gets one point for this many on the floor.
_POINTS_PER_EDGE_POINT = 10
# Those points are this far inside the edge, so as not to be on a wall [m].
_EDGE_INSET = 0.002

# However small a zone is, it weighs as much as this many anchors' share of the floor.
_ANCHORS_PER_ZONE = 8
# But the zones together weigh no more than this many floors.
_MAX_ZONES_WEIGHT = 3
# A stricter max_outage multiplies that by up to this; more would starve the rest of the floor.
_MAX_STRICTNESS = 4
# The least points in a zone; and the zones together have one for this many on the floor, or more.
_MIN_ZONE_POINTS = 60
_POINTS_PER_ZONE_POINT = 8

# Points and trial anchors from which to estimate what an anchor sees: steadiness, against time.
_SIGHT_POINTS = 20_000
_SIGHT_ANCHORS = 60

_NO_POINTS = np.empty((0, 2))


@dataclass(frozen=True)
class FloorPoints:
    """Points spread evenly over the floor, and over each of its zones."""

    even: Floats
    zones: list[Floats]

    @classmethod
    def of(cls, site: Site, count: float, rng: np.random.Generator) -> Self:
        even = _spread(site.uniform, count, rng)
        return cls(even, _spread_over_zones(site, len(even), rng))

    def training_set(
        self, model: SiteModel, anchors: int, hard: Floats = _NO_POINTS
    ) -> TrainingSet:
        """For a layout of about so many anchors, with the `hard` points that others missed."""
        factors = _zone_strictness(model.site) if self.zones else []
        share = min(_ANCHORS_PER_ZONE / anchors, 1, _MAX_ZONES_WEIGHT / max(len(self.zones), 1))
        zone_weights = [
            share * min(factor, _MAX_STRICTNESS) * len(self.even) / len(points)
            for points, factor in zip(self.zones, factors, strict=True)
        ]
        groups = [self.even, hard, *self.zones]
        sizes = [len(points) for points in groups]
        return TrainingSet(
            model,
            xy=np.vstack(groups),
            even=len(self.even),
            weight=np.repeat([1.0, _HARD_WEIGHT, *zone_weights], sizes),
            region=np.repeat([0, 0, *range(1, len(self.zones) + 1)], sizes),
            strictness=[1, *factors],
        )


@dataclass(frozen=True)
class Discretisation:
    """The floor as about `anchors` need it: `coarse` points to explore on, `fine` to polish."""

    anchors: int
    spots: Floats
    coarse: FloorPoints
    fine: FloorPoints
    # The floor's edge, to train on from the start; None unless the target hinges on slivers.
    slivers: Floats | None

    def spaces(
        self, model: SiteModel, rule: MountRule, hard: Floats, effort: Effort
    ) -> tuple[SearchSpace, SearchSpace]:
        """The coarse one and the fine one."""
        coarse = self.coarse.training_set(model, self.anchors, hard)
        fine = self.fine.training_set(model, self.anchors, hard)
        parts = np.array_split(self.spots, _TRACING_JOBS)
        footprints = effort.in_parallel([partial(coarse.footprints, part) for part in parts])
        proposals = Proposals(coarse, concatenated(footprints))
        return (
            SearchSpace(coarse, rule, proposals.pitch, proposals),
            SearchSpace(fine, rule, proposals.pitch),
        )


def discretise(
    site: Site, rule: MountRule, anchors: int, visible: float, rng: np.random.Generator
) -> Discretisation:
    """For about this many anchors, each of which sees the share `visible` of the floor."""
    points = _point_count(site, anchors, visible)
    coarse = FloorPoints.of(site, points, rng)
    fine = FloorPoints.of(site, max(_FINE_FACTOR * points, _MIN_FINE_POINTS), rng)
    spot_count = max(_MIN_SPOTS, _SPOTS_PER_ANCHOR * anchors)
    spot_count = min(spot_count, int(_MAX_LINKS / (points * visible)))
    spots = rule.mounts.spots(spot_count, rng)
    return Discretisation(anchors, spots, coarse, fine, _slivers(site, points))


def share_in_sight(
    model: SiteModel, rule: MountRule, rng: np.random.Generator, counter: WorkCounter
) -> float:
    """The share of the floor that a typical anchor sees."""
    uniform = model.site.uniform
    points = FloorPoints(_spread(uniform, _SIGHT_POINTS, rng), []).training_set(model, 1)
    heights = np.full(_SIGHT_ANCHORS, np.median(rule.mounts.spots(10, rng)[:, 2]))
    anchors = np.column_stack([uniform.draw(_SIGHT_ANCHORS, rng), heights])
    found = points.footprints(anchors, counter)
    running_total = np.append(0, np.count_nonzero(found.codes, axis=1).cumsum())
    seen = np.diff(running_total[found.starts])
    # The harmonic mean, as small rooms need anchors out of proportion to their area. But closets
    # must not rule, so none counts as less than a quarter of the median.
    shares = np.maximum(seen, max(np.median(seen) / 4, 1)) / len(points)
    return float(1 / np.mean(1 / shares))


def _point_count(site: Site, anchors: int, visible: float) -> float:
    usual = max(_MIN_POINTS, _POINTS_PER_ANCHOR * anchors)
    for_target = math.sqrt(_USUAL_TARGET / (site.strictest or 1))
    max_gap = site.settings.max_gap or math.inf
    for_gaps = _POINTS_IN_MAX_GAP * site.floor.served.area / max_gap / usual
    factor = min(max(for_target, for_gaps, 1), _MAX_POINTS_FACTOR)
    return min(usual * factor, _MAX_LINKS_PER_SPOT / visible)


def _slivers(site: Site, points: float) -> Floats | None:
    if (site.strictest or 1) * points >= _RESOLVED_MISSES:
        return None
    inner = site.floor.served.buffer(-_EDGE_INSET)
    if inner.is_empty:
        return _NO_POINTS
    return along(inner.boundary, points / _POINTS_PER_EDGE_POINT)


def _spread(over: UniformPoints, count: float, rng: np.random.Generator) -> Floats:
    points = lattice(over.region, count, rng)
    # A floor of slivers can slip between the nodes of a lattice.
    return points if len(points) > count / 2 else over.draw(int(count), rng)


def _spread_over_zones(site: Site, on_floor: int, rng: np.random.Generator) -> list[Floats]:
    zones = [zone for zone in site.zone_points if zone is not None]
    area = site.floor.served.area
    least = max(on_floor / (_POINTS_PER_ZONE_POINT * max(len(zones), 1)), _MIN_ZONE_POINTS)
    return [_spread(zone, max(least, on_floor * zone.region.area / area), rng) for zone in zones]


def _zone_strictness(site: Site) -> list[float]:
    """For each zone with served floor, how many times stricter its target is than the floor's."""
    return [
        strictness(target, site.settings.max_outage)
        for target, points in zip(site.zone_targets, site.zone_points, strict=True)
        if points is not None
    ]
