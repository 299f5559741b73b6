"""The design search against an exhaustive one and a random one.

    python benchmarks/optimize.py

All three judge designs by Theorem 1. Hypervolume is in cost, accuracy and anchors per fix, up to
the limits. The evaluations counted are the distinct designs screened, plus those simulated in
looking for the cheapest. Random search gets as many.
"""

from pathlib import Path

import numpy as np

from deployplan.api.studies import read_problem
from deployplan.core.progress import no_progress
from deployplan.placement.screening import screen
from deployplan.studies.optimize.cheapest import cheapest_choice
from deployplan.studies.optimize.space import Space

CATALOGUE = Path(__file__).parent.parent / "scenarios/optimize/catalogue.toml"


def hypervolume(space, accuracies):
    """A sum over anchor counts of the area that the designs with no more anchors dominate."""
    problem, volume = space.problem, 0.0
    points = sorted((space.cost(c), accuracy, c.anchors) for c, accuracy in accuracies.items())
    for count in space.counts:
        best = problem.accuracy
        for cost, accuracy, anchors in points:
            if anchors <= count and cost <= problem.budget and accuracy < best:
                volume, best = volume + (problem.budget - cost) * (best - accuracy), accuracy
    return volume


def main():
    space = Space(read_problem(CATALOGUE, {}))
    choices = space.choices()
    everything = {choice: space.theorem_accuracy(choice) for choice in choices}
    whole = hypervolume(space, everything)
    print(f"exhaustive: {len(choices)} designs")
    for seed in range(1, 11):
        space = Space(read_problem(CATALOGUE, {"seed": seed}))
        seen = screen(space, everything.__getitem__, no_progress)
        spent = len(seen) + cheapest_choice(space)[1]
        drawn = np.random.default_rng(seed).choice(len(choices), spent, replace=False)
        random = hypervolume(space, {choices[i]: everything[choices[i]] for i in drawn})
        print(
            f"seed {seed}: {spent} evaluations ({spent / len(choices):.1%}, target 20%), "
            f"Optuna {hypervolume(space, seen) / whole:.2%} (target 98%), "
            f"random {random / whole:.2%}"
        )


if __name__ == "__main__":
    main()
