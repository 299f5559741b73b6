"""The models that the paper compares Theorem 1 with, in which every link has the same SNR.

Each is SPEB = 4 / (N · A(R) · W_N), with its own choice of the common distance R. They give
P(SPEB > threshold) = E[F_W(4 / (threshold · N · A(R)))], in units of the weakest link's variance.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from deployplan.core.arrays import Floats
from deployplan.ring.annulus import Ring
from deployplan.ring.theorem.walk import walk_cdf

# Quantiles of R that crowd toward both ends, where an order statistic has its tails.
_CUTS = np.concatenate([[0], 1 / (1 + np.exp(-np.sinh(np.linspace(-4.1, 4.1, 3000)))), [1]])
_QUANTILES = (_CUTS[:-1] + _CUTS[1:]) / 2
_WEIGHTS = np.diff(_CUTS)


def gdop_ccdf(ring: Ring, anchors: int, threshold: ArrayLike) -> Floats:
    """R is the distance of one anchor picked at random."""
    return _ccdf(ring, anchors, threshold, _QUANTILES)


def nearest_ccdf(ring: Ring, anchors: int, threshold: ArrayLike) -> Floats:
    """R is the nearest anchor's distance: a lower bound on the true outage."""
    return _ccdf(ring, anchors, threshold, -np.expm1(np.log1p(-_QUANTILES) / anchors))


def farthest_ccdf(ring: Ring, anchors: int, threshold: ArrayLike) -> Floats:
    """R is the farthest anchor's distance: an upper bound on the true outage."""
    return _ccdf(ring, anchors, threshold, _QUANTILES ** (1 / anchors))


def mean_snr_ccdf(ring: Ring, anchors: int, threshold: ArrayLike) -> Floats:
    """Every link has the mean information, E[A]."""
    total = anchors * mean_information(ring)
    return walk_cdf(4 / (total * np.maximum(threshold, 1e-200)), anchors)


def mean_information(ring: Ring) -> float:
    """E[A], in the ring's unit."""
    information, weights = ring.quadrature(ring.edges(0.3), 4)
    return float(information @ weights)


def _ccdf(ring: Ring, anchors: int, threshold: ArrayLike, shares: Floats) -> Floats:
    """`shares` are the quantiles of R, as the share of the ring's area inside it."""
    totals = anchors * ring.information(ring.inner + (1 - ring.inner) * shares)
    average: Callable[[ArrayLike], Floats] = np.vectorize(
        lambda value: walk_cdf(4 / (totals * max(value, 1e-200)), anchors) @ _WEIGHTS, [float]
    )
    return np.asarray(np.minimum(average(threshold), 1))
