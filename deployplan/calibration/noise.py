"""Fitting sigma(d)² = noise_floor² + sigma_1m² · d^exponent to links' mean squared errors.

The fit is a gamma quasi-likelihood in which every link counts once. How far a link's mean square
strays (the dispersion) is taken from the data: it is large when a fixed offset dominates each
link, and small when many independent readings do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from deployplan.calibration.bias import evidence_needed
from deployplan.calibration.link_errors import LinkErrors
from deployplan.core.arrays import Floats
from deployplan.ranging.radio import Radio

# Below these, growth is a floor by another name; above, no scenario may state it.
_EXPONENTS = (0.25, 8.0)
_STEEP, _WORST = 4.0, 0.04


@dataclass(frozen=True)
class Shape:
    """Which parts of the model are fitted. `complexity` is in parameters, with ties broken."""

    floor: bool
    growth: bool
    free_exponent: bool
    complexity: float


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
    radio, shape = _best_of(_SHAPES, links, mean_square)
    if radio.path_loss_exponent > _STEEP:
        rest = np.argsort(mean_square, kind="stable")[: math.floor(len(links) * (1 - _WORST))]
        _, without = _best_of(_SHAPES, links.take(rest), mean_square[rest])
        return _best_of([shape if without.free_exponent else without], links, mean_square)
    return radio, shape


def _best_of(
    shapes: Sequence[Shape], links: LinkErrors, mean_square: Floats
) -> tuple[Radio, Shape]:
    fits = [fit_shape(shape, links.distance, mean_square) for shape in shapes]
    dispersion = _dispersion(links, mean_square, min(fits, key=lambda fit: fit[1])[0])
    scores = [
        2 * len(links) * loss / dispersion + shape.complexity * evidence_needed(len(links))
        for shape, (_, loss) in zip(shapes, fits, strict=True)
    ]
    best = int(np.argmin(scores))
    return fits[best][0], shapes[best]


def fit_shape(shape: Shape, distance: Floats, mean_square: Floats) -> tuple[Radio, float]:
    """The best radio of one shape, and its mean negative log likelihood."""
    centre = float(np.exp(np.log(distance).mean()))
    log_distance, typical = np.log(distance / centre), float(mean_square.mean())
    # Distances within 0.1% of each other are pooled, so that a long log costs no more to fit.
    pools, pool = np.unique(np.round(log_distance, 3), return_inverse=True)
    shares, sums = (
        np.bincount(pool) / pool.size,
        np.bincount(pool, mean_square / typical) / pool.size,
    )

    def parts(x: Floats) -> tuple[float, float, float]:
        growth = math.exp(x[0]) if shape.floor and shape.growth else float(shape.growth)
        return float(shape.floor), growth, float(x[1]) if shape.free_exponent else 2.0

    def profile(x: Floats) -> tuple[float, float]:
        floor, growth, exponent = parts(x)
        variance = floor + growth * np.exp(exponent * pools)
        scale = float((sums / variance).sum())
        return float(shares @ np.log(variance)) + math.log(scale), scale

    def loss(x: Floats) -> float:
        return profile(x)[0]

    starts = [np.array([ratio, exponent]) for ratio in range(-8, 9, 2) for exponent in (1.0, 2, 4)]
    best = min(starts, key=loss)
    if shape.complexity >= 2:
        best = optimize.minimize(loss, best, bounds=[(-30, 30), _EXPONENTS]).x
    (floor, growth, exponent), (least, scale) = parts(best), profile(best)
    scale *= typical
    return Radio(
        math.sqrt(scale * growth / centre**exponent), math.sqrt(scale * floor), exponent
    ), least


def _dispersion(links: LinkErrors, mean_square: Floats, radio: Radio) -> float:
    """The variance of a link's mean square over its expectation.

    It is as observed, or as Gaussian errors would make it if that is more: few links tend to
    understate it.
    """
    variance = radio.variance(links.distance)
    observed = float(np.sum((mean_square / variance - 1) ** 2)) / (len(links) - 3)
    return max(observed, gaussian_dispersion(links, radio))


def gaussian_dispersion(links: LinkErrors, radio: Radio) -> float:
    """As it would be if offsets and scatter were both Gaussian."""
    variance, repeats = radio.variance(links.distance), np.maximum(links.readings - 1, 1)
    within = min(float(np.mean(links.scatter / variance)), 1)
    return 2 * ((1 - within) ** 2 + within**2 * float(np.mean(1 / repeats)))
