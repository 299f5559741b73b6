"""The systematic error: an offset, and a slope with distance if the data show one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from deployplan.calibration.link_errors import LinkErrors
from deployplan.core.arrays import Floats


@dataclass(frozen=True)
class Bias:
    """measured - true = offset + slope · true, in metres."""

    offset: float
    slope: float = 0.0

    @property
    def parameters(self) -> int:
        """How many were fitted."""
        return 2 if self.slope else 1

    def at(self, distance: ArrayLike) -> Floats:
        return np.asarray(self.offset + self.slope * np.asarray(distance))


def evidence_needed(links: int) -> float:
    """The gain in deviance that one more parameter must bring: BIC's, and never under 4."""
    return max(math.log(links), 4.0)


def fit_bias(links: LinkErrors, variance: Floats, sloped: bool | None = None) -> Bias:
    """Fit error = offset + slope · distance [m] by least squares, weighted by 1 / `variance` [m²].

    Unless `sloped` says, the slope is kept only if (slope / its standard error)² exceeds
    `evidence_needed`.
    """
    (offset, slope), (_, slope_error) = _least_squares(links, variance, terms=2)
    if sloped is None:
        sloped = slope**2 > evidence_needed(len(links)) * slope_error**2
    if sloped:
        return Bias(offset, slope)
    (offset,), _ = _least_squares(links, variance, terms=1)
    return Bias(offset)


def _least_squares(
    links: LinkErrors, variance: Floats, terms: int
) -> tuple[list[float], list[float]]:
    """The coefficients of a polynomial in distance, lowest first, and their standard errors."""
    scale = np.sqrt(variance)
    design = np.vander(links.distance, terms, increasing=True) / scale[:, None]
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ (links.offset / scale)
    residual = links.offset / scale - design @ coefficients
    residual_variance = residual @ residual / (len(links) - terms)
    standard_errors = np.sqrt(residual_variance * (inverse**2).sum(axis=1))
    return coefficients.tolist(), standard_errors.tolist()
