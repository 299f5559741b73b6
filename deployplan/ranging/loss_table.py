"""Losses as tables, so that one compiled routine can minimise any of them.

A residual is a reading less the distance that it should be, in units of the reading's σ. Over each
cell of residuals a loss is a parabola:

    ρ(start + h) = cost + 2 · slope · h + curvature · h²

Cells are narrow near 0, and ever wider farther out, so that a few hundred cover every residual.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.losses import Loss
from deployplan.ranging.radio import Radio

CELLS = 512
# Half of the cells lie within this many σ of 0.
SQUEEZE = 24.0
# The columns of a table. WEIGHT is the curvature of the parabola that reweighting would use.
START, COST, SLOPE, CURVATURE, WEIGHT = range(5)

_SQUEEZED = np.linspace(-1, 1, CELLS + 1).clip(-0.999, 0.999)
# The edges of the cells. The first and the last cell go on for ever.
NODES = SQUEEZE * _SQUEEZED / (1 - np.abs(_SQUEEZED))

# Likelihoods are tabulated for ranges in steps of this ratio, from the first to the last [m].
_RANGE_STEP = 1.15
_RANGES = (1e-3, 1e8)
# However clean a radio claims to be, this share of its readings may fall anywhere in so many σ.
_LEAST_WILD_SHARE = 0.002
_WILD_SIGMAS = 100
# Wild readings of a known size are spread over about this many times that.
_WILD_SPREAD = 4
# The density is found on a grid with so many points to a σ, and at most so many in all.
_POINTS_PER_SIGMA = 12
_MOST_POINTS = 1 << 16
# More obstructions than any usable link has.
_MOST_OBSTRUCTIONS = 150


class LossTable(NamedTuple):
    """The `cells` of some rows of a table; and each reading's `row` in it, and its 1 / σ."""

    cells: Floats
    row: Ints
    inverse_sigma: Floats

    @property
    def usual_error(self) -> Floats:
        """For each reading, the error [m] that costs least."""
        return np.asarray(NODES[self._least_cell] / self.inverse_sigma)

    def weight_kept(self, error: Floats) -> Floats:
        """The share of its weight that each reading keeps, at this `error` [m]."""
        full = self.cells[self.row, self._least_cell, WEIGHT]
        return np.asarray(self.cells[self.row, self._cell_of(error), WEIGHT] / full)

    def pull(self, error: Floats) -> Floats:
        """ψ = ρ′ / 2 for each reading, at this `error` [m]."""
        cell = self.cells[self.row, self._cell_of(error)]
        along = error * self.inverse_sigma - cell[..., START]
        return np.asarray(cell[..., SLOPE] + along * cell[..., CURVATURE])

    def _cell_of(self, error: Floats) -> Ints:
        return np.asarray((NODES.searchsorted(error * self.inverse_sigma) - 1).clip(0, CELLS - 1))

    @property
    def _least_cell(self) -> Ints:
        return np.asarray(self.cells[:, :, COST].argmin(axis=1)[self.row])


def fixed_table(loss: Loss, sigma: Floats) -> LossTable:
    """One loss for every reading."""
    return LossTable(_fixed_cells(loss), np.zeros(sigma.shape, dtype=int), 1 / sigma)


def likelihood_table(radio: Radio, distance: Floats) -> LossTable:
    """ρ = -2 log of the density of the radio's errors, for links of about these lengths [m]."""
    if radio.is_flat:
        distance = np.ones_like(distance)
    step = np.rint(np.log(distance.clip(*_RANGES)) / math.log(_RANGE_STEP)).astype(int)
    first = int(step.min())
    is_used = np.bincount((step - first).ravel()) > 0
    ranges = np.power(_RANGE_STEP, first + np.flatnonzero(is_used), dtype=float)
    cells = np.array([_likelihood_cells(radio, each) for each in ranges.tolist()])
    row = (np.cumsum(is_used) - 1)[step - first]
    return LossTable(cells, row, (radio.variance(ranges) ** -0.5)[row])


@functools.cache
def _fixed_cells(loss: Loss) -> Floats:
    return _cells(loss.slope(NODES))[np.newaxis]


@functools.lru_cache(maxsize=1024)
def _likelihood_cells(radio: Radio, distance: float) -> Floats:
    sigma = math.sqrt(radio.variance(distance))
    floor = _LEAST_WILD_SHARE / (_WILD_SIGMAS * sigma)
    floor = max(floor, radio.outlier_share / (_WILD_SPREAD * radio.outlier_size))
    cost = -2 * np.log(_density(radio, distance, NODES * sigma) + floor)
    slope = np.zeros_like(cost)
    slope[1:-1] = (cost[2:] - cost[:-2]) / (NODES[2:] - NODES[:-2]) / 2
    # The outermost cells are level, since they go on for ever.
    slope[[1, -2]] = 0
    return _cells(slope)


def _density(radio: Radio, distance: float, errors: Floats) -> Floats:
    """Of `errors` [m] over that distance, in 1/m, by an FFT of their characteristic function."""
    sigma = math.sqrt(radio.variance(distance))
    mean = radio.obstruction_delay
    obstructions = min(radio.clutter_delay(distance) / mean, _MOST_OBSTRUCTIONS) if mean else 0.0
    # Beyond this, the sum of the delays is too rare to rise above any floor.
    longest_delay = mean * (math.sqrt(obstructions) + 4) ** 2 if obstructions else 0.0
    span = 20 * sigma + longest_delay
    points = min(1 << math.ceil(math.log2(span * _POINTS_PER_SIGMA / sigma)), _MOST_POINTS)
    width = span / points
    first = -10 * sigma
    omega = 2 * np.pi * np.fft.rfftfreq(points, width)
    exponent = log_characteristic(omega, max(sigma, width) ** 2, obstructions, mean)
    density = np.fft.irfft(np.exp(exponent + 1j * omega * first)).clip(0) / width
    grid = radio.range_bias + first + width * np.arange(points)
    return np.asarray(np.interp(errors, grid, density, left=0, right=0))


def log_characteristic(
    omega: Floats, variance: Floats | float, obstructions: Floats | float, mean_delay: float
) -> np.ndarray:
    """log E[exp(-iωe)], for Gaussian noise plus a Poisson number of exponential delays."""
    per_obstruction = 1 / (1 + 1j * omega * mean_delay) - 1
    return np.asarray(obstructions * per_obstruction - variance * omega**2 / 2)


def _cells(slope: Floats) -> Floats:
    """From ψ = ρ′ / 2 at each of the `NODES`. The least cost is 0."""
    width = np.diff(NODES)
    rises = (slope[:-1] + slope[1:]) * width
    least = int(np.append(0, np.cumsum(rises)).argmin())
    # Summed outward from the least, as the far cells' costs would drown the digits near it.
    cost = np.concatenate([-np.cumsum(rises[:least][::-1])[::-1], [0], np.cumsum(rises[least:])])
    curvature = np.diff(slope) / width
    middle = (NODES[:-1] + NODES[1:]) / 2
    middle_slope = (slope[:-1] + slope[1:]) / 2
    from_least = np.maximum(np.abs(middle - NODES[least]), width / 2)
    weight = np.maximum(np.abs(middle_slope) / from_least, curvature)
    return np.column_stack([NODES[:-1], cost[:-1], slope[:-1], curvature, weight])
