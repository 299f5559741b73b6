"""How often a design whose true outage is above the target is called met.

    python benchmarks/guarantee.py [SEEDS]

Each target is set 0.2% under a known outage, the hardest case for the planner. The truth is
exact where all links are equal, and otherwise comes from a run of 20 million samples. Each seed
runs the whole search for the fewest anchors, with all its looks and candidates.

The second table tests the intervals themselves, one look at a time at a risk of 5%.
"""

import functools
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import deployplan as dp
from deployplan.ring.planner.axis import design_of
from deployplan.ring.simulation.samplers import PlainSampler, WeightedSampler
from deployplan.ring.theorem.outage import theorem_outage

FLAT = {"anchors": 6, "d_max": 9, "noise_floor": 0.1}
PAPER = {"anchors": 6, "d_max": 10, "radio": "paper"}
STEEP = {"anchors": 6, "d_min": 0.01, "d_max": 1, "sigma_1m": 1, "path_loss_exponent": 6}
CASES = {
    "plain, equal links": (PlainSampler, {**FLAT, "accuracy": 0.088}),
    "plain, the paper's ring": (PlainSampler, {**PAPER, "accuracy": 6}),
    "weighted, equal links": (WeightedSampler, {**FLAT, "accuracy": 3}),
    "weighted, the paper's ring": (WeightedSampler, {**PAPER, "accuracy": 15}),
    "weighted, exponent 6": (WeightedSampler, {**STEEP, "accuracy": 1}),
    "weighted, single fixes": (WeightedSampler, {**PAPER, "accuracy": 20, "criterion": "error"}),
    "weighted, lost links": (
        WeightedSampler,
        {**PAPER, "anchors": 9, "accuracy": 12, "link_availability": 0.85},
    ),
}
CONFIDENCE = 0.99


def truth(sampler, design):
    if design.ring.is_flat:
        return theorem_outage(design)
    drawing = sampler(design, np.random.default_rng(2**40))
    drawing.draw(20_000_000)
    return drawing.interval(0.5)[1]


def wrongly_met(fields, target, seed):
    plan = dp.plan(
        **fields, solve_for="anchors", max_outage=target, confidence=CONFIDENCE, seed=seed
    )
    return plan.status == "met" and plan.anchors <= fields["anchors"]


def upper_limit_too_low(sampler, design, outage, seed):
    drawing = sampler(design, np.random.default_rng(seed))
    drawing.draw(512)
    return drawing.interval(0.05)[2] < outage


def main(seeds):
    print(
        f"{'case':28} {'outage':>9} {'wrongly met (allowed: 1%)':>26} {'one look misses (5%)':>22}"
    )
    with ProcessPoolExecutor() as pool:
        for name, (sampler, fields) in CASES.items():
            design = design_of(dp.Scenario.from_fields(fields))
            outage = truth(sampler, design)
            wrong = sum(
                pool.map(functools.partial(wrongly_met, fields, 0.998 * outage), range(seeds))
            )
            look = functools.partial(upper_limit_too_low, sampler, design, outage)
            missed = np.mean(list(pool.map(look, range(10 * seeds), chunksize=100)))
            print(f"{name:28} {outage:9.3g} {f'{wrong} of {seeds}':>26} {missed:22.1%}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
