"""Predicted against measured position error on the Labyrinth data set (Tim Pfeifer, TU Chemnitz).

    python benchmarks/labyrinth.py FOLDER

FOLDER holds anchors.csv (anchor, x_m, y_m) and ranges.csv (anchor, tag_x_m, tag_y_m, true_m,
measured_m, in order of time). The radio is calibrated on the first half of the run. In the
second, each four ranges in a row, one to each anchor, are corrected for the calibrated bias and
solved by weighted least squares from the middle of the arena.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import deployplan as dp


def compare(folder):
    """The predicted and the measured RMS position error in metres, and the number of fixes."""
    ranges = pd.read_csv(folder / "ranges.csv")
    anchors = pd.read_csv(folder / "anchors.csv", index_col="anchor")
    half = len(ranges) // 2
    fit = dp.calibrate(ranges[:half])

    def variance(distance):
        return fit.noise_floor**2 + fit.sigma_1m**2 * distance**fit.path_loss_exponent

    positions, squared_errors = [], []
    for start in range(half, len(ranges) - 3, 4):
        epoch = ranges[start : start + 4]
        if epoch.anchor.nunique() < 4:
            continue
        places = anchors.loc[epoch.anchor].to_numpy() @ [1, 1j]
        truth = (epoch.tag_x_m + 1j * epoch.tag_y_m).mean()
        positions.append((truth.real, truth.imag))
        corrected = (epoch.measured_m.to_numpy() - fit.bias_offset) / (1 + fit.bias_slope)
        fix = solve(places, corrected, np.sqrt(variance(abs(corrected))))
        squared_errors.append(abs(fix - truth) ** 2)
    level = {"anchor_height": 1, "tag_height": 1, "accuracy": 1}
    floor = dp.read_floor(room="5x5@-1,-1")
    check = dp.check_site(floor, anchors.to_numpy(), at=positions, **level, **fit.radio_fields())
    predicted = np.sqrt(np.mean([point.error_bound**2 for point in check.points]))
    return predicted, np.sqrt(np.mean(squared_errors)), len(positions)


def solve(places, distances, sigma):
    middle = [places.real.mean(), places.imag.mean()]
    found = least_squares(lambda p: (abs(places - complex(*p)) - distances) / sigma, middle)
    return complex(*found.x)


if __name__ == "__main__":
    predicted, measured, fixes = compare(Path(sys.argv[1]))
    print(f"{fixes} fixes: predicted {predicted:.4f} m, measured {measured:.4f} m, ", end="")
    print(f"predicted / measured = {predicted / measured:.3f}")
