"""A least-squares position solver, for many tags at once.

Positions are complex numbers x + iy. Arrays have a row for each anchor and a column for each tag.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.links import Links

Positions = NDArray[np.complex128]

# Only a nearly flat valley takes so many; more would slow every batch for those few fixes.
_MAX_STEPS = 60
# A step that would lower the chi-square by less than this moves the fix by 0.01 sigma.
_CONVERGED = 1e-4
# Two minima whose chi-squares differ by less are equally good, and the first is kept.
_TIE = 1e-3


@dataclass(frozen=True)
class Readings:
    """Measured ranges to anchors at (x, y), `z` above the tag; for tdoa, less an unknown offset."""

    x: Floats
    y: Floats
    z: Floats
    measured: Floats
    weight: Floats
    tdoa: bool

    def columns(self, tags: Ints | Bools) -> "Readings":
        x, y, z, measured, weight = (
            values[:, tags] for values in (self.x, self.y, self.z, self.measured, self.weight)
        )
        return Readings(x, y, z, measured, weight, self.tdoa)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(_dot(self.weight, values) / self.weight.sum(axis=0))


class Fixes(NamedTuple):
    """Each fix's `error` [m], and whether it is another minimum than the one beside the truth."""

    error: Floats
    mirrored: Bools


def simulate_fixes(
    links: Links, tdoa: bool, noise: Floats, bound: Floats, rng: np.random.Generator
) -> Fixes:
    """One fix a tag, from the readings d + σ · `noise`. `bound` [m] says what error is small."""
    measured = links.distance + np.sqrt(links.variance) * noise
    ranges = Readings(links.x, links.y, links.z, measured, 1 / links.variance, tdoa)
    # Links lead from the tag, so the truth is the origin. The solver's starts depend only on
    # the anchors and the ranges; the start at the truth serves only to name the mistake.
    fix = best_fit(ranges, rng)
    proper, _ = refine(ranges, np.zeros_like(fix))
    error = np.abs(fix)
    mirrored = np.abs(fix - proper) > np.maximum(error / 2, 0.1 * np.minimum(bound, 1e6))
    return Fixes(error, mirrored & (error > np.abs(proper)))


def best_fit(ranges: Readings, rng: np.random.Generator) -> Positions:
    """The best fit found from starts on both sides of the anchors; a tie is settled by chance."""
    (best, lowest), *others = (refine(ranges, start) for start in _starts(ranges, rng))
    for position, cost in others:
        better = cost < lowest - _TIE
        best, lowest = np.where(better, position, best), np.where(better, cost, lowest)
    return best


def refine(ranges: Readings, start: Positions) -> tuple[Positions, Floats]:
    """The nearest minimum [m] and its chi-square, by Gauss-Newton with a step that backs off.

        χ²(p) = Σ (measured - |p - anchor| - offset)² / σ²

    The offset is 0 for two-way ranges, and for tdoa the weighted mean residual.
    """
    position = start.copy()
    cost, step, _ = _gauss_newton(ranges, position)
    active = np.arange(len(start))
    stride = np.ones(len(start))
    for _ in range(_MAX_STEPS):
        trial = position[active] + stride * step
        trial_cost, next_step, promise = _gauss_newton(ranges, trial)
        gain = cost[active] - trial_cost
        better = gain >= 0
        position[active[better]], cost[active[better]] = trial[better], trial_cost[better]
        step = np.where(better, next_step, step)
        stride = np.where(better, np.minimum(1, 2 * stride), stride / 4)
        going = ~(better & ((promise < _CONVERGED) | (gain < _CONVERGED / 100)))
        if not going.all():
            active, step, stride = active[going], step[going], stride[going]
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
    if ranges.tdoa:
        for values in (ux, uy, residual):
            values -= ranges.mean(values)
    wx, wy = ranges.weight * ux, ranges.weight * uy
    gx, gy = _dot(wx, residual), _dot(wy, residual)
    step = _solve_2x2(_dot(wx, ux), _dot(wx, uy), _dot(wy, uy), gx, gy)
    # Far beyond the anchors' own distance the linear model says nothing.
    step /= np.maximum(1, np.abs(step) / (distance[-1] + 1e-9))
    return _dot(ranges.weight * residual, residual), step, step.real * gx + step.imag * gy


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
        return _solve_2x2(xx, xy, yy, ranges.mean(x * values), ranges.mean(y * values))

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


def _solve_2x2(xx: Floats, xy: Floats, yy: Floats, x: Floats, y: Floats) -> Positions:
    ridge = 1e-9 * (xx + yy) + 1e-100
    xx, yy = xx + ridge, yy + ridge
    return np.asarray(((yy * x - xy * y) + 1j * (xx * y - xy * x)) / (xx * yy - xy * xy))


def _dot(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", one, other))
