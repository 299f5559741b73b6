"""Theorem 1 proposes, simulation decides, and the answer is the best value that is proved."""

import dataclasses
import math
from typing import Any

from deployplan.ring.design import Design
from deployplan.ring.planner import messages
from deployplan.ring.planner.axis import FINE_STEP, Axis, axis_of, design_of
from deployplan.ring.planner.evidence import evidence_of, grid_of, robust_anchors
from deployplan.ring.planner.infeasible import explain_infeasible, explain_starved
from deployplan.ring.planner.inversion import invert_theorem
from deployplan.ring.planner.prover import (
    COUNT_RESOLUTION,
    LEARNED_PRECISION,
    LEARNED_RESOLUTION,
    PRECISION,
    RESOLUTION,
    ROUGH_AIM,
    VERDICT_BUDGET,
    Prover,
    Simulations,
)
from deployplan.ring.result import Plan
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.fields import (
    MAX_ANCHORS,
    MAX_OUTAGE,
    MIN_ANCHORS,
    MIN_OUTAGE,
)
from deployplan.scenario.overrides import squared
from deployplan.scenario.scenario import Scenario
from deployplan.stats.sequential import settled
from deployplan.stats.status import MET, NOT_MET, UNDECIDED

# Finer where the outage is the answer, and coarser where it is only context: both cost samples.
OUTAGE_PRECISION = 0.02
_NEIGHBOUR_PRECISION = 0.25
# An outage this near the target is a close call even when the simulation settles it.
_CLOSE = 0.03
# An answer that is not a whole number is tight when a value about this much harder is refuted.
_TIGHT = 1.0115
# The loosest resolution of a search, however steep the outage: time against tightness.
_COARSEST = 0.2
_MANY_ANCHORS = 30
# A rough search takes any proved design whose outage is within the slack of the target. It draws
# about an eighth of the samples, for an answer about 1% less tight.
_ROUGH_SLACK = 0.16
_ROUGH_PRECISION = 0.1


def solve(
    scenario: Scenario,
    shared: Simulations | None = None,
    neighbours: bool = True,
    optimism: float | None = None,
    grid: bool = True,
) -> Plan:
    """Solve or check a scenario.

    Plans given the same `shared` reuse each other's samples, and still get the answers they
    would get alone. `neighbours` adds one anchor fewer and one more to the candidates, and tries
    the other solver. `grid` finds the grid of a scenario with an area. `optimism` is the expected
    ratio of the true outage to Theorem 1's: given it, a search is rough, which is quicker and less
    tight, though no less sure.
    """
    prover = Prover(scenario, {} if shared is None else shared)
    if scenario.max_outage is None:
        design, outcome = _solve_outage(prover)
    elif scenario.solve_for == "check":
        design, outcome = _check(prover, scenario.max_outage)
    else:
        design, outcome = _search(prover, scenario.max_outage, optimism)
    values = scenario.fields() | outcome
    if design is not None:
        precision = _precision(scenario, optimism)
        values |= evidence_of(
            prover, design, precision if scenario.max_outage else OUTAGE_PRECISION
        )
        if grid:
            values |= grid_of(scenario, design, values)
        if neighbours:
            _try_neighbours(prover, design)
            values["robust_anchors"] = robust_anchors(scenario, design, values["max_outage"])
    return Plan(**values, candidates=prover.candidates(values["max_outage"] or MAX_OUTAGE))


Outcome = tuple[Design | None, dict[str, Any]]


def _precision(scenario: Scenario, optimism: float | None = None) -> float:
    usual = PRECISION if scenario.is_gaussian else LEARNED_PRECISION
    return _ROUGH_PRECISION if optimism else usual


def _resolution(scenario: Scenario, axis: Axis, index: int) -> float:
    if not scenario.is_gaussian:
        # Among many anchors, one more changes little and costs much to tell apart.
        anchors = scenario.anchors or axis.value(index)
        return LEARNED_RESOLUTION * min(max(anchors / _MANY_ANCHORS, 1), 2)
    return RESOLUTION if axis.step else COUNT_RESOLUTION


def _check(prover: Prover, max_outage: float) -> Outcome:
    design = design_of(prover.scenario)
    prover.decide(design, max_outage)
    # As far as solving for the outage would sample, so that its answer is always confirmed.
    prover.measure(design, OUTAGE_PRECISION, unless=settled(max_outage))
    estimate = prover.measure(design, _precision(prover.scenario))
    status = estimate.verdict(max_outage)
    close = status == UNDECIDED or _is_close(estimate.p, max_outage)
    message = messages.close_check(estimate, max_outage) if close else None
    return design, {"status": status, "close_call": close, "message": message}


def _solve_outage(prover: Prover) -> Outcome:
    design = design_of(prover.scenario)
    estimate = prover.measure(design, OUTAGE_PRECISION)
    outcome: dict[str, Any] = {"theorem_answer": theorem_outage(design)}
    if estimate.high > MAX_OUTAGE:
        return None, outcome | explain_infeasible(prover.scenario, design, estimate)
    least = prover.scenario.least_outage
    answer = min(max(_round_up(estimate.high), least), MAX_OUTAGE)
    message = messages.below_smallest(least) if estimate.high < least else None
    return design, outcome | {"status": MET, "max_outage": answer, "message": message}


def _search(prover: Prover, max_outage: float, optimism: float | None) -> Outcome:
    scenario = prover.scenario
    axis = axis_of(scenario, scenario.solve_for)
    if starved := explain_starved(scenario, max_outage):
        return None, starved
    proposal = invert_theorem(scenario, axis, max_outage)
    # Telling outages apart more finely than a fine step changes them would buy nothing.
    fine = (proposal.slope or 0) * axis.steps_in(FINE_STEP)
    resolution = max(
        _resolution(scenario, axis, proposal.index), min(fine, _COARSEST) if axis.step else 0
    )
    start, slack = proposal.index, 0.0
    if optimism:
        slack = _ROUGH_SLACK
        resolution = max(resolution, slack / 2)
        start += round((math.log(optimism) + ROUGH_AIM * slack) / (proposal.slope or math.inf))
        start = min(max(start, 0), axis.size - 1)
    index = prover.search(axis, max_outage, start, proposal.slope, resolution, slack)
    outcome: dict[str, Any] = {"theorem_answer": proposal.answer}
    design = prover.design_at(axis, min(index, axis.size - 1))
    if index == axis.size and prover.decide(design, max_outage).verdict(max_outage) == NOT_MET:
        return None, outcome | explain_infeasible(scenario, design, prover.estimate(design))

    estimate = prover.measure(design, _precision(scenario, optimism))
    outcome |= {"status": estimate.verdict(max_outage), axis.quantity: axis.value(index)}
    if axis.quantity == "accuracy":
        outcome["epsilon_th"] = squared(design.accuracy)
    close_call: str | None
    if outcome["status"] != MET:
        close_call = messages.close_check(estimate, max_outage)
    else:
        close_call = None if optimism else _close_call(prover, axis, index, max_outage)
    limit = messages.at_limit(scenario, axis.hardest) if index == 0 else None
    message = " ".join(filter(None, (close_call, limit))) or None
    return design, outcome | {"close_call": close_call is not None, "message": message}


def _close_call(prover: Prover, axis: Axis, index: int, max_outage: float) -> str | None:
    """Why the answer might not be the very best, or is only just good enough."""
    if index > 0:
        harder = max(index - math.ceil(axis.steps_in(_TIGHT)), 0)
        resolution = _resolution(prover.scenario, axis, index)
        estimate = prover.decide(prover.design_at(axis, harder), max_outage, resolution)
        if estimate.verdict(max_outage) != NOT_MET or (
            axis.step is None and _is_close(estimate.p, max_outage)
        ):
            return messages.close_search(axis.quantity, axis.value(harder), estimate, max_outage)
    estimate = prover.estimate(prover.design_at(axis, index))
    if axis.step is None and _is_close(estimate.p, max_outage):
        return messages.close_check(estimate, max_outage)
    return None


def _try_neighbours(prover: Prover, design: Design) -> None:
    for change in (-1, 1):
        anchors = round(design.heard.anchors + change, 6)
        if MIN_ANCHORS <= anchors <= MAX_ANCHORS:
            neighbour = dataclasses.replace(
                design, heard=dataclasses.replace(design.heard, anchors=anchors)
            )
            prover.measure(neighbour, _NEIGHBOUR_PRECISION, VERDICT_BUDGET / 10)


def _is_close(outage: float, max_outage: float) -> bool:
    return abs(outage - max_outage) <= _CLOSE * max_outage


def _round_up(probability: float) -> float:
    """To four figures, and never downward."""
    scale = 10.0 ** (math.floor(math.log10(max(probability, MIN_OUTAGE))) - 3)
    return float(f"{(math.floor(probability / scale) + 1) * scale:.5g}")
