"""Proving the accuracy of a few hundred designs, each starting from what its neighbour showed."""

import dataclasses
import functools
import itertools
from collections.abc import Sequence

from deployplan.ring.planner.solve import solve
from deployplan.ring.result import Plan
from deployplan.scenario.scenario import Scenario
from deployplan.stats.status import MET
from deployplan.studies.optimize.space import MARGIN, Choice, Space
from deployplan.studies.runner import Interrupted, Runner

# The questions of one family, and whether rough answers will do.
_Job = tuple[list[Scenario], bool]


def prove_all(
    space: Space,
    choices: Sequence[Choice],
    cheapest: Choice | None,
    proved: dict[Choice, Plan],
    runner: Runner,
) -> None:
    """Add the choices to `proved`: the `cheapest` tightly, and the rest roughly.

    A family, of designs that differ only in range, is one job, so that no result depends on the
    workers. On Ctrl-C, the families that were finished are added.
    """
    families = _families({choice for choice in choices if choice != cheapest})
    if cheapest is not None:
        families.insert(0, [cheapest])
    waiting = [family for family in families if any(choice not in proved for choice in family)]
    jobs: list[_Job] = [
        ([space.question(choice) for choice in family], cheapest not in family)
        for family in waiting
    ]
    finished: dict[int, list[Plan]] = {}
    try:
        plans = runner.map(functools.partial(_prove_family, space.problem.accuracy), jobs)
        finished = dict(enumerate(plans))
    except Interrupted as stop:
        finished = stop.finished
        raise
    finally:
        for index, family_plans in finished.items():
            proved.update(zip(waiting[index], family_plans, strict=True))


def _families(choices: set[Choice]) -> list[list[Choice]]:
    """The largest come first, so that no worker is left with a long job at the end."""
    groups = itertools.groupby(sorted(choices), lambda choice: (choice.option, choice.anchors))
    return sorted((list(family) for _, family in groups), key=len, reverse=True)


def _prove_family(accuracy_limit: float | None, job: _Job) -> list[Plan]:
    questions, rough = job
    plans = []
    optimism = 1.0
    for question in questions:
        plan = solve(question, neighbours=False, optimism=optimism if rough else None, grid=False)
        if plan.p_out and plan.theorem_p_out:
            optimism = plan.p_out / plan.theorem_p_out
        plans.append(_proved_at_limit(accuracy_limit, question, plan) or plan)
    return plans


def _proved_at_limit(limit: float | None, question: Scenario, plan: Plan) -> Plan | None:
    """The design proved at the accuracy `limit` itself, if the search's steps just miss that."""
    if not (limit and plan.accuracy and limit < plan.accuracy < MARGIN * limit):
        return None
    check = dataclasses.replace(question, solve_for="check", accuracy=limit, epsilon_th=limit**2)
    checked = solve(check, neighbours=False, grid=False)
    return checked if checked.status == MET else None
