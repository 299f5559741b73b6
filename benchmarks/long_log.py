"""A million readings through `calibrate` and `site verify`, on the workshop's plan.

    python benchmarks/long_log.py

The tag moves, so every fix has its own position. The baseline is the same command on a tenth of the
log. Needs Linux.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import deployplan as dp

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tests/support"))
from walks import spots, walk  # noqa: E402

PLAN, LAYOUT = (ROOT / "scenarios/sites" / name for name in ("workshop.geojson", "workshop-8.csv"))


def measured(*arguments):
    """Seconds and peak megabytes."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen([sys.executable, "-m", "deployplan", *arguments], **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return np.array([time.perf_counter() - start, usage.ru_maxrss / 1024])


if __name__ == "__main__":
    anchors = {anchor.id: anchor[1:] for anchor in dp.read_layout(LAYOUT)}
    clutter = {"delay": 0.36, "mean_delay": lambda tags, at, distance: 0.36 * distance / 40}
    log = walk(spots(125_000, size=(36, 22)), anchors, **clutter)
    with tempfile.TemporaryDirectory() as scratch:
        whole, tenth, radio = (Path(scratch, name) for name in ("a.csv", "b.csv", "radio.toml"))
        log.to_csv(whole, index=False)
        log[: len(log) // 10].to_csv(tenth, index=False)
        del log
        for name, flags in (
            ("calibrate", ["--plan", PLAN, "--keep-bias", "-o", radio]),
            ("site verify", [PLAN, "--radio", radio, "--accuracy", "1m", "--ranges"]),
        ):
            small, large = (
                measured(*name.split(), "--layout", LAYOUT, *flags, path) for path in (tenth, whole)
            )
            print(
                f"{name}: {large[0]:.0f} s and {large[1]:.0f} MB, "
                f"{large[0] / small[0]:.1f}× and {large[1] / small[1]:.1f}× those of a tenth"
            )
