"""Losses: what a solver counts against a position for each reading that disagrees with it.

A residual r is a reading less the distance that it should be, in units of the reading's σ. Arrays
have a row for each anchor and a column for each tag.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ranging.solvers import LEAST_SQUARES, ROBUST, Solver
from deployplan.ranging.symmetric import column_dot


class Loss(ABC):
    """A function ρ(r) that is least at r = 0, on the scale of a chi-square: -2 log likelihood.

    It need be neither symmetric nor convex.
    """

    # Whether ρ = r², so that every weight is 1 and one step solves a linear problem.
    is_quadratic = False

    @abstractmethod
    def cost(self, residual: Floats) -> Floats:
        """Σ ρ(r) over the readings of each tag."""

    @abstractmethod
    def slope(self, residual: Floats) -> Floats:
        """ψ = ρ′(r) / 2: how hard each reading pulls on the fix."""

    @abstractmethod
    def weight(self, residual: Floats) -> Floats:
        """ψ / r: the share of its weight that a reading keeps in reweighted least squares."""

    @abstractmethod
    def curvature(self, residual: Floats) -> Floats:
        """ψ′(r), or 0 where that is negative. It only makes a minimum quicker to find."""


class Squares(Loss):
    """ρ = r², the loss of least squares."""

    is_quadratic = True

    def cost(self, residual: Floats) -> Floats:
        return column_dot(residual, residual)

    def slope(self, residual: Floats) -> Floats:
        return residual

    def weight(self, residual: Floats) -> Floats:
        return np.ones_like(residual)

    def curvature(self, residual: Floats) -> Floats:
        return np.ones_like(residual)


class Huber(Loss):
    """ρ = r² within the knee k, and 2k|r| - k² beyond it (Huber, 1964)."""

    # The usual one, in σ. A lower knee resists delays better, and wastes more of clear readings.
    knee = 1.345

    def cost(self, residual: Floats) -> Floats:
        slope = self.slope(residual)
        return 2 * column_dot(slope, residual) - column_dot(slope, slope)

    def slope(self, residual: Floats) -> Floats:
        return residual.clip(-self.knee, self.knee)

    def weight(self, residual: Floats) -> Floats:
        return np.asarray(self.knee / np.maximum(np.abs(residual), self.knee))

    def curvature(self, residual: Floats) -> Floats:
        return (np.abs(residual) <= self.knee).astype(float)


SQUARES = Squares()
_LOSSES: Mapping[Solver, Loss] = {LEAST_SQUARES: SQUARES, ROBUST: Huber()}


def loss_of(solver: Solver) -> Loss:
    return _LOSSES[solver]
