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
    fall = excesses[index - 1] - excesses[index] if index else math.inf
    if not 0 < fall < math.inf:
        return Proposal(axis.value(index), index, None)
    passing, failing = axis.value(index), axis.value(index - 1)
    between = passing * (failing / passing) ** (-excesses[index] / fall)
    return Proposal(passing if axis.step is None else float(f"{between:.6g}"), index, fall)


def _rough_guess(scenario: Scenario, axis: Axis, max_outage: float) -> float:
    """Where to start: SPEB ≈ 4 sigma² / N at mid-range, with anchors to spare for rarity."""
    spare = 1 - math.log(max_outage) * 0.8
    up = scenario.link_availability
    if scenario.d_max is None:
        return math.sqrt(axis.hardest * axis.easiest)
    variance = float(scenario.radio_model.mean_square(max(0.6 * scenario.d_max, scenario.d_min)))
    if scenario.accuracy is not None:
        return (4 * variance / scenario.accuracy**2 + spare) / up
    return math.sqrt(4 * variance / max(known(scenario.anchors) * up - spare, 0.1))
