"""The outage of a layout, from random points drawn until the verdict is certain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.progress import Progress, no_progress
from deployplan.geometry.sampling import UniformPoints
from deployplan.ranging.criteria import CODES, SERVED
from deployplan.site.network import Network
from deployplan.site.outcomes import Losses, Outcomes, observe
from deployplan.site.positioning import Detail
from deployplan.site.records import strictness
from deployplan.site.requirements import Finding, Requirement, verdict_of
from deployplan.site.workload import LOOKS, MIN_LOOK
from deployplan.stats.intervals import binomial_interval, share_of_risk
from deployplan.stats.sequential import Estimate, Look, SequentialTest, settled
from deployplan.stats.status import Status

# Look k spends `share_of_risk`, so a check never spends this part of its risk.
UNSPENT_RISK = 1 / (LOOKS + 1)
# Points in outage that are kept for the placement search to learn from.
_MISSES_KEPT = 200
# A zone is usually all served or all missed, so the zones' first looks together are this many
# times smaller than the floor's.
_ZONE_SAVING = 4


class Tally:
    """How many tags miss. Row 0 is with every anchor working, and row 1 + k with anchor k lost."""

    def __init__(self, anchors: int) -> None:
        self.tags = 0
        # A column for each cause.
        self.causes = np.zeros((1 + anchors, CODES), dtype=int)
        self.in_height = np.zeros(1 + anchors, dtype=int)
        self.unsynced = np.zeros(1 + anchors, dtype=int)

    @property
    def missed(self) -> Ints:
        return self.tags - self.causes[:, SERVED]

    def add(self, outcomes: Outcomes) -> None:
        losses = Losses.joined(outcomes.losses)
        rows = 1 + losses.anchor

        def counts(intact: Bools, after_loss: Bools) -> Ints:
            gained = np.bincount(rows[after_loss], minlength=len(self.causes))
            replaced = np.bincount(rows[intact[losses.tag]], minlength=len(self.causes))
            return np.asarray(np.count_nonzero(intact) + gained - replaced)

        self.tags += len(outcomes.xy)
        for code in range(CODES):
            self.causes[:, code] += counts(outcomes.cause == code, losses.cause == code)
        self.in_height += counts(outcomes.height_missed, losses.height_missed)
        self.unsynced += counts(outcomes.unsynced, losses.unsynced)


class RegionSampler:
    """Uniform points in one region, and the `tally` of their misses.

    The tally follows the loss of each anchor if the site must survive it, or if `losses` asks.
    `first_look` holds the first points in full, and `missed` some of those in outage.
    """

    def __init__(
        self,
        network: Network,
        points: UniformPoints,
        rng: np.random.Generator,
        losses: bool = False,
        progress: Progress = no_progress,
        detail: Detail = Detail.CAUSES,
    ) -> None:
        self._network = network
        self._points = points
        self._rng = rng
        self._progress = progress
        self._detail = detail
        must_survive = bool(network.site.settings.survive_loss)
        self._losses = losses or must_survive
        # The rows of the tally that the verdict covers.
        self._cases = slice(None) if must_survive else slice(1)
        self._risk = 1.0
        self.tally = Tally(len(network))
        self.first_look: list[Outcomes] = []
        self.missed: Floats = np.empty((0, 2))

    @property
    def causes(self) -> Ints:
        """The count of each cause in the worst case."""
        return np.asarray(self.tally.causes[self.tally.missed[self._cases].argmax()])

    def look(self, look: Look) -> Estimate:
        is_first = not self.first_look
        while self.tally.tags < look.samples:
            self._progress(self.tally.tags, look.samples)
            count = min(look.samples - self.tally.tags, self._network.batch)
            xy = self._points.draw(count, self._rng)
            outcomes = observe(self._network, xy, self._rng, self._detail, losses=self._losses)
            self.tally.add(outcomes)
            self.missed = np.vstack([self.missed, xy[outcomes.missed]])[:_MISSES_KEPT]
            if is_first:
                self.first_look.append(outcomes)
        self._risk = look.risk
        return self.largest_share(self.tally.missed[self._cases])

    def largest_share(self, counts: Ints) -> Estimate:
        """Limits, at the last look, on the largest of the shares that have these counts.

        The upper one fails only if it fails for the one case that is truly the worst. The lower
        one fails if it does for any case in any region, so those share its risk.
        """
        most = int(counts.max())
        samples = self.tally.tags
        cases = len(counts) * (1 + len(self._network.site.zones))
        low, _ = binomial_interval(most, samples, self._risk / cases)
        _, high = binomial_interval(most, samples, self._risk)
        return Estimate(low, most / samples, high, samples)

    def estimate_for(self, requirement: Requirement) -> Estimate:
        """Height, clocks and losses are parts of a region's outage, so they share its samples."""
        match requirement.kind:
            case "height":
                return self.largest_share(self.tally.in_height[self._cases])
            case "clocks":
                return self.largest_share(self.tally.unsynced[self._cases])
            case "survive_loss":
                return self.largest_share(self.tally.missed[1:])
        return self.largest_share(self.tally.missed[self._cases])


class RegionOutage(NamedTuple):
    """The outage of the floor or of one zone, what it rests on, and its target if it has one."""

    target: float | None
    estimate: Estimate
    sampled: RegionSampler


@dataclass(frozen=True)
class SiteOutage:
    """The whole floor, and each of the site's zones; None for one with no served floor.

    It has `findings` for all the requirements but `max_gap`.
    """

    floor: RegionOutage
    zones: tuple[RegionOutage | None, ...]
    findings: tuple[Finding, ...]

    @property
    def regions(self) -> list[RegionOutage]:
        return [self.floor, *filter(None, self.zones)]

    @property
    def status(self) -> Status | None:
        return verdict_of(self.findings)

    @property
    def worst_p_out(self) -> float:
        """The largest outage of the regions, each scaled to the floor's target."""
        return max(r.estimate.p * strictness(r.target, self.floor.target) for r in self.regions)


def site_outage(
    network: Network,
    rng: np.random.Generator,
    risk: float,
    totals: list[int],
    *,
    losses: bool = False,
    progress: Progress = no_progress,
    detail: Detail = Detail.CAUSES,
) -> SiteOutage:
    """Look at each of `totals` points until the verdict is certain, on the floor and in each zone.

    Over all the looks, each limit of an interval is wrong with chance at most `risk`. So is
    `met`, which needs every finding to be met: one that truly fails would have to pass by chance.
    """
    site = network.site
    sampler = RegionSampler(network, site.uniform, rng, losses, progress, detail)
    floor = _tested(sampler, site.settings.max_outage, totals, risk)
    progress(floor.estimate.samples, floor.estimate.samples)
    zone_totals = _zone_totals(totals, len(site.zones))
    zones = tuple(
        _tested(RegionSampler(network, points, rng, detail=detail), target, zone_totals, risk)
        if points
        else None
        for points, target in zip(site.zone_points, site.zone_targets, strict=True)
    )
    next_zone = iter(zones)
    findings = []
    for requirement in site.requirements:
        region = next(next_zone) if requirement.kind == "zone" else floor
        if region is None:
            findings.append(requirement.not_assessed("no_floor"))
        elif requirement.kind != "max_gap":
            findings.append(requirement.found(region.sampled.estimate_for(requirement)))
    return SiteOutage(floor, zones, tuple(findings))


def _tested(
    sampler: RegionSampler, target: float | None, totals: list[int], risk: float
) -> RegionOutage:
    schedule = [Look(total, share_of_risk(risk, k)) for k, total in enumerate(totals)]
    estimate = SequentialTest(sampler, schedule).until(settled(target or 1.0))
    return RegionOutage(target, estimate, sampler)


def _zone_totals(totals: list[int], zones: int) -> list[int]:
    smaller = totals[0] // (_ZONE_SAVING * max(zones, 1))
    first = min(totals[0], max(smaller, MIN_LOOK))
    return [round(total) for total in np.geomspace(first, totals[-1], len(totals))]
