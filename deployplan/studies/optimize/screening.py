"""Optuna's search of the space, with each design's accuracy from Theorem 1."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator, Mapping

import optuna

from deployplan.core.progress import Progress
from deployplan.studies.optimize.space import RANGE_STEPS, Choice, Space
from deployplan.studies.optimize.walk import Evaluations

# A larger population keeps more of the front in view, and breeds fewer generations.
_POPULATION = 32
METRICS = ["total_cost", "accuracy", "anchors"]
DIRECTIONS = [optuna.study.StudyDirection.MINIMIZE] * len(METRICS)


def new_study(space: Space, sampler: optuna.samplers.BaseSampler | None = None) -> optuna.Study:
    """An empty study, in memory, of a space's cost, accuracy and anchors per fix."""
    seed = space.options[0].scenario.seed % 2**32
    sampler = sampler or optuna.samplers.NSGAIISampler(population_size=_POPULATION, seed=seed)
    with quiet():
        study = optuna.create_study(directions=DIRECTIONS, sampler=sampler)
        study.set_metric_names(METRICS)
    return study


def screen_space(
    space: Space, study: optuna.Study, accuracy_of: Callable[[Choice], float], progress: Progress
) -> dict[Choice, float]:
    """The designs that Optuna proposed and that could be on the front, each with its accuracy.

    Proposals depend only on the seed and on earlier accuracies. A search is therefore resumed
    by running it again with an `accuracy_of` that remembers.
    """
    evaluations = Evaluations(space, accuracy_of)
    with quiet():
        for genes in _first_guesses(space):
            study.enqueue_trial(genes)
        for number in range(space.problem.trials):
            trial = study.ask()
            choice = _suggest(space, trial)
            accuracy = evaluations.consider(choice)
            _tell(space, trial, choice, accuracy, exact=choice in evaluations.accuracies)
            progress(number + 1, space.problem.trials)
    return evaluations.accuracies


def study_of(space: Space, evaluated: Mapping[Choice, float]) -> optuna.Study:
    """A walk as a study: a trial for each design that it evaluated."""
    study = new_study(space)
    with quiet():
        for choice, accuracy in evaluated.items():
            study.enqueue_trial(_genes(space, choice))
            trial = study.ask()
            _tell(space, trial, _suggest(space, trial), accuracy, exact=True)
    return study


def _tell(space: Space, trial: optuna.Trial, choice: Choice, accuracy: float, exact: bool) -> None:
    """Unless `exact`, the accuracy is only a bound, which rules the design out."""
    option = space.options[choice.option]
    cost = space.cost(choice)
    trial.set_user_attr("design", list(choice))
    trial.set_user_attr("radio", option.label)
    trial.set_user_attr("bandwidth", option.scenario.bandwidth)
    trial.set_user_attr("power_db", option.power_db)
    trial.set_user_attr("d_max", choice.d_max)
    trial.set_user_attr("evaluated", exact)
    trial.set_constraint("limits", space.overshoot(cost, accuracy / space.margin) - 1)
    trial.study.tell(trial, [cost, accuracy, choice.anchors])


def _genes(space: Space, choice: Choice) -> dict[str, int]:
    """The inverse of `_suggest`."""
    radios = space.problem.radios
    option = space.options[choice.option]
    radio, bandwidth, power = next(
        (radio, bandwidth, powers.index(option))
        for radio, bandwidths in enumerate(radios)
        for bandwidth, powers in enumerate(bandwidths)
        if option in powers
    )
    ranges = space.ranges(choice.option, choice.anchors)
    levels = _levels(space)

    def level_of(gene: str, index: int, count: int) -> int:
        return math.ceil(index * levels[gene] / count)

    return {
        "radio": radio,
        "anchors": choice.anchors,
        "bandwidth": level_of("bandwidth", bandwidth, len(radios[radio])),
        "power": level_of("power", power, len(radios[radio][0])),
        "range": level_of("range", ranges.index(choice.d_max), len(ranges)),
    }


def _levels(space: Space) -> dict[str, int]:
    """How many values each gene has that picks from a list."""
    radios = space.problem.radios
    powers = max(len(radio[0]) for radio in radios)
    return {"bandwidth": max(map(len, radios)), "power": powers, "range": RANGE_STEPS}


def _first_guesses(space: Space) -> Iterator[dict[str, int]]:
    """Each radio at its highest settings and longest range: the cheap edge of the front."""
    radios = space.problem.radios
    highest = {gene: count - 1 for gene, count in _levels(space).items()} | {"range": 0}
    every = math.ceil(len(space.counts) * len(radios) / _POPULATION)
    for anchors in space.counts[::-every]:
        for radio in range(len(radios)):
            yield {"radio": radio, "anchors": anchors, **highest}


def _suggest(space: Space, trial: optuna.Trial) -> Choice:
    """Every radio shares the same five genes, so that any two designs can be crossed."""
    radios = space.problem.radios
    levels = _levels(space)

    def pick(gene: str, count: int) -> int:
        """The gene's level, scaled to an index into a list of `count` values."""
        return trial.suggest_int(gene, 0, levels[gene] - 1) * count // levels[gene]

    radio = trial.suggest_categorical("radio", range(len(radios)))
    bandwidths = radios[radio]
    powers = len(bandwidths[0])
    bandwidth = pick("bandwidth", len(bandwidths))
    power = pick("power", powers)
    earlier_options = sum(len(earlier) * len(earlier[0]) for earlier in radios[:radio])
    option = earlier_options + bandwidth * powers + power
    anchors = trial.suggest_int("anchors", space.counts[0], space.counts[-1])
    ranges = space.ranges(option, anchors)
    return Choice(option, anchors, ranges[pick("range", len(ranges))])


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Keep Optuna from logging each trial, and from warning of its experimental features."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
