"""Theorem 1, inverted: the design it proposes."""

import math
from dataclasses import dataclass

from deployplan.core.errors import known
from deployplan.ring.planner.axis import Axis, design_of, log_odds_over
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.scenario import Scenario
from deployplan.stats.threshold_search import Probe, first_passing

# Below this Theorem 1 is rounding error, and gives no slope to follow.
_RESOLVABLE = 1e-13
# These two shape only the first guess, so a poor value costs a few evaluations and no more.
# A typical link's length, as a share of d_max.
_TYPICAL_LINK = 0.6
# The further anchors that make an outage e times as rare.
_ANCHORS_PER_E_FOLD = 0.8


@dataclass(frozen=True)
class Proposal:
    """`answer` is None when Theorem 1 finds none. `slope` is the fall in log odds per index."""

    answer: float | None
    index: int
    slope: float | None


def invert_theorem(scenario: Scenario, axis: Axis, max_outage: float) -> Proposal:
    """The hardest value on the axis at which Theorem 1's outage is at most `max_outage`."""
    excesses: dict[int, float] = {}

    def probe(index: int) -> Probe:
        outage = theorem_outage(design_of(scenario, **{axis.quantity: axis.value(index)}))
        excesses[index] = log_odds_over(outage, max_outage, _RESOLVABLE)
        return Probe(outage <= max_outage, excesses[index])

    start = axis.index(_rough_guess(scenario, axis, max_outage))
    index = first_passing(probe, axis.size, start, axis.stride(start))
    if index == axis.size:
        return Proposal(None, index - 1, None)
    passing = axis.value(index)
    fall = excesses[index - 1] - excesses[index] if index > 0 else math.inf
    if not 0 < fall < math.inf:
        return Proposal(passing, index, None)
    if axis.is_count:
        return Proposal(passing, index, fall)
    # The log odds are about linear in the value's logarithm between two steps.
    failing = axis.value(index - 1)
    crossing = passing * (failing / passing) ** (-excesses[index] / fall)
    return Proposal(float(f"{crossing:.6g}"), index, fall)


def _rough_guess(scenario: Scenario, axis: Axis, max_outage: float) -> float:
    """Where to start: SPEB ≈ 4 σ² / N for N typical links, with anchors to spare for rarity."""
    if scenario.d_max is None:
        return math.sqrt(axis.hardest * axis.easiest)
    spare = 1 - math.log(max_outage) * _ANCHORS_PER_E_FOLD
    typical_link = max(_TYPICAL_LINK * scenario.d_max, scenario.d_min)
    variance = float(scenario.radio_model.mean_square(typical_link))
    if scenario.accuracy is not None:
        return (4 * variance / scenario.accuracy**2 + spare) / scenario.link_availability
    heard = known(scenario.anchors) * scenario.link_availability
    return math.sqrt(4 * variance / max(heard - spare, 0.1))
