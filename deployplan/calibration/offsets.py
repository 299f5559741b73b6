"""What all the readings of a fix share: `common_noise`, or under TDoA an unknown clock offset.

The offsets are missing data, and are fitted by stochastic EM (Celeux and Diebolt, 1985). Draw each
fix's offset given its readings and the radio; fit the radio to what is left; and do so again.
Subtracting a best estimate instead of a draw would make the radio look better than it is.
"""

import math
from collections.abc import Callable

import numpy as np

from deployplan.calibration.crossings import Crossings
from deployplan.calibration.fit import ChosenFit, Estimate
from deployplan.calibration.held_out import gains_when_held_out, is_sure
from deployplan.calibration.likelihood import Likelihood
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.robust import rough_residuals
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.survey.groups import means, medians, robust_sigma

_STANDARD_ERRORS = 2.0
# The test for a shared error cuts residuals off here, so that a few long ones cannot decide it.
_CLIPPED_SIGMAS = 3
# The rounds end when the noise changes by less than this share, or after so many.
_SETTLED = 0.03
_MOST_ROUNDS = 8
# Metropolis steps for each draw. Each fix's chain goes on from its last round.
_STEPS = 30


def shares_error(ranges: RangeLog) -> bool:
    """Whether, at held-out places, a fix's other readings help to predict each one's error."""
    if ranges.fix is None:
        return False
    residual, sigma = rough_residuals(ranges.errors)
    own = np.clip(residual / sigma, -_CLIPPED_SIGMAS, _CLIPPED_SIGMAS)
    weight = 1 / np.bincount(ranges.link)[ranges.link]
    error = own - np.average(own, weights=weight)
    others = np.bincount(ranges.fix)[ranges.fix] - 1
    sum_of_others = np.bincount(ranges.fix, error)[ranges.fix] - error
    products = weight * error * sum_of_others
    squares = weight * error**2 * others

    def gain_of(held: Bools) -> Floats:
        correlation = max(products @ ~held / (squares @ ~held + 1e-300), 0)
        shrunk = correlation / (1 + np.maximum(others[held] - 1, 0) * correlation)
        left = error[held] - shrunk * sum_of_others[held]
        return np.asarray(weight[held] * (error[held] ** 2 - left**2))

    return is_sure(gains_when_held_out(ranges.region, gain_of), _STANDARD_ERRORS)


def rough_offsets(ranges: RangeLog) -> Floats:
    """For each reading, a first draw of its fix's offset that a wild reading cannot move."""
    fix = known(ranges.fix)
    error = ranges.errors.error
    middle = medians(error, fix)
    from_middle = error - middle[fix]
    # With an odd number of readings, one is the median itself.
    sigma = robust_sigma(from_middle[from_middle != 0]) if from_middle.any() else 0.0
    jitter = np.random.default_rng(0).standard_normal(len(middle)) / np.bincount(fix) ** 0.5
    return np.asarray((middle + sigma * jitter)[fix])


def fit_with_offsets(
    ranges: RangeLog,
    crossings: Crossings,
    kept: Bools,
    tdoa: bool,
    fit_to: Callable[[RangeLog], ChosenFit],
) -> tuple[RangeLog, ChosenFit]:
    """The log less its fixes' offsets, and the fit to that. Only `kept` readings show an offset."""
    fix = known(ranges.fix)
    rng = np.random.default_rng(0)
    if tdoa:
        offset = means(rough_offsets(ranges), fix)
    else:
        offset = _gaussian_draw(rough_residuals(ranges.errors)[0], fix, kept, rng)
    noise = math.inf
    for _ in range(_MOST_ROUNDS):
        # The offsets' mean belongs to the bias.
        offset = offset if tdoa else offset - offset.mean()
        common = math.inf if tdoa else float(offset.std())
        own = ranges.less(offset[fix])
        chosen = fit_to(own)
        before = noise
        noise = math.sqrt(chosen.fit.radio.variance(float(np.median(ranges.true))))
        if abs(noise / before - 1) < _SETTLED or not common:
            break
        offset = _drawn_again(own, crossings, chosen, offset, common, rng)
    if tdoa or not common:
        return own, chosen
    places = len(np.unique(ranges.link)) / np.bincount(fix).mean()
    return own, chosen.with_fields(common_noise=Estimate(common, (2 * places) ** -0.5))


def _gaussian_draw(residual: Floats, fix: Ints, kept: Bools, rng: np.random.Generator) -> Floats:
    """Of each fix's offset, as if all errors were Gaussian, with variances from one-way ANOVA."""
    count = np.bincount(fix, kept)
    mean = np.bincount(fix, residual * kept) / np.maximum(count, 1)
    within = ((residual - mean[fix]) ** 2 @ kept) / max(np.maximum(count - 1, 0).sum(), 1)
    mean -= np.average(mean, weights=count)
    doubt = within / np.maximum(count, 1e-9) + 1e-300
    between = max(float(np.mean((mean**2 - doubt)[count > 0])), 0.0)
    trust = between / (between + doubt)
    return np.asarray(trust * mean + np.sqrt(trust * doubt) * rng.standard_normal(len(mean)))


def _drawn_again(
    own: RangeLog,
    crossings: Crossings,
    chosen: ChosenFit,
    offset: Floats,
    common: float,
    rng: np.random.Generator,
) -> Floats:
    """Each fix's offset, by Metropolis steps from the `offset` that `own` is already less."""
    fit = chosen.fit
    fix = known(own.fix)
    errors = own.errors
    noise = math.sqrt(fit.radio.variance(float(np.median(errors.distance))))
    likelihood = Likelihood(errors.take(chosen.kept), crossings.take(chosen.kept), noise)

    def log_posterior(shift: Floats) -> Floats:
        shifted = errors._replace(error=errors.error - shift[fix])
        density = likelihood.density(fit.bias, fit.radio, shifted, crossings)
        logs = np.log(density + likelihood.stray_density) * chosen.used
        return np.asarray(np.bincount(fix, logs) - ((offset + shift) / common) ** 2 / 2)

    # Steps are of every size from a share of the noise to the spread of the delays.
    widest = max(float(errors.error[chosen.kept].std()), noise)
    shift = np.zeros(len(offset))
    here = log_posterior(shift)
    for _ in range(_STEPS):
        size = np.exp(rng.uniform(math.log(noise / 3), math.log(widest), len(shift)))
        trial = shift + size * rng.standard_normal(len(shift))
        there = log_posterior(trial)
        taken = there - here > -rng.standard_exponential(len(shift))
        shift = np.where(taken, trial, shift)
        here = np.where(taken, there, here)
    return offset + shift
