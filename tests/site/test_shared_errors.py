"""Errors that readings share, and the choice of solver, on a floor."""

import subprocess
import sys

import numpy as np
import obstructed
import pytest
from site_floors import check, room, wall

CLUTTER = {"obstruction_delay": 0.5, "clutter_distance": 10, "accuracy": 0.6}
CORNERS = np.array([(1, 1, 1), (19, 1, 1), (19, 13, 1), (1, 13, 1)], dtype=float)
TAG = (7, 5)


def at_tag(anchors, floor=None, **fields):
    (point,) = check(floor or room(20, 14), anchors, at=[TAG], **fields).points
    return point


def beside_corners(*steps):
    return np.vstack([np.add(CORNERS, (*step, 0)) for step in steps])


def rows_from(anchors, tdoa=False):
    arms = anchors[:, :2] - TAG
    distance = np.linalg.norm(arms, axis=1)
    rows = arms / distance[:, None]
    return np.column_stack([rows, np.ones(len(rows))]) if tdoa else rows, distance


def rms_of(rows, mean, covariance):
    gain = obstructed.gains(rows, np.full(len(rows), 0.1))
    return np.sqrt(np.sum((gain @ mean) ** 2) + np.trace(gain @ covariance @ gain.T))


@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
def test_common_noise_is_a_covariance_of_all_the_readings(ranging):
    rows, _ = rows_from(CORNERS, ranging == "tdoa")
    expected = rms_of(rows, np.zeros(4), 0.1**2 * np.eye(4) + 0.3**2)
    point = at_tag(CORNERS, common_noise=0.3, ranging=ranging)
    assert point.error_bound == pytest.approx(expected, rel=1e-4)
    assert point.fix_error == pytest.approx(expected, rel=0.04)


def test_anchors_that_stand_together_share_their_delays():
    stacked = beside_corners((0, 0), (0.3, 0), (0, 0.3))
    rows, distance = rows_from(stacked)
    delay = 0.5 * distance / 10
    together = np.tile(np.eye(4), (3, 3))
    covariance = 0.1**2 * np.eye(12) + together * np.sqrt(np.outer(delay, delay))
    point = at_tag(stacked, **CLUTTER)
    assert point.error_bound == pytest.approx(rms_of(rows, delay, covariance), rel=1e-4)
    # Three times the anchors earn only what their own noise averages out.
    single = at_tag(CORNERS, **CLUTTER)
    assert point.error_bound > 0.97 * single.error_bound
    assert point.fix_error == pytest.approx(single.fix_error, rel=0.06)


def test_a_wall_between_two_anchors_makes_them_independent():
    pairs = beside_corners((0, 0.4), (0, -0.4))
    stubs = tuple(wall((x - 0.1, y), (x + 0.1, y)) for x, y, _ in CORNERS)
    rows, distance = rows_from(pairs)
    delay = 0.5 * distance / 10
    independent = rms_of(rows, delay, np.diag(0.1**2 + delay))
    point = at_tag(pairs, room(20, 14, walls=stubs), **CLUTTER)
    assert point.error_bound == pytest.approx(independent, rel=1e-4)


def test_a_check_among_obstructions_compares_the_solvers():
    eight = np.vstack([CORNERS, [(10, 1, 1), (10, 13, 1), (1, 7, 1), (19, 7, 1)]])
    result = check(room(20, 14), eight, **CLUTTER, criterion="error", solver="likelihood")
    weakest, robust, best = result.solvers
    assert weakest.p95 > robust.p95 > best.p95 and best.p_out == result.fixes.p_out
    assert not check(room(20, 14), eight).solvers


@pytest.mark.slow
def test_likelihood_copes_with_a_factory_of_long_delays():
    anchors = [(x, y, 8) for x in range(10, 120, 20) for y in (10, 30, 50)]
    factory = {"noise_floor": 0.15, "obstruction_delay": 14.5, "clutter_distance": 51}
    factory |= {"ranging": "tdoa", "criterion": "error", "accuracy": 1, "tag_height": 1.5}
    _, robust, best = check(room(120, 60), anchors, **factory, solver="likelihood").solvers
    assert robust.p_out > 0.7 and best.p_out < 0.12


def test_what_solves_no_fixes_or_only_plain_ones_does_not_load_the_compiler():
    script = (
        "import sys, deployplan as dp;"
        "dp.plan(radio='uwb-cluttered', d_max=25, accuracy=0.6, max_outage=0.05);"
        "dp.check_site(dp.read_floor(room='10x8'), [(0, 0), (10, 0), (10, 8), (0, 8)],"
        "  noise_floor=0.1, accuracy=0.3, max_outage=0.05);"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
