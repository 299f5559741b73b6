"""How likely readings are under a radio with obstructions, not knowing which links have any.

A reading's error, less the bias, has the characteristic function

    exp(-σ²ω² / 2 + λ (1 / (1 - iωm) - 1)),    λ = D / m

for the `obstruction_delay` m and the link's mean delay D, so that λ is its mean number of
obstructions. An FFT turns that into a density at a few values of λ, between which it is
interpolated. Each link counts once, and a few readings may fall anywhere.
"""

import math

import numpy as np
from scipy import optimize

from deployplan.calibration.bias import Bias
from deployplan.calibration.crossings import WALL, Crossings
from deployplan.calibration.fit import Fit
from deployplan.calibration.link_errors import RangeErrors, thinned
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.loss_table import log_characteristic
from deployplan.ranging.radio import Radio

# The first parameters of a `Likelihood`, in order. The barriers' delays follow them.
FIELDS = (
    "bias_offset",
    "noise_floor",
    "obstruction_delay",
    "clutter_distance",
    "bias_slope",
    "sigma_1m",
)
# The parameter of a clutter_distance that is infinite.
NO_CLUTTER = -np.inf

# A thousandth of the readings, spread over twenty times the errors' span, may fall anywhere. Any
# more, and they would account for the longest delays.
_STRAY_DENSITY = 1e-3 / 20
# More of each of these four follow the data more closely, and take longer.
_DISTANCE_GROUPS = 12
_CELLS_PER_SIGMA = 4
_MOST_CELLS = 4096
_MOST_READINGS = 12_000
# The values of λ are the squares of multiples of this; mixing two adds under 1% to the variance.
_ROOT_STEP = 0.14
# This many values reach a λ of 155, which is more obstructions than any usable link has.
_MOST_STEPS = 90


class Likelihood:
    """A function of parameters x, which are the fields of `names` scaled to be about 1.

    With s the rough noise `sigma` and t the `typical` distance, both in metres:

        bias_offset                                 x = value / s
        bias_slope, sigma_1m                        x = value · t / s
        noise_floor, obstruction_delay, barriers    x = log(value / s)
        clutter_distance                            x = log(t / value)
    """

    def __init__(self, errors: RangeErrors, crossings: Crossings, sigma: float) -> None:
        self.sigma = sigma
        self.typical = float(np.median(errors.distance))
        self.names = np.array([*FIELDS, *map(field_of, crossings.kinds)])

        # A long log is sampled, and the readings of each link share a weight of 1.
        numbers, link = np.unique(errors.link, return_inverse=True)
        rows = np.argsort(link, kind="stable")[thinned(len(link), _MOST_READINGS)]
        self._sample = errors._replace(link=link).take(rows)
        self._crossings = crossings.take(rows)
        self._weight = 1 / np.bincount(self._sample.link)[self._sample.link]
        self._all_links = len(numbers)
        self.sampled_links = int(self._weight.sum().round())

        # The FFT's grid is three times as wide as the errors, so that no tail wraps around.
        low, high = np.quantile(errors.error, [0.001, 0.999])
        self._span = max(float(high - low), 20 * sigma)
        # Of a reading that may fall anywhere [1/m].
        self.stray_density = _STRAY_DENSITY / self._span
        power = math.ceil(math.log2(3 * self._span * _CELLS_PER_SIGMA / sigma))
        self._cells = min(1 << power, _MOST_CELLS)
        self._cell_width = 3 * self._span / self._cells

        # Noise that grows with distance is taken as even within each group of distances.
        distance = self._sample.distance
        shares = np.arange(1, _DISTANCE_GROUPS) / _DISTANCE_GROUPS
        self._group_edges = np.quantile(distance, shares)
        group = self._group_edges.searchsorted(distance)
        counts = np.bincount(group, minlength=_DISTANCE_GROUPS)
        self._group_centres = np.bincount(group, distance, _DISTANCE_GROUPS) / np.maximum(counts, 1)

    def among(self, *names: str) -> Bools:
        """Which parameters have one of these names."""
        return np.isin(self.names, names)

    def changed(self, x: Floats, **parameters: float) -> Floats:
        """A copy of `x`, with new values for the parameters named."""
        pairs = zip(self.names, x, strict=True)
        return np.array([parameters.get(name, value) for name, value in pairs])

    def model(self, x: Floats) -> tuple[Bias, Radio]:
        """The bias and the radio that the parameters stand for."""
        offset, floor, delay, clutter, slope, growth, *barriers = x.tolist()
        barrier_delays = (self.sigma * np.exp(barriers)).tolist()
        delays = dict(zip(self._crossings.kinds, barrier_delays, strict=True))
        radio = Radio(
            sigma_1m=abs(growth) * self.sigma / self.typical,
            noise_floor=self.sigma * math.exp(floor),
            obstruction_delay=self.sigma * math.exp(delay),
            clutter_distance=None if clutter == NO_CLUTTER else self.typical / math.exp(clutter),
            wall_delay=delays.pop(WALL, None),
            material_delays=tuple(delays.items()),
        )
        return Bias(offset * self.sigma, slope * self.sigma / self.typical), radio

    def with_noise_and_bias(self, x: Floats, clear: Fit) -> Floats | None:
        """`x` with the noise and bias of the `clear` fit; None if they cannot be expressed."""
        if not clear.radio.noise_floor or clear.radio.path_loss_exponent != 2:
            return None
        per_metre = self.typical / self.sigma
        return self.changed(
            x,
            bias_offset=clear.bias.offset / self.sigma,
            noise_floor=math.log(clear.radio.noise_floor / self.sigma),
            bias_slope=clear.bias.slope * per_metre,
            sigma_1m=clear.radio.sigma_1m * per_metre,
        )

    def of_links(self, bias: Bias, radio: Radio) -> Floats:
        """Each link's log likelihood, up to a constant; 0 for one that was not sampled."""
        density = self.density(bias, radio, self._sample, self._crossings)
        logs = np.log1p(density / self.stray_density)
        sums = np.bincount(self._sample.link, self._weight * logs, self._all_links)
        return np.asarray(sums, float)

    def maximum(self, start: Floats, free: Bools) -> tuple[float, Floats]:
        """The greatest log likelihood that changing the `free` parameters gives, and where."""

        def with_free(values: Floats) -> Floats:
            x = start.copy()
            x[free] = values
            return x

        def loss(values: Floats) -> float:
            return -float(self.of_links(*self.model(with_free(values))).sum()) / self.sampled_links

        lower, upper = self._limits()[free].T
        found = optimize.minimize(loss, start[free], bounds=optimize.Bounds(lower, upper), tol=1e-7)
        return -float(found.fun) * self.sampled_links, with_free(found.x)

    def _limits(self) -> Floats:
        """The least and the most of each parameter, which keep the density on its grid."""
        span = self._span / self.sigma
        longest_delay = math.log(span / 3)
        limits = {
            "bias_offset": (-np.inf, np.inf),
            "noise_floor": (-4, 4),
            "obstruction_delay": (-1.5, longest_delay),
            "clutter_distance": (-9, 3.5),
            "bias_slope": (-span, span),
            "sigma_1m": (-span, span),
        }
        of_barrier = (-5, longest_delay + 1)
        return np.array([limits.get(name, of_barrier) for name in self.names])

    def density(self, bias: Bias, radio: Radio, errors: RangeErrors, crossed: Crossings) -> Floats:
        """Of readings under the model [1/m]."""
        distance = errors.distance
        residual = errors.error - bias.at(distance)
        if not radio.obstruction_delay:
            variance = radio.variance(distance)
            return np.exp(-(residual**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        mean_delay = radio.clutter_delay(distance) + crossed.delay(radio)
        obstructions = mean_delay / radio.obstruction_delay
        return self._interpolated(radio, distance, residual, obstructions)

    def _interpolated(
        self, radio: Radio, distance: Floats, residual: Floats, obstructions: Floats
    ) -> Floats:
        """The density [1/m] of each residual, between two cells and between two values of λ."""
        squared_steps = np.minimum(obstructions / _ROOT_STEP**2, (_MOST_STEPS - 1.001) ** 2)
        step = np.sqrt(squared_steps).astype(int)
        node = step
        if radio.sigma_1m:
            node = step + _MOST_STEPS * self._group_edges.searchsorted(distance)
        # Only the nodes that some reading falls on, and those just above them, are tabulated.
        needed = np.bincount(node, minlength=node.max() + 2) > 0
        needed[1:] |= needed[:-1].copy()
        table = self._table(radio, np.flatnonzero(needed))
        row = (np.cumsum(needed) - 1)[node]

        position = ((residual + self._span / 2) / self._cell_width).clip(0, self._cells - 1.001)
        cell = position.astype(int)
        along = position - cell

        def between_cells(entry: Ints) -> Floats:
            return np.asarray(table.take(entry) * (1 - along) + table.take(entry + 1) * along)

        entry = row * self._cells + cell
        below = between_cells(entry)
        above = between_cells(entry + self._cells)
        density = below + (above - below) * (squared_steps - step**2) / (2 * step + 1)
        on_grid = (position > 0) & (position < self._cells - 2)
        return np.where(on_grid, density, 0)

    def _table(self, radio: Radio, nodes: Ints) -> Floats:
        """A row of densities for each node, which numbers a group of distances and a value of λ.

        A row's first cell is at a residual of minus half the errors' span.
        """
        omega = 2 * np.pi * np.fft.rfftfreq(self._cells, self._cell_width)
        group, step = np.divmod(nodes[:, None], _MOST_STEPS)
        variance = np.maximum(radio.variance(self._group_centres[group]), self._cell_width**2)
        obstructions = (step * _ROOT_STEP) ** 2
        exponent = log_characteristic(omega, variance, obstructions, radio.obstruction_delay)
        table: Floats = np.fft.irfft(np.exp(exponent - 0.5j * omega * self._span))
        return np.asarray(table.clip(0) / self._cell_width)


def field_of(kind: str) -> str:
    """What results call the delay of a kind of barrier."""
    return "wall_delay" if kind == WALL else f"{kind} delay"
