"""Predicted against measured position error on public surveys, by the product's own functions.

    python benchmarks/surveys.py FOLDER [NAME ...]

FOLDER holds a folder for each survey, with ranges.csv, anchors.csv and perhaps a plan. Its places
are dealt into four quarters by `block`, or by 40 cm squares where there are no blocks. Each quarter
is verified with a radio calibrated on the other three, and the four are pooled by their fixes.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import deployplan as dp

SURVEYS = (
    "survey-feng-office",
    "survey-feng-theatre",
    "survey-intel-office",
    "survey-warsaw-flat",
    "pos-chemnitz-labyrinth",
    "survey-hymn-hall",
    "survey-yu-canteen",
    "survey-yu-mall",
    "survey-hanyang-moving",
)
SOLVERS = ("least_squares", "robust", "likelihood")
SIDES = ("measured", "predicted")


def quarters(ranges, seed):
    blocks = ranges.get("block")
    if blocks is None:
        blocks = ranges.tag_x_m // 0.4 * 1000 + ranges.tag_y_m // 0.4
    names, number = np.unique(blocks.astype(str), return_inverse=True)
    return np.random.default_rng(seed).permutation(len(names))[number] % 4


def held_out(folder, seed=0, solvers=SOLVERS, only=range(4)):
    """The calibrations; and by solver, the verifications of the quarters that have a fix."""
    ranges = pd.read_csv(folder / "ranges.csv")
    layout = folder / "anchors.csv"
    plan = next((path for path in folder.glob("plan.*") if path.suffix != ".png"), None)
    floor = plan and dp.read_floor(plan)
    quarter = quarters(ranges, seed)
    calibrations = []
    found = {solver: [] for solver in solvers}
    for held in only:
        known = ranges[quarter != held]
        calibrations.append(dp.calibrate(known, layout=layout, plan=floor, keep_bias=True))
        radio = calibrations[-1].radio_fields()
        for solver in solvers:
            result = dp.verify_site(floor, layout, ranges[quarter == held], solver=solver, **radio)
            if result.measured:
                found[solver].append(result)
    return calibrations, found


def solved(result):
    return result.fixes - result.unsolved_fixes


def pooled_rms(results, side):
    squares = [getattr(each, side).rms ** 2 for each in results]
    return np.average(squares, weights=list(map(solved, results))) ** 0.5


def pooled_p95(results, side):
    """From each quarter's distribution, which is known at every half percentile."""
    curves = [each.distributions[SIDES.index(side)] for each in results]
    errors = np.sort(np.concatenate(curves))
    shares = [np.interp(errors, curve, np.linspace(0, 1, len(curve))) for curve in curves]
    return np.interp(0.95, np.average(shares, axis=0, weights=list(map(solved, results))), errors)


def report(solver, results):
    figures = []
    for name, pooled in (("RMS", pooled_rms), ("p95", pooled_p95)):
        measured, predicted = (pooled(results, side) for side in SIDES)
        figures.append(f"{name} {measured:.3f} m, ratio {predicted / measured:.2f}")
    fixes = [each.fixes for each in results]
    heard, expected = (
        np.average([getattr(each.anchors_heard, side) for each in results], weights=fixes)
        for side in SIDES
    )
    print(f"  {solver}: {'; '.join(figures)}; heard {heard:.1f} for {expected:.1f}", flush=True)


def report_fits(calibrations):
    """In how many quarters each optional field was kept, and the fit was said to be bad."""
    fields = ("obstruction_delay", "common_noise", "outlier_share")
    kept = {name: sum(getattr(each, name) is not None for each in calibrations) for name in fields}
    bad = sum(any(note.code == "fit_misses_the_tail" for note in c.notes) for c in calibrations)
    print("  kept:", *(f"{name} {count}," for name, count in kept.items()), f"warned {bad}")


if __name__ == "__main__":
    for name in sys.argv[2:] or SURVEYS:
        print(name)
        calibrations, by_solver = held_out(Path(sys.argv[1], name))
        report_fits(calibrations)
        for solver, results in by_solver.items():
            report(solver, results)
