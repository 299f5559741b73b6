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


def prove_all(
    space: Space,
    choices: Sequence[Choice],
    cheapest: Choice | None,
    proved: dict[Choice, Plan],
    runner: Runner,
) -> None:
    """Add the choices to `proved`: the `cheapest` tightly, and the rest roughly.

    Designs that differ only in range are one job, so no result depends on the workers.
    """
    rest = sorted(set(choices) - {cheapest})
    families = [list(family) for _, family in itertools.groupby(rest, lambda choice: choice[:2])]
    families = ([[cheapest]] if cheapest else []) + sorted(families, key=len, reverse=True)
    waiting = [family for family in families if not proved.keys() >= set(family)]
    jobs = [([*map(space.question, family)], family != [cheapest]) for family in waiting]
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


def _prove_family(worst: float | None, job: tuple[list[Scenario], bool]) -> list[Plan]:
    questions, rough = job
    plans, optimism = [], 1.0
    for question in questions:
        plan = solve(question, neighbours=False, optimism=optimism if rough else None, grid=False)
        if plan.p_out and plan.theorem_p_out:
            optimism = plan.p_out / plan.theorem_p_out
        plans.append(_at_limit(worst, question, plan) or plan)
    return plans


def _at_limit(worst: float | None, question: Scenario, plan: Plan) -> Plan | None:
    """The design proved at the accuracy limit itself, if the search's steps just miss that."""
    if not (worst and plan.accuracy and worst < plan.accuracy < MARGIN * worst):
        return None
    limit = dataclasses.replace(question, solve_for="check", accuracy=worst, epsilon_th=worst**2)
    checked = solve(limit, neighbours=False, grid=False)
    return checked if checked.status == MET else None
