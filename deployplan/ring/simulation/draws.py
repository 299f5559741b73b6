"""Random anchors of the true model, reduced to each position's information matrix."""

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.information import Eigenvalues
from deployplan.ring.annulus import Ring

# Links drawn at once: this bounds memory, and keeps the arrays in the processor's cache.
BLOCK = 1 << 14

# Freeing one large array teaches glibc's allocator to keep memory between blocks. Otherwise it
# hands every block's pages back to the system, and faulting them in costs a third of the time.
np.empty(1 << 21)


def first_links(counts: Ints) -> Ints:
    """Where each position's links start in one flat array."""
    return np.cumsum(counts) - counts


def draw_plain(ring: Ring, counts: Ints, rng: np.random.Generator) -> Eigenvalues:
    """Positions with `counts` anchors each, uniform over the ring."""
    links = int(counts.sum())
    information = ring.information(1 - (1 - ring.inner) * rng.random(links))
    bearing = rng.random(links, dtype=np.float32) * np.float32(np.pi)
    return Eigenvalues.of(information, bearing, first_links(counts))


def draw_counts(counts: Ints, log_chances: Floats, size: int, rng: np.random.Generator) -> Ints:
    """`size` independent counts."""
    if counts.size == 1:
        return np.full(size, counts[0])
    cumulative = np.cumsum(np.exp(log_chances))
    return np.asarray(counts[np.searchsorted(cumulative, rng.random(size) * cumulative[-1])])
