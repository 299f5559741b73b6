"""NSGA-II against random search, on equal terms.

    python benchmarks/optimize.py [SEEDS]

Both get the same first guesses, skip the designs that earlier ones rule out, and judge the rest
by Theorem 1. They are compared after the same number of such evaluations: the fewer that either
made in 800 trials. Hypervolume is in cost, accuracy and anchors per fix, up to the limits. It is a
share of the exhaustive front's for the example. The large catalogue is too large to walk, so
there it is a share of the front of all the runs together.
"""

import functools
import random
import sys
from pathlib import Path

import optuna

from deployplan.api.studies import read_problem
from deployplan.core.progress import no_progress
from deployplan.studies.optimize.screening import new_study, screen_space
from deployplan.studies.optimize.space import Space

EXAMPLE = Path(__file__).parent.parent / "scenarios/optimize/catalogue.toml"


def large_catalogue():
    """Twenty radios of 25 settings each, the quieter and the longer-reaching being the dearer."""
    draw, radios = random.Random(0), []
    for number in range(20):
        floor, snr, reach = draw.uniform(0.02, 0.12), draw.uniform(20, 36), draw.uniform(20, 60)
        price = (8 / floor + 8 * snr + 4 * reach) * draw.uniform(0.6, 1)
        radios.append(
            {"name": f"Radio {number}", "noise_floor": floor, "snr_db": snr, "max_range": reach}
            | {"bandwidth": "400MHz:1200MHz:5", "power_db": "-8:0:5", "price": round(price)}
            | {"price_per_mhz": draw.uniform(0.1, 0.6), "price_per_db": draw.uniform(5, 25)}
        )
    limits = {"budget": 150_000, "accuracy": 0.25, "max_anchors": 24}
    return {"area": 20_000, "max_outage": 0.01, "limits": limits, "radios": radios}


def hypervolume(space, accuracies):
    """A sum over anchor counts of the area that the designs with no more anchors dominate."""
    problem, volume = space.problem, 0.0
    points = sorted((space.cost(c), accuracy, c.anchors) for c, accuracy in accuracies)
    for count in space.counts:
        best = problem.accuracy
        for cost, accuracy, anchors in points:
            if anchors <= count and cost <= problem.budget and accuracy < best:
                volume, best = volume + (problem.budget - cost) * (best - accuracy), accuracy
    return volume


def compare(catalogue, seeds, exhaustive):
    space = Space(read_problem(catalogue, {}))
    accuracy_of, choices = functools.cache(space.theorem_accuracy), list(space.choices())
    runs = []
    for seed in range(1, seeds + 1):
        seeded = Space(read_problem(catalogue, {"seed": seed}))
        studies = new_study(seeded), new_study(seeded, optuna.samplers.RandomSampler(seed))
        runs.append([[*screen_space(seeded, s, accuracy_of, no_progress).items()] for s in studies])
    everything = choices if exhaustive else {c for pair in runs for run in pair for c, _ in run}
    whole = hypervolume(space, [(choice, accuracy_of(choice)) for choice in everything])
    print(f"{len(choices):,} designs")
    for seed, pair in enumerate(runs, 1):
        spent = min(map(len, pair))
        nsga, chance = (hypervolume(space, run[:spent]) / whole for run in pair)
        print(
            f"seed {seed}: {spent} evaluations, NSGA-II {nsga:.2%}, random {chance:.2%}", flush=True
        )


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    compare(EXAMPLE, seeds, exhaustive=True)
    compare(large_catalogue(), seeds, exhaustive=False)
