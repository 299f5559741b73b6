"""The notes of a plan on the ring."""

from deployplan.core.words import chance, counted, length
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import MET, NOT_MET, UNDECIDED

# Close calls.


def outage_near_target(estimate: Estimate, max_outage: float) -> str:
    side = {
        MET: "only just under",
        NOT_MET: "only just over",
        UNDECIDED: "too near to tell from",
    }
    return (
        f"A close call: the outage, {_with_interval(estimate)}, is "
        f"{side[estimate.verdict(max_outage)]} the target of {chance(max_outage, 4)}."
    )


def harder_value_near_target(
    quantity: str, value: float, estimate: Estimate, max_outage: float
) -> str:
    refuted = estimate.verdict(max_outage) == NOT_MET
    ending = "only just over the target" if refuted else "so near the target that it may do as well"
    return (
        f"A close call: with {_value_of_quantity(quantity, value)} the outage is "
        f"{_with_interval(estimate)}, {ending}."
    )


def _with_interval(estimate: Estimate) -> str:
    return f"{chance(estimate.p, 4)} ({chance(estimate.low, 4)} to {chance(estimate.high, 4)})"


def _value_of_quantity(quantity: str, value: float) -> str:
    if quantity == "anchors":
        return counted(value, "anchor")
    noun = "a range" if quantity == "d_max" else "an accuracy"
    return f"{noun} of {length(value)}"


# Answers that something other than the target decided.


def outage_below_smallest_target(smallest: float) -> str:
    return f"The outage is below {chance(smallest)}, the smallest target that can be stated."


def fewest_anchors_suffice() -> str:
    return "Three anchors are the fewest that give a position."


def range_limited_by_radio() -> str:
    return "The range is limited by the radio's max_range, not by the target."


def range_not_limited() -> str:
    return "The target does not limit the range: it is met at any d_max up to 10,000 times d_min."


# Why a plan is infeasible.


def ring_too_few_heard(anchors: float, too_few: float) -> str:
    return (
        f"With {counted(anchors, 'anchor')} in range, fewer than three are heard "
        f"{chance(too_few)} of the time, which is an outage at any accuracy."
    )


def most_anchors_miss(anchors: float, accuracy: float, outage: float) -> str:
    design = f"Even with {counted(anchors, 'anchor')}, the most that can be planned,"
    return _misses(design, accuracy, outage)


def every_range_misses(anchors: float, accuracy: float, outage: float) -> str:
    design = f"This radio's noise is the same at every range, and with {counted(anchors, 'anchor')}"
    return _misses(design, accuracy, outage)


def shortest_range_misses(anchors: float, d_max: float, accuracy: float, outage: float) -> str:
    design = f"Even with all {counted(anchors, 'anchor')} within {length(d_max)}, just past d_min,"
    return _misses(design, accuracy, outage)


def given_design_misses(anchors: float, d_max: float, accuracy: float, outage: float) -> str:
    return _misses(f"With {counted(anchors, 'anchor')} within {length(d_max)},", accuracy, outage)


def _misses(design: str, accuracy: float, outage: float) -> str:
    return f"{design} the outage at {length(accuracy)} is {chance(outage)}."


# What would be possible instead.


def anchors_to_hear_three(anchors: int) -> str:
    return f"It takes at least {anchors} anchors, or a max_outage above that."


def no_count_hears_three() -> str:
    return "Allow a max_outage above that, or raise link_availability."


def no_accuracy_possible() -> str:
    return "No accuracy is possible; allow a larger max_outage."


def nearest_possible_accuracy(
    accuracy: float, max_outage: float, more_anchors_help: bool, shorter_range_helps: bool
) -> str:
    if more_anchors_help:
        remedy = "more anchors or a quieter radio"
    elif shorter_range_helps:
        remedy = "a quieter radio or a shorter d_max"
    else:
        remedy = "a quieter radio"
    return (
        f"The nearest possible is an accuracy of {length(accuracy)} with that design, at an "
        f"outage of {chance(max_outage)}. To do better, use {remedy}."
    )


# Caveats.


def nearer_than_calibration(d_min: float, calibrated_from: float) -> str:
    return (
        f"d_min is {length(d_min)}, but the radio was calibrated only from "
        f"{length(calibrated_from)}: its noise nearer than that is extrapolated."
    )


def range_at_model_limit(d_max: float) -> str:
    return (
        f"d_max is {length(d_max)} only because the model stops there. "
        "Give the radio's max_range to get a range, a density and totals you can use."
    )


def ring_has_no_walls() -> str:
    return (
        "This radio's obstructions are the walls of a floor plan, and there is none here, so "
        "every link is taken as clear. Give clutter_distance, or use the site commands."
    )


def ring_outage_imprecise(precision: float) -> str:
    return (
        f"The sampling budget ran out before the outage was known to ±{chance(precision)}. "
        "Its interval and the verdict still hold."
    )
