"""Fixes, in the plane or in space, and how far they are from the truth.

Links lead from the tag, so the truth is the origin and a fix is its own error.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats
from deployplan.ranging.linearised import linearised_fixes
from deployplan.ranging.links import Drawn, Links
from deployplan.ranging.readings import HeightLimits, Readings
from deployplan.ranging.solver import best_fit, nearest_minimum
from deployplan.ranging.solvers import LEAST_SQUARES, Solver

# Two minima nearer than this share of the error bound are one, found twice.
_SAME_MINIMUM = 0.1
# An infinite bound counts as this [m] there.
_LARGEST_BOUND = 1e6
# Among so many anchors on all sides of a tag, a convex loss has no second minimum to find.
_UNAMBIGUOUS_ANCHORS = 8


class Errors(NamedTuple):
    """Horizontal and vertical, in metres. Of tags that know their height, the second is 0."""

    level: Floats
    vertical: Floats

    @staticmethod
    def of(fix: Floats) -> "Errors":
        """Those of fixes with rows x and y, and z if the height was solved for."""
        level = np.hypot(fix[0], fix[1])
        return Errors(level, np.abs(fix[2]) if len(fix) == 3 else np.zeros_like(level))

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


def solve_fixes(
    links: Links,
    measured: Floats,
    tdoa: bool,
    solver: Solver,
    limits: HeightLimits | None,
    rng: np.random.Generator,
) -> Floats:
    """Each tag's fix from its `measured` ranges [m]. A tag with no `limits` knows its height.

    The solver starts from the anchors and the ranges alone, and never from the truth.
    """
    return best_fit(Readings.of(links, measured, tdoa), solver, limits, rng)


def surrounded_fixes(
    links: Links, drawn: Drawn, solver: Solver, rng: np.random.Generator
) -> Floats:
    """Two-way fixes in the plane, found faster for tags that have anchors on all sides."""
    readings = Readings.of(links, links.measured(drawn), tdoa=False)
    has_one_minimum = not solver.knows_errors and not links.radio.outlier_share
    if len(links) >= _UNAMBIGUOUS_ANCHORS and has_one_minimum:
        return nearest_minimum(readings, solver, linearised_fixes(links, drawn, LEAST_SQUARES))
    return best_fit(readings, solver, None, rng)


@dataclass(frozen=True)
class SimulatedFixes:
    """One fix for each tag, from errors that were `drawn`.

    Finding out why a fix was wrong takes more solving, which is done only when it is asked for.
    """

    links: Links
    drawn: Drawn
    tdoa: bool
    solver: Solver
    position: Floats

    @staticmethod
    def solve(
        links: Links,
        drawn: Drawn,
        tdoa: bool,
        solver: Solver,
        limits: HeightLimits | None,
        rng: np.random.Generator,
    ) -> "SimulatedFixes":
        position = solve_fixes(links, links.measured(drawn), tdoa, solver, limits, rng)
        return SimulatedFixes(links, drawn, tdoa, solver, position)

    def errors(self) -> Errors:
        return Errors.of(self.position)

    def mirrored(self, bound: Floats) -> Bools:
        """Which are another, and a worse, minimum than the one beside the truth.

        The error `bound` [m] says what distance between two minima is small.
        """
        proper = self._minimum_beside_truth(self.drawn)
        error = np.linalg.norm(self.position, axis=0)
        apart = np.linalg.norm(self.position - proper, axis=0)
        small = _SAME_MINIMUM * np.minimum(bound, _LARGEST_BOUND)
        is_another = apart > np.maximum(error / 2, small)
        return np.asarray(is_another & (error > np.linalg.norm(proper, axis=0)))

    def clear_errors(self) -> Errors:
        """What the errors would have been with the same noise and no obstruction."""
        if self.drawn.delay is None:
            return self.errors()
        clear = self._minimum_beside_truth(self.drawn._replace(delay=None))
        return Errors.of(np.where(self.drawn.delay.any(axis=0), clear, self.position))

    def _minimum_beside_truth(self, drawn: Drawn) -> Floats:
        readings = Readings.of(self.links, self.links.measured(drawn), self.tdoa)
        return nearest_minimum(readings, self.solver, np.zeros_like(self.position))
