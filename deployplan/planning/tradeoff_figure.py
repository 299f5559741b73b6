"""The figure of a trade-off, and the choice of what it shows."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from deployplan.planning import labels
from deployplan.planning.result import Plan
from deployplan.planning.tradeoff import Sweep, Tradeoff

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from deployplan.figures.tradeoff import Panel, Scale


def outcomes(tradeoff: Tradeoff) -> list[str]:
    """The solved quantity, then the best measure of expense that the scenario allows."""
    planned = [plan for plan in tradeoff if plan.status != "invalid"]
    solved = planned[0].solve_for
    expense = next(
        (
            name
            for name in ("total_cost", "total_anchors")
            if any(getattr(p, name) for p in planned)
        ),
        "anchor_density",
    )
    changes = len({getattr(plan, expense) for plan in planned}) > 1
    return ["p_out" if solved == "check" else solved, *([expense] if changes else [])]


def outcome(plan: Plan, name: str) -> float | None:
    """A result as it is shown, with density per 1,000 m²; None where the plan gave none."""
    value: float | None = None if plan.p_out is None else getattr(plan, name)
    return 1000 * value if value is not None and name == "anchor_density" else value


def lines(sweep: Sweep) -> dict[str, list[Plan]]:
    """The sweep's plans along its first field, by the values of its other fields."""
    found: dict[str, list[Plan]] = {}
    for plan in sweep.plans:
        name = ", ".join(labels.shown(other, getattr(plan, other)) for other in sweep.varied[1:])
        found.setdefault(name, []).append(plan)
    return found


def spans_decades(values: Sequence[object]) -> bool:
    """Whether the values are better seen on a log scale."""
    numbers = [value for value in values if isinstance(value, int | float)]
    return bool(numbers) and min(numbers) > 0 and max(numbers) > 25 * min(numbers)


def tradeoff_figure(tradeoff: Tradeoff) -> "Figure":
    from deployplan.figures.tradeoff import panels_figure

    first = tradeoff.sweeps[0]
    if not first.varied:
        return first.plans[0].plot()
    rows = [
        [_panel(tradeoff, sweep, name) for sweep in tradeoff.sweeps] for name in outcomes(tradeoff)
    ]
    title = first.plans[0].name or "Trade-offs"
    others = ", ".join(labels.label(name) for name in first.varied[1:])
    return panels_figure(f"{title}: every point is proved by simulation", rows, others)


def _panel(tradeoff: Tradeoff, sweep: Sweep, name: str) -> "Panel":
    from deployplan.figures.tradeoff import Panel

    along, base = sweep.varied[0], tradeoff.base
    points = {
        label: [(getattr(plan, along), outcome(plan, name) or math.nan) for plan in plans]
        for label, plans in lines(sweep).items()
    }
    for line in points.values():
        line.sort(key=lambda point: 0 if isinstance(point[0], str) else point[0])
    at_base = None if base is None else outcome(base, name)
    targets = {plan.max_outage for plan in sweep.plans}
    return Panel(
        _scale(along, [getattr(plan, along) for plan in sweep.plans], sweep),
        _scale(name, [outcome(plan, name) for plan in sweep.plans], sweep),
        points,
        mark=None if at_base is None else (getattr(base, along), at_base),
        limit=targets.pop() if name == "p_out" and len(targets) == 1 else None,
    )


def _scale(name: str, values: Sequence[object], sweep: Sweep) -> "Scale":
    from deployplan.figures.tradeoff import Scale

    if name in ("max_outage", "p_out"):
        criterion = sweep.plans[0].criterion
        label = labels.outage_label(criterion) if name == "p_out" else labels.label(name)
        return Scale(label, log=True, chances=True)
    return Scale(labels.axis_label(name), spans_decades(values), whole="anchors" in name)
