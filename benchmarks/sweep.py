"""A 10 × 5 sweep against 50 separate plans.

python benchmarks/sweep.py
"""

import numpy as np
from timing import cold_median, forget_everything, seconds

import deployplan as dp

RADIO = {"d_max": 30, "sigma_1m": 0.01}
VARY = {
    "accuracy": np.linspace(0.05, 0.5, 10).round(2),
    "max_outage": [0.1, 0.01, 1e-3, 1e-4, 1e-5],
}


def separately(seed, alone):
    total = 0
    for accuracy in VARY["accuracy"]:
        for outage in VARY["max_outage"]:
            if alone:
                forget_everything()
            total += seconds(
                lambda a=accuracy, o=outage: dp.plan(**RADIO, accuracy=a, max_outage=o, seed=seed)
            )
    return total


def main():
    dp.plan(**RADIO, accuracy=0.1, max_outage=0.01)
    alone = float(np.median([separately(seed, alone=True) for seed in (1, 2, 3)]))
    looped = cold_median(lambda seed: separately(seed, alone=False), 3)
    print(f"50 plans, each with empty caches  {alone:5.2f} s")
    print(f"50 plans in a loop                {looped:5.2f} s")
    for workers in (1, None):
        swept = cold_median(
            lambda seed, n=workers: dp.tradeoff(vary=VARY, workers=n, seed=seed, **RADIO), 3
        )
        ratios = f"{swept / alone:.2f} of the first, {swept / looped:.2f} of the second"
        print(f"sweep, workers={workers!s:18} {swept:5.2f} s  {ratios}")


if __name__ == "__main__":
    main()
