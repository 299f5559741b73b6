"""Why a target cannot be met, and the nearest thing that can."""

import bisect
import dataclasses
from typing import Any

from deployplan.core.words import chance, counted, length
from deployplan.ring.design import Design, Heard
from deployplan.ring.planner.axis import axis_of
from deployplan.ring.planner.inversion import invert_theorem
from deployplan.ring.planner.prover import Prover
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.scenario import Scenario
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import INFEASIBLE

# The nearest design is proved like any other, but found on a coarse axis so that it comes at once.
_COARSE_STEP = 1.03
_COARSE_RESOLUTION = 0.15


def explain_starved(scenario: Scenario, max_outage: float) -> dict[str, Any] | None:
    """The result fields of a plan that fails on hearing too few anchors alone, if it does."""

    def too_few(anchors: float) -> float:
        poisson = scenario.anchor_count == "poisson"
        return Heard(anchors, poisson, scenario.link_availability).too_few

    anchors = scenario.anchors or MAX_ANCHORS
    if too_few(anchors) < max_outage:
        return None
    reason = (
        f"With {counted(anchors, 'anchor')} in range, fewer than three are heard "
        f"{chance(too_few(anchors))} of the time, which is an outage at any accuracy."
    )
    counts = range(int(anchors), MAX_ANCHORS + 1)
    index = bisect.bisect(counts, False, key=lambda count: too_few(count) < max_outage)
    if index == len(counts):
        advice = "Allow a max_outage above that, or raise link_availability."
        return _infeasible(f"{reason} {advice}", {"max_outage": too_few(anchors)})
    advice = f"It takes at least {counts[index]} anchors, or a max_outage above that."
    return _infeasible(f"{reason} {advice}", {"anchors": counts[index]})


def explain_infeasible(scenario: Scenario, easiest: Design, estimate: Estimate) -> dict[str, Any]:
    """The result fields of a plan whose `easiest` design still fails."""
    anchors, ring = easiest.heard.anchors, easiest.ring
    # With no target given, the median position is the natural one to speak of.
    max_outage = scenario.max_outage or (1 + easiest.heard.too_few) / 2
    question = dataclasses.replace(scenario, anchors=anchors, d_max=ring.d_max, accuracy=None)
    axis = axis_of(question, "accuracy", _COARSE_STEP)
    proposal = invert_theorem(question, axis, max_outage)
    index = Prover(question, {}).search(
        axis, max_outage, proposal.index, proposal.slope, _COARSE_RESOLUTION
    )
    outage = f"the outage at {length(easiest.accuracy)} is {chance(estimate.p)}"
    reason = f"{_lead(scenario, easiest)} {outage}."
    if index == axis.size:
        return _infeasible(f"{reason} No accuracy is possible; allow a larger max_outage.", {})
    accuracy = axis.value(index)
    advice = (
        f"The nearest possible is an accuracy of {length(accuracy)} with that design, at an "
        f"outage of {chance(max_outage)}. To do better, {_remedy(scenario, easiest)}."
    )
    nearest = {"anchors": anchors, "d_max": ring.d_max, "accuracy": accuracy}
    return _infeasible(f"{reason} {advice}", nearest | {"max_outage": max_outage})


def _lead(scenario: Scenario, easiest: Design) -> str:
    anchors = counted(easiest.heard.anchors, "anchor")
    if scenario.solve_for == "anchors":
        return f"Even with {anchors}, the most that can be planned,"
    if scenario.solve_for != "d_max":
        return f"With {anchors} within {length(easiest.ring.d_max)},"
    if easiest.ring.radio.is_flat:
        return f"This radio's noise is the same at every range, and with {anchors}"
    return f"Even with all {anchors} within {length(easiest.ring.d_max)}, just past d_min,"


def _remedy(scenario: Scenario, easiest: Design) -> str:
    if scenario.solve_for != "anchors":
        return "use more anchors or a quieter radio"
    return "use a quieter radio" + ("" if easiest.ring.strongest < 1.1 else " or a shorter d_max")


def _infeasible(message: str, nearest: dict[str, float]) -> dict[str, Any]:
    return {"status": INFEASIBLE, "message": message, "nearest": nearest}
