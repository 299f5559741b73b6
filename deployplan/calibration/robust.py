"""The fit of clear links, with wild readings set aside."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from deployplan.calibration.bias import Bias, fit_bias
from deployplan.calibration.crossings import Crossings
from deployplan.calibration.link_errors import LinkErrors
from deployplan.calibration.noise import fit_noise, fit_shape
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio
from deployplan.survey.readings import medians, robust_sigma

# Far enough out that the ordinary heavy tail of a real radio stays in the fit.
WILD_SIGMAS = 6
_MAD_TO_SIGMA = 1.4826
# The readings set aside settle in two or three rounds; this only ends a cycle.
_ROUNDS = 8
# Theil-Sen takes every pair, so links beyond these would cost memory and add nothing.
_MOST_FOR_SLOPES = 600


@dataclass(frozen=True)
class Fit:
    """`radio` has the error that is left beside `bias`; `wild` marks readings left out.

    `fitted` names the fields that were free, and `refit` fits those to some rows of `links`.
    """

    links: LinkErrors
    bias: Bias
    radio: Radio
    wild: Bools
    fitted: tuple[str, ...]
    refit: Callable[[Ints], tuple[Bias, Radio]]
    crossings: Crossings

    def mean_square(self, radio: Radio, rows: slice = slice(None)) -> Floats:
        """Of some links' errors about the bias [m²], under this or a refitted radio."""
        return radio.mean_square(self.links.distance[rows], self.crossings.take(rows).delay(radio))


def fit_ranges(distance: Floats, error: Floats, link: Ints) -> Fit:
    """Start from medians, which wild readings cannot move, and refit until they stay the same."""
    residual, sigma = _from_medians(distance, error, link)
    wild = np.abs(residual) > WILD_SIGMAS * sigma
    for _ in range(_ROUNDS):
        fit = fit_kept(distance, error, link, wild)
        sigma = np.sqrt(fit.radio.variance(distance))
        wild = np.abs(error - fit.bias.at(distance)) > WILD_SIGMAS * sigma
        if np.array_equal(wild, fit.wild):
            break
    return fit


def fit_kept(
    distance: Floats, error: Floats, link: Ints, wild: Bools, sloped: bool | None = None
) -> Fit:
    """The bias and the noise of the readings that are not `wild`; each helps to fit the other."""
    links = LinkErrors.of(distance[~wild], error[~wild], link[~wild])
    variance = np.ones(len(links))
    for _ in range(2):
        bias = fit_bias(links, variance, sloped)
        radio, shape = fit_noise(links, _mean_square(links, bias))
        variance = radio.variance(links.distance)

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        some = links.take(rows)
        line = fit_bias(some, variance[rows], bool(bias.slope))
        return line, fit_shape(shape, some.distance, _mean_square(some, line))[0]

    free = {
        "noise_floor": shape.floor,
        "sigma_1m": shape.growth,
        "path_loss_exponent": shape.free_exponent,
        "bias_offset": True,
        "bias_slope": bias.slope,
    }
    fitted = tuple(name for name in free if free[name])
    return Fit(links, bias, radio, wild, fitted, refit, Crossings.none(len(links)))


def fit_floor(distance: Floats, error: Floats, link: Ints) -> Fit:
    """An offset and a noise floor, which is all that a few links can show."""
    jump = error - medians(error, link)[link]
    wild = np.abs(jump) > WILD_SIGMAS * max(robust_sigma(error), float(np.std(error)) / 10)
    links = LinkErrors.of(distance[~wild], error[~wild], link[~wild])

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        bias = Bias(float((some := links.take(rows)).offset.mean()))
        return bias, Radio(noise_floor=float(_mean_square(some, bias).mean()) ** 0.5)

    fitted, everything = ("noise_floor", "bias_offset"), np.arange(len(links))
    return Fit(links, *refit(everything), wild, fitted, refit, Crossings.none(len(links)))


def _mean_square(links: LinkErrors, bias: Bias) -> Floats:
    return np.maximum(links.mean_square(bias.at(links.distance), bias.parameters), 1e-24)


def _from_medians(distance: Floats, error: Floats, link: Ints) -> tuple[Floats, Floats]:
    """Each reading's residual from a Theil-Sen line, and a robust sigma at its distance."""
    at, offset = medians(distance, link), medians(error, link)
    order = np.argsort(at, kind="stable")
    some = order[:: -(-order.size // _MOST_FOR_SLOPES)]
    run, rise = at[some, None] - at[some], offset[some, None] - offset[some]
    slope = np.median(rise[run > 0] / run[run > 0]) if (run > 0).any() else 0.0
    residual = error - slope * distance - np.median(offset - slope * at)

    size = medians(np.abs(residual), link)
    bins = np.array_split(order, min(max(order.size // 15, 1), 8))
    sigmas = [_MAD_TO_SIGMA * np.median(size[members]) for members in bins]
    sigma = np.interp(distance, [np.median(at[members]) for members in bins], sigmas)
    # Coarsely rounded readings can have a median deviation of nothing.
    return residual, np.where(sigma > 1e-9, sigma, np.std(residual) + 1e-9)
