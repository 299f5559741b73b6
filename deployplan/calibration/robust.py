"""The fit of clear links, with wild readings set aside."""

import numpy as np

from deployplan.calibration.bias import Bias, fit_bias
from deployplan.calibration.crossings import Crossings
from deployplan.calibration.fit import Fit
from deployplan.calibration.link_errors import LinkErrors, RangeErrors, thinned
from deployplan.calibration.noise import fit_noise, fit_shape
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio
from deployplan.survey.groups import SIGMA_PER_MAD, medians, robust_sigma

# Far enough out that the ordinary heavy tail of a real radio stays in the fit.
WILD_SIGMAS = 6
# The readings set aside settle in two or three rounds; this only ends a cycle.
_MOST_ROUNDS = 8
# Theil-Sen takes every pair, so links beyond these would cost memory and add nothing.
_MOST_LINKS_FOR_SLOPE = 600
# The first sigma is taken in bins of distance: more follow its growth, and each is less steady.
_LINKS_PER_BIN = 15
_MOST_BINS = 8
# In m². The noise is fitted through logarithms, which a link with no error at all would break.
_LEAST_MEAN_SQUARE = 1e-24


def fit_ranges(errors: RangeErrors) -> Fit:
    """Start from medians, which wild readings cannot move, and refit until they stay the same."""
    residual, sigma = rough_residuals(errors)
    wild = np.abs(residual) > WILD_SIGMAS * sigma
    for _ in range(_MOST_ROUNDS):
        fit = fit_kept(errors, wild)
        residual = errors.error - fit.bias.at(errors.distance)
        wild = np.abs(residual) > WILD_SIGMAS * np.sqrt(fit.radio.variance(errors.distance))
        if np.array_equal(wild, fit.wild):
            break
    return fit


def fit_kept(errors: RangeErrors, wild: Bools, sloped: bool | None = None) -> Fit:
    """The bias and the noise of the readings that are not `wild`; each helps to fit the other."""
    links = errors.take(~wild).by_link()
    variance = np.ones(len(links))
    for _ in range(2):
        bias = fit_bias(links, variance, sloped)
        radio, shape = fit_noise(links, _mean_square(links, bias))
        variance = radio.variance(links.distance)

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        sample = links.take(rows)
        sample_bias = fit_bias(sample, variance[rows], bool(bias.slope))
        noise = fit_shape(shape, sample.distance, _mean_square(sample, sample_bias))
        return sample_bias, noise.radio

    is_free = {
        "noise_floor": shape.floor,
        "sigma_1m": shape.growth,
        "path_loss_exponent": shape.free_exponent,
        "bias_offset": True,
        "bias_slope": bias.slope != 0,
    }
    return Fit(
        links=links,
        bias=bias,
        radio=radio,
        wild=wild,
        fitted=tuple(name for name in is_free if is_free[name]),
        refit=refit,
        crossings=Crossings.none(len(links)),
    )


def fit_floor(errors: RangeErrors) -> Fit:
    """An offset and a noise floor, which is all that a few links can show."""
    from_link_median = errors.error - medians(errors.error, errors.link)[errors.link]
    # Coarsely rounded readings can have a median deviation of nothing.
    sigma = max(robust_sigma(errors.error), float(np.std(errors.error)) / 10)
    wild = np.abs(from_link_median) > WILD_SIGMAS * sigma
    links = errors.take(~wild).by_link()

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        sample = links.take(rows)
        bias = Bias(float(sample.offset.mean()))
        return bias, Radio(noise_floor=float(_mean_square(sample, bias).mean()) ** 0.5)

    bias, radio = refit(np.arange(len(links)))
    return Fit(
        links=links,
        bias=bias,
        radio=radio,
        wild=wild,
        fitted=("noise_floor", "bias_offset"),
        refit=refit,
        crossings=Crossings.none(len(links)),
    )


def rough_residuals(errors: RangeErrors) -> tuple[Floats, Floats]:
    """Each reading's error less the bias, and its σ, from medians alone."""
    residual = _theil_sen_residuals(errors)
    return residual, _sigma_by_distance(errors, residual)


def _mean_square(links: LinkErrors, bias: Bias) -> Floats:
    about_bias = links.mean_square(bias.at(links.distance), bias.parameters)
    return np.maximum(about_bias, _LEAST_MEAN_SQUARE)


def _theil_sen_residuals(errors: RangeErrors) -> Floats:
    """Each reading's residual from the line whose slope is the median over pairs of links."""
    distance = medians(errors.distance, errors.link)
    offset = medians(errors.error, errors.link)
    sample = np.argsort(distance, kind="stable")[thinned(distance.size, _MOST_LINKS_FOR_SLOPE)]
    run = distance[sample, None] - distance[sample]
    rise = offset[sample, None] - offset[sample]
    slope = np.median(rise[run > 0] / run[run > 0]) if (run > 0).any() else 0.0
    intercept = np.median(offset - slope * distance)
    return np.asarray(errors.error - slope * errors.distance - intercept)


def _sigma_by_distance(errors: RangeErrors, residual: Floats) -> Floats:
    """A robust standard deviation of the residuals, at each reading's distance."""
    distance = medians(errors.distance, errors.link)
    deviation = medians(np.abs(residual), errors.link)
    count = min(max(distance.size // _LINKS_PER_BIN, 1), _MOST_BINS)
    bins = np.array_split(np.argsort(distance, kind="stable"), count)
    centres = [np.median(distance[members]) for members in bins]
    sigmas = [SIGMA_PER_MAD * np.median(deviation[members]) for members in bins]
    sigma = np.interp(errors.distance, centres, sigmas)
    # Coarsely rounded readings can have a median deviation of nothing.
    return np.where(sigma > 1e-9, sigma, np.std(residual) + 1e-9)
