"""The whole fit, with wild readings set aside."""

from dataclasses import dataclass

import numpy as np

from deployplan.calibration.bias import Bias, fit_bias
from deployplan.calibration.link_errors import LinkErrors, medians
from deployplan.calibration.noise import NoiseFit, fit_noise
from deployplan.core.arrays import Bools, Floats, Ints

# Far enough out that the ordinary heavy tail of a real radio stays in the fit.
WILD_SIGMAS = 6
_MAD_TO_SIGMA = 1.4826
# The readings set aside settle in two or three rounds; this only ends a cycle.
_ROUNDS = 8
# Theil-Sen takes every pair, so links beyond these would cost memory and add nothing.
_MOST_FOR_SLOPES = 600


@dataclass(frozen=True)
class Fit:
    """`corrected` is the noise left once `bias` is removed; `wild` marks readings left out."""

    links: LinkErrors
    bias: Bias
    corrected: NoiseFit
    wild: Bools


def fit_ranges(distance: Floats, error: Floats, link: Ints) -> Fit:
    """Start from medians, which wild readings cannot move, and refit until they stay the same."""
    residual, sigma = _from_medians(distance, error, link)
    wild = np.abs(residual) > WILD_SIGMAS * sigma
    for _ in range(_ROUNDS):
        fit = fit_kept(distance, error, link, wild)
        sigma = np.sqrt(fit.corrected.radio.variance(distance))
        wild = np.abs(error - fit.bias.at(distance)) > WILD_SIGMAS * sigma
        if np.array_equal(wild, fit.wild):
            break
    return fit


def fit_kept(distance: Floats, error: Floats, link: Ints, wild: Bools) -> Fit:
    """The bias and the noise of the readings that are not `wild`; each helps to fit the other."""
    links = LinkErrors.of(distance[~wild], error[~wild], link[~wild])
    variance = np.ones(len(links))
    for _ in range(2):
        bias = fit_bias(links, variance)
        mean_square = links.mean_square(bias.at(links.distance), bias.parameters)
        noise = fit_noise(links, np.maximum(mean_square, 1e-24))
        variance = noise.radio.variance(links.distance)
    return Fit(links, bias, noise, wild)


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
