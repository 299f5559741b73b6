"""Random anchors of the true model, reduced to each position's information matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from deployplan.model.arrays import Bools, Floats, Ints
from deployplan.model.ring import Ring

# Links drawn at once: this bounds memory, and keeps the arrays in the processor's cache.
BLOCK = 1 << 14

# Freeing one large array teaches glibc's allocator to keep memory between blocks. Otherwise it
# hands every block's pages back to the system, and faulting them in costs a third of the time.
np.empty(1 << 21)


@dataclass(frozen=True)
class Matrices:
    """The two eigenvalues of each position's information matrix, in the ring's unit."""

    strong: Floats
    weak: Floats

    def exceed(self, threshold: float) -> Bools:
        """Where the SPEB is above the threshold."""
        return self.strong + self.weak > threshold * self.strong * self.weak

    def log_miss(self, threshold: float, rng: np.random.Generator, phases: int) -> Floats:
        """The logarithm of an unbiased estimate of the chance that a Gaussian fix misses.

        Given the direction of the whitened noise (its phase), the squared error is
        exponential, so only the phase is sampled: once in each of `phases` equal sectors.
        """
        phase = (np.arange(phases)[:, None] + rng.random(self.weak.size)) * (np.pi / 2 / phases)
        across = np.sin(phase.astype(np.float32)).astype(float) ** 2
        precision = (
            self.strong * self.weak / (across * self.strong + (1 - across) * self.weak + 1e-300)
        )
        exponents = -threshold / 2 * precision
        peak = exponents.max(axis=0)
        return np.asarray(peak + np.log(np.exp(exponents - peak).mean(axis=0)))


def first_links(counts: Ints) -> Ints:
    """Where each position's links start in one flat array."""
    return np.cumsum(counts) - counts


def matrices(information: Floats, bearing: NDArray[np.float32], starts: Ints) -> Matrices:
    """Add up each position's links.

    Single-precision sines are several times faster, and merely turn a bearing by 1e-7 of
    itself. The products, where digits cancel, are in double precision.
    """
    cosine, sine = np.cos(bearing).astype(float), np.sin(bearing).astype(float)
    along = information * cosine
    xx = np.add.reduceat(along * cosine, starts)
    xy = np.add.reduceat(along * sine, starts)
    yy = np.add.reduceat(information * sine * sine, starts)
    strong = (xx + yy + np.sqrt((xx - yy) ** 2 + 4 * xy**2)) / 2
    return Matrices(strong, np.maximum(xx * yy - xy**2, 0) / strong)


def draw_plain(ring: Ring, counts: Ints, rng: np.random.Generator) -> Matrices:
    """Positions with `counts` anchors each, uniform over the ring."""
    links = int(counts.sum())
    information = ring.information(1 - (1 - ring.inner) * rng.random(links))
    bearing = rng.random(links, dtype=np.float32) * np.float32(np.pi)
    return matrices(information, bearing, first_links(counts))


def draw_counts(counts: Ints, log_chances: Floats, size: int, rng: np.random.Generator) -> Ints:
    """`size` independent counts."""
    if counts.size == 1:
        return np.full(size, counts[0])
    cumulative = np.cumsum(np.exp(log_chances))
    return np.asarray(counts[np.searchsorted(cumulative, rng.random(size) * cumulative[-1])])
