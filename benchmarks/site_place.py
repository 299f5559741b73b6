"""Placing anchors on the sample plans, a robot's map, and a hall of ten times the area.

    python benchmarks/site_place.py [--seeds 1] [--map warehouse.yaml] [PLAN ...]

Counts are compared with the best regular grid and with what annealing on a lattice of positions
reaches. Each layout is then checked again with another seed. Times are CPU seconds, and their
baseline is the hall. Exits 1 unless every layout is met. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from deployplan.api.sites import check_site, place_anchors, read_floor

ROOT = Path(__file__).parent.parent
FIELDS: dict[str, Any] = {
    "noise_floor": 0.1,
    "sigma_1m": 0.004,
    "max_range": 25,
    "anchor_height": 4,
    "tag_height": 1,
    "accuracy": 0.15,
    "max_outage": 0.05,
}
ON_A_LATTICE = {"hall": 22, "office": 34, "warehouse": 44}
PLANS = (*ON_A_LATTICE, "map", "hall-x10")


class Run(NamedTuple):
    status: str
    anchors: int
    grid: int | None
    p_out: float
    seconds: float
    megabytes: float


def run(plan: str, map_file: Path, seed: int) -> Run:
    if plan == "hall-x10":
        floor = read_floor(room=(120 * 10**0.5, 60 * 10**0.5))
    else:
        floor = read_floor(map_file if plan == "map" else ROOT / f"tests/data/sites/{plan}.geojson")
    start = time.process_time()
    placed = place_anchors(floor, seed=seed, **FIELDS)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    again = check_site(floor, placed.layout, seed=seed + 1000, **FIELDS)
    status = placed.status if again.status != "not_met" else "refuted"
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(status, placed.anchors, placed.grid_anchors, again.p_out, seconds, megabytes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="*", default=PLANS, help=", ".join(PLANS))
    parser.add_argument("--seeds", type=int, default=1)
    default_map = ROOT.parent / "shared/public/map-nav2/warehouse.yaml"
    parser.add_argument("--map", type=Path, default=default_map, help="a ROS map; nav2's warehouse")
    options = parser.parse_args()
    missed, hall_seconds = False, None
    print("plan       seed  status  anchors  lattice   grid  outage  seconds  ×hall     MB")
    for plan in options.plans:
        if plan == "map" and not options.map.exists():
            print("map        skipped: give --map")
            continue
        for seed in range(1, options.seeds + 1):
            # A process each, so that the peak memory is this run's own.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                result = pool.apply(run, (plan, options.map, seed))
            hall_seconds = hall_seconds or (result.seconds if plan == "hall" else None)
            ratio = f"{result.seconds / hall_seconds:.1f}" if hall_seconds else "-"
            missed |= result.status != "met"
            print(
                f"{plan:10} {seed:4}  {result.status:7} {result.anchors:7} "
                f"{ON_A_LATTICE.get(plan, '-'):>8} {result.grid or '-':>6} {result.p_out:7.2%} "
                f"{result.seconds:8.1f} {ratio:>6} {result.megabytes:6.0f}",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
