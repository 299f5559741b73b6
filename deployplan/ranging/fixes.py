"""Simulated fixes, in the plane or in space, and what was wrong with them."""

from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats
from deployplan.ranging.links import Drawn, Links
from deployplan.ranging.solver import Readings, best_fit, refine
from deployplan.ranging.solvers import Solver
from deployplan.ranging.spatial_solver import Limits, best_spatial_fit, nearest_spatial_fit


class Errors(NamedTuple):
    """Horizontal and vertical, in metres. Of tags that know their height, the second is 0."""

    level: Floats
    vertical: Floats

    @staticmethod
    def of(fix: Floats) -> "Errors":
        return Errors(np.hypot(fix[0], fix[1]), np.abs(fix[2]))

    def against(self, accuracy: Floats, vertical_accuracy: float | None) -> Floats:
        """One error that is within `accuracy` only if both are within their own."""
        if vertical_accuracy is None:
            return self.level
        return np.maximum(self.level, self.vertical * (accuracy / vertical_accuracy))


class Fixes(NamedTuple):
    """Each fix's `error` [m], and whether it is another minimum than the one beside the truth.

    `clear_error` is what the error would have been with the same noise and no obstruction.
    """

    error: Floats
    mirrored: Bools
    clear_error: Floats


def solve(ranges: Readings, limits: Limits | None, rng: np.random.Generator) -> Floats:
    """Rows x, y and z of each fix. A tag with no `limits` to its height knows it."""
    if limits is not None:
        return best_spatial_fit(ranges, limits, rng)
    return _rows(best_fit(ranges, rng))


def simulate_fixes(
    links: Links,
    drawn: Drawn,
    tdoa: bool,
    solver: Solver,
    limits: Limits | None,
    bound: Floats,
    rng: np.random.Generator,
) -> tuple[Errors, Bools, Errors]:
    """One fix a tag, with the parts of `Fixes`. `bound` [m] says what error is small."""

    def nearest(ranges: Readings) -> Floats:
        if limits is not None:
            return nearest_spatial_fit(ranges)
        return _rows(refine(ranges, np.zeros(len(links.tags), complex))[0])

    ranges = Readings.of(links, drawn, tdoa, solver)
    # The solver's starts depend only on the anchors and the ranges; the start at the truth
    # serves only to name the mistake.
    fix = clear = solve(ranges, limits, rng)
    proper = nearest(ranges)
    error, apart, least = (np.linalg.norm(each, axis=0) for each in (fix, fix - proper, proper))
    mirrored = (apart > np.maximum(error / 2, 0.1 * np.minimum(bound, 1e6))) & (error > least)
    if drawn.delay is not None:
        unobstructed = nearest(Readings.of(links, drawn._replace(delay=None), tdoa, solver))
        clear = np.where(drawn.delay.any(axis=0), unobstructed, fix)
    return Errors.of(fix), mirrored, Errors.of(clear)


def _rows(fix: np.ndarray) -> Floats:
    return np.array([fix.real, fix.imag, np.zeros(len(fix))])
