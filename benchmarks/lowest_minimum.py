"""How often a solver misses the lowest minimum that a dense search of its loss finds.

    python benchmarks/lowest_minimum.py [FIXES]

The geometries and the search are those of the test, with other seeds and many more of them.
"""

import itertools
import runpy
import sys
from pathlib import Path

import numpy as np

TEST = Path(__file__).parents[1] / "tests/ranging/test_solvers_against_grid_search.py"

if __name__ == "__main__":
    test = runpy.run_path(TEST)
    planar = int(sys.argv[1]) if sys.argv[1:] else 300
    for dimensions, tdoa, solver in itertools.product((2, 3), (False, True), test["SOLVERS"]):
        count = planar if dimensions == 2 else planar // 3
        rngs = (np.random.default_rng([11, number]) for number in range(count))
        excess = np.array([test["excess_cost"](solver, dimensions, tdoa, rng) for rng in rngs])
        missed = np.count_nonzero(excess > test["SAME_COST"][solver])
        print(
            f"{dimensions}-D {'tdoa' if tdoa else 'twr'} {solver}: {missed} of {count}", flush=True
        )
