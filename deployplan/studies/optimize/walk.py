"""The exact front of a small space, skipping the designs that others already rule out."""

import itertools
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.progress import Progress
from deployplan.studies.optimize.pareto import is_dominated
from deployplan.studies.optimize.space import RANGE_STEPS, Choice, Space

# A walk evaluates about a third of the designs, and costs nothing else; a trial costs about as
# much as an evaluation. So up to this many designs a trial, a walk is the quicker.
_DESIGNS_PER_TRIAL = 4


class Evaluations:
    """The designs evaluated so far, and what they already show about others."""

    def __init__(self, space: Space, accuracy_of: Callable[[Choice], float]) -> None:
        self._space = space
        self._accuracy_of = accuracy_of
        self.accuracies: dict[Choice, float] = {}
        self._by_option: dict[int, list[Choice]] = defaultdict(list)
        # For each kind of design, the cost, accuracy and anchors of those that are unbeaten.
        self._fronts: dict[object, Floats] = defaultdict(lambda: np.empty((0, 3)))

    def consider(self, choice: Choice) -> float:
        """The choice's accuracy, or a bound on it if that alone rules the choice out."""
        if choice in self.accuracies:
            return self.accuracies[choice]
        cost = self._space.cost(choice)
        kind = self._space.kind(choice)
        front = self._fronts[kind]
        bound = self._best_conceivable(choice)
        too_coarse = not self._space.may_be_within_limits(0, bound)
        if too_coarse or is_dominated((cost, bound, choice.anchors), by=front):
            return bound

        accuracy = self._accuracy_of(choice)
        self.accuracies[choice] = accuracy
        self._by_option[choice.option].append(choice)
        point = (cost, accuracy, choice.anchors)
        if not is_dominated(point, by=front):
            still_unbeaten = front[(front < point).any(axis=1)]
            self._fronts[kind] = np.vstack([still_unbeaten, point])
        return accuracy

    def _best_conceivable(self, choice: Choice) -> float:
        """With one radio, fewer anchors or a longer range can only be less accurate."""
        of_better_designs = (
            self.accuracies[other]
            for other in self._by_option[choice.option]
            if other.anchors >= choice.anchors and other.d_max <= choice.d_max
        )
        return max(of_better_designs, default=0.0)


def is_walkable(space: Space) -> bool:
    """Whether the space is small enough for a walk to be quicker than the trials asked for."""
    most = _DESIGNS_PER_TRIAL * space.problem.trials
    return len(list(itertools.islice(space.choices(), most + 1))) <= most


def walk(
    space: Space, accuracy_of: Callable[[Choice], float], progress: Progress
) -> dict[Choice, float]:
    """Every design that could be on Theorem 1's front, and some others, each with its accuracy.

    Coarse grids of ranges come first, since they bound the designs between them.
    """

    def coarseness(choice: Choice) -> int:
        """The largest power of two that divides the range's place, counted from the shortest."""
        place = space.ranges(choice.option, choice.anchors)[::-1].index(choice.d_max)
        return RANGE_STEPS if place == 0 else place & -place

    evaluations = Evaluations(space, accuracy_of)
    choices = sorted(space.choices(), key=lambda choice: (-coarseness(choice), space.cost(choice)))
    for done, choice in enumerate(choices, 1):
        evaluations.consider(choice)
        progress(done, len(choices))
    return evaluations.accuracies
