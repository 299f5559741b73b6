"""Screen with Theorem 1, prove by simulation, and keep what nothing beats."""

import copy
import dataclasses
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

from deployplan.core.progress import Progress, no_progress
from deployplan.ring.result import Plan
from deployplan.scenario.catalogue import DesignProblem
from deployplan.studies.optimize.cheapest import cheapest_choice
from deployplan.studies.optimize.front import front_of, knee_of, nearest_miss
from deployplan.studies.optimize.memory import Memory
from deployplan.studies.optimize.pareto import undominated
from deployplan.studies.optimize.proofs import prove_all
from deployplan.studies.optimize.result import Front
from deployplan.studies.optimize.space import Choice, Space
from deployplan.studies.optimize.walk import is_walkable, walk
from deployplan.studies.runner import Runner

if TYPE_CHECKING:
    from optuna import Study

# Designs screened between saves: time writing, against work lost in a crash.
_SAVE_EVERY = 100
# Designs proved when none is within the limits: time, against Theorem 1 misranking the nearest.
_NEAR_MISSES = 4


def search_catalogue(problem: DesignProblem, memory: Memory | None, runner: Runner) -> Front:
    """The proved front. With the `memory` of an interrupted search, the result is the same."""
    space = Space(problem)
    memory = memory or Memory()
    progress = runner.progress or no_progress

    # The two stages take about as long as each other, so each gets half of the bar.
    def screening_progress(done: int, total: int) -> None:
        progress(done, 2 * total)

    def proving_progress(done: int, total: int) -> None:
        progress(total + done, 2 * total)

    try:
        screened = _screen(space, memory, screening_progress)
        cheapest = cheapest_choice(space)
        if cheapest is None:
            chosen = _near_misses(space, screened)
        else:
            chosen = list(dict.fromkeys([cheapest, *shortlist(space, screened)]))
        runner = dataclasses.replace(runner, progress=proving_progress)
        prove_all(space, chosen, cheapest, memory.proved, runner)
    finally:
        memory.save()

    plans = [_as_reported(space, choice, memory.proved[choice]) for choice in chosen]
    designs = front_of(space, plans)
    return Front(
        problem,
        designs,
        knee=knee_of(designs) if designs else None,
        nearest_miss=None if designs else nearest_miss(space, plans),
        screened=len(screened),
        _study=functools.partial(copy.copy, memory.stored) if memory.stored else memory.study,
    )


def _screen(space: Space, memory: Memory, progress: Progress) -> dict[Choice, float]:
    """Theorem 1's accuracy of each promising design: by a walk if that is quicker than Optuna."""

    def accuracy_of(choice: Choice) -> float:
        if choice not in memory.screened:
            memory.screened[choice] = space.theorem_accuracy(choice)
            if len(memory.screened) % _SAVE_EVERY == 0:
                memory.save()
        return memory.screened[choice]

    if is_walkable(space):
        memory.study = functools.partial(_study_of_walk, space.problem, memory.screened)
        return walk(space, accuracy_of, progress)
    from deployplan.studies.optimize.screening import new_study, screen_space

    study = new_study(space)
    memory.study = functools.partial(copy.copy, study)
    return screen_space(space, study, accuracy_of, progress)


def _study_of_walk(problem: DesignProblem, screened: Mapping[Choice, float]) -> "Study":
    from deployplan.studies.optimize.screening import study_of

    return study_of(Space(problem), screened)


def shortlist(space: Space, screened: Mapping[Choice, float]) -> list[Choice]:
    """Theorem 1's front, of those designs that may be within the limits.

    Its error differs between radios that obstructions affect differently, so those are not set
    against each other until they are proved.
    """
    by_kind: dict[object, list[Choice]] = {}
    for choice, accuracy in screened.items():
        if space.may_be_within_limits(space.cost(choice), accuracy):
            by_kind.setdefault(space.kind(choice), []).append(choice)
    front = []
    for choices in by_kind.values():
        points = [(space.cost(choice), screened[choice], choice.anchors) for choice in choices]
        front += [choices[index] for index in undominated(points)]
    return front


def _near_misses(space: Space, screened: Mapping[Choice, float]) -> list[Choice]:
    """The designs nearest the limits, trying dearer ones too than the budget let the search see."""
    unlimited = space.without_budget()
    most_anchors = space.counts[-1]
    dearer = [
        Choice(option, most_anchors, d_max)
        for option in range(len(space.options))
        for d_max in unlimited.ranges(option, most_anchors)
    ]
    accuracies = {choice: space.theorem_accuracy(choice) for choice in dearer} | dict(screened)

    def nearness(choice: Choice) -> tuple[float, float]:
        accuracy = accuracies[choice]
        return space.overshoot(space.cost(choice), accuracy), accuracy

    return sorted(accuracies, key=nearness)[:_NEAR_MISSES]


def _as_reported(space: Space, choice: Choice, plan: Plan) -> Plan:
    """As a design to check, at the confidence that holds for all of them together."""
    option = space.options[choice.option]
    return dataclasses.replace(
        plan,
        solve_for="check" if plan.accuracy else plan.solve_for,
        confidence=option.scenario.confidence,
        extra={"power_db": option.power_db},
    )
