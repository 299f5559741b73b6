"""Choosing and fitting a radio with obstructions, by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np

from deployplan.calibration.bias import Bias, evidence_needed
from deployplan.calibration.crossings import Crossings
from deployplan.calibration.likelihood import FIELDS, NO_CLUTTER, Likelihood
from deployplan.calibration.link_errors import LinkErrors
from deployplan.calibration.robust import WILD_SIGMAS, Fit
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio
from deployplan.survey.readings import medians

# Readings far from the rest of their own link are glitches while they are no more than this share.
_MOST_GLITCHES = 0.05
_FEW_LINKS = 3
_STEP = 1e-4
# Obstructions are kept only if they multiply the mean squared error by this much.
_LEAST_EFFECT = 1.15


class _Tried(NamedTuple):
    """`score` is the log likelihood, less BIC's price for each parameter that is `free`."""

    score: float
    x: Floats
    free: Bools


def fit_obstructed(
    distance: Floats,
    error: Floats,
    link: Ints,
    crossings: Crossings,
    clear: Fit,
    may_slope: bool,
    labelled: bool,
) -> Fit | None:
    """The fit with obstructions, if they matter and it is likelier than the `clear` one by BIC.

    If that is of links `labelled` as clear, its noise and bias are kept unless refuted.
    """
    # Obstructions only add, so the short side of the errors shows the noise.
    lowest, low = np.quantile(error, [0.03, 0.25]).tolist()
    sigma = max(min(low - lowest, clear.radio.variance(float(np.median(distance))) ** 0.5), 1e-9)
    kept = ~_glitches(error, link, sigma)
    likelihood = Likelihood(distance[kept], error[kept], link[kept], crossings.take(kept), sigma)
    price, names = evidence_needed(likelihood.links) / 2, likelihood.names
    spread = math.log(max(float(np.std(error[kept])) / sigma, 1))
    score, x, free = _likeliest(likelihood, low / sigma, spread, clear.bias if may_slope else None)
    if labelled and (start := likelihood.parameters(clear, x)) is not None:
        own = free & ~np.isin(names, ("bias_offset", "noise_floor", "bias_slope", "sigma_1m"))
        value, held = likelihood.maximum(start, own)
        if (may_slope or not clear.bias.slope) and value > score + price * (free.sum() - 2):
            x, free = held, own | np.isin(names, ("noise_floor", *clear.fitted))
    bias, radio = likelihood.model(x)
    mean_square = radio.mean_square(distance, crossings.delay(radio)).mean()
    if score <= likelihood.of_links(clear.bias, clear.radio).sum() - price * len(clear.fitted) or (
        mean_square < _LEAST_EFFECT * radio.variance(distance).mean()
    ):
        return None
    unlikely = likelihood.density(bias, radio, distance, error, crossings) < 1
    links = LinkErrors.of(distance[kept], error[kept], link[kept])
    influence = _influence(likelihood, x, free)

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        step = influence[rows].mean(axis=0) * len(influence)
        # A barrier's delay can be all but nothing, where a step in its logarithm would explode.
        walls = step[len(FIELDS) :]
        walls[walls > 0] = np.log1p(walls[walls > 0])
        return likelihood.model(x + step.clip(-9, 9))

    wild, crossed = ~kept | (unlikely & (error < bias.at(distance))), crossings.take(kept)
    return Fit(
        links, bias, radio, wild, tuple(names[free].tolist()), refit, crossed.by_link(link[kept])
    )


def _likeliest(likelihood: Likelihood, offset: float, spread: float, sloped: Bias | None) -> _Tried:
    """From few obstructions and from many; then with each further parameter, if it pays.

    Where barriers are drawn, clutter is such a further parameter.
    """
    names, price = likelihood.names, evidence_needed(likelihood.links) / 2
    walls, tried = len(names) - len(FIELDS), list[_Tried]()

    def attempt(base: Floats, free: Bools, **changes: float) -> _Tried:
        start = np.array(
            [changes.get(name, value) for name, value in zip(names, base, strict=True)]
        )
        value, x = likelihood.maximum(start, free | np.isin(names, list(changes)))
        free = free | np.isin(names, list(changes))
        tried.append(_Tried(value - price * int(free.sum()), x, free))
        return max(tried, key=lambda each: each.score)

    free = ~np.isin(names, FIELDS[3:])
    common = np.array([offset, 0, spread, NO_CLUTTER, 0, 0, *[spread - 1] * walls])
    rare = np.array([offset, 0, spread + 1, NO_CLUTTER, 0, 0, *[spread - 2] * walls])
    for start, rate in ((common, 0), (rare, -3)):
        best = attempt(start, free) if walls else attempt(start, free, clutter_distance=rate)
    if walls:
        best = attempt(best.x, best.free, clutter_distance=-1)
    if sloped is not None:
        rare[[0, 3]] = sloped.offset / likelihood.sigma, -3 if best.free[3] else NO_CLUTTER
        attempt(best.x, best.free, bias_slope=0)
        slope = sloped.slope * likelihood.typical / likelihood.sigma
        best = attempt(rare, best.free, bias_slope=slope)
    grown = attempt(best.x, best.free, sigma_1m=0.5)
    # Growth must show without the links that favour it most, or it is only those few.
    gain = np.subtract(*(likelihood.of_links(*likelihood.model(each.x)) for each in (grown, best)))
    return grown if np.sort(gain)[:-_FEW_LINKS].sum() > price else best


def _glitches(error: Floats, link: Ints, sigma: float) -> Bools:
    """An obstruction stays with its link, so a rare reading far from the link's others is none."""
    _, index, readings = np.unique(link, return_inverse=True, return_counts=True)
    repeated = readings[index] >= 3
    far = repeated & (np.abs(error - medians(error, link)[index]) > WILD_SIGMAS * 2 * sigma)
    far &= np.bincount(index, far)[index] < readings[index] / 2
    return np.asarray(far & (far.sum() <= _MOST_GLITCHES * repeated.sum()))


def _influence(likelihood: Likelihood, x: Floats, free: Bools) -> Floats:
    """How far each link moves each parameter, by one Newton step from the maximum."""
    steps = np.eye(len(x))[free]

    def scores(at: Floats) -> Floats:
        def of(y: Floats) -> Floats:
            return likelihood.of_links(*likelihood.model(y))

        return np.array([of(at + _STEP * s) - of(at - _STEP * s) for s in steps]) / (2 * _STEP)

    # Longer steps for the curvature, since the density is only interpolated.
    curvature = np.array(
        [(scores(x - s / 20) - scores(x + s / 20)).sum(axis=1) * 10 for s in steps]
    )
    each = scores(x)
    each -= each.mean(axis=1, keepdims=True)
    return np.asarray((np.linalg.pinv(curvature) @ each).T @ steps)
