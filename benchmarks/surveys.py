"""Predicted against measured position error on public surveys, by the product's own commands.

    python benchmarks/surveys.py FOLDER [NAME ...]

FOLDER holds a folder for each survey, with ranges.csv, anchors.csv and perhaps a plan. Its places
are dealt into four quarters by `block`, or by 40 cm squares where there are no blocks. Each quarter
is verified with a radio calibrated on the other three, and the four are pooled by their fixes.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

from deployplan.cli.main import cli

SURVEYS = (
    "survey-feng-office",
    "survey-feng-theatre",
    "survey-intel-office",
    "survey-warsaw-flat",
    "pos-chemnitz-labyrinth",
)


def deployplan(*arguments):
    arguments = [*map(str, arguments), "--format", "json"]
    outcome = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)["results"][0]


def quarters(ranges, seed):
    blocks = ranges.get("block")
    if blocks is None:
        blocks = ranges.tag_x_m // 0.4 * 1000 + ranges.tag_y_m // 0.4
    names, number = np.unique(blocks.astype(str), return_inverse=True)
    return np.random.default_rng(seed).permutation(len(names))[number] % 4


def held_out(folder, seed=0, solvers=("least_squares", "robust"), only=range(4)):
    """By solver, the verifications of the quarters that have a fix."""
    ranges, layout = pd.read_csv(folder / "ranges.csv"), ["--layout", folder / "anchors.csv"]
    plan = [path for path in folder.glob("plan.*") if path.suffix != ".png"]
    quarter, found = quarters(ranges, seed), {solver: [] for solver in solvers}
    with tempfile.TemporaryDirectory() as scratch:
        known, fresh, radio = (Path(scratch, name) for name in ("a.csv", "b.csv", "radio.toml"))
        for held in only:
            ranges[quarter != held].to_csv(known, index=False)
            ranges[quarter == held].to_csv(fresh, index=False)
            walls = ["--plan", *plan] if plan else []
            deployplan("calibrate", known, *layout, *walls, "--keep-bias", "-o", radio)
            for solver in solvers:
                flags = ["--ranges", fresh, "--radio", radio, "--solver", solver]
                if (result := deployplan("site", "verify", *plan, *layout, *flags))["measured"]:
                    found[solver].append(result)
    return found


def pooled_rms(results, side):
    fixes = [each["fixes"] - each["unsolved_fixes"] for each in results]
    return np.average([each[side]["rms"] ** 2 for each in results], weights=fixes) ** 0.5


def report(solver, results):
    measured, predicted = (pooled_rms(results, side) for side in ("measured", "predicted"))
    ratios = " ".join(f"{each['ratio']['rms']['value']:.2f}" for each in results)
    heard = [
        np.average(
            [r["anchors_heard"][side] for r in results], weights=[r["fixes"] for r in results]
        )
        for side in ("measured", "predicted")
    ]
    print(
        f"  {solver}: measured {measured:.3f} m, predicted {predicted:.3f} m, ratio "
        f"{predicted / measured:.2f} (quarters {ratios}); heard {heard[0]:.1f}, predicted "
        f"{heard[1]:.1f}",
        flush=True,
    )


if __name__ == "__main__":
    for name in sys.argv[2:] or SURVEYS:
        print(name)
        for solver, results in held_out(Path(sys.argv[1], name)).items():
            report(solver, results)
