"""Optuna's search of the space, with Theorem 1 as the judge."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator, Mapping

import optuna

from deployplan.core.progress import Progress
from deployplan.studies.optimize.space import RANGE_STEPS, Choice, Space
from deployplan.studies.optimize.walk import Record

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
    record = Record(space)
    with quiet():
        for genes in _first_guesses(space):
            study.enqueue_trial(genes)
        for number in range(space.problem.trials):
            trial = study.ask()
            choice = _suggest(space, trial)
            cost = space.cost(choice)
            accuracy = record.hopeless(choice, cost) or record.add(
                choice, cost, accuracy_of(choice)
            )
            _tell(space, trial, choice, accuracy, choice in record.accuracies)
            progress(number + 1, space.problem.trials)
    return record.accuracies


def study_of(space: Space, evaluated: Mapping[Choice, float]) -> optuna.Study:
    """A walk as a study: a trial for each design that it evaluated."""
    study = new_study(space)
    with quiet():
        for choice, accuracy in evaluated.items():
            study.enqueue_trial(_genes(space, choice))
            trial = study.ask()
            _tell(space, trial, _suggest(space, trial), accuracy, True)
    return study


def _tell(space: Space, trial: optuna.Trial, choice: Choice, accuracy: float, exact: bool) -> None:
    """Unless `exact`, the accuracy is only a bound, which rules the design out."""
    option, cost = space.options[choice.option], space.cost(choice)
    trial.set_user_attr("design", list(choice))
    settings = {"bandwidth": option.scenario.bandwidth, "power_db": option.power_db}
    for name, value in {
        "radio": option.label,
        **settings,
        "d_max": choice.d_max,
        "evaluated": exact,
    }.items():
        trial.set_user_attr(name, value)
    trial.set_constraint("limits", space.overshoot(cost, accuracy / space.margin) - 1)
    trial.study.tell(trial, [cost, accuracy, choice.anchors])


def _genes(space: Space, choice: Choice) -> dict[str, int]:
    """The inverse of `_suggest`."""
    radios, option = space.problem.radios, space.options[choice.option]
    radio, bandwidth, power = next(
        (r, b, powers.index(option))
        for r, bandwidths in enumerate(radios)
        for b, powers in enumerate(bandwidths)
        if option in powers
    )
    ranges = space.ranges(choice.option, choice.anchors)
    picks = {
        "bandwidth": (bandwidth, len(radios[radio])),
        "power": (power, len(radios[radio][0])),
        "range": (ranges.index(choice.d_max), len(ranges)),
    }
    levels = _levels(space)
    genes = {gene: -(-index * levels[gene] // count) for gene, (index, count) in picks.items()}
    return {"radio": radio, "anchors": choice.anchors, **genes}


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
    index = trial.suggest_categorical("radio", range(len(radios)))
    bandwidths, levels = radios[index], _levels(space)

    def pick(gene: str, count: int) -> int:
        return trial.suggest_int(gene, 0, levels[gene] - 1) * count // levels[gene]

    bandwidth, power = pick("bandwidth", len(bandwidths)), pick("power", len(bandwidths[0]))
    option = sum(len(radio) * len(radio[0]) for radio in radios[:index])
    option += bandwidth * len(bandwidths[0]) + power
    anchors = trial.suggest_int("anchors", space.counts[0], space.counts[-1])
    ranges = space.ranges(option, anchors)
    return Choice(option, anchors, ranges[pick("range", len(ranges))])


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
