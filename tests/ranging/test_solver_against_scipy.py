import math

import numpy as np
import pytest
from scipy import optimize
from site_floors import CORNERS, check, room

from deployplan.ranging.solver import Readings, best_fit, refine


def lowest_cost_by_scipy(anchors, measured, tdoa):
    def residuals(guess):
        distance = np.linalg.norm(anchors - (guess[0], guess[1], 0), axis=1)
        return (distance + tdoa * guess[-1] - measured) / 0.1

    starts = [(x, y, 0)[: 2 + tdoa] for x in (-15, 2, 15) for y in (-15, 1, 15)]
    return min(2 * optimize.least_squares(residuals, start, method="lm").cost for start in starts)


@pytest.mark.parametrize("tdoa", [False, True])
@pytest.mark.parametrize("width", [10, 0.4])
def test_the_solver_finds_the_best_fit(tdoa, width):
    rng = np.random.default_rng(3)
    anchors = rng.uniform([-12, -width, 1], [12, width, 3], (40, 5, 3))
    tags = np.column_stack([rng.uniform(-5, 5, (40, 2)), np.zeros(40)])
    measured = np.linalg.norm(anchors - tags[:, None], axis=2) + rng.normal(0, 0.1, (40, 5))
    measured += 37.0 * tdoa
    ranges = Readings(*anchors.T, measured.T, np.full((5, 40), 100.0), tdoa)
    _, cost = refine(ranges, best_fit(ranges, rng))
    best = [lowest_cost_by_scipy(*case, tdoa) for case in zip(anchors, measured, strict=True)]
    assert cost == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
def test_good_geometry_reaches_the_bound(ranging):
    square = [(0, 0, 1), (10, 0, 1), (10, 10, 1), (0, 10, 1)]
    result = check(room(10, 10), square, at=[(5, 5)], accuracy=0.1, ranging=ranging)
    (point,) = result.points
    assert point.fix_error == pytest.approx(point.error_bound, rel=0.03)
    # A circular Gaussian lands beyond its RMS radius with chance 1 / e.
    assert point.fix_p_out == pytest.approx(1 / math.e, abs=0.025)
    assert point.mirrored_share == 0
    assert result.fixes.mirrored_share < 0.001


def test_the_error_criterion_is_stricter_than_the_bound():
    by_bound = check(room(10, 8), CORNERS, accuracy=0.125)
    by_error = check(room(10, 8), CORNERS, accuracy=0.125, criterion="error")
    assert (by_bound.status, by_error.status) == ("met", "not_met")
    assert by_error.p_out == by_error.fixes.p_out == pytest.approx(by_bound.fixes.p_out, abs=0.012)
    assert by_error.outage_causes["range_noise"] == pytest.approx(by_error.p_out, abs=0.001)


@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
@pytest.mark.parametrize("side", [0, 10])
def test_anchors_along_one_wall_mirror_half_the_fixes(ranging, side):
    line = [(x, side, 3) for x in (0, 5, 10, 15, 20)]
    (point,) = check(room(20, 10), line, at=[(9, 5)], accuracy=0.5, ranging=ranging).points
    assert point.cause is None
    assert point.mirrored_share == pytest.approx(0.5, abs=0.03)
    assert point.fix_error == pytest.approx(10 / math.sqrt(2), rel=0.04)
