"""Simulating a plan's candidates: how long to sample, and how the risk is shared."""

import math
from collections.abc import Callable

from deployplan.ring.design import Design
from deployplan.ring.planner.axis import Axis, design_of, log_odds_over
from deployplan.ring.result import Candidate
from deployplan.ring.simulation.outage import outage_test
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.scenario import Scenario
from deployplan.stats.sequential import Estimate, SequentialTest, settled
from deployplan.stats.status import MET
from deployplan.stats.threshold_search import Probe, first_passing

# A plan simulates at most this many designs, and each gets an equal share of the risk. The share
# is the same for a check, so a design that a search proves is also proved when checked alone.
MAX_CANDIDATES = 32
# Sampling for a verdict stops once the outage is known to be within twice this of the target.
# A check is the most patient, so it never gives up on a design that a search has proved.
RESOLUTION = 0.008
COUNT_RESOLUTION = 0.015
# How far into its slack a rough search aims: nearer the target takes more samples to prove.
ROUGH_AIM = 0.7
# Of the reported outage. Halving it takes four times the samples.
PRECISION = 0.05
# Budgets for one design, in anchors drawn: time, against the calls too close to settle.
VERDICT_BUDGET = 6e7
PRECISION_BUDGET = 4e8
MAX_SAMPLES = 4e6
# Links that are not Gaussian cost several times as much, so they get this share of a budget, up
# to a limit, and searches and reports settle for these.
_LEARNED_SHARE, _MOST_LEARNED = 0.15, 2e7
LEARNED_RESOLUTION, LEARNED_PRECISION = 0.03, 0.08
# An outage this far below any target is not worth pinning down.
_NEGLIGIBLE, _NEGLIGIBLE_LEARNED = 1e-30, 1e-9

Simulations = dict[tuple[Design, int, float], SequentialTest]


def is_negligible(design: Design, estimate: Estimate) -> bool:
    return estimate.high < (_NEGLIGIBLE if design.is_gaussian else _NEGLIGIBLE_LEARNED)


class Prover:
    """Simulates variations of one scenario and keeps the record.

    Plans that are given the same `simulations` reuse each other's samples.
    """

    def __init__(self, scenario: Scenario, simulations: Simulations) -> None:
        self.scenario = scenario
        self._simulations = simulations
        self._estimates: dict[Design, Estimate] = {}

    def decide(self, design: Design, max_outage: float, resolution: float = RESOLUTION) -> Estimate:
        """Sample until the verdict is clear, or plainly will not be."""
        return self._sample(design, settled(max_outage, resolution), VERDICT_BUDGET)

    def measure(
        self,
        design: Design,
        precision: float,
        budget: float = PRECISION_BUDGET,
        unless: Callable[[Estimate], bool] = lambda now: False,
    ) -> Estimate:
        """Sample until the interval is within `precision` of the estimate, `unless` it is moot."""
        return self._sample(
            design,
            lambda now: now.within(precision) or is_negligible(design, now) or unless(now),
            budget,
        )

    def search(
        self,
        axis: Axis,
        max_outage: float,
        start: int,
        slope: float | None,
        resolution: float,
        slack: float = 0.0,
    ) -> int:
        """The index of the hardest design on the axis that is proved; its size if none is.

        Any proved design will do whose outage is within `slack` of the target, as a share of it.
        """

        def probe(index: int) -> Probe:
            estimate = self.decide(self.design_at(axis, index), max_outage, resolution)
            # Aim a little under the target: a design right on it cannot be proved.
            excess = log_odds_over(estimate.p, max_outage) + max(resolution, ROUGH_AIM * slack)
            met = estimate.verdict(max_outage) == MET
            return Probe(met, excess, met and estimate.p > (1 - slack) * max_outage)

        return first_passing(probe, axis.size, start, axis.stride(start), slope)

    def design_at(self, axis: Axis, index: int) -> Design:
        return design_of(self.scenario, **{axis.quantity: axis.value(index)})

    @property
    def simulated(self) -> int:
        return len(self._estimates)

    def estimate(self, design: Design) -> Estimate:
        """What is known so far of a design that has been simulated."""
        return self._estimates[design]

    def candidates(self, max_outage: float) -> tuple[Candidate, ...]:
        """Every design simulated, in the order they were first tried."""
        return tuple(
            Candidate(
                anchors=design.heard.anchors,
                d_max=design.ring.d_max,
                accuracy=design.accuracy,
                p_out=estimate.p,
                p_out_low=estimate.low,
                p_out_high=estimate.high,
                samples=estimate.samples,
                theorem_p_out=theorem_outage(design),
                verdict=estimate.verdict(max_outage),
            )
            for design, estimate in self._estimates.items()
        )

    def _sample(
        self, design: Design, enough: Callable[[Estimate], bool], budget: float
    ) -> Estimate:
        key = (design, self.scenario.seed, (1 - self.scenario.confidence) / MAX_CANDIDATES)
        if key not in self._simulations:
            self._simulations[key] = outage_test(*key)
        if not design.is_gaussian:
            budget = min(budget * _LEARNED_SHARE, _MOST_LEARNED)
        so_far = self._estimates[design].samples if design in self._estimates else 0
        max_samples = max(min(math.ceil(budget / design.heard.anchors), MAX_SAMPLES), so_far)
        self._estimates[design] = self._simulations[key].until(
            lambda now: now.samples >= so_far and enough(now), max_samples
        )
        return self._estimates[design]
