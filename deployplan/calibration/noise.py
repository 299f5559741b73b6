"""Fitting sigma(d)² = noise_floor² + sigma_1m² · d^exponent to links' mean squared errors.

The fit is a gamma quasi-likelihood in which every link counts once. How far a link's mean square
strays (the dispersion) is taken from the data: it is large when a fixed offset dominates each
link, and small when many independent readings do.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from deployplan.calibration.bias import evidence_needed
from deployplan.calibration.link_errors import LinkErrors
from deployplan.core.arrays import Floats
from deployplan.ranging.radio import Radio

# Below these, growth is a floor by another name; above, no scenario may state it.
_EXPONENTS = (0.25, 8.0)
# The exponent of free space, which holds unless the data show another.
_USUAL_EXPONENT = 2.0
# An exponent above this is checked by fitting again without this share of the links, the worst.
_STEEP_EXPONENT = 4.0
_WORST_SHARE = 0.04
# The logarithm of the growing part of the variance over the floor's, at the middle distance. Beyond
# these, one of the two is lost in rounding.
_LOG_RATIOS = (-30, 30)
# The search for that logarithm and the exponent starts from the best of these.
_STARTS = [np.array([ratio, exponent]) for ratio in range(-8, 9, 2) for exponent in (1.0, 2, 4)]


@dataclass(frozen=True)
class Shape:
    """Which parts of the model are fitted. `complexity` is in parameters, with ties broken."""

    floor: bool
    growth: bool
    free_exponent: bool
    complexity: float


class NoiseFit(NamedTuple):
    """A radio, and the links' mean negative log likelihood under it."""

    radio: Radio
    loss: float


# Without a floor a model promises no noise up close, so it has to earn its place.
_SHAPES = (
    Shape(floor=True, growth=False, free_exponent=False, complexity=1),
    Shape(floor=False, growth=True, free_exponent=False, complexity=1.25),
    Shape(floor=True, growth=True, free_exponent=False, complexity=2),
    Shape(floor=False, growth=True, free_exponent=True, complexity=2.5),
    Shape(floor=True, growth=True, free_exponent=True, complexity=3.25),
)


def fit_noise(links: LinkErrors, mean_square: Floats) -> tuple[Radio, Shape]:
    """The simplest radio that the links' `mean_square` errors [m²] support.

    Each shape minimises L = Σ (log σ²(d) + mean_square / σ²(d)). The one kept has the least
    2 L / dispersion + complexity · `evidence_needed`, which is Schwarz's criterion (BIC).
    Steep growth must show without the worst links too, or it is only those few.
    """
    radio, shape = _best_shape(links, mean_square)
    if radio.path_loss_exponent <= _STEEP_EXPONENT:
        return radio, shape
    rest = np.argsort(mean_square, kind="stable")[: math.floor(len(links) * (1 - _WORST_SHARE))]
    _, shape_of_rest = _best_shape(links.take(rest), mean_square[rest])
    if shape_of_rest.free_exponent:
        return radio, shape
    return fit_shape(shape_of_rest, links.distance, mean_square).radio, shape_of_rest


def _best_shape(links: LinkErrors, mean_square: Floats) -> tuple[Radio, Shape]:
    fits = [fit_shape(shape, links.distance, mean_square) for shape in _SHAPES]
    closest = min(fits, key=lambda fit: fit.loss)
    dispersion = _dispersion(links, mean_square, closest.radio)
    scores = [
        2 * len(links) * fit.loss / dispersion + shape.complexity * evidence_needed(len(links))
        for shape, fit in zip(_SHAPES, fits, strict=True)
    ]
    best = int(np.argmin(scores))
    return fits[best].radio, _SHAPES[best]


def fit_shape(shape: Shape, distance: Floats, mean_square: Floats) -> NoiseFit:
    """The best radio of one shape.

    The variance is scale · (floor + growth · (d / centre)^exponent). The best scale has a closed
    form, so the search is only over x = (log(growth / floor), exponent).
    """
    centre = float(np.exp(np.log(distance).mean()))
    typical = float(mean_square.mean())
    # Distances within 0.1% of each other are pooled, so that a long log costs no more to fit.
    log_distances, pool = np.unique(np.round(np.log(distance / centre), 3), return_inverse=True)
    shares = np.bincount(pool) / pool.size
    sums = np.bincount(pool, mean_square / typical) / pool.size

    def terms(x: Floats) -> tuple[float, float, float]:
        """The floor, the growth and the exponent."""
        exponent = float(x[1]) if shape.free_exponent else _USUAL_EXPONENT
        if not shape.growth:
            return 1.0, 0.0, exponent
        if not shape.floor:
            return 0.0, 1.0, exponent
        return 1.0, math.exp(x[0]), exponent

    def loss_and_scale(x: Floats) -> tuple[float, float]:
        floor, growth, exponent = terms(x)
        variance = floor + growth * np.exp(exponent * log_distances)
        scale = float((sums / variance).sum())
        return float(shares @ np.log(variance)) + math.log(scale), scale

    def loss(x: Floats) -> float:
        return loss_and_scale(x)[0]

    best = min(_STARTS, key=loss)
    if shape.free_exponent or (shape.floor and shape.growth):
        best = optimize.minimize(loss, best, bounds=[_LOG_RATIOS, _EXPONENTS]).x
    floor, growth, exponent = terms(best)
    least_loss, scale = loss_and_scale(best)
    scale *= typical
    radio = Radio(
        sigma_1m=math.sqrt(scale * growth / centre**exponent),
        noise_floor=math.sqrt(scale * floor),
        path_loss_exponent=exponent,
    )
    return NoiseFit(radio, least_loss)


def _dispersion(links: LinkErrors, mean_square: Floats, radio: Radio) -> float:
    """The variance of a link's mean square over its expectation.

    It is as observed, or as Gaussian errors would make it if that is more: few links tend to
    understate it.
    """
    variance = radio.variance(links.distance)
    observed = float(np.sum((mean_square / variance - 1) ** 2)) / (len(links) - 3)
    return max(observed, gaussian_dispersion(links, radio))


def gaussian_dispersion(links: LinkErrors, radio: Radio) -> float:
    """The dispersion if links' offsets and their scatter were both Gaussian.

    It is 2 ((1 - w)² + w² / (readings - 1)), where w is the share of the variance within links.
    """
    degrees = np.maximum(links.readings - 1, 1)
    within = min(float(np.mean(links.scatter / radio.variance(links.distance))), 1)
    return 2 * ((1 - within) ** 2 + within**2 * float(np.mean(1 / degrees)))
