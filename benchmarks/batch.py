"""A table of varied scenarios, end to end: one worker against two, and ten times the rows.

    python benchmarks/batch.py [--rows 200] [--repeats 3]

Each figure is the best of the repeats of the whole command, writing a workbook and JSON. The
baseline is the small table on one worker. Exits 1 if results differ. Needs Linux or macOS.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from deployplan.io.tables.csv_writer import csv_text
from deployplan.scenario.fields import QUANTITIES


class Run(NamedTuple):
    seconds: float
    megabytes: float
    results: bytes


def varied_row(number: int) -> dict[str, object]:
    """No two rows share a ring or a radio, so no row can reuse another's work."""
    draw = random.Random(number)
    d_max, floor, sigma = draw.uniform(10, 60), draw.uniform(0, 0.15), draw.uniform(0.001, 0.01)
    row: dict[str, object] = {
        "name": f"Site {number}",
        "anchors": draw.randint(6, 24),
        "d_max": d_max,
        "accuracy": (floor**2 + (sigma * d_max / 2) ** 2) ** 0.5 * draw.uniform(0.8, 2),
        "max_outage": draw.choice([0.1, 0.05, 0.01, 1e-3, 1e-4, 1e-6]),
        "noise_floor": floor,
        "sigma_1m": sigma,
        "criterion": draw.choice(["bound", "bound", "error"]),
        "link_availability": draw.choice([1, 1, 1, 0.95]),
    }
    solved = [*QUANTITIES, "anchors", None][number % 6]
    return {name: None if name == solved else value for name, value in row.items()}


def run(folder: Path, rows: int, workers: int) -> Run:
    command = [sys.executable, "-m", "deployplan", "plan", f"{rows}.csv", f"--workers={workers}"]
    command += ["-o", "results.xlsx", "-o", "results.json"]
    with (folder / "log").open("wb") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    printed = (folder / "log").read_text()
    if process.returncode not in (0, 1) or "Traceback" in printed:
        sys.exit(printed)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(seconds, megabytes, (folder / "results.json").read_bytes())


def measure(rows: int, repeats: int) -> list[Run]:
    cases = [(rows, 1), (rows, 2), (10 * rows, 1)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (rows, 10 * rows):
            (folder / f"{count}.csv").write_text(csv_text([varied_row(n) for n in range(count)]))
        rounds = [[run(folder, *case) for case in cases] for _ in range(repeats)]
    best = [min(runs) for runs in zip(*rounds, strict=True)]
    for (count, workers), each in zip(cases, best, strict=True):
        print(
            f"{count:6} rows, {workers} worker(s): {each.seconds:7.2f} s {each.megabytes:5.0f} MB"
        )
    return best


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    one, two, tenfold = measure(options.rows, options.repeats)
    speed_up, longer = one.seconds / two.seconds, tenfold.seconds / one.seconds
    larger, same = tenfold.megabytes / one.megabytes, one.results == two.results
    print(f"Two workers: {speed_up:.2f}× as fast, with {'the same' if same else 'OTHER'} results")
    print(f"Ten times the rows: {longer:.1f}× the time, {larger:.2f}× the memory")
    return int(not same)


if __name__ == "__main__":
    sys.exit(main())
