"""The solver against scipy's `least_squares`, and the fixes of a site against closed forms."""

import math

import numpy as np
import pytest
from scipy import optimize
from site_floors import CORNERS, check, room

from deployplan.ranging import solver
from deployplan.ranging.linearised import linear_minimum
from deployplan.ranging.losses import SQUARES, Huber, Loss
from deployplan.ranging.radio import Radio
from deployplan.ranging.readings import Readings
from deployplan.ranging.solver import best_fit
from deployplan.ranging.solvers import LEAST_SQUARES, ROBUST


class Cauchy(Loss):
    """ρ = c² log(1 + r² / c²), which no solver of the product has. It is not convex."""

    scale = 2.385

    def cost(self, residual):
        return self.scale**2 * np.log1p((residual / self.scale) ** 2).sum(axis=0)

    def slope(self, residual):
        return residual * self.weight(residual)

    def weight(self, residual):
        return 1 / (1 + (residual / self.scale) ** 2)

    def curvature(self, residual):
        return np.maximum(1 - (residual / self.scale) ** 2, 0) * self.weight(residual) ** 2


class Lopsided(Loss):
    """ρ = r² for a reading that is short, and a tenth of that for one that is long."""

    def cost(self, residual):
        return (self.slope(residual) * residual).sum(axis=0)

    def slope(self, residual):
        return residual * self.weight(residual)

    def weight(self, residual):
        return np.where(residual > 0, 0.1, 1.0)

    curvature = weight


def as_given(residuals):
    return residuals


def long_ones_shrunk(residuals):
    return np.where(residuals > 0, math.sqrt(0.1) * residuals, residuals)


# Each loss, and the same as scipy is told it: a function of the residuals, and its own options.
LOSSES = {
    "squares": (SQUARES, as_given, {}),
    "huber": (Huber(), as_given, {"loss": "huber", "f_scale": 1.345}),
    "cauchy": (Cauchy(), as_given, {"loss": "cauchy", "f_scale": 2.385}),
    "lopsided": (Lopsided(), long_ones_shrunk, {}),
}


@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("tdoa", [False, True], ids=["twr", "tdoa"])
def test_one_routine_minimises_any_loss_as_scipy_does(name, dimensions, tdoa, monkeypatch):
    loss, reshaped, options = LOSSES[name]
    monkeypatch.setattr(solver, "loss_of", lambda _: loss)
    rng = np.random.default_rng(0)
    shape = (12, 4)
    anchors = rng.uniform(-10, 10, (3, *shape))
    sigma = rng.uniform(0.05, 0.2, shape)
    clock_offset = 7.0 if tdoa else 0.0
    measured = np.linalg.norm(anchors, axis=0) + rng.normal(0, sigma) + clock_offset
    # Two delayed readings make each loss choose a position of its own.
    measured[:2] += rng.uniform(0.5, 1.5, (2, shape[1]))
    readings = Readings(*anchors, measured, sigma**-2, tdoa, Radio(noise_floor=0.1))
    limits = (np.full(shape[1], -99.0), np.full(shape[1], 99.0)) if dimensions == 3 else None

    fixes = best_fit(readings, ROBUST, limits, rng)

    def residuals(unknowns, tag):
        position = np.pad(unknowns[:dimensions], (0, 3 - dimensions))
        distance = np.linalg.norm(anchors[:, :, tag].T - position, axis=1)
        offset = unknowns[-1] if tdoa else 0
        return reshaped((measured[:, tag] - distance - offset) / sigma[:, tag])

    truth = [0.0] * dimensions + ([clock_offset] if tdoa else [])
    for tag in range(shape[1]):
        best = optimize.least_squares(residuals, truth, args=(tag,), **options)
        at_ours = optimize.least_squares(
            lambda offset, tag=tag: residuals([*fixes[:, tag], *offset], tag), [7.0], **options
        )
        assert 2 * at_ours.cost == pytest.approx(2 * best.cost, abs=1e-3)
        # In a flat valley, a cost that is as low still leaves a tenth of a reading's σ.
        assert fixes[:, tag] == pytest.approx(best.x[:dimensions], abs=0.01)


@pytest.mark.parametrize("name", LOSSES)
def test_the_linearised_fix_takes_any_loss_too(name):
    loss, reshaped, options = LOSSES[name]
    rng = np.random.default_rng(0)
    jacobian = rng.normal(0, 10, (2, 12, 4))
    errors = rng.standard_normal((12, 4))
    errors[:2] += 8

    fixes = linear_minimum(list(jacobian), errors, loss)

    def residuals(position, tag):
        return reshaped(errors[:, tag] + position @ jacobian[:, :, tag])

    for tag in range(4):
        best = optimize.least_squares(residuals, [0, 0], args=(tag,), ftol=1e-12, **options)
        assert fixes[:, tag] == pytest.approx(best.x, abs=1e-4)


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
    ranges = Readings(*anchors.T, measured.T, np.full((5, 40), 100.0), tdoa, Radio(noise_floor=0.1))
    residuals = ranges.measured - ranges.distances(best_fit(ranges, LEAST_SQUARES, None, rng))
    cost = 100 * ((residuals - tdoa * residuals.mean(axis=0)) ** 2).sum(axis=0)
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
