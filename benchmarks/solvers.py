"""The time that `likelihood` and `robust` take, against `robust` in release c167a22.

    python benchmarks/solvers.py

Each is the whole command, once compiled, and the median of three runs taken in turn. Needs git.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from against_release import ROOT, unpack
from timing import seconds

HALL = "--radio uwb-cluttered --d-min 2m --d-max 25m --max-outage 1%"
WORKSHOP = "scenarios/sites/workshop.geojson --layout scenarios/sites/workshop-8.csv"
CHECK = f"site check {WORKSHOP} --radio uwb-drawn --max-range 60m --accuracy 50cm --max-outage 5%"
JOBS = {
    "plan, 30 cm": f"plan {HALL} --accuracy 30cm",
    "plan, 60 cm": f"plan {HALL} --accuracy 60cm",
    "check, twr": CHECK,
    "check, tdoa": f"{CHECK} --ranging tdoa",
    "check, 3-D": f"{CHECK} --dimensions 3",
}


def run(tree, job, solver):
    command = [sys.executable, "-P", "-m", "deployplan", *job.split()]
    command += ["--criterion", "error", "--solver", solver]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=False)
    assert done.returncode in (0, 1), done.stderr


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        release = unpack("c167a22", Path(folder))
        runs = [(release, "robust"), (ROOT, "likelihood"), (ROOT, "robust")]
        run(ROOT, JOBS["check, twr"], "likelihood")
        for name, job in JOBS.items():
            rounds = [
                [seconds(lambda t=tree, s=solver, j=job: run(t, j, s)) for tree, solver in runs]
                for _ in range(3)
            ]
            before, likelihood, robust = map(statistics.median, zip(*rounds, strict=True))
            print(
                f"{name}: release {before:.1f} s; likelihood {likelihood / before:.2f}×, robust "
                f"{robust / before:.2f}×",
                flush=True,
            )
