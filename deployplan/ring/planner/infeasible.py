"""Why a target cannot be met, and the nearest thing that can."""

import bisect
import dataclasses

from deployplan.core.notes import Note
from deployplan.ring.design import Design
from deployplan.ring.planner.axis import axis_of, heard_of
from deployplan.ring.planner.inversion import invert_theorem
from deployplan.ring.planner.outcome import Outcome
from deployplan.ring.planner.prover import Prover
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.scenario import Scenario
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import INFEASIBLE

# The nearest design is proved like any other, but found on a coarse axis so that it comes at once.
_COARSE_STEP = 1.03
_COARSE_RESOLUTION = 0.15
# A shorter range is worth advising if the nearest link has this many times the information of
# the farthest.
_UNEVEN_LINKS = 1.1


def explain_too_few_heard(scenario: Scenario, max_outage: float) -> Outcome | None:
    """The outcome if hearing fewer than three anchors is, alone, commoner than the target."""

    def is_enough(count: float) -> bool:
        return heard_of(scenario, count).too_few < max_outage

    anchors = scenario.anchors or MAX_ANCHORS
    if is_enough(anchors):
        return None
    too_few = heard_of(scenario, anchors).too_few
    reason = Note("ring_too_few_heard", anchors=anchors, too_few=too_few)
    counts = range(int(anchors), MAX_ANCHORS + 1)
    index = bisect.bisect_left(counts, True, key=is_enough)
    if index == len(counts):
        return _infeasible(reason, Note("no_count_hears_three"), {"max_outage": too_few})
    needed = counts[index]
    return _infeasible(reason, Note("anchors_to_hear_three", anchors=needed), {"anchors": needed})


def explain_infeasible(scenario: Scenario, easiest: Design, estimate: Estimate) -> Outcome:
    """The outcome when even the `easiest` design has the outage of `estimate`, and fails."""
    reason = _reason(scenario, easiest, estimate.p)
    # With no target given, the median position is the natural one to speak of.
    max_outage = scenario.max_outage or (1 + easiest.heard.too_few) / 2
    accuracy = _best_accuracy(scenario, easiest, max_outage)
    if accuracy is None:
        return _infeasible(reason, Note("no_accuracy_possible"), {})
    ring = easiest.ring
    mean_square = ring.radio.mean_square
    far_links_are_worse = mean_square(ring.d_max) >= _UNEVEN_LINKS * mean_square(ring.d_min)
    advice = Note(
        "nearest_possible_accuracy",
        accuracy=accuracy,
        max_outage=max_outage,
        more_anchors_help=scenario.solve_for != "anchors",
        shorter_range_helps=far_links_are_worse,
    )
    nearest = {
        "anchors": easiest.heard.anchors,
        "d_max": easiest.ring.d_max,
        "accuracy": accuracy,
        "max_outage": max_outage,
    }
    return _infeasible(reason, advice, nearest)


def _best_accuracy(scenario: Scenario, design: Design, max_outage: float) -> float | None:
    """About the finest accuracy that is proved for the design's anchors and range, if any is."""
    question = dataclasses.replace(
        scenario, anchors=design.heard.anchors, d_max=design.ring.d_max, accuracy=None
    )
    axis = axis_of(question, "accuracy", _COARSE_STEP)
    proposal = invert_theorem(question, axis, max_outage)
    prover = Prover(question)
    index = prover.search(axis, max_outage, proposal.index, proposal.slope, _COARSE_RESOLUTION)
    return axis.value(index) if index < axis.size else None


def _reason(scenario: Scenario, easiest: Design, outage: float) -> Note:
    anchors = easiest.heard.anchors
    accuracy = easiest.accuracy
    d_max = easiest.ring.d_max
    if scenario.solve_for == "anchors":
        return Note("most_anchors_miss", anchors=anchors, accuracy=accuracy, outage=outage)
    if scenario.solve_for != "d_max":
        return Note(
            "given_design_misses", anchors=anchors, d_max=d_max, accuracy=accuracy, outage=outage
        )
    if easiest.ring.radio.is_flat:
        return Note("every_range_misses", anchors=anchors, accuracy=accuracy, outage=outage)
    return Note(
        "shortest_range_misses", anchors=anchors, d_max=d_max, accuracy=accuracy, outage=outage
    )


def _infeasible(reason: Note, advice: Note, nearest: dict[str, float]) -> Outcome:
    return Outcome(None, {"status": INFEASIBLE, "nearest": nearest}, (reason, advice))
