"""How likely readings are under a radio with obstructions, not knowing which links have any.

A reading's error, less the bias, has the characteristic function

    exp(-σ²ω² / 2 + λ (1 / (1 - iωm) - 1)),    λ = D / m

for the `obstruction_delay` m and the link's mean delay D. An FFT turns that into a density at a few
values of λ, between which it is interpolated. Each link counts once, and a few readings may fall
anywhere.
"""

import math

import numpy as np
from scipy import optimize

from deployplan.calibration.bias import Bias
from deployplan.calibration.crossings import WALL, Crossings
from deployplan.calibration.robust import Fit
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio

FIELDS = (
    "bias_offset",
    "noise_floor",
    "obstruction_delay",
    "clutter_distance",
    "bias_slope",
    "sigma_1m",
)
NO_CLUTTER = -np.inf

# That share of readings, spread over twenty times the errors' span: any thicker, and it would take
# the longest delays for its own.
_ANYWHERE = 1e-3 / 20
# More of each follow the data more closely, and take longer.
_GROUPS, _CELLS_PER_SIGMA, _LARGEST_GRID, _MOST_READINGS = 12, 4, 4096, 12_000
# The values of λ are the squares of multiples of this; mixing two adds under 1% to the variance.
_ROOT_STEP, _MOST_STEPS = 0.14, 90


class Likelihood:
    """Of parameters x: the `FIELDS` and each kind of barrier's delay, scaled to be about 1."""

    def __init__(
        self, distance: Floats, error: Floats, link: Ints, crossings: Crossings, sigma: float
    ) -> None:
        _, link, readings = np.unique(link, return_inverse=True, return_counts=True)
        rows = np.argsort(link, kind="stable")[:: -(-len(link) // _MOST_READINGS)]
        self._readings, self._link = (distance[rows], error[rows]), link[rows]
        self._crossings, self._weight = (
            crossings.take(rows),
            1 / np.bincount(self._link)[self._link],
        )
        self.links, self._all_links = int(self._weight.sum().round()), len(readings)
        self.sigma, self.typical = sigma, float(np.median(distance))
        self.names = np.array([*FIELDS, *map(field_of, crossings.kinds)])
        low, high = np.quantile(error, [0.001, 0.999])
        self._width = max(float(high - low), 20 * sigma)
        cells = 1 << math.ceil(math.log2(3 * self._width * _CELLS_PER_SIGMA / sigma))
        self._grid = min(cells, _LARGEST_GRID)
        self._pitch = 3 * self._width / self._grid
        self._cuts = np.quantile(distance[rows], np.arange(1, _GROUPS) / _GROUPS)
        group = self._cuts.searchsorted(distance[rows])
        counts = np.bincount(group, minlength=_GROUPS)
        self._centres = np.bincount(group, distance[rows], _GROUPS) / np.maximum(counts, 1)

    def model(self, x: Floats) -> tuple[Bias, Radio]:
        offset, floor, delay, rate, slope, growth, *logs = x.tolist()
        walls = dict(zip(self._crossings.kinds, (self.sigma * np.exp(logs)).tolist(), strict=True))
        radio = Radio(
            sigma_1m=abs(growth) * self.sigma / self.typical,
            noise_floor=self.sigma * math.exp(floor),
            obstruction_delay=self.sigma * math.exp(delay),
            clutter_distance=None if rate == NO_CLUTTER else self.typical / math.exp(rate),
            wall_delay=walls.pop(WALL, None),
            material_delays=tuple(walls.items()),
        )
        return Bias(offset * self.sigma, slope * self.sigma / self.typical), radio

    def parameters(self, clear: Fit, x: Floats) -> Floats | None:
        """`x` with the noise and bias of the `clear` fit; None if they cannot be expressed."""
        bias, radio = clear.bias, clear.radio
        if not radio.noise_floor or radio.path_loss_exponent != 2:
            return None
        floor, scale = math.log(radio.noise_floor / self.sigma), self.typical / self.sigma
        grown = bias.slope * scale, radio.sigma_1m * scale
        return np.array([bias.offset / self.sigma, floor, *x[2:4], *grown, *x[len(FIELDS) :]])

    def density(
        self, bias: Bias, radio: Radio, distance: Floats, error: Floats, crossings: Crossings
    ) -> Floats:
        """Of readings under the model, as a multiple of their density if they fell anywhere."""
        residual, scale = error - bias.at(distance), self._width / _ANYWHERE
        if not radio.obstruction_delay:
            variance = radio.variance(distance)
            return np.exp(-(residual**2) / (2 * variance)) * scale / np.sqrt(2 * np.pi * variance)
        rate = (radio.clutter_delay(distance) + crossings.delay(radio)) / radio.obstruction_delay
        steps = np.minimum(rate / _ROOT_STEP**2, (_MOST_STEPS - 1.001) ** 2)
        below = np.sqrt(steps).astype(int)
        node = below + (_MOST_STEPS * self._cuts.searchsorted(distance) if radio.sigma_1m else 0)
        used = np.bincount(node, minlength=node.max() + 2) > 0
        used[1:] |= used[:-1].copy()
        table, start = self._table(radio, np.flatnonzero(used)), -self._width / 2
        place = ((residual - start) / self._pitch).clip(0, self._grid - 1.001)
        cell = place.astype(int)
        at, along = (np.cumsum(used) - 1)[node] * self._grid + cell, place - cell
        low, high = (
            table.take(row) * (1 - along) + table.take(row + 1) * along
            for row in (at, at + self._grid)
        )
        between = low + (high - low) * (steps - below**2) / (2 * below + 1)
        return np.asarray(np.where((place > 0) & (place < self._grid - 2), between * scale, 0))

    def _table(self, radio: Radio, nodes: Ints) -> Floats:
        """A row for each node, which numbers a group of distances and a value of λ."""
        omega = 2 * np.pi * np.fft.rfftfreq(self._grid, self._pitch)
        group, step = np.divmod(nodes[:, None], _MOST_STEPS)
        variance = np.maximum(radio.variance(self._centres[group]), self._pitch**2)
        delays = 1 / (1 + 1j * omega * radio.obstruction_delay) - 1
        exponent = (step * _ROOT_STEP) ** 2 * delays - variance * omega**2 / 2
        table: Floats = np.fft.irfft(np.exp(exponent - 0.5j * omega * self._width))
        return np.asarray(table.clip(0) / self._pitch)

    def of_links(self, bias: Bias, radio: Radio) -> Floats:
        """Each link's log likelihood, up to a constant; 0 for one that was not sampled."""
        logs = np.log1p(self.density(bias, radio, *self._readings, self._crossings))
        return np.asarray(np.bincount(self._link, self._weight * logs, self._all_links), float)

    def maximum(self, start: Floats, free: Bools) -> tuple[float, Floats]:
        def loss(values: Floats) -> float:
            x = start.copy()
            x[free] = values
            return -float(self.of_links(*self.model(x)).sum()) / self.links

        wide, longest = self._width / self.sigma, math.log(self._width / self.sigma / 3)
        limits = [(-np.inf, np.inf), (-4, 4), (-1.5, longest), (-9, 3.5), *[(-wide, wide)] * 2]
        limits += [(-5, longest + 1)] * len(self._crossings.kinds)
        bounds = optimize.Bounds(*np.array(limits)[free].T)
        found = optimize.minimize(loss, start[free], bounds=bounds, tol=1e-7)
        best = start.copy()
        best[free] = found.x
        return -float(found.fun) * self.links, best


def field_of(kind: str) -> str:
    """What results call the delay of a kind of barrier."""
    return "wall_delay" if kind == WALL else f"{kind} delay"
