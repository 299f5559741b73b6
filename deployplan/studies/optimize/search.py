"""Screen with Theorem 1, prove by simulation, and keep what nothing beats."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from deployplan.core.progress import no_progress
from deployplan.core.words import length, listed, money
from deployplan.ring.planner.solve import solve
from deployplan.ring.result import Plan
from deployplan.scenario.catalogue import DesignProblem
from deployplan.scenario.scenario import Scenario
from deployplan.stats.status import MET, NOT_MET
from deployplan.studies.optimize.cheapest import cheapest_choice
from deployplan.studies.optimize.pareto import knee, undominated
from deployplan.studies.optimize.result import Front, objectives
from deployplan.studies.optimize.screening import MARGIN, screen_space
from deployplan.studies.optimize.space import Choice, Space
from deployplan.studies.runner import Interrupted, Runner

# Designs screened between saves: time writing, against work lost in a crash.
_SAVE_EVERY = 100
_NEAR_MISSES = 4


@dataclass
class Memory:
    """What a search has found so far. `save` is called now and then, and when it stops."""

    screened: dict[Choice, float] = field(default_factory=dict)
    proved: dict[Choice, Plan] = field(default_factory=dict)
    save: Callable[[], None] = lambda: None


def search_catalogue(problem: DesignProblem, memory: Memory | None, runner: Runner) -> Front:
    """The proved front. With the `memory` of an interrupted search, the result is the same."""
    space, memory = Space(problem), memory or Memory()
    progress = runner.progress or no_progress

    def accuracy_of(choice: Choice) -> float:
        if choice not in memory.screened:
            memory.screened[choice] = space.theorem_accuracy(choice)
            if len(memory.screened) % _SAVE_EVERY == 0:
                memory.save()
        return memory.screened[choice]

    # The two stages take about as long as each other, so each gets half of the bar.
    try:
        seen = screen_space(space, accuracy_of, lambda done, total: progress(done, 2 * total))
        cheapest, _ = cheapest_choice(space)
        chosen = [cheapest, *shortlist(space, seen)] if cheapest else _near_misses(space, seen)
        chosen = list(dict.fromkeys(chosen))
        waiting = [choice for choice in chosen if choice not in memory.proved]
        runner = dataclasses.replace(runner, progress=lambda done, n: progress(n + done, 2 * n))
        try:
            plans = runner.map(
                functools.partial(_prove, problem.accuracy), map(space.question, waiting)
            )
        except Interrupted as stop:
            memory.proved |= {waiting[index]: plan for index, plan in stop.finished.items()}
            raise
        memory.proved |= zip(waiting, plans, strict=True)
    finally:
        memory.save()
    return _front(space, [_as_reported(space, c, memory.proved[c]) for c in chosen], len(seen))


def shortlist(space: Space, seen: Mapping[Choice, float]) -> list[Choice]:
    """Theorem 1's front, of those designs that may be within the limits."""
    choices = [c for c in seen if space.overshoot(space.cost(c), seen[c] / MARGIN) <= 1]
    return [choices[i] for i in undominated([(space.cost(c), seen[c], c.anchors) for c in choices])]


def _near_misses(space: Space, seen: Mapping[Choice, float]) -> list[Choice]:
    """The designs nearest the limits, trying dearer ones too than the budget let the search see."""
    unlimited = space.without_budget()
    most = space.counts[-1]
    dearer = [
        Choice(option, most, d_max)
        for option in range(len(space.options))
        for d_max in unlimited.ranges(option, most)
    ]
    known = {choice: space.theorem_accuracy(choice) for choice in dearer} | dict(seen)
    return sorted(known, key=lambda c: (space.overshoot(space.cost(c), known[c]), known[c]))[
        :_NEAR_MISSES
    ]


def _prove(worst: float | None, question: Scenario) -> Plan:
    """The design's accuracy; the limit itself, if the search's steps just miss it."""
    plan = solve(question, neighbours=False)
    if worst and plan.accuracy and worst < plan.accuracy < 1.03 * worst:
        limit = dataclasses.replace(
            question, solve_for="check", accuracy=worst, epsilon_th=worst**2
        )
        checked = solve(limit, neighbours=False)
        return checked if checked.status == MET else plan
    return plan


def _as_reported(space: Space, choice: Choice, plan: Plan) -> Plan:
    """As a design to check, at the confidence that holds for all of them together."""
    option = space.options[choice.option]
    return dataclasses.replace(
        plan,
        solve_for="check" if plan.accuracy else plan.solve_for,
        confidence=option.scenario.confidence,
        extra={"power_db": option.power_db},
    )


def _front(space: Space, plans: Sequence[Plan], screened: int) -> Front:
    met = [plan for plan in plans if plan.status == MET]
    within = [plan for plan in met if space.overshoot(*objectives(plan)[:2]) <= 1]
    if within:
        designs = tuple(within[index] for index in undominated([objectives(p) for p in within]))
        return Front(
            space.problem, designs, designs[knee([objectives(p) for p in designs])], None, screened
        )
    if not met:
        return Front(space.problem, (), None, plans[0], screened)
    miss = min(met, key=lambda plan: (space.overshoot(*objectives(plan)[:2]), plan.accuracy))
    message = _excesses(space.problem, miss) + _budget_needed(space)
    miss = dataclasses.replace(miss, status=NOT_MET, message=message)
    return Front(space.problem, (), None, miss, screened)


def _excesses(problem: DesignProblem, plan: Plan) -> str:
    cost, accuracy, _ = objectives(plan)
    excesses = []
    if problem.budget is not None and cost > problem.budget:
        excesses.append(
            f"is {money(cost - problem.budget)} over the budget of {money(problem.budget)}"
        )
    if problem.accuracy is not None and accuracy > problem.accuracy:
        excesses.append(f"reaches {length(accuracy)} where {length(problem.accuracy)} is needed")
    return f"It {listed(excesses)}."


def _budget_needed(space: Space) -> str:
    if space.problem.budget is None or space.problem.accuracy is None:
        return ""
    choice, _ = cheapest_choice(space.without_budget())
    if choice is None:
        return " No budget would buy that accuracy: allow more anchors per fix."
    return f" That accuracy takes a budget of {money(space.cost(choice))}."
