"""One plan: Theorem 1, the simulated candidates and the target."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deployplan.core.errors import InputError
from deployplan.core.words import chance
from deployplan.report import labels
from deployplan.report.figures import style
from deployplan.report.plan import searched_quantity
from deployplan.ring.planner.axis import design_of, longest_range
from deployplan.ring.result import Candidate, Plan
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.fields import MAX_ANCHORS, MIN_ANCHORS
from deployplan.stats.status import INVALID, MET, NOT_MET, UNDECIDED

_VERDICTS = {
    MET: ("Simulated: met", style.GREEN, "o"),
    NOT_MET: ("Simulated: not met", style.VERMILION, "X"),
    UNDECIDED: ("Simulated: too close to call", style.ORANGE, "D"),
}


def figure(plan: Plan) -> Figure:
    """Outage against the solved quantity, or against the anchor count when none was searched."""
    if plan.status == INVALID:
        raise InputError(f"An invalid scenario has no figure. {plan.message}")
    quantity = searched_quantity(plan)
    target = plan.max_outage or plan.nearest.get("max_outage", 0.5)
    along = [c for c in plan.candidates if quantity == "anchors" or c.anchors == plan.anchors]
    around = [getattr(candidate, quantity) for candidate in along]
    fixed = {}
    if not plan.candidates:
        # Too few anchors are heard, so the count is the only quantity that matters.
        quantity = "anchors"
        around = [plan.anchors or MAX_ANCHORS, plan.nearest.get("anchors", MAX_ANCHORS)]
        fixed = {"d_max": plan.d_max or longest_range(plan), "accuracy": plan.accuracy or 1e12}
    xs = _span(plan, quantity, min(around), max(around))
    curve = [theorem_outage(design_of(plan, **fixed, **{quantity: x})) for x in xs]

    drawing, (axes,) = style.new_figure()
    axes.plot(xs, curve, color=style.BLUE, label="Theorem 1")
    style.draw_target(axes, target, f"Target, {chance(target)}")
    _draw_candidates(axes, plan, along, quantity)
    shown = [value for value in (target, *(c.p_out for c in along)) if value > 0]
    axes.set(yscale="log", ylim=(max(min(shown) / 8, 1e-300), min(max(shown) * 8, 1.2)))
    axes.set(xlabel=labels.axis_label(quantity), ylabel=labels.outage_label([plan.criterion]))
    title = plan.name or f"Outage against {labels.label(quantity).lower()}"
    axes.set_title(style.literal(title, 80), loc="left", fontsize=11)
    if all(float(x).is_integer() for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.label_log_axis(axes.yaxis, chances=True)
    axes.legend(frameon=False, fontsize=9)
    return drawing


def _draw_candidates(axes: Axes, plan: Plan, along: Sequence[Candidate], quantity: str) -> None:
    for verdict, (label, colour, marker) in _VERDICTS.items():
        if group := [candidate for candidate in along if candidate.verdict == verdict]:
            low, p, high = np.array([(c.p_out_low, c.p_out, c.p_out_high) for c in group]).T
            xs = [getattr(c, quantity) for c in group]
            spread = [p - low, high - p]
            axes.errorbar(xs, p, spread, fmt=marker, color=colour, capsize=3, label=label)
    if plan.p_out is not None:
        x = getattr(plan, quantity)
        label = f"This design: {labels.shown(quantity, x)}"
        axes.plot(x, plan.p_out, "o", markersize=14, fillstyle="none", color=style.INK, label=label)


def _span(plan: Plan, quantity: str, low: float, high: float) -> list[float]:
    if quantity == "anchors":
        ends = max(low * 0.9 - 2, MIN_ANCHORS), min(high * 1.1 + 2, MAX_ANCHORS)
        return sorted(set(np.rint(np.linspace(*ends, 16)).tolist()))
    low = low * 0.95
    high = high * 1.05
    if quantity == "d_max":
        low = max(low, plan.d_min * (1 + 1e-6))
        high = min(high, longest_range(plan))
    return [float(x) for x in np.linspace(low, high, 16)]
