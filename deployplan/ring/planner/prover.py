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
# How far into its slack a rough search aims: nearer the target takes more samples to prove.
ROUGH_AIM = 0.7
# The half-width of a reported outage's interval, as a share of the outage. Halving it takes four
# times the samples.
PRECISION = 0.05
# The most anchors drawn for one design's verdict: time, against calls too close to settle.
VERDICT_BUDGET = 6e7
# The most drawn to measure its outage: time, against an interval wider than was wanted.
_PRECISION_BUDGET = 4e8
# With few anchors, a design's time goes by its samples rather than by the anchors drawn.
_MAX_SAMPLES = 4e6
# Links that are not Gaussian cost several times as much, so they get this share of a budget.
_NON_GAUSSIAN_SHARE = 0.15
_NON_GAUSSIAN_MAX_BUDGET = 2e7
# An outage this far below any target is not worth pinning down.
_NEGLIGIBLE = 1e-30
_NON_GAUSSIAN_NEGLIGIBLE = 1e-9

# The tests begun so far, by design, seed and risk.
Simulations = dict[tuple[Design, int, float], SequentialTest]


def is_negligible(design: Design, estimate: Estimate) -> bool:
    """Whether the outage is surely far below any target that the design could be given."""
    return estimate.high < (_NEGLIGIBLE if design.is_gaussian else _NON_GAUSSIAN_NEGLIGIBLE)


class Prover:
    """Simulates variations of one scenario and keeps the record.

    Plans that are given the same `simulations` reuse each other's samples.
    """

    def __init__(self, scenario: Scenario, simulations: Simulations | None = None) -> None:
        self.scenario = scenario
        self._simulations = {} if simulations is None else simulations
        self._estimates: dict[Design, Estimate] = {}

    def decide(self, design: Design, max_outage: float, resolution: float = RESOLUTION) -> Estimate:
        """Sample until the verdict is clear, or plainly will not be."""
        return self._sample(design, settled(max_outage, resolution), VERDICT_BUDGET)

    def measure(
        self,
        design: Design,
        precision: float,
        budget: float = _PRECISION_BUDGET,
        unless: Callable[[Estimate], bool] = lambda now: False,
    ) -> Estimate:
        """Sample until the interval is within `precision` of the estimate, `unless` it is moot."""

        def enough(now: Estimate) -> bool:
            return now.within(precision) or is_negligible(design, now) or unless(now)

        return self._sample(design, enough, budget)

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

        The search begins at `start`, and `slope` is as in a `Proposal`. Any proved design will do
        whose outage is within `slack` of the target, as a share of it.
        """

        def probe(index: int) -> Probe:
            estimate = self.decide(self.design_at(axis, index), max_outage, resolution)
            # Aim a little under the target: a design right on it cannot be proved.
            excess = log_odds_over(estimate.p, max_outage) + max(resolution, ROUGH_AIM * slack)
            met = estimate.verdict(max_outage) == MET
            within_slack = estimate.p > (1 - slack) * max_outage
            return Probe(passes=met, excess=excess, suffices=met and within_slack)

        return first_passing(probe, axis.size, start, axis.stride(start), slope)

    def design_at(self, axis: Axis, index: int) -> Design:
        return design_of(self.scenario, **{axis.quantity: axis.value(index)})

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
        """Go on from the design's last look until it is `enough`, or the `budget` is spent."""
        risk = (1 - self.scenario.confidence) / MAX_CANDIDATES
        key = (design, self.scenario.seed, risk)
        if key not in self._simulations:
            self._simulations[key] = outage_test(*key)
        so_far = self._estimates[design].samples if design in self._estimates else 0
        self._estimates[design] = self._simulations[key].until(
            lambda now: now.samples >= so_far and enough(now),
            max(_affordable_samples(design, budget), so_far),
        )
        return self._estimates[design]


def _affordable_samples(design: Design, budget: float) -> float:
    """The samples that a `budget` of anchors drawn pays for."""
    if not design.is_gaussian:
        budget = min(budget * _NON_GAUSSIAN_SHARE, _NON_GAUSSIAN_MAX_BUDGET)
    return min(math.ceil(budget / design.heard.anchors), _MAX_SAMPLES)
