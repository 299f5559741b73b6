"""Choosing and fitting a radio with obstructions, by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np

from deployplan.calibration.bias import Bias, evidence_needed
from deployplan.calibration.crossings import Crossings
from deployplan.calibration.fit import Fit
from deployplan.calibration.likelihood import FIELDS, NO_CLUTTER, Likelihood
from deployplan.calibration.link_errors import RangeErrors
from deployplan.calibration.robust import WILD_SIGMAS
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio
from deployplan.survey.groups import medians

# Readings far from the rest of their own link are glitches while they are no more than this share.
_MOST_GLITCHES = 0.05
# With fewer readings of a link, its median does not show which of them is the odd one.
_LEAST_REPEATS = 3
# Growth with distance must show without this many of the links that favour it most.
_FEW_LINKS = 3
# Obstructions are kept only if they multiply the mean squared error by this much.
_LEAST_EFFECT = 1.15
# Searches start from these parameters of clutter_distance, each the logarithm of the number of
# obstructions on a typical link.
_DENSE_CLUTTER = 0
_SOME_CLUTTER = -1
_SPARSE_CLUTTER = -3
# The step in a parameter over which the likelihood's slope is taken.
_SLOPE_STEP = 1e-4
# That for its curvature is longer, since the density is only interpolated.
_CURVATURE_STEP = 0.05
# A resample moves no parameter farther than this, so that its exponential stays finite.
_LONGEST_MOVE = 9


class _Model(NamedTuple):
    """Parameters `x`, of which those that are `free` were fitted.

    `score` is the log likelihood, less BIC's penalty for each of those.
    """

    score: float
    x: Floats
    free: Bools


def fit_obstructed(
    errors: RangeErrors, crossings: Crossings, clear: Fit, may_slope: bool, labelled: bool
) -> Fit | None:
    """The fit with obstructions, if they matter and it is likelier than the `clear` one by BIC.

    If that is of links `labelled` as clear, its noise and bias are kept unless refuted.
    """
    # Obstructions only add, so the short side of the errors shows the noise and the bias.
    shortest, lower_quartile = np.quantile(errors.error, [0.03, 0.25]).tolist()
    clear_sigma = clear.radio.variance(float(np.median(errors.distance))) ** 0.5
    sigma = max(min(lower_quartile - shortest, clear_sigma), 1e-9)
    glitch = _glitches(errors, sigma)
    kept = errors.take(~glitch)
    kept_crossings = crossings.take(~glitch)
    likelihood = Likelihood(kept, kept_crossings, sigma)

    log_spread = math.log(max(float(np.std(kept.error)) / sigma, 1))
    sloped = clear.bias if may_slope else None
    model = _likeliest(likelihood, lower_quartile / sigma, log_spread, sloped)
    if labelled and (may_slope or not clear.bias.slope):
        model = _with_clear_noise(likelihood, model, clear) or model
    bias, radio = likelihood.model(model.x)

    clear_likelihood = likelihood.of_links(clear.bias, clear.radio).sum()
    if model.score <= clear_likelihood - _penalty(likelihood) * len(clear.fitted):
        return None
    mean_square = radio.mean_square(errors.distance, crossings.delay(radio)).mean()
    if mean_square < _LEAST_EFFECT * radio.variance(errors.distance).mean():
        return None

    influence = _influence(likelihood, model)

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        move = influence[rows].mean(axis=0) * len(influence)
        # A barrier's delay can be all but nothing, where a step in its logarithm would explode.
        of_barriers = move[len(FIELDS) :]
        of_barriers[of_barriers > 0] = np.log1p(of_barriers[of_barriers > 0])
        return likelihood.model(model.x + move.clip(-_LONGEST_MOVE, _LONGEST_MOVE))

    # However long a reading is, an obstruction may explain it; only a short one is wild.
    unlikely = likelihood.density(bias, radio, errors, crossings) < likelihood.stray_density
    short = errors.error < bias.at(errors.distance)
    return Fit(
        links=kept.by_link(),
        bias=bias,
        radio=radio,
        wild=glitch | (unlikely & short),
        fitted=tuple(likelihood.names[model.free].tolist()),
        refit=refit,
        crossings=kept_crossings.by_link(kept.link),
    )


def _penalty(likelihood: Likelihood) -> float:
    """What one more parameter must add to the log likelihood."""
    return evidence_needed(likelihood.sampled_links) / 2


def _likeliest(
    likelihood: Likelihood, offset: float, log_spread: float, sloped: Bias | None
) -> _Model:
    """From many short delays and from few long ones; then with each further parameter, if it pays.

    Where barriers are drawn, clutter is such a further parameter. `offset` and `log_spread`, the
    first guesses at the bias and at a delay, are scaled as parameters are. `sloped` is the first
    guess at a bias that slopes, if it may.
    """
    barriers = len(likelihood.names) - len(FIELDS)
    tried: list[_Model] = []

    def attempt(start: Floats, free: Bools, **freed: float) -> None:
        """Fit the `free` parameters, and also those `freed` from the values given."""
        free = free | likelihood.among(*freed)
        log_likelihood, x = likelihood.maximum(likelihood.changed(start, **freed), free)
        tried.append(_Model(log_likelihood - _penalty(likelihood) * int(free.sum()), x, free))

    def best() -> _Model:
        return max(tried, key=lambda model: model.score)

    def first_guess(delay: float, barrier_delay: float) -> Floats:
        x = np.array([0.0] * len(FIELDS) + [barrier_delay] * barriers)
        return likelihood.changed(
            x, bias_offset=offset, obstruction_delay=delay, clutter_distance=NO_CLUTTER
        )

    always_free = ~likelihood.among("clutter_distance", "bias_slope", "sigma_1m")
    many_short = first_guess(log_spread, log_spread - 1)
    few_long = first_guess(log_spread + 1, log_spread - 2)
    if barriers:
        attempt(many_short, always_free)
        attempt(few_long, always_free)
        attempt(best().x, best().free, clutter_distance=_SOME_CLUTTER)
    else:
        attempt(many_short, always_free, clutter_distance=_DENSE_CLUTTER)
        attempt(few_long, always_free, clutter_distance=_SPARSE_CLUTTER)

    if sloped is not None:
        level = best()
        attempt(level.x, level.free, bias_slope=0)
        has_clutter = level.free[FIELDS.index("clutter_distance")]
        start = likelihood.changed(
            few_long,
            bias_offset=sloped.offset / likelihood.sigma,
            clutter_distance=_SPARSE_CLUTTER if has_clutter else NO_CLUTTER,
        )
        attempt(start, level.free, bias_slope=sloped.slope * likelihood.typical / likelihood.sigma)

    flat = best()
    attempt(flat.x, flat.free, sigma_1m=0.5)
    return best() if _is_broadly_likelier(likelihood, best(), than=flat) else flat


def _is_broadly_likelier(likelihood: Likelihood, model: _Model, than: _Model) -> bool:
    """Whether one more parameter pays even without the few links that favour it most."""
    with_it = likelihood.of_links(*likelihood.model(model.x))
    without = likelihood.of_links(*likelihood.model(than.x))
    return bool(np.sort(with_it - without)[:-_FEW_LINKS].sum() > _penalty(likelihood))


def _with_clear_noise(likelihood: Likelihood, model: _Model, clear: Fit) -> _Model | None:
    """The model refitted around the `clear` fit's noise and bias; None if the readings refute them.

    They are refuted if holding them loses more likelihood than two parameters are worth.
    """
    start = likelihood.with_noise_and_bias(model.x, clear)
    if start is None:
        return None
    held = likelihood.among("bias_offset", "noise_floor", "bias_slope", "sigma_1m")
    of_obstructions = model.free & ~held
    log_likelihood, x = likelihood.maximum(start, of_obstructions)
    if log_likelihood > model.score + _penalty(likelihood) * (model.free.sum() - 2):
        free = of_obstructions | likelihood.among("noise_floor", *clear.fitted)
        return model._replace(x=x, free=free)
    return None


def _glitches(errors: RangeErrors, sigma: float) -> Bools:
    """The rare readings far from their link's others: an obstruction would stay with the link."""
    _, link, counts = np.unique(errors.link, return_inverse=True, return_counts=True)
    readings_of_link = counts[link]
    repeated = readings_of_link >= _LEAST_REPEATS
    from_median = np.abs(errors.error - medians(errors.error, errors.link)[link])
    far = repeated & (from_median > WILD_SIGMAS * 2 * sigma)
    in_minority = np.bincount(link, far)[link] < readings_of_link / 2
    glitch: Bools = far & in_minority
    if np.count_nonzero(glitch) > _MOST_GLITCHES * np.count_nonzero(repeated):
        return np.zeros_like(glitch)
    return glitch


def _influence(likelihood: Likelihood, model: _Model) -> Floats:
    """How far each link moves each parameter, by one Newton step from the maximum."""
    directions = np.eye(len(model.x))[model.free]

    def of_links(x: Floats) -> Floats:
        return likelihood.of_links(*likelihood.model(x))

    def slopes(x: Floats) -> Floats:
        """Of each link's log likelihood, with a row for each free parameter."""
        rises = [of_links(x + step) - of_links(x - step) for step in _SLOPE_STEP * directions]
        return np.array(rises) / (2 * _SLOPE_STEP)

    falls = [
        (slopes(model.x - step) - slopes(model.x + step)).sum(axis=1)
        for step in _CURVATURE_STEP * directions
    ]
    curvature = np.array(falls) * (0.5 / _CURVATURE_STEP)
    centred = slopes(model.x)
    centred -= centred.mean(axis=1, keepdims=True)
    return np.asarray((np.linalg.pinv(curvature) @ centred).T @ directions)
