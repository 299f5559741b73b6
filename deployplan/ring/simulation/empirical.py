"""The whole distribution of the true SPEB, by plain sampling in bounded memory."""

from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats, Ints, dot
from deployplan.ring.annulus import Ring
from deployplan.ring.simulation.draws import BLOCK, draw_plain


@dataclass(frozen=True)
class Empirical:
    """`exceeding` counts the samples above each threshold; the moments are those of Y_N."""

    exceeding: Ints
    samples: int
    mean_y: float
    variance_y: float


def sample_speb(
    ring: Ring, anchors: int, size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The SPEB, in units of the weakest link's variance, and Y_N of `size` positions."""
    found = draw_plain(ring, np.full(size, anchors), rng)
    total = found.strong + found.weak
    product = found.strong * found.weak
    return total / np.maximum(product, 1e-200), 4 * product / total**2


def empirical_ccdf(
    ring: Ring, anchors: int, thresholds: Floats, samples: int, rng: np.random.Generator
) -> Empirical:
    """`thresholds` ascend."""
    histogram = np.zeros(thresholds.size + 1, np.int64)
    sum_y = 0.0
    sum_of_squares = 0.0
    block = max(BLOCK // anchors, 1)
    for done in range(0, samples, block):
        speb, y = sample_speb(ring, anchors, min(block, samples - done), rng)
        histogram += np.bincount(np.searchsorted(thresholds, speb), minlength=histogram.size)
        sum_y += float(y.sum())
        sum_of_squares += float(dot(y, y))
    mean = sum_y / samples
    exceeding = samples - np.cumsum(histogram)[:-1]
    return Empirical(exceeding, samples, mean, sum_of_squares / samples - mean**2)
