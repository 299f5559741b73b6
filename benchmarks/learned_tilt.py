"""The sampler of obstructed links against counting.

    python benchmarks/learned_tilt.py [RUNS]

The truth is counted by tests/support/obstructed.py, which shares no code with the product. Each
run learns its own tilt, and is stopped at its first finite upper limit, where the asymptotic
limits are weakest. At a risk of 5%, about that share of them may fall below the truth. A fifth
as many runs then put the whole test to a target 3% under the truth, which none should call met.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import deployplan as dp
from deployplan.ring.planner.axis import design_of
from deployplan.ring.planner.prover import Prover
from deployplan.ring.simulation.samplers import LearnedSampler

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from obstructed import ring_errors

HALL = {"radio": "uwb-cluttered", "d_min": 2, "d_max": 25}
FIXES = {"criterion": "error"}
# Each with the positions to count, in hundreds of thousands.
CASES = {
    "bound, 5 anchors": ({"anchors": 5, "accuracy": 3}, 200),
    "bound, 20 anchors": ({"anchors": 20, "accuracy": 0.52}, 60),
    "error, 8 anchors": ({"anchors": 8, "accuracy": 2.2, **FIXES}, 150),
    "error, growing noise": ({"anchors": 10, "accuracy": 2, "sigma_1m": 0.02, **FIXES}, 100),
    "robust, 8 anchors": ({"anchors": 8, "accuracy": 1.2, "solver": "robust", **FIXES}, 3),
}


def judged(name, runs):
    fields, batches = CASES[name]
    scenario, rng = dp.Scenario.from_fields(HALL | fields), np.random.default_rng(0)
    each = (ring_errors(scenario, scenario.anchors, 20_000, rng) for _ in range(5 * batches))
    hits = sum(int((errors > scenario.accuracy).sum()) for errors in each)
    truth, limits = hits / (batches * 1e5), []
    for seed in range(runs):
        sampler = LearnedSampler(design_of(scenario), np.random.default_rng([seed, 1]))
        sampler.draw(2896)
        while not (found := sampler.interval(0.05))[0]:
            sampler.draw(round(0.41 * sampler.samples))
        limits.append(found)
    _, estimates, highs = np.array(limits).T
    target, design = 0.97 * truth, design_of(scenario)
    provers = (Prover(scenario.replace(seed=seed), {}) for seed in range(runs // 5))
    wrong = sum(p.decide(design, target, 0.03).verdict(target) == "met" for p in provers)
    return (
        f"{name}: truth {truth:.3g} ±{hits**-0.5:.1%}, mean estimate {estimates.mean():.3g}, "
        f"upper limit below the truth in {np.mean(highs < truth):.1%} of {runs} runs, "
        f"wrongly met in {wrong}"
    )


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 150
    with ProcessPoolExecutor(2) as pool:
        for line in pool.map(judged, CASES, [runs] * len(CASES)):
            print(line, flush=True)
