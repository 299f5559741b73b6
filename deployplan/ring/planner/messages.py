"""The sentences that a plan's `message` is made of."""

from deployplan.core.words import chance, counted, length
from deployplan.scenario.scenario import Scenario
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import MET, NOT_MET, UNDECIDED


def below_smallest(least: float) -> str:
    return f"The outage is below {chance(least)}, the smallest target that can be stated."


def _described(quantity: str, value: float) -> str:
    """One value of a quantity, as it stands in a sentence."""
    if quantity == "anchors":
        return counted(value, "anchor")
    return f"{'a range' if quantity == 'd_max' else 'an accuracy'} of {length(value)}"


def _outage(estimate: Estimate) -> str:
    return f"{chance(estimate.p, 4)} ({chance(estimate.low, 4)} to {chance(estimate.high, 4)})"


def close_check(estimate: Estimate, max_outage: float) -> str:
    side = {
        MET: "only just under",
        NOT_MET: "only just over",
        UNDECIDED: "too near to tell from",
    }
    return (
        f"A close call: the outage, {_outage(estimate)}, is "
        f"{side[estimate.verdict(max_outage)]} the target of {chance(max_outage, 4)}."
    )


def close_search(quantity: str, harder: float, estimate: Estimate, max_outage: float) -> str:
    refuted = estimate.verdict(max_outage) == NOT_MET
    ending = "only just over the target" if refuted else "so near the target that it may do as well"
    return (
        f"A close call: with {_described(quantity, harder)} the outage is "
        f"{_outage(estimate)}, {ending}."
    )


def at_limit(scenario: Scenario, value: float) -> str | None:
    """Why the search went no further, when it was not the target that stopped it."""
    if scenario.solve_for != "d_max":
        return "Three anchors are the fewest that give a position." if value == 3 else None
    if value == scenario.max_range:
        return "The range is limited by the radio's max_range, not by the target."
    return "The target does not limit the range: it is met at any d_max up to 10,000 times d_min."
