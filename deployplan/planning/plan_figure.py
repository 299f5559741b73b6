"""The figure of one plan."""

import numpy as np
from matplotlib.figure import Figure

from deployplan.core.errors import InputError
from deployplan.figures.outage import Point, outage_figure
from deployplan.model.theorem import theorem_outage
from deployplan.planning import labels
from deployplan.planning.axis import design_of, longest_range
from deployplan.planning.result import Plan
from deployplan.scenario.fields import MAX_ANCHORS, MIN_ANCHORS


def plan_figure(plan: Plan) -> Figure:
    """Outage against the solved quantity, or against the anchor count when none was searched."""
    if plan.status == "invalid":
        raise InputError(f"An invalid scenario has no figure. {plan.message}")
    quantity = plan.solve_for if plan.solve_for in ("d_max", "accuracy") else "anchors"
    target = plan.max_outage or plan.nearest.get("max_outage", 0.5)
    if not plan.candidates:
        # Too few anchors are heard, so the count is the only quantity that matters.
        around = [plan.anchors or MAX_ANCHORS, plan.nearest.get("anchors", MAX_ANCHORS)]
        fixed = {"d_max": plan.d_max or longest_range(plan), "accuracy": plan.accuracy or 1e12}
        quantity, points = "anchors", []
    else:
        along = [c for c in plan.candidates if quantity == "anchors" or c.anchors == plan.anchors]
        points = [
            Point(getattr(c, quantity), c.p_out_low, c.p_out, c.p_out_high, c.verdict)
            for c in along
        ]
        around, fixed = [point.x for point in points], {}
    xs = _span(plan, quantity, min(around), max(around))
    curve = [theorem_outage(design_of(plan, **fixed, **{quantity: x})) for x in xs]
    value = getattr(plan, quantity)
    answer = None
    if plan.p_out is not None:
        answer = (value, plan.p_out, f"This design: {labels.shown(quantity, value)}")
    return outage_figure(
        plan.name or f"Outage against {labels.label(quantity).lower()}",
        (labels.axis_label(quantity), labels.outage_label(plan.criterion)),
        (xs, curve),
        points,
        target,
        answer,
    )


def _span(plan: Plan, quantity: str, low: float, high: float) -> list[float]:
    if quantity == "anchors":
        ends = max(low * 0.9 - 2, MIN_ANCHORS), min(high * 1.1 + 2, MAX_ANCHORS)
        return sorted(set(np.rint(np.linspace(*ends, 16)).tolist()))
    low, high = low * 0.95, high * 1.05
    if quantity == "d_max":
        low, high = max(low, plan.d_min * (1 + 1e-6)), min(high, longest_range(plan))
    return [float(x) for x in np.linspace(low, high, 16)]
