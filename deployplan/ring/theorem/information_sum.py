"""X_N, the information of N links added up: the radial part of Theorem 1.

One link's information can span many decades, and its low end matters most. So the sum is
convolved on nested lattices, each four times as long as the last and trusted only where the
finer one ends.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ring.annulus import Ring, laplace

# From one lattice to the next: a larger ratio needs fewer lattices, each of them coarser.
_GROWTH = 4
# The FFT is this many times as long as a lattice.
_PADDING = 4
# Damping by exp(-32) over the padded length stops the convolution from wrapping round.
_DAMPING = 32.0
# The chance of a sum that is too small to put on a lattice.
_NEGLIGIBLE = 1e-16


def sum_atoms(ring: Ring, links: int) -> Iterator[tuple[Floats, Floats]]:
    """Values of X_N (in the ring's unit) and their weights, a lattice at a time, ascending.

    Together they average any smooth function of X_N. A caller whose function has died away
    stops early, and the coarser lattices are never computed.
    """
    if ring.is_flat:
        yield np.array([float(links)]), np.ones(1)
        return
    widest = links * (ring.strongest - 1)
    least = _least_excess(ring, links)
    span = min(max(_GROWTH * least, 4 * links), 2.05 * widest)
    first = True
    while first or span / (2 * _GROWTH) < widest:
        yield _lattice(ring, links, span, least, first)
        span *= _GROWTH
        first = False


def _least_excess(ring: Ring, links: int) -> float:
    """The value that X_N - N all but surely exceeds, by Chernoff's bound.

    P(X_N - N ≤ x) ≤ exp(sx) · E[exp(-s(A - 1))]^N,  for any s > 0
    """
    table = laplace(ring)
    bounds = (math.log(_NEGLIGIBLE) - links * (table.log_transform + table.s)) / table.s
    return max(float(bounds.max()), 0.0)


@functools.lru_cache(maxsize=128)
def _lattice(
    ring: Ring, links: int, span: float, least: float, first: bool
) -> tuple[Floats, Floats]:
    """The distribution of X_N - N up to `span`, faded in and out so that lattices add up."""
    size = 1 << math.ceil(math.log2(300 + 32 * links))
    step = span / size
    damping = np.exp(np.arange(size) * (-_DAMPING / (_PADDING * size)))
    spectrum = np.fft.rfft(_one_link(ring, step, size) * damping, _PADDING * size)
    weights = np.fft.irfft(spectrum**links)[:size] / damping

    excess = np.arange(size) * step
    window = _fade(excess / span) - (0 if first else _fade(excess * _GROWTH / span))
    kept = (window > 0) & (excess >= least - 2 * step)
    return links + excess[kept], (weights * window)[kept]


def _one_link(ring: Ring, step: float, size: int) -> Floats:
    """One link's excess information on a lattice that keeps its mean and its variance."""
    cuts = 1 + step * (np.arange(size) + 0.5)
    information, weights = ring.quadrature(ring.edges(0.2, cuts), 2)
    position = np.minimum((information - 1) / step, size + 1)
    centre = np.maximum(np.rint(position), 1).astype(np.intp)
    offset = position - centre
    below, at, above = (
        np.bincount(centre, weights * share, size + 2)
        for share in (offset * (offset - 1) / 2, 1 - offset**2, offset * (offset + 1) / 2)
    )
    return np.asarray(below[1 : size + 1] + at[:size] + np.concatenate([[0], above[: size - 1]]))


def _fade(share: Floats) -> Floats:
    """Falls smoothly from 1, at half a lattice's span, to 0 just short of its end."""
    t = np.clip((0.98 - share) / 0.48, 0, 1)
    return np.asarray(t**3 * (10 + t * (6 * t - 15)))
