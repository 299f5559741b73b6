"""The systematic error: an offset, and a slope with distance if the data show one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from deployplan.calibration.link_errors import LinkErrors
from deployplan.core.arrays import Floats


@dataclass(frozen=True)
class Bias:
    """measured - true = offset + slope · true."""

    offset: float
    slope: float = 0.0

    @property
    def parameters(self) -> int:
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
    (offset, slope), errors = _least_squares(links, variance, 2)
    if sloped is None:
        sloped = slope**2 > evidence_needed(len(links)) * errors[1] ** 2
    return Bias(offset, slope) if sloped else Bias(*_least_squares(links, variance, 1)[0])


def _least_squares(
    links: LinkErrors, variance: Floats, terms: int
) -> tuple[list[float], list[float]]:
    """Coefficients and their standard errors."""
    scale = np.sqrt(variance)
    design = np.vander(links.distance, terms, increasing=True) / scale[:, None]
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ (links.offset / scale)
    residual = links.offset / scale - design @ coefficients
    spread = residual @ residual / (len(links) - terms)
    return coefficients.tolist(), np.sqrt(spread * (inverse**2).sum(axis=1)).tolist()
