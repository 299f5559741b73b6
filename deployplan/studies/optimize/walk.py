"""The exact front of a small space, skipping the designs that others already rule out."""

import itertools
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.progress import Progress
from deployplan.studies.optimize.space import RANGE_STEPS, Choice, Space

# A walk evaluates about a third of the designs, and costs nothing else; a trial costs about as
# much as an evaluation. So up to this many designs a trial, a walk is the quicker.
_DESIGNS_PER_TRIAL = 4


class Record:
    """The designs evaluated so far, and what they already show about others."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.accuracies: dict[Choice, float] = {}
        self._by_option: dict[int, list[Choice]] = {}
        self._fronts: dict[object, Floats] = defaultdict(lambda: np.empty((0, 3)))

    def hopeless(self, choice: Choice, cost: float) -> float | None:
        """An accuracy that the choice cannot beat, if it is known or that alone rules it out.

        With one radio, fewer anchors or a longer range can only be less accurate.
        """
        if choice in self.accuracies:
            return self.accuracies[choice]
        alike = self._by_option.get(choice.option, ())
        better = [c for c in alike if c.anchors >= choice.anchors and c.d_max <= choice.d_max]
        bound = max((self.accuracies[c] for c in better), default=0.0)
        front = self._fronts[self._space.kind(choice)]
        beaten = (front <= (cost, bound, choice.anchors)).all(axis=1).any()
        return bound if beaten or not self._space.may_do(0, bound) else None

    def add(self, choice: Choice, cost: float, accuracy: float) -> float:
        self.accuracies[choice] = accuracy
        self._by_option.setdefault(choice.option, []).append(choice)
        point = (cost, accuracy, choice.anchors)
        front = self._fronts[kind := self._space.kind(choice)]
        if not (front <= point).all(axis=1).any():
            self._fronts[kind] = np.vstack([front[(front < point).any(axis=1)], point])
        return accuracy


def is_walkable(space: Space) -> bool:
    most = _DESIGNS_PER_TRIAL * space.problem.trials
    return next(itertools.islice(space.choices(), most, None), None) is None


def walk(
    space: Space, accuracy_of: Callable[[Choice], float], progress: Progress
) -> dict[Choice, float]:
    """Every design that could be on Theorem 1's front, and some others, each with its accuracy.

    Coarse grids of ranges come first, since they bound the designs between them.
    """

    def coarseness(choice: Choice) -> int:
        step = space.ranges(choice.option, choice.anchors)[::-1].index(choice.d_max)
        return step & -step or RANGE_STEPS

    record = Record(space)
    choices = sorted(space.choices(), key=lambda choice: (-coarseness(choice), space.cost(choice)))
    for done, choice in enumerate(choices, 1):
        cost = space.cost(choice)
        if record.hopeless(choice, cost) is None:
            record.add(choice, cost, accuracy_of(choice))
        progress(done, len(choices))
    return record.accuracies
