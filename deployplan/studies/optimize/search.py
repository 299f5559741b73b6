"""Screen with Theorem 1, prove by simulation, and keep what nothing beats."""

import copy
import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from deployplan.core.progress import Progress, no_progress
from deployplan.core.words import length, listed, money
from deployplan.ring.planner.axis import design_of
from deployplan.ring.planner.evidence import grid_of
from deployplan.ring.result import Plan
from deployplan.scenario.catalogue import DesignProblem
from deployplan.stats.status import INFEASIBLE, MET
from deployplan.studies.optimize.cheapest import cheapest_choice
from deployplan.studies.optimize.pareto import knee, undominated
from deployplan.studies.optimize.proofs import prove_all
from deployplan.studies.optimize.result import Front, objectives
from deployplan.studies.optimize.space import Choice, Space
from deployplan.studies.optimize.walk import is_walkable, walk
from deployplan.studies.runner import Runner

if TYPE_CHECKING:
    from optuna import Study

# Designs screened between saves: time writing, against work lost in a crash.
_SAVE_EVERY = 100
_NEAR_MISSES = 4


@dataclass
class Memory:
    """What a search has found so far. `save` is called now and then, and when it stops."""

    screened: dict[Choice, float] = field(default_factory=dict)
    proved: dict[Choice, Plan] = field(default_factory=dict)
    save: Callable[[], None] = lambda: None
    # Gives the search's trials so far. It is a function so that a walk need not load Optuna.
    study: "Callable[[], Study] | None" = None
    # The copy of that in a database, if there is one.
    stored: "Study | None" = None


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
        seen = _screen(space, memory, accuracy_of, lambda done, total: progress(done, 2 * total))
        cheapest, _ = cheapest_choice(space)
        chosen = [cheapest, *shortlist(space, seen)] if cheapest else _near_misses(space, seen)
        chosen = list(dict.fromkeys(chosen))
        runner = dataclasses.replace(runner, progress=lambda done, n: progress(n + done, 2 * n))
        prove_all(space, chosen, cheapest, memory.proved, runner)
    finally:
        memory.save()
    designs, best, miss = _front(space, [_as_reported(space, c, memory.proved[c]) for c in chosen])
    if designs:
        first = designs[0]
        gridded = dataclasses.replace(first, **grid_of(first, design_of(first), vars(first)))
        designs, best = (gridded, *designs[1:]), gridded if best is first else best
    study = functools.partial(copy.copy, memory.stored) if memory.stored else memory.study
    return Front(problem, designs, best, miss, len(seen), study)


def _screen(
    space: Space, memory: Memory, accuracy_of: Callable[[Choice], float], progress: Progress
) -> dict[Choice, float]:
    if is_walkable(space):
        memory.study = functools.partial(_walked, space.problem, memory.screened)
        return walk(space, accuracy_of, progress)
    from deployplan.studies.optimize.screening import new_study, screen_space

    study = new_study(space)
    memory.study = functools.partial(copy.copy, study)
    return screen_space(space, study, accuracy_of, progress)


def _walked(problem: DesignProblem, screened: Mapping[Choice, float]) -> "Study":
    from deployplan.studies.optimize.screening import study_of

    return study_of(Space(problem), screened)


def shortlist(space: Space, seen: Mapping[Choice, float]) -> list[Choice]:
    """Theorem 1's front, of those designs that may be within the limits.

    Its error differs between radios that obstructions affect differently, so those are not set
    against each other until they are proved.
    """
    kinds: dict[object, list[Choice]] = {}
    for choice in seen:
        if space.may_do(space.cost(choice), seen[choice]):
            kinds.setdefault(space.kind(choice), []).append(choice)
    return [
        choices[index]
        for choices in kinds.values()
        for index in undominated([(space.cost(c), seen[c], c.anchors) for c in choices])
    ]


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


def _as_reported(space: Space, choice: Choice, plan: Plan) -> Plan:
    """As a design to check, at the confidence that holds for all of them together."""
    option = space.options[choice.option]
    return dataclasses.replace(
        plan,
        solve_for="check" if plan.accuracy else plan.solve_for,
        confidence=option.scenario.confidence,
        extra={"power_db": option.power_db},
    )


def _front(
    space: Space, plans: Sequence[Plan]
) -> tuple[tuple[Plan, ...], Plan | None, Plan | None]:
    """The designs on the front, its knee, and failing those the nearest miss."""
    met = [plan for plan in plans if plan.status == MET]
    within = [plan for plan in met if space.overshoot(*objectives(plan)[:2]) <= 1]
    if within:
        designs = tuple(within[index] for index in undominated([objectives(p) for p in within]))
        return designs, designs[knee([objectives(p) for p in designs])], None
    if not met:
        return (), None, plans[0]
    miss = min(met, key=lambda plan: (space.overshoot(*objectives(plan)[:2]), plan.accuracy))
    message = _excesses(space.problem, miss) + _budget_needed(space)
    miss = dataclasses.replace(miss, status=INFEASIBLE, message=message)
    return (), None, miss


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
