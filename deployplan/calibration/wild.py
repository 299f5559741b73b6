"""Wild readings: `outlier_share` and `outlier_size`.

A reading is a candidate if it is grossly wrong. The radio is fitted with the candidates and without
them, and the second fit, mixed with the law of wild readings, must be the likelier at held-out
places. Otherwise they are the long tail of obstructions, or too few to tell anything.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deployplan.calibration.crossings import Crossings
from deployplan.calibration.fit import ChosenFit, Estimate
from deployplan.calibration.held_out import gains_when_held_out, is_sure
from deployplan.calibration.likelihood import Likelihood
from deployplan.calibration.link_errors import RangeErrors
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.robust import rough_residuals
from deployplan.core.arrays import Bools, Floats
from deployplan.core.errors import InputError
from deployplan.ranging.radio import OUTLIER_LOG_SIGMA, SHORT_OUTLIER_SHARE, USUAL_OUTLIER_SIZE

# Nearer readings are the heavy tail of ordinary errors, which the law of wild ones would overstate.
_GROSS_SIGMAS = 8
# With more candidates than this share, it is the radio that has a long tail.
_MOST_CANDIDATES = 0.25
# The gain comes from a few regions, which makes its standard error large.
_STANDARD_ERRORS = 0.5
# Rounds of expectation-maximisation for the law of wild readings, beside a given radio.
_ROUNDS = 10
# The radio is fitted again until under this share of the wild readings change, or so many times.
_SETTLED = 0.05
_MOST_REFITS = 4

# Fits the readings that it is told to keep; the rest are marked as wild.
Fitter = Callable[[Bools], ChosenFit]


class _Wild(NamedTuple):
    share: float
    size: float

    def density(self, residual: Floats, distance: Floats) -> Floats:
        """Of a reading's being wild and having this residual [1/m]: see `Links.draw_other`."""
        excess = np.maximum(residual, 1e-12)
        z = np.log(excess / self.size) / OUTLIER_LOG_SIGMA
        long = np.exp(-(z**2) / 2) / (excess * OUTLIER_LOG_SIGMA * math.sqrt(2 * math.pi))
        short = SHORT_OUTLIER_SHARE / np.maximum(distance, -residual)
        return self.share * np.where(residual > 0, (1 - SHORT_OUTLIER_SHARE) * long, short)


def fit_with_wild(
    ranges: RangeLog, crossings: Crossings, fit_to: Fitter
) -> tuple[ChosenFit, Bools]:
    """The better fit, and the readings that it was given: all of them, or only the tame ones."""
    errors = ranges.errors
    every_reading = np.ones(len(errors.error), dtype=bool)
    whole = fit_to(every_reading)
    residual, sigma = rough_residuals(errors)
    gross = whole.used & (np.abs(residual) > _GROSS_SIGMAS * sigma)
    if not 0 < gross.mean() <= _MOST_CANDIDATES:
        return whole, every_reading
    try:
        mixture = _mixture(ranges, crossings, fit_to, gross)
    except InputError:
        # Too few links are left.
        return whole, every_reading
    stray = Likelihood(errors, crossings, float(np.median(sigma))).stray_density
    without = _density(whole, errors, crossings) + stray
    weight = mixture.weight * whole.used

    def gain_of(held: Bools) -> Floats:
        mixed = mixture.density(mixture.wild_law(~held), held) + stray
        return np.asarray(weight[held] * np.log(mixed / without[held]))

    is_better = is_sure(gains_when_held_out(ranges.region, gain_of), _STANDARD_ERRORS)
    if not (is_better and mixture.left_out.any()):
        return whole, every_reading
    wild = mixture.wild_law(every_reading)
    # Wild readings of one link may have one cause.
    events = len(np.unique(errors.link[mixture.left_out]))
    share = Estimate(wild.share, 1 / events**0.5)
    size = Estimate(wild.size, OUTLIER_LOG_SIGMA / events**0.5)
    return mixture.tame.with_fields(outlier_share=share, outlier_size=size), ~mixture.left_out


class _Mixture:
    """The `tame` fit to all but the readings `left_out`; and any `gross` ones that may be wild."""

    def __init__(
        self,
        errors: RangeErrors,
        crossings: Crossings,
        fit_to: Fitter,
        left_out: Bools,
        gross: Bools,
    ) -> None:
        self.left_out = left_out
        self.tame = fit_to(~left_out)
        self.weight = self.tame.used / np.bincount(errors.link)[errors.link]
        self._gross = gross
        self._distance = errors.distance
        self._residual = errors.error - self.tame.fit.bias.at(errors.distance)
        self._ordinary = _density(self.tame, errors, crossings)

    def density(self, wild: _Wild, rows: Bools) -> Floats:
        of_wild = wild.density(self._residual[rows], self._distance[rows])
        return (1 - wild.share) * self._ordinary[rows] + of_wild

    def chance_wild(self, wild: _Wild, rows: Bools) -> Floats:
        of_wild = wild.density(self._residual[rows], self._distance[rows])
        return of_wild / (self.density(wild, rows) + 1e-300)

    def wild_law(self, given: Bools) -> _Wild:
        """The likeliest, for the readings that are `given`."""
        rows = self._gross & given
        residual = self._residual[rows]
        log_excess = np.log(np.maximum(residual, 1e-12))
        own_share = self.weight[rows] / (self.weight @ given)
        wild_share = own_share
        for _ in range(_ROUNDS):
            of_long = wild_share * (residual > 0)
            size = math.exp(of_long @ log_excess / of_long.sum()) if of_long.any() else None
            wild = _Wild(float(wild_share.sum()), size or USUAL_OUTLIER_SIZE)
            wild_share = own_share * self.chance_wild(wild, rows)
        return wild


def _mixture(ranges: RangeLog, crossings: Crossings, fit_to: Fitter, gross: Bools) -> _Mixture:
    """Leaving out every gross reading cuts off the obstructions' tail, so those come back."""
    errors = ranges.errors
    mixture = _Mixture(errors, crossings, fit_to, gross, gross)
    for _ in range(_MOST_REFITS):
        left_out = gross.copy()
        left_out[gross] = mixture.chance_wild(mixture.wild_law(np.ones_like(gross)), gross) > 0.5
        if np.count_nonzero(left_out != mixture.left_out) <= _SETTLED * np.count_nonzero(left_out):
            break
        mixture = _Mixture(errors, crossings, fit_to, left_out, gross)
    return mixture


def _density(chosen: ChosenFit, errors: RangeErrors, crossings: Crossings) -> Floats:
    """Of every reading's error under the fit [1/m]."""
    fit = chosen.fit
    sigma = math.sqrt(fit.radio.variance(float(np.median(errors.distance))))
    likelihood = Likelihood(errors.take(chosen.kept), crossings.take(chosen.kept), sigma)
    return likelihood.density(fit.bias, fit.radio, errors, crossings)
