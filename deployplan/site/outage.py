"""The outage of a layout, from random points drawn until the verdict is certain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.progress import Progress, no_progress
from deployplan.geometry.sampling import UniformPoints
from deployplan.ranging.criteria import CODES, SERVED
from deployplan.site.network import Network
from deployplan.site.outcomes import Outcomes, observe
from deployplan.site.records import Gap, strictness
from deployplan.site.workload import LOOKS, MIN_LOOK
from deployplan.stats.intervals import binomial_interval, share_of_risk
from deployplan.stats.sequential import Estimate, Look, SequentialTest, settled
from deployplan.stats.status import MET, NOT_MET, Status, worst_verdict

# Look k spends `share_of_risk`, so a check never spends this part of its risk.
UNSPENT_RISK = 1 / (LOOKS + 1)
# Points in outage that are kept for the placement search to learn from.
_MISSES_KEPT = 200


class RegionSampler:
    """Uniform points in one region, and the count of each cause among them.

    `intact` counts them with every anchor working, and `changes` is what each anchor's failure
    adds to that, if `failures` are followed. `first_look` holds the first points in full.
    """

    def __init__(
        self,
        network: Network,
        points: UniformPoints,
        rng: np.random.Generator,
        failures: bool = False,
        progress: Progress = no_progress,
    ) -> None:
        self._network, self._points, self._rng, self._progress = network, points, rng, progress
        self._survive = bool(network.site.settings.survive_loss)
        self.intact = np.zeros(CODES, dtype=int)
        self.changes = np.zeros((len(network), CODES), dtype=int)
        self._followed = self.changes if failures or self._survive else None
        self.first_look: list[Outcomes] = []
        self.missed: Floats = np.empty((0, 2))

    @property
    def causes(self) -> Ints:
        """The counts that decide: with `survive_loss`, those after the worst failure."""
        cases = self._cases()
        return np.asarray(cases[cases[:, SERVED].argmin()])

    def look(self, look: Look) -> Estimate:
        """Limits on the largest of the cases' outages, from the largest count.

        The upper one fails only if it fails for the one truly worst case. The lower one fails if
        it does for any case in any region, so those share its risk.
        """
        is_first = not self.first_look
        while (done := int(self.intact.sum())) < look.samples:
            self._progress(done, look.samples)
            xy = self._points.draw(min(look.samples - done, self._network.batch), self._rng)
            outcomes = observe(self._network, xy, self._rng, failures=self._followed)
            self.intact += np.bincount(outcomes.cause, minlength=CODES)
            self.missed = np.vstack([self.missed, xy[outcomes.cause != SERVED]])[:_MISSES_KEPT]
            if is_first:
                self.first_look.append(outcomes)
        misses = int(look.samples - self.causes[SERVED])
        cases = len(self._cases()) * (1 + len(self._network.site.zones))
        low, _ = binomial_interval(misses, look.samples, look.risk / cases)
        _, high = binomial_interval(misses, look.samples, look.risk)
        return Estimate(low, misses / look.samples, high, look.samples)

    def _cases(self) -> Ints:
        intact = self.intact[None]
        return np.vstack([intact, intact + self.changes]) if self._survive else intact


class RegionOutage(NamedTuple):
    """The outage of the floor or of one zone, what it rests on, and its target if it has one."""

    target: float | None
    estimate: Estimate
    sampled: RegionSampler

    @property
    def status(self) -> Status | None:
        return None if self.target is None else self.estimate.verdict(self.target)


@dataclass(frozen=True)
class SiteOutage:
    """The whole floor, and each of the site's zones; None for one with no served floor."""

    floor: RegionOutage
    zones: tuple[RegionOutage | None, ...]
    # Measured only where it has a limit.
    gap: Gap | None = None
    max_gap: float | None = None

    @property
    def regions(self) -> list[RegionOutage]:
        """Everything that must meet the target."""
        return [self.floor, *filter(None, self.zones)]

    @property
    def status(self) -> Status | None:
        """None where nothing has a target."""
        verdicts = [region.status for region in self.regions if region.status]
        if self.gap and self.max_gap:
            verdicts.append(MET if self.gap.area <= self.max_gap else NOT_MET)
        return worst_verdict(verdicts) if verdicts else None

    @property
    def worst_p_out(self) -> float:
        return max(r.estimate.p * strictness(r.target, self.floor.target) for r in self.regions)


def site_outage(
    network: Network,
    rng: np.random.Generator,
    risk: float,
    totals: list[int],
    *,
    failures: bool = False,
    progress: Progress = no_progress,
) -> SiteOutage:
    """Look at each of `totals` points until the verdict is certain, on the floor and in each zone.

    Over all the looks, each limit of an interval is wrong with chance at most `risk`. So is
    `met`, which needs every region to pass: one truly bad region would have to pass by chance.
    """
    site = network.site

    def tested(sampler: RegionSampler, totals: list[int], target: float | None) -> RegionOutage:
        schedule = [Look(total, share_of_risk(risk, k)) for k, total in enumerate(totals)]
        estimate = SequentialTest(sampler, schedule).until(settled(target or 1.0))
        return RegionOutage(target, estimate, sampler)

    floor = tested(
        RegionSampler(network, site.uniform, rng, failures, progress),
        totals,
        site.settings.max_outage,
    )
    progress(floor.estimate.samples, floor.estimate.samples)
    # A zone is usually all served or all missed, so its looks start smaller.
    first = min(totals[0], max(totals[0] // (4 * len(site.zones) or 1), MIN_LOOK))
    smaller = np.geomspace(first, totals[-1], len(totals)).round().astype(int).tolist()
    zones = (
        tested(RegionSampler(network, points, rng), smaller, target) if points else None
        for points, target in zip(site.zone_points, site.zone_targets, strict=True)
    )
    return SiteOutage(floor, tuple(zones))
