"""Fitting obstructions to readings, with no need to know which links they are on.

A reading's error, less the bias, has the characteristic function

    exp(-σ²ω² / 2 + λ (1 / (1 - iωm) - 1)),    λ = d / clutter_distance,  m = obstruction_delay

which an FFT turns into a density for each group of like distances. The likelihood counts each
link once, and lets a few readings fall anywhere.
"""

import math

import numpy as np
from scipy import optimize

from deployplan.calibration.bias import Bias, evidence_needed
from deployplan.calibration.link_errors import LinkErrors, medians
from deployplan.calibration.robust import WILD_SIGMAS, Fit
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio

# That share of readings, spread over twenty times the errors' span: any thicker, and it would take
# the longest delays for its own.
_ANYWHERE = 1e-3 / 20
# More of each follow the data more closely, and take longer.
_GROUPS, _CELLS_PER_SIGMA, _LARGEST_GRID, _MOST_READINGS = 12, 4, 4096, 12_000
# Readings far from the rest of their own link are glitches while they are no more than this share.
_MOST_GLITCHES = 0.05
_FIELDS = ("bias_offset", "noise_floor", "obstruction_delay", "clutter_distance")
_OPTIONAL = ("bias_slope", "sigma_1m")
_STEP = 1e-4
# Obstructions are kept only if they multiply the mean squared error by this much.
_LEAST_EFFECT = 1.15


class _Likelihood:
    """Of parameters x: the `_FIELDS` and `_OPTIONAL` ones, in units that make each about 1."""

    def __init__(self, distance: Floats, error: Floats, link: Ints, sigma: float) -> None:
        _, link, readings = np.unique(link, return_inverse=True, return_counts=True)
        rows = np.argsort(link, kind="stable")[:: -(-len(link) // _MOST_READINGS)]
        self._distance, self._error, self._link = distance[rows], error[rows], link[rows]
        self._weight = 1 / np.bincount(self._link)[self._link]
        self.links, self._all_links = int(self._weight.sum().round()), len(readings)
        self.sigma, self.typical = sigma, float(np.median(distance))
        low, high = np.quantile(error, [0.001, 0.999])
        self._width = max(float(high - low), 20 * sigma)
        cells = 1 << math.ceil(math.log2(3 * self._width * _CELLS_PER_SIGMA / sigma))
        self._grid = min(cells, _LARGEST_GRID)
        self._pitch = 3 * self._width / self._grid
        self._cuts = np.quantile(self._distance, np.arange(1, _GROUPS) / _GROUPS)
        group = self._cuts.searchsorted(self._distance)
        counts = np.bincount(group, minlength=_GROUPS)
        self._centres = np.bincount(group, self._distance, _GROUPS) / np.maximum(counts, 1)

    def model(self, x: Floats) -> tuple[Bias, Radio]:
        offset, floor, delay, rate, slope, growth = x.tolist()
        radio = Radio(
            sigma_1m=abs(growth) * self.sigma / self.typical,
            noise_floor=self.sigma * math.exp(floor),
            obstruction_delay=self.sigma * math.exp(delay),
            clutter_distance=self.typical / math.exp(rate),
        )
        return Bias(offset * self.sigma, slope * self.sigma / self.typical), radio

    def parameters(self, clear: Fit, x: Floats) -> Floats | None:
        """`x` with the noise and bias of the `clear` fit; None if they cannot be expressed."""
        bias, radio = clear.bias, clear.radio
        if not radio.noise_floor or radio.path_loss_exponent != 2:
            return None
        floor, scale = math.log(radio.noise_floor / self.sigma), self.typical / self.sigma
        return np.array(
            [bias.offset / self.sigma, floor, *x[2:4], bias.slope * scale, radio.sigma_1m * scale]
        )

    def density(self, bias: Bias, radio: Radio, distance: Floats, error: Floats) -> Floats:
        """Of readings under the model, as a multiple of their density if they fell anywhere."""
        residual, scale = error - bias.at(distance), self._width / _ANYWHERE
        if not radio.clutter_distance:
            variance = radio.variance(distance)
            return np.exp(-(residual**2) / (2 * variance)) * scale / np.sqrt(2 * np.pi * variance)
        omega = 2 * np.pi * np.fft.rfftfreq(self._grid, self._pitch)
        centres, start = self._centres[:, None], -self._width / 2
        variance = np.maximum(radio.variance(centres), self._pitch**2)
        delays = 1 / (1 + 1j * omega * radio.obstruction_delay) - 1
        exponent = centres / radio.clutter_distance * delays - variance * omega**2 / 2
        table = np.fft.irfft(np.exp(exponent + 1j * omega * start)).clip(0) / self._pitch
        place = ((residual - start) / self._pitch).clip(0, self._grid - 1.001)
        at = self._cuts.searchsorted(distance) * self._grid + place.astype(int)
        between = table.take(at) + (table.take(at + 1) - table.take(at)) * (place % 1)
        return np.asarray(np.where((place > 0) & (place < self._grid - 2), between * scale, 0))

    def of_links(self, bias: Bias, radio: Radio) -> Floats:
        """Each link's log likelihood, up to a constant; 0 for one that was not sampled."""
        logs = np.log1p(self.density(bias, radio, self._distance, self._error))
        return np.asarray(np.bincount(self._link, self._weight * logs, self._all_links), float)

    def maximum(self, start: Floats, free: Bools) -> tuple[float, Floats]:
        def loss(values: Floats) -> float:
            x = start.copy()
            x[free] = values
            return -float(self.of_links(*self.model(x)).sum()) / self.links

        wide, longest = self._width / self.sigma, math.log(self._width / self.sigma / 3)
        limits = np.array(
            [(-np.inf, np.inf), (-4, 4), (-1.5, longest), (-9, 3.5), *[(-wide, wide)] * 2]
        )
        bounds = optimize.Bounds(*limits[free].T)
        found = optimize.minimize(loss, start[free], bounds=bounds, tol=1e-7)
        best = start.copy()
        best[free] = found.x
        return -float(found.fun) * self.links, best


def fit_obstructed(
    distance: Floats, error: Floats, link: Ints, clear: Fit, may_slope: bool, labelled: bool
) -> Fit | None:
    """The fit with obstructions, if they matter and it is likelier than the `clear` one by BIC.

    If that is of links `labelled` as clear, its noise and bias are kept unless refuted.
    """
    # Obstructions only add, so the short side of the errors shows the noise.
    lowest, low = np.quantile(error, [0.03, 0.25]).tolist()
    sigma = max(min(low - lowest, clear.radio.variance(float(np.median(distance))) ** 0.5), 1e-9)
    kept = ~_glitches(error, link, sigma)
    likelihood = _Likelihood(distance[kept], error[kept], link[kept], sigma)
    price = evidence_needed(likelihood.links) / 2

    def scored(start: list[float], free: Bools) -> tuple[float, Floats, Bools]:
        value, x = likelihood.maximum(np.array(start), free)
        return value - price * int(free.sum()), x, free

    names = np.array([*_FIELDS, *_OPTIONAL])
    spread = math.log(max(float(np.std(error[kept])) / sigma, 1))
    common, rare = [low / sigma, 0, spread, 0, 0, 0], [low / sigma, 0, spread + 1, -3, 0, 0]
    tried = [scored(start, np.isin(names, _FIELDS)) for start in (common, rare)]
    if may_slope:
        _, x, free = max(tried, key=lambda each: each[0])
        slope = clear.bias.slope * likelihood.typical / sigma
        starts = x.tolist(), [clear.bias.offset / sigma, *rare[1:4], slope, 0]
        tried += [scored(start, free | (names == "bias_slope")) for start in starts]
    _, x, free = max(tried, key=lambda each: each[0])
    tried.append(scored([*x[:-1], 0.5], free | (names == "sigma_1m")))
    score, x, free = max(tried, key=lambda each: each[0])
    if labelled and (start := likelihood.parameters(clear, x)) is not None:
        own = np.isin(names, [*_FIELDS, *clear.fitted])
        value, held = likelihood.maximum(start, np.isin(names, _FIELDS[2:]))
        if (may_slope or not clear.bias.slope) and value > score + price * (free.sum() - 2):
            x, free = held, own
    bias, radio = likelihood.model(x)
    if score <= likelihood.of_links(clear.bias, clear.radio).sum() - price * len(clear.fitted) or (
        radio.mean_square(distance).mean() < _LEAST_EFFECT * radio.variance(distance).mean()
    ):
        return None
    short = (likelihood.density(bias, radio, distance, error) < 1) & (error < bias.at(distance))
    links = LinkErrors.of(distance[kept], error[kept], link[kept])
    influence = _influence(likelihood, x, free)

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        return likelihood.model(x + (influence[rows].mean(axis=0) * len(influence)).clip(-9, 9))

    return Fit(links, bias, radio, ~kept | short, tuple(names[free].tolist()), refit)


def _glitches(error: Floats, link: Ints, sigma: float) -> Bools:
    """An obstruction stays with its link, so a rare reading far from the link's others is none."""
    _, index, readings = np.unique(link, return_inverse=True, return_counts=True)
    repeated = readings[index] >= 3
    far = repeated & (np.abs(error - medians(error, link)[index]) > WILD_SIGMAS * 2 * sigma)
    far &= np.bincount(index, far)[index] < readings[index] / 2
    return np.asarray(far & (far.sum() <= _MOST_GLITCHES * repeated.sum()))


def _influence(likelihood: _Likelihood, x: Floats, free: Bools) -> Floats:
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
