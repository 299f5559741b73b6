"""Random anchors of the true model, as links or reduced to each position's information matrix."""

import functools
from collections.abc import Iterator

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.information import Eigenvalues
from deployplan.ring.annulus import Ring
from deployplan.ring.design import Design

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


def blocks_of(design: Design, counts: Ints) -> Iterator[Ints]:
    """The counts a block at a time, the like ones together."""
    left = np.sort(counts)[::-1]
    # A solver that iterates takes many steps for its last few fixes, which a larger block spreads.
    links = BLOCK if design.criterion.solver.is_linear else 4 * BLOCK
    while len(left):
        size = max(links // int(left[0]), 1)
        if design.criterion.solves_in_full:
            # `Ring.links` fills a block out with anchors overhead, which a full solve would use.
            size = int(np.count_nonzero(left[:size] == left[0]))
        yield left[:size]
        left = left[size:]


def draw_errors(design: Design, size: int, rng: np.random.Generator) -> Floats:
    """The error [m] at positions that hear enough anchors, in no useful order."""
    ring = design.ring
    errors = [np.empty(0)]
    for counts in blocks_of(design, draw_counts(*design.heard.enough, size, rng)):
        shape = int(counts[0]), len(counts)
        bearing = rng.random(shape, dtype=np.float32) * np.float32(2 * np.pi)
        links = ring.links(1 - (1 - ring.inner) * rng.random(shape), bearing, counts)
        found = design.criterion.errors(links, functools.partial(links.draw, rng))
        errors.append(np.abs(found))
    return np.concatenate(errors)
