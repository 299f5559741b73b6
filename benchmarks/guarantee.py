"""How often a design whose true outage is above the target is called met.

    python benchmarks/guarantee.py [SEEDS]

The truth comes from true_outage.py, which shares nothing with the planner. Each target is set 0.2%
and three standard errors under it, the hardest case for the planner. Each seed runs the whole
search for the fewest anchors, with all its looks and candidates.

The last column tests the intervals themselves, one look at a time at a risk of 5%.
"""

import functools
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from true_outage import true_outage

import deployplan as dp
from deployplan.ring.planner.axis import design_of
from deployplan.ring.simulation.samplers import PlainSampler, WeightedSampler

FLAT = {"anchors": 6, "d_max": 9, "noise_floor": 0.1}
PAPER = {"anchors": 6, "d_max": 10, "sigma_1m": 1}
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
POINTS = 1 << 25


def wrongly_met(fields, target, seed):
    plan = dp.plan(
        **fields, solve_for="anchors", max_outage=target, confidence=CONFIDENCE, seed=seed
    )
    return plan.status == "met" and plan.anchors <= fields["anchors"]


def upper_limit_too_low(sampler, design, outage, seed):
    drawing = sampler(design, np.random.default_rng(seed))
    drawing.draw(512)
    too_few = design.heard.too_few
    return too_few + (1 - too_few) * drawing.interval(0.05)[2] < outage


def main(seeds):
    print(
        f"{'case':28} {'outage':>18} {'wrongly met (allowed: 1%)':>26} {'one look misses (5%)':>22}"
    )
    with ProcessPoolExecutor() as pool:
        truths = {name: pool.submit(true_outage, case[1], POINTS) for name, case in CASES.items()}
        for name, (sampler, fields) in CASES.items():
            design = design_of(dp.Scenario.from_fields(fields))
            outage, error = truths[name].result()
            target = 0.998 * outage - 3 * error
            wrong = sum(pool.map(functools.partial(wrongly_met, fields, target), range(seeds)))
            look = functools.partial(upper_limit_too_low, sampler, design, outage)
            missed = np.mean(list(pool.map(look, range(10 * seeds), chunksize=100)))
            truth, count = f"{outage:.4g} ± {error / outage:.2%}", f"{wrong} of {seeds}"
            print(f"{name:28} {truth:>18} {count:>26} {missed:22.1%}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
