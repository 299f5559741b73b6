"""What a plan says of its reported design, beside the verdict: totals, alternatives, caveats."""

import dataclasses
import math
from typing import Any

from deployplan.core.notes import Caveat
from deployplan.ranging.solvers import SOLVERS, Solver
from deployplan.ring.design import Design
from deployplan.ring.planner.axis import axis_of, design_of, log_odds_over
from deployplan.ring.planner.grid import MIN_GRID_OUTAGE, grid_totals
from deployplan.ring.planner.inversion import invert_theorem
from deployplan.ring.planner.prover import is_negligible
from deployplan.ring.simulation.outage import design_rng
from deployplan.ring.simulation.samplers import PlainSampler
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.fields import MAX_RING_RATIO
from deployplan.scenario.radios import extrapolation
from deployplan.scenario.scenario import Scenario
from deployplan.stats.sequential import Estimate
from deployplan.stats.threshold_search import Probe, first_passing

# Comparing solvers at rarer targets would take as long as the plan itself.
_LEAST_COMPARED_OUTAGE = 1e-3
# Another solver's outage is estimated from enough samples to expect so many outages. Fewer will do
# where they would take more than this many links.
_COMPARED_OUTAGES = 100
_FEWEST_OUTAGES = 10
_COMPARED_LINKS = 3e6
# It must come under this share of the target, as it would have to for a proof.
_COMPARED_AIM = 0.9
# A d_min that is this share of `calibrated_from` or more differs from it only by rounding.
_NEARLY_CALIBRATED = 0.99


def evidence_of(scenario: Scenario, design: Design, estimate: Estimate) -> dict[str, Any]:
    """The fields of a `Plan` that describe its design: the outage, and the totals."""
    evidence = {
        "p_out": estimate.p,
        "p_out_low": estimate.low,
        "p_out_high": estimate.high,
        "samples": estimate.samples,
        "theorem_p_out": theorem_outage(design),
    }
    if _is_range_unlimited(scenario, design):
        return evidence
    return evidence | totals_of(scenario, design.heard.anchors, design.ring.d_max)


def caveats_of(
    scenario: Scenario, design: Design, estimate: Estimate, precision: float
) -> list[Caveat]:
    """What limits the trust in a plan. Its outage was wanted to within ± `precision` of itself."""
    ring = design.ring
    caveats = extrapolation(scenario.calibrated_to, ring.d_max)
    nearest = scenario.calibrated_from
    if nearest and ring.d_min < _NEARLY_CALIBRATED * nearest and not ring.is_flat:
        caveats.append(Caveat("nearer_than_calibration", d_min=ring.d_min, calibrated_from=nearest))
    if _is_range_unlimited(scenario, design):
        caveats.append(Caveat("range_at_model_limit", d_max=ring.d_max))
    if scenario.wall_delay is not None and scenario.clutter_distance is None:
        caveats.append(Caveat("ring_has_no_walls"))
    if scenario.outlier_share and not scenario.judges_fixes:
        caveats.append(Caveat("bound_leaves_out_wild_readings", share=scenario.outlier_share))
    if not estimate.within(precision) and not is_negligible(design, estimate):
        caveats.append(Caveat("ring_outage_imprecise", precision=precision))
    return caveats


def _is_range_unlimited(scenario: Scenario, design: Design) -> bool:
    """Whether the range was solved for, and only the model's own limit ended the search."""
    at_limit = design.ring.d_max >= scenario.d_min * MAX_RING_RATIO
    return at_limit and scenario.d_max is None and scenario.max_range is None


def totals_of(scenario: Scenario, anchors: float, d_max: float) -> dict[str, Any]:
    """The density of a design, and what it comes to over the scenario's area.

    density = anchors / (π (d_max² - d_min²))  [1/m²]
    """
    density = anchors / (math.pi * (d_max**2 - scenario.d_min**2))
    total = None
    cost = None
    if scenario.area is not None:
        # However small the site, a tag has to hear that many anchors.
        total = math.ceil(max(density * scenario.area, anchors) - 1e-9)
        if scenario.anchor_price is not None:
            cost = round(total * scenario.anchor_price, 6)
    return {"anchor_density": density, "total_anchors": total, "total_cost": cost}


def grid_of(scenario: Scenario, design: Design, max_outage: float) -> dict[str, Any]:
    """The fields of a `Plan` that describe the grid that would meet the same target, if any."""
    if scenario.area is None or max_outage < MIN_GRID_OUTAGE:
        return {}
    if _is_range_unlimited(scenario, design):
        return {}
    risk = 1 - scenario.confidence
    return grid_totals(design, max_outage, scenario.area, scenario.seed, risk)


def compares_solvers(scenario: Scenario, max_outage: float) -> bool:
    """Whether a plan also tries the other solvers."""
    solver_matters = bool(scenario.clutter_distance or scenario.outlier_share)
    return scenario.judges_fixes and solver_matters and max_outage >= _LEAST_COMPARED_OUTAGE


def solver_counts(scenario: Scenario, design: Design, max_outage: float) -> dict[str, Any]:
    """The fields of a `Plan` that say how many anchors each solver needs for the design's target.

    The plan's own solver has the design's count, unless that was given and not found.
    """
    if not compares_solvers(scenario, max_outage):
        return {}
    own = design.heard.anchors
    counts = {
        solver.name: own
        if solver is design.criterion.solver and scenario.solve_for != "check"
        else _anchors_with(solver, scenario, design, max_outage)
        for solver in SOLVERS.values()
    }
    next_best = scenario.solver_model.stronger
    count = counts[next_best.name] if next_best and scenario.solver_model.is_linear else None
    return {"solver_anchors": counts, "robust_anchors": count if count and count < own else None}


def _anchors_with(
    solver: Solver, scenario: Scenario, design: Design, max_outage: float
) -> float | None:
    """An estimate, since a proof would take as long as the plan; None if no count will do."""
    question = dataclasses.replace(
        scenario,
        solver=solver.name,
        anchors=None,
        d_max=design.ring.d_max,
        accuracy=design.accuracy,
    )
    axis = axis_of(question, "anchors")
    proposal = invert_theorem(question, axis, max_outage)

    def probe(index: int) -> Probe:
        other = design_of(question, anchors=axis.value(index))
        sampler = PlainSampler(other, design_rng(other, scenario.seed))
        affordable = max(_COMPARED_LINKS / other.heard.anchors, _FEWEST_OUTAGES / max_outage)
        sampler.draw(math.ceil(min(_COMPARED_OUTAGES / max_outage, affordable)))
        too_few = other.heard.too_few
        outage = too_few + (1 - too_few) * sampler.hits / sampler.samples
        aim = _COMPARED_AIM * max_outage
        is_near = _COMPARED_AIM * aim < outage <= aim
        return Probe(outage <= aim, log_odds_over(outage, aim), suffices=is_near)

    index = first_passing(
        probe, axis.size, proposal.index, axis.stride(proposal.index), proposal.slope
    )
    return axis.value(index) if index < axis.size else None
