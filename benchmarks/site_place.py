"""The whole `site place` command, against a release's, on the sample plans and two large ones.

    python benchmarks/site_place.py [--release COMMIT] [--seeds 1] [--map warehouse.yaml] [PLAN ...]

The two take turns. Each layout is then checked again with another seed, and placed again for a
mount tolerance. Exits 1 unless every layout is met. Needs Linux or macOS.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import deployplan as dp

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
SAMPLES = ("hall", "office", "warehouse")
# Ten times the area of the sample hall.
LARGE_HALL = "379.473x189.737"


class Run(NamedTuple):
    result: dict[str, Any]
    seconds: float
    cpu_seconds: float
    megabytes: float


def run(code: Path, plan: list[str], **fields: Any) -> Run:
    """Place anchors with the deployplan in the folder `code`, in a process of its own."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (FIELDS | fields).items()]
    command = [sys.executable, "-m", "deployplan", "site", "place", *plan, *flags, "--format=json"]
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=code, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as job:
        output = job.stdout.read()
        usage = os.wait4(job.pid, 0)[2]
    # macOS counts it in bytes, and Linux in kilobytes.
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    cpu = usage.ru_utime + usage.ru_stime
    return Run(json.loads(output)["results"][0], time.perf_counter() - start, cpu, peak)


def compare(release: Path, name: str, plan: list[str], seed: int) -> bool:
    """Print one line for this plan and seed. Returns whether its layouts hold."""
    old = run(release, plan, seed=seed)
    new = run(ROOT, plan, seed=seed)
    floor = dp.read_floor(room=plan[1]) if plan[0] == "--room" else dp.read_floor(plan[0])
    again = dp.check_site(floor, new.result["layout"], seed=seed + 1000, **FIELDS)
    tolerant = run(ROOT, plan, seed=seed, mount_tolerance=0.3).result if name in SAMPLES else {}
    print(
        f"{name:10} seed {seed}: {new.result['anchors']} anchors (release {old.result['anchors']}, "
        f"grid {new.result['grid_anchors']}, at 30 cm {tolerant.get('anchors')}), "
        f"{new.seconds:.1f} s, {old.seconds / new.seconds:.1f}× as fast "
        f"({old.cpu_seconds / new.cpu_seconds:.1f}× in CPU time), "
        f"{new.megabytes:.0f} MB (release {old.megabytes:.0f})",
        flush=True,
    )
    met = new.result["status"] == tolerant.get("status", "met") == "met"
    return met and again.status != "not_met"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="*", default=[*SAMPLES, "map", "hall-x10"])
    parser.add_argument("--release", default="9ec0b39")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--map", type=Path, help="a ROS map, such as the Nav2 project's warehouse")
    options = parser.parse_args()
    plans = {name: [str(ROOT / f"tests/data/sites/{name}.geojson")] for name in SAMPLES}
    plans["hall-x10"] = ["--room", LARGE_HALL]
    if options.map:
        plans["map"] = [str(options.map.resolve())]
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", options.release], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        for code in (Path(release), ROOT):
            run(code, ["--room", "5x5"], anchors=3)  # To compile it.
        met = [
            compare(Path(release), name, plans[name], seed)
            for name in options.plans
            if name in plans
            for seed in range(1, options.seeds + 1)
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
