"""Theorem 1 proposes, simulation decides, and the answer is the best value that is proved."""

import dataclasses
import math

from deployplan.core.notes import Note
from deployplan.ring.design import Design
from deployplan.ring.planner.axis import FINE_STEP, Axis, axis_of, design_of
from deployplan.ring.planner.evidence import (
    caveats_of,
    evidence_of,
    grid_of,
    solver_counts,
)
from deployplan.ring.planner.infeasible import explain_infeasible, explain_too_few_heard
from deployplan.ring.planner.inversion import Proposal, invert_theorem
from deployplan.ring.planner.outcome import Outcome
from deployplan.ring.planner.prover import (
    PRECISION,
    RESOLUTION,
    ROUGH_AIM,
    VERDICT_BUDGET,
    Prover,
    Simulations,
)
from deployplan.ring.result import Plan
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.fields import MAX_ANCHORS, MAX_OUTAGE, MIN_ANCHORS, MIN_OUTAGE
from deployplan.scenario.overrides import squared
from deployplan.scenario.scenario import Scenario
from deployplan.stats.sequential import Estimate, settled
from deployplan.stats.status import MET, NOT_MET, UNDECIDED

# Precisions are the half-width of the outage's interval, as a share of the outage. Each trades
# samples against certainty, so it is finest where the outage is itself the answer.
_OUTAGE_PRECISION = 0.02
# Links that are not Gaussian cost several times as much to simulate.
_NON_GAUSSIAN_PRECISION = 0.08
# And for fixes that are solved in full, which cost ten times as much again.
_FULL_SOLVE_PRECISION = 0.12
_ROUGH_PRECISION = 0.1
# The neighbours of the answer are only context.
_NEIGHBOUR_PRECISION = 0.25

# Resolutions are as in `settled`: they trade time against the tightness of a search's answer.
# One anchor changes the outage by more than one step of a range or an accuracy does.
_COUNT_RESOLUTION = 0.015
_NON_GAUSSIAN_RESOLUTION = 0.03
# However steeply the outage changes, a search is no coarser than this.
_COARSEST_RESOLUTION = 0.2
# Among more anchors than this, one more changes little and costs much to tell apart.
_MANY_ANCHORS = 30

# An outage within this share of the target is a close call, even when the simulation settles it.
_CLOSE_SHARE = 0.03
# An answer that is not a whole number is tight when a value harder by this ratio is refuted.
_TIGHT_RATIO = 1.0115
# A rough search takes any proved design whose outage is within this share of the target. It draws
# about an eighth of the samples, for an answer about 1% less tight.
_ROUGH_SLACK = 0.16


def solve(
    scenario: Scenario,
    shared: Simulations | None = None,
    neighbours: bool = True,
    optimism: float | None = None,
    grid: bool = True,
) -> Plan:
    """Solve or check a scenario.

    Args:
        scenario: The question.
        shared: Plans that are given the same one reuse each other's samples, and still get the
            answers that they would get alone.
        neighbours: Whether to simulate one anchor fewer and one more, and the other solvers.
        optimism: The expected ratio of the true outage to Theorem 1's. Given it, a search is
            rough, which is quicker and less tight, though no less sure.
        grid: Whether to find the grid for a scenario that has an area.
    """
    prover = Prover(scenario, shared)
    precision = _precision(scenario, rough=bool(optimism))
    if scenario.max_outage is None:
        outcome = _solve_outage(prover, precision)
    elif scenario.solve_for == "check":
        outcome = _check(prover, scenario.max_outage, precision)
    else:
        outcome = _search(prover, scenario.max_outage, precision, optimism)

    design, answer, notes = outcome
    values = scenario.fields() | answer
    max_outage = values["max_outage"] or MAX_OUTAGE
    if design is not None:
        estimate = prover.estimate(design)
        values |= evidence_of(scenario, design, estimate)
        notes += tuple(caveats_of(scenario, design, estimate, precision))
        if grid:
            values |= grid_of(scenario, design, max_outage)
        if neighbours:
            _simulate_neighbours(prover, design)
            values |= solver_counts(scenario, design, max_outage)
    return Plan(**values, notes=notes, candidates=prover.candidates(max_outage))


def _precision(scenario: Scenario, rough: bool) -> float:
    """How well the reported outage is to be known."""
    if scenario.max_outage is None:
        return _OUTAGE_PRECISION
    if rough:
        return _ROUGH_PRECISION
    if scenario.solver_model.knows_errors:
        return _FULL_SOLVE_PRECISION
    return PRECISION if scenario.is_gaussian else _NON_GAUSSIAN_PRECISION


def _check(prover: Prover, max_outage: float, precision: float) -> Outcome:
    """Judge a design that is given in full."""
    design = design_of(prover.scenario)
    prover.decide(design, max_outage)
    # As far as solving for the outage would sample, so that its answer is always confirmed.
    prover.measure(design, _OUTAGE_PRECISION, unless=settled(max_outage))
    estimate = prover.measure(design, precision)
    status = estimate.verdict(max_outage)
    close_call = status == UNDECIDED or _is_close(estimate, max_outage)
    notes = (_near_target(estimate, max_outage),) if close_call else ()
    return Outcome(design, {"status": status, "close_call": close_call}, notes)


def _solve_outage(prover: Prover, precision: float) -> Outcome:
    """Find the smallest target that a design is proved to meet."""
    scenario = prover.scenario
    design = design_of(scenario)
    estimate = prover.measure(design, precision)
    theorem_answer = theorem_outage(design)
    smallest = scenario.least_outage
    answer = min(max(_rounded_up(estimate.high), smallest), MAX_OUTAGE)
    status = estimate.verdict(answer)
    if status != MET:
        infeasible = explain_infeasible(scenario, design, estimate)
        return infeasible.with_fields(theorem_answer=theorem_answer)
    notes = []
    if estimate.high < smallest:
        notes.append(Note("outage_below_smallest_target", smallest=smallest))
    fields = {"status": status, "max_outage": answer, "theorem_answer": theorem_answer}
    return Outcome(design, fields, tuple(notes))


def _search(prover: Prover, max_outage: float, precision: float, optimism: float | None) -> Outcome:
    """Find the fewest anchors, the longest range or the finest accuracy that is proved."""
    scenario = prover.scenario
    if too_few_heard := explain_too_few_heard(scenario, max_outage):
        return too_few_heard
    axis = axis_of(scenario, scenario.solve_for)
    proposal = invert_theorem(scenario, axis, max_outage)
    index = _hardest_proved(prover, axis, proposal, max_outage, optimism)
    design = prover.design_at(axis, index)
    if index == axis.size:
        estimate = prover.decide(design, max_outage)
        if estimate.verdict(max_outage) == NOT_MET:
            infeasible = explain_infeasible(scenario, design, estimate)
            return infeasible.with_fields(theorem_answer=proposal.answer)

    estimate = prover.measure(design, precision)
    status = estimate.verdict(max_outage)
    close_call: Note | None = None
    if status != MET:
        close_call = _near_target(estimate, max_outage)
    elif not optimism:
        close_call = _close_call(prover, axis, index, max_outage)
    limit = _limit_reached(scenario, axis) if index == 0 else None
    fields = {
        "status": status,
        axis.quantity: axis.value(index),
        "theorem_answer": proposal.answer,
        "close_call": close_call is not None,
    }
    if axis.quantity == "accuracy":
        fields["epsilon_th"] = squared(design.accuracy)
    return Outcome(design, fields, tuple(note for note in (close_call, limit) if note))


def _hardest_proved(
    prover: Prover, axis: Axis, proposal: Proposal, max_outage: float, optimism: float | None
) -> int:
    """Search by simulation from Theorem 1's proposal; the result is as `Prover.search` gives."""
    resolution = _resolution(prover.scenario, axis, proposal.index)
    if not axis.is_count:
        # Telling outages apart more finely than a fine step changes them would buy nothing.
        fall_per_fine_step = (proposal.slope or 0) * axis.steps_in(FINE_STEP)
        resolution = max(resolution, min(fall_per_fine_step, _COARSEST_RESOLUTION))
    if not optimism:
        return prover.search(axis, max_outage, proposal.index, proposal.slope, resolution)
    expected_excess = math.log(optimism) + ROUGH_AIM * _ROUGH_SLACK
    start = axis.clamped(proposal.index + round(expected_excess / (proposal.slope or math.inf)))
    resolution = max(resolution, _ROUGH_SLACK / 2)
    return prover.search(axis, max_outage, start, proposal.slope, resolution, _ROUGH_SLACK)


def _resolution(scenario: Scenario, axis: Axis, index: int) -> float:
    if scenario.is_gaussian:
        return _COUNT_RESOLUTION if axis.is_count else RESOLUTION
    anchors = scenario.anchors or axis.value(index)
    return _NON_GAUSSIAN_RESOLUTION * min(max(anchors / _MANY_ANCHORS, 1), 2)


def _close_call(prover: Prover, axis: Axis, index: int, max_outage: float) -> Note | None:
    """Why a proved answer might not be the very best, or is only just good enough.

    A range or an accuracy always ends near the target, so nearness is news only for a count.
    """
    if index > 0:
        harder = max(index - math.ceil(axis.steps_in(_TIGHT_RATIO)), 0)
        resolution = _resolution(prover.scenario, axis, index)
        estimate = prover.decide(prover.design_at(axis, harder), max_outage, resolution)
        refuted = estimate.verdict(max_outage) == NOT_MET
        if not refuted or (axis.is_count and _is_close(estimate, max_outage)):
            return Note(
                "harder_value_near_target",
                quantity=axis.quantity,
                value=axis.value(harder),
                estimate=estimate,
                max_outage=max_outage,
            )
    estimate = prover.estimate(prover.design_at(axis, index))
    if axis.is_count and _is_close(estimate, max_outage):
        return _near_target(estimate, max_outage)
    return None


def _is_close(estimate: Estimate, max_outage: float) -> bool:
    return abs(estimate.p - max_outage) <= _CLOSE_SHARE * max_outage


def _near_target(estimate: Estimate, max_outage: float) -> Note:
    return Note("outage_near_target", estimate=estimate, max_outage=max_outage)


def _limit_reached(scenario: Scenario, axis: Axis) -> Note | None:
    """Why a search ended at the hardest value of its axis, with the target still met."""
    if axis.quantity == "anchors":
        return Note("fewest_anchors_suffice")
    if axis.quantity != "d_max":
        return None
    if axis.hardest == scenario.max_range:
        return Note("range_limited_by_radio")
    return Note("range_not_limited")


def _simulate_neighbours(prover: Prover, design: Design) -> None:
    """Add the design with one anchor fewer, and with one more, to the candidates."""
    for change in (-1, 1):
        anchors = round(design.heard.anchors + change, 6)
        if MIN_ANCHORS <= anchors <= MAX_ANCHORS:
            heard = dataclasses.replace(design.heard, anchors=anchors)
            neighbour = dataclasses.replace(design, heard=heard)
            prover.measure(neighbour, _NEIGHBOUR_PRECISION, VERDICT_BUDGET / 10)


def _rounded_up(probability: float) -> float:
    """The next number of four figures that is strictly greater."""
    last_digit = 10.0 ** (math.floor(math.log10(max(probability, MIN_OUTAGE))) - 3)
    return float(f"{(math.floor(probability / last_digit) + 1) * last_digit:.5g}")
