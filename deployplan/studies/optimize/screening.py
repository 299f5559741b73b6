"""Optuna's search of the space, with Theorem 1 as the judge."""

import contextlib
import math
from collections.abc import Callable, Iterator

import numpy as np
import optuna

from deployplan.core.progress import Progress
from deployplan.studies.optimize.space import RANGE_STEPS, Choice, Space

# Theorem 1 can be this pessimistic about accuracy, so a design is not ruled out before that.
MARGIN = 1.1
# A larger population keeps more of the front in view, and breeds fewer generations.
_POPULATION = 32


def screen_space(
    space: Space,
    accuracy_of: Callable[[Choice], float],
    progress: Progress,
    sampler: optuna.samplers.BaseSampler | None = None,
) -> dict[Choice, float]:
    """The designs that Optuna proposed and that could be on the front, each with its accuracy.

    Proposals depend only on the seed and on earlier accuracies. A search is therefore resumed
    by running it again with an `accuracy_of` that remembers.
    """
    problem = space.problem
    seed = space.options[0].scenario.seed % 2**32
    record = _Record(space)
    with _quiet():
        study = optuna.create_study(
            directions=["minimize"] * 3,
            sampler=sampler
            or optuna.samplers.NSGAIISampler(population_size=_POPULATION, seed=seed),
        )
        for genes in _first_guesses(space):
            study.enqueue_trial(genes)
        for number in range(problem.trials):
            trial = study.ask()
            choice = _suggest(space, trial)
            cost = space.cost(choice)
            accuracy = record.hopeless(choice, cost) or record.add(
                choice, cost, accuracy_of(choice)
            )
            trial.set_constraint("limits", space.overshoot(cost, accuracy / MARGIN) - 1)
            study.tell(trial, [math.log(cost), math.log(accuracy), choice.anchors])
            progress(number + 1, problem.trials)
    return record.accuracies


class _Record:
    """The designs evaluated so far, and what they already show about others."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.accuracies: dict[Choice, float] = {}
        self._by_option: dict[int, list[Choice]] = {}
        self._front = np.empty((0, 3))

    def hopeless(self, choice: Choice, cost: float) -> float | None:
        """An accuracy that the choice cannot beat, if it is known or that alone rules it out.

        With one radio, fewer anchors or a longer range can only be less accurate.
        """
        if choice in self.accuracies:
            return self.accuracies[choice]
        alike = self._by_option.get(choice.option, ())
        better = [c for c in alike if c.anchors >= choice.anchors and c.d_max <= choice.d_max]
        bound = max((self.accuracies[c] for c in better), default=0.0)
        beaten = (self._front <= (cost, bound, choice.anchors)).all(axis=1).any()
        return bound if beaten or self._space.overshoot(0, bound / MARGIN) > 1 else None

    def add(self, choice: Choice, cost: float, accuracy: float) -> float:
        self.accuracies[choice] = accuracy
        self._by_option.setdefault(choice.option, []).append(choice)
        point = (cost, accuracy, choice.anchors)
        if not (self._front <= point).all(axis=1).any():
            self._front = np.vstack([self._front[(self._front < point).any(axis=1)], point])
        return accuracy


def _first_guesses(space: Space) -> Iterator[dict[str, int]]:
    """Each radio at its highest settings and longest range: the cheap edge of the front."""
    radios = space.problem.radios
    highest = {
        "bandwidth": max(len(radio) for radio in radios) - 1,
        "power": max(len(radio[0]) for radio in radios) - 1,
        "range": 0,
    }
    every = math.ceil(len(space.counts) * len(radios) / _POPULATION)
    for anchors in space.counts[::-every]:
        for radio in range(len(radios)):
            yield {"radio": radio, "anchors": anchors, **highest}


def _suggest(space: Space, trial: optuna.Trial) -> Choice:
    """Every radio shares the same five genes, so that any two designs can be crossed."""
    radios = space.problem.radios
    index = trial.suggest_categorical("radio", range(len(radios)))
    bandwidths = radios[index]
    bandwidth = _pick(trial, "bandwidth", len(bandwidths), max(len(radio) for radio in radios))
    power = _pick(trial, "power", len(bandwidths[0]), max(len(radio[0]) for radio in radios))
    option = sum(len(radio) * len(radio[0]) for radio in radios[:index])
    option += bandwidth * len(bandwidths[0]) + power
    anchors = trial.suggest_int("anchors", space.counts[0], space.counts[-1])
    ranges = space.ranges(option, anchors)
    return Choice(option, anchors, ranges[_pick(trial, "range", len(ranges), RANGE_STEPS)])


def _pick(trial: optuna.Trial, gene: str, count: int, levels: int) -> int:
    """One of `count` things, from a gene with `levels` values."""
    return trial.suggest_int(gene, 0, levels - 1) * count // levels


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
