"""What a plan says of its reported design, beside the verdict: totals, alternatives, warnings."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from deployplan.core.errors import known
from deployplan.core.words import chance, length
from deployplan.ring.design import Design
from deployplan.ring.planner.axis import axis_of
from deployplan.ring.planner.grid import MIN_GRID_OUTAGE, grid_totals
from deployplan.ring.planner.prover import Prover, is_negligible
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.fields import MAX_RING_RATIO
from deployplan.scenario.radios import beyond_calibration
from deployplan.scenario.scenario import Scenario

# Comparing solvers at rarer targets would take as long as the plan itself.
_LEAST_COMPARED = 1e-3
# The other solver's count is proved, but found roughly, as in a search with this slack.
_COMPARED_SLACK = 0.4


def evidence_of(prover: Prover, design: Design, wanted: float) -> dict[str, Any]:
    """The result fields that describe the reported design."""
    scenario, estimate, ring = prover.scenario, prover.estimate(design), design.ring
    unlimited = scenario.d_max is None and ring.d_max >= scenario.d_min * MAX_RING_RATIO
    warnings = beyond_calibration(scenario.calibrated_to, ring.d_max)
    if ring.d_min < 0.99 * (scenario.calibrated_from or 0) and not ring.is_flat:
        warnings.append(
            f"d_min is {length(ring.d_min)}, but the radio was calibrated only from "
            f"{length(scenario.calibrated_from or 0)}: its noise nearer than that is extrapolated."
        )
    if unlimited and scenario.max_range is None:
        warnings.append(
            f"d_max is {length(ring.d_max)} only because the model stops there. "
            "Give the radio's max_range to get a range, a density and totals you can use."
        )
        totals = {}
    else:
        totals = totals_of(scenario, design.heard.anchors, ring.d_max)
    if scenario.wall_delay is not None and scenario.clutter_distance is None:
        warnings.append(
            "This radio's obstructions are the walls of a floor plan, and there is none here, so "
            "every link is taken as clear. Give clutter_distance, or use the site commands."
        )
    if not estimate.within(wanted) and not is_negligible(design, estimate):
        warnings.append(
            f"The sampling budget ran out before the outage was known to ±{chance(wanted)}. "
            "Its interval and the verdict still hold."
        )
    return totals | {
        "p_out": estimate.p,
        "p_out_low": estimate.low,
        "p_out_high": estimate.high,
        "samples": estimate.samples,
        "theorem_p_out": theorem_outage(design),
        "warnings": tuple(warnings),
    }


def totals_of(scenario: Scenario, anchors: float, d_max: float) -> dict[str, Any]:
    """The density of a design, and what it comes to over the scenario's area.

    density = anchors / (π (d_max² - d_min²))  [1/m²]
    """
    density = anchors / (math.pi * (d_max**2 - scenario.d_min**2))
    total = cost = None
    if scenario.area is not None:
        # However small the site, a tag has to hear that many anchors.
        total = math.ceil(max(density * scenario.area, anchors) - 1e-9)
        cost = None if scenario.anchor_price is None else round(total * scenario.anchor_price, 6)
    return {"anchor_density": density, "total_anchors": total, "total_cost": cost}


def grid_of(scenario: Scenario, design: Design, values: Mapping[str, Any]) -> dict[str, Any]:
    """The grid for the target in `values`, the plan's fields so far, if it has a total."""
    max_outage = values["max_outage"]
    if values.get("total_anchors") is None or max_outage < MIN_GRID_OUTAGE:
        return {}
    risk = 1 - scenario.confidence
    return grid_totals(design, max_outage, known(scenario.area), scenario.seed, risk)


def compares_solvers(scenario: Scenario, max_outage: float) -> bool:
    comparable = scenario.clutter_distance and scenario.judged_by == ("error", "least_squares")
    return bool(comparable) and max_outage >= _LEAST_COMPARED


def robust_anchors(scenario: Scenario, design: Design, max_outage: float) -> float | None:
    """A count that is proved for the robust solver, if it is under the design's own."""
    if not compares_solvers(scenario, max_outage):
        return None
    fixed: dict[str, Any] = {"d_max": design.ring.d_max, "accuracy": design.accuracy}
    question = dataclasses.replace(scenario, solver="robust", anchors=None, **fixed)
    axis = dataclasses.replace(axis_of(question, "anchors"), easiest=design.heard.anchors)
    start, prover = axis.index(design.heard.anchors / 2), Prover(question, {})
    index = prover.search(axis, max_outage, start, None, _COMPARED_SLACK / 3, _COMPARED_SLACK)
    return axis.value(index) if index < axis.size - 1 else None
