"""One plan against a plain numpy script, and the cost of rare outages and of the variants.

python benchmarks/plan_speed.py
"""

import os
import statistics
import subprocess
import sys

from timing import cold_median, seconds

EXAMPLE = {"accuracy": 0.1, "max_outage": 0.01, "d_max": 30, "sigma_1m": 0.01}

# What one would write without deployplan: bisect on N with a million draws a candidate.
BASELINE = """
import numpy as np
rng = np.random.default_rng(0)
def outage(n):
    hits = 0
    for _ in range(10):
        a = 1e4 / rng.uniform(1, 900, (100_000, n))
        angle = rng.uniform(0, 2 * np.pi, (100_000, n))
        x = a.sum(1)
        z2 = (a * np.cos(angle)).sum(1) ** 2 + (a * np.sin(angle)).sum(1) ** 2
        hits += (4 * x / (x * x - z2) > 0.01).sum()
    return hits / 1e6
low, high = 2, 64
while high - low > 1:
    middle = (low + high) // 2
    low, high = (low, middle) if outage(middle) <= 0.01 else (middle, high)
assert high == 21
"""


def command(**fields):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in fields.items()]
    return [sys.executable, "-m", "deployplan", "plan", *flags]


def whole(arguments, repeats):
    runs = (
        seconds(lambda: subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL))
        for _ in range(repeats)
    )
    return statistics.median(runs)


def peak_megabytes(arguments):
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL)
    return os.wait4(process.pid, 0)[2].ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    # Before numpy is loaded here: a child's peak starts from its parent's size.
    memory = {
        "the example": peak_megabytes(command(**EXAMPLE)),
        "2,000 anchors to ±2%": peak_megabytes(
            command(anchors=2000, accuracy=0.0058, d_max=30, sigma_1m=0.01)
        ),
        "4 million samples": peak_megabytes(
            command(anchors=3, accuracy=0.01, d_max=30, sigma_1m=0.01, max_outage=0.9996)
        ),
    }
    import deployplan as dp

    def call(**changes):
        return cold_median(lambda seed: dp.plan(**EXAMPLE | changes, seed=seed), 9)

    baseline, cli = whole([sys.executable, "-c", BASELINE], 3), whole(command(**EXAMPLE), 9)
    dp.plan(**EXAMPLE)
    plain = call()
    print(f"baseline script     {baseline:6.3f} s")
    print(f"whole command       {cli:6.3f} s  {baseline / cli:5.1f}x faster")
    print(f"call, caches empty  {plain:6.3f} s  {baseline / plain:5.1f}x faster")
    for changes in (
        {"max_outage": 1e-9},
        {"criterion": "error"},
        {"anchor_count": "poisson"},
        {"link_availability": 0.9},
        {"link_availability": 0.8},
        {"link_availability": 0.7},
        {"criterion": "error", "anchor_count": "poisson", "link_availability": 0.8},
        {"criterion": "error", "max_outage": 1e-9},
        {"anchor_count": "poisson", "max_outage": 1e-9},
        {"link_availability": 0.9, "max_outage": 1e-9},
    ):
        close = ", a close call" if dp.plan(**EXAMPLE | changes).close_call else ""
        print(f"{call(**changes) / plain:5.2f}x the example: {changes}{close}")
    for case, megabytes in memory.items():
        print(f"{megabytes:4.0f} MB at peak: {case}")


if __name__ == "__main__":
    main()
