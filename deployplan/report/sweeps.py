"""What the figure, the tables and the charts of a trade-off show."""

from collections.abc import Sequence

from deployplan.report import labels
from deployplan.ring.result import Plan
from deployplan.stats.status import INVALID
from deployplan.studies.tradeoff import Sweep, Tradeoff


def outcomes(tradeoff: Tradeoff) -> list[str]:
    """The solved quantity, then the best measure of expense that the scenario allows."""
    planned = [plan for plan in tradeoff if plan.status != INVALID]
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
