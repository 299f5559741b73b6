"""From proved designs to the front, or else to the design that comes nearest the limits."""

import dataclasses
from collections.abc import Sequence

from deployplan.core.errors import known
from deployplan.core.notes import Caveat, Note
from deployplan.ring.planner.axis import design_of
from deployplan.ring.planner.evidence import grid_of
from deployplan.ring.result import Plan
from deployplan.stats.status import INFEASIBLE, MET
from deployplan.studies.optimize.cheapest import cheapest_choice
from deployplan.studies.optimize.pareto import knee, undominated
from deployplan.studies.optimize.result import objectives
from deployplan.studies.optimize.space import Space


def front_of(space: Space, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """The plans that are met, within the limits and unbeaten; first the cheapest, with a grid."""
    within = [plan for plan in plans if plan.status == MET and _overshoot(space, plan) <= 1]
    if not within:
        return ()
    unbeaten = undominated([objectives(plan) for plan in within])
    cheapest, *others = (within[index] for index in unbeaten)
    grid = grid_of(cheapest, design_of(cheapest), known(cheapest.max_outage))
    return dataclasses.replace(cheapest, **grid), *others


def knee_of(front: Sequence[Plan]) -> Plan:
    """The best compromise among the designs of a front."""
    return front[knee([objectives(plan) for plan in front])]


def nearest_miss(space: Space, plans: Sequence[Plan]) -> Plan:
    """Of plans that are all beyond the limits, the one that exceeds them least, and by how much."""
    met = [plan for plan in plans if plan.status == MET]
    if not met:
        return plans[0]
    miss = min(met, key=lambda plan: (_overshoot(space, plan), plan.accuracy))
    excess = Note(
        "design_exceeds_limits",
        cost=miss.total_cost,
        budget=space.problem.budget,
        accuracy=miss.accuracy,
        needed_accuracy=space.problem.accuracy,
    )
    caveats = [note for note in miss.notes if isinstance(note, Caveat)]
    notes = (excess, *_budget_needed(space), *caveats)
    return dataclasses.replace(miss, status=INFEASIBLE, notes=notes)


def _overshoot(space: Space, plan: Plan) -> float:
    return space.overshoot(known(plan.total_cost), known(plan.accuracy))


def _budget_needed(space: Space) -> list[Note]:
    """What the accuracy limit would cost, if the problem has both limits."""
    if space.problem.budget is None or space.problem.accuracy is None:
        return []
    choice = cheapest_choice(space.without_budget())
    if choice is None:
        return [Note("no_budget_buys_accuracy")]
    return [Note("budget_for_accuracy", budget=space.cost(choice))]
