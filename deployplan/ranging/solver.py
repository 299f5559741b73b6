"""Position solvers, least-squares and robust, for many tags at once.

Positions are complex numbers x + iy. Arrays have a row for each anchor and a column for each tag.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.links import Drawn, Links
from deployplan.ranging.solvers import LEAST_SQUARES, Solver

Positions = NDArray[np.complex128]

# Only a nearly flat valley takes so many; more would slow every batch for those few fixes.
_MAX_STEPS = 60
# A step that would lower the chi-square by less than this moves the fix by 0.01 sigma.
_CONVERGED = 1e-4
_LONGEST_STRIDE = 8
# Two minima whose chi-squares differ by less are equally good, and the first is kept.
TIE = 1e-3
# Huber's usual knee, in sigmas: lower resists delays better, and wastes more of clear readings.
KNEE = 1.345


@dataclass(frozen=True)
class Readings:
    """Measured ranges to anchors at (x, y), `z` above the tag; for tdoa, less an unknown offset."""

    x: Floats
    y: Floats
    z: Floats
    measured: Floats
    weight: Floats
    tdoa: bool
    solver: Solver = LEAST_SQUARES

    @property
    def robust(self) -> bool:
        return not self.solver.is_linear

    @staticmethod
    def of(links: Links, drawn: Drawn, tdoa: bool, solver: Solver) -> "Readings":
        """Links lead from the tag, so the truth is the origin."""
        measured = links.distance + links.errors(drawn)
        return Readings(links.x, links.y, links.z, measured, 1 / links.variance, tdoa, solver)

    def columns(self, tags: Ints | Bools) -> "Readings":
        x, y, z, measured, weight = (
            values[:, tags] for values in (self.x, self.y, self.z, self.measured, self.weight)
        )
        return Readings(x, y, z, measured, weight, self.tdoa, self.solver)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(column_dot(self.weight, values) / self.weight.sum(axis=0))


# The chi-square at some positions, the step to take, and the fall that it promises.
Newton = Callable[[Readings, Any], tuple[Floats, Any, Floats]]


def best_fit(ranges: Readings, rng: np.random.Generator) -> Positions:
    """The best fit found from starts on both sides of the anchors; a tie is settled by chance."""
    (best, lowest), *others = (refine(ranges, start) for start in _starts(ranges, rng))
    for position, cost in others:
        better = cost < lowest - TIE
        best, lowest = np.where(better, position, best), np.where(better, cost, lowest)
    return np.asarray(best)


def refine(ranges: Readings, start: Any, newton: Newton | None = None) -> tuple[Any, Floats]:
    """The nearest minimum [m] and its chi-square, by Gauss-Newton with a step that backs off.

        χ²(p) = Σ (measured - |p - anchor| - offset)² / σ²

    The offset is 0 for two-way ranges, and for tdoa the weighted mean residual. For a `robust`
    solver, a residual of r sigmas beyond the `KNEE` k counts 2k|r| - k², not r² (Huber, 1964).
    Another `newton` takes positions of its own kind, with the tags along their last axis.
    """
    position, newton = start.copy(), newton or _gauss_newton
    cost, step, _ = newton(ranges, position)
    active = np.arange(len(cost))
    # Reweighting takes ever shorter steps along a valley, so a robust solver may lengthen them.
    stride, longest = np.ones(len(cost)), _LONGEST_STRIDE if ranges.robust else 1
    for _ in range(_MAX_STEPS):
        trial = position[..., active] + stride * step
        trial_cost, next_step, promise = newton(ranges, trial)
        gain = cost[active] - trial_cost
        better = gain >= 0
        position[..., active[better]], cost[active[better]] = trial[..., better], trial_cost[better]
        step = np.where(better, next_step, step)
        stride = np.where(better, np.minimum(longest, 2 * stride), stride / 4)
        going = ~(better & ((promise < _CONVERGED) | (gain < _CONVERGED / 100)))
        if not going.all():
            active, step, stride = active[going], step[..., going], stride[going]
            ranges = ranges.columns(going)
        if not len(active):
            break
    return position, cost


def _gauss_newton(ranges: Readings, position: Positions) -> tuple[Floats, Positions, Floats]:
    """The chi-square here, the step to take, and the fall in chi-square that it promises."""
    ux, uy = position.real - ranges.x, position.imag - ranges.y
    distance = np.sqrt(ux * ux + uy * uy + ranges.z * ranges.z + 1e-18)
    ux /= distance
    uy /= distance
    residual = ranges.measured - distance
    weight, share = ranges.weight, None
    if ranges.robust:
        share = huber_shares(ranges, residual)
        weight = weight * share
    if ranges.tdoa:
        for values in (ux, uy, residual):
            values -= column_dot(weight, values) / weight.sum(axis=0)
    wx, wy = weight * ux, weight * uy
    gx, gy = column_dot(wx, residual), column_dot(wy, residual)
    step = solve_2x2(column_dot(wx, ux), column_dot(wx, uy), column_dot(wy, uy), gx, gy)
    # Far beyond the anchors' own distance the linear model says nothing.
    step /= np.maximum(1, np.abs(step) / (distance[-1] + 1e-9))
    cost = column_dot((weight if share is None else weight * (2 - share)) * residual, residual)
    return cost, step, step.real * gx + step.imag * gy


def huber_shares(ranges: Readings, residual: Floats) -> Floats:
    """min(1, k / |r|) of each reading's weight; under tdoa, about the offset that fits best."""
    knee = KNEE / np.sqrt(ranges.weight)
    if ranges.tdoa:
        residual = residual - _huber_offset(residual, ranges.weight, knee)
    return np.asarray(knee / np.maximum(np.abs(residual), knee))


def _huber_offset(residual: Floats, weight: Floats, knee: Floats) -> Floats:
    """The root of Σ weight · clip(residual - offset, ±knee), by Newton's method in a bracket."""
    low, high = residual.min(axis=0), residual.max(axis=0)
    offset = np.median(residual, axis=0)
    for _ in range(_MAX_STEPS):
        left = residual - offset
        pull = column_dot(weight, left.clip(-knee, knee))
        if not (going := pull * pull > 1e-8 * weight[-1]).any():
            break
        low, high = np.where(pull > 0, offset, low), np.where(pull < 0, offset, high)
        newton = offset + pull / (column_dot(weight, np.abs(left) < knee) + 1e-100)
        newton = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
        offset = np.where(going, newton, offset)
    return np.asarray(offset)


def _starts(ranges: Readings, rng: np.random.Generator) -> list[Positions]:
    """Closed-form guesses from the squared ranges, which are linear in the position."""
    centre = ranges.mean(ranges.x) + 1j * ranges.mean(ranges.y)
    x, y = ranges.x - centre.real, ranges.y - centre.imag
    xx, xy, yy = ranges.mean(x * x), ranges.mean(x * y), ranges.mean(y * y)
    axis = np.exp(0.5j * np.arctan2(2 * xy, xx - yy))
    normal = 1j * axis * rng.choice([-1, 1], len(axis))
    measured = ranges.measured - (ranges.mean(ranges.measured) if ranges.tdoa else 0)
    known = measured**2 - ranges.z**2 - x * x - y * y

    def regress(values: Floats) -> Positions:
        return solve_2x2(xx, xy, yy, ranges.mean(x * values), ranges.mean(y * values))

    guess = regress(-known / 2)
    if ranges.tdoa:
        aside = normal * np.sqrt(xx + yy)
        roots = _offset_roots(guess, regress(measured), ranges.mean(known))
        return [centre + offset for offset in (aside, -aside, *roots)]
    along = (guess / axis).real
    across = np.sqrt(np.maximum(ranges.mean(known) - along**2, 1e-4 * (xx + yy)))
    return [centre + along * axis + side * across * normal for side in (1, -1)]


def _offset_roots(base: Positions, slope: Positions, known: Floats) -> list[Positions]:
    """Bancroft's solutions of position = base + offset·slope and |position|² - offset² = known."""
    a = np.abs(slope) ** 2 - 1
    a = np.where(np.abs(a) < 1e-9, 1e-9, a)
    half_b = (base * slope.conj()).real
    root = np.sqrt(np.maximum(half_b**2 - a * (np.abs(base) ** 2 - known), 0))
    return [base + slope * (sign * root - half_b) / a for sign in (1, -1)]


def solve_2x2(
    xx: Floats, xy: Floats, yy: Floats, x: Floats, y: Floats, ridge: float = 1e-9
) -> Positions:
    added = ridge * (xx + yy) + 1e-100
    xx, yy = xx + added, yy + added
    return np.asarray(((yy * x - xy * y) + 1j * (xx * y - xy * x)) / (xx * yy - xy * xy))


def column_dot(one: Floats, other: Floats | Bools) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", one, other))
