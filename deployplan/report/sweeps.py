"""What the figure, the tables and the charts of a trade-off show."""

from collections.abc import Sequence

from deployplan.report import labels
from deployplan.ring.result import Plan
from deployplan.stats.status import INVALID
from deployplan.studies.tradeoff import Sweep, Tradeoff

# The measures of expense, from the one that a buyer can use best.
EXPENSES = ("total_cost", "total_anchors", "anchor_density")
# Densities are shown as anchors in this many m².
_DENSITY_AREA = 1000
# Values whose largest is more than this many times their least go on a log scale.
_LOG_SCALE_RATIO = 25


def outcomes(tradeoff: Tradeoff) -> list[str]:
    """The solved quantity; then, if it changes, the best measure of expense that is known."""
    planned = [plan for plan in tradeoff if plan.status != INVALID]
    solved = planned[0].solve_for
    names = ["p_out" if solved == "check" else solved]
    known = known_expenses(planned)
    if known and len({getattr(plan, known[0]) for plan in planned}) > 1:
        names.append(known[0])
    return names


def known_expenses(plans: Sequence[Plan]) -> list[str]:
    return [name for name in EXPENSES if any(getattr(plan, name) for plan in plans)]


def outcome(plan: Plan, name: str) -> float | None:
    """A result as it is shown, with density per 1,000 m²; None where the plan gave none."""
    value: float | None = getattr(plan, name)
    if plan.p_out is None or value is None:
        return None
    return _DENSITY_AREA * value if name == "anchor_density" else value


def lines(sweep: Sweep) -> dict[str, list[Plan]]:
    """The sweep's plans along its first field, by the values of its other fields."""
    found: dict[str, list[Plan]] = {}
    for plan in sweep.plans:
        name = ", ".join(labels.shown_field(plan, other) for other in sweep.varied[1:])
        found.setdefault(name, []).append(plan)
    return found


def spans_decades(values: Sequence[object]) -> bool:
    """Whether the values are better seen on a log scale."""
    numbers = [value for value in values if isinstance(value, int | float)]
    if not numbers or min(numbers) <= 0:
        return False
    return max(numbers) > _LOG_SCALE_RATIO * min(numbers)
