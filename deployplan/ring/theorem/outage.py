"""Theorem 1 of Aditya, Dhillon, Molisch, Buehrer and Behairy: the outage without sampling.

SPEB = 4 / (X_N Y_N), with X_N = Σ A and Y_N = 1 - |Z|² / X_N². The theorem replaces Y_N by
v_opt · W_N, which depends on the bearings alone and so is independent of X_N. Results below about
1e-11 give only the order of magnitude.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from deployplan.core.arrays import Floats, dot
from deployplan.ranging.criteria import Criterion
from deployplan.ranging.solvers import Solver
from deployplan.ring.annulus import Ring, laplace
from deployplan.ring.design import Design
from deployplan.ring.theorem.count_mixture import average_falling
from deployplan.ring.theorem.information_sum import sum_atoms
from deployplan.ring.theorem.walk import walk_atoms, walk_cdf

# Directions of the noise over a quarter turn, for a mean by the midpoint rule.
_PHASES = (np.arange(24) + 0.5) * np.pi / 48
# These two trade exactness among biased links, where the theorem is rough anyway, against time.
_ATOMS_POOLED = 12
_DISTANCES = 64


def theorem_outage(design: Design) -> float:
    """Theorem 1's outage, mixed over the number n of anchors heard.

    outage = P(n < 3) + Σ P(n) · outage(n),  over n ≥ 3
    """
    counts, log_chances = design.heard.enough
    given_enough = average_falling(
        lambda count: _outage(design.ring, count, design.threshold, design.criterion),
        counts,
        np.exp(log_chances),
    )
    too_few = design.heard.too_few
    return too_few + (1 - too_few) * given_enough


@functools.lru_cache(maxsize=4096)
def _outage(ring: Ring, anchors: int, threshold: float, criterion: Criterion) -> float:
    if not ring.radio.is_biased:
        outage = _miss_chance if criterion.judges_fixes else bound_ccdf
        return float(outage(ring, anchors, threshold))
    if criterion.judges_fixes:
        return _miss_chance(ring, anchors, threshold / _inflation(ring, criterion.solver))
    return _biased_bound_outage(ring, anchors, threshold)


def _biased_bound_outage(ring: Ring, anchors: int, threshold: float) -> float:
    """Theorem 1 for clear links, mixed over how far the links' biases happen to pull one way.

    Biases add as the steps of a random walk do, so their part of the bound is Q times its mean:

        RMS² ≈ SPEB · (spread + bias · Q),    Q = R² / N = N (1 - W_N),    E[Q] = 1

    Q is about exponential, and its tail decides a small outage. docs/model.md has the derivation.
    """
    w, chances = _coarse_walk(anchors)
    spread, bias = _relative_moments(ring)
    factors = spread + bias * anchors * (1 - w)
    return min(float(chances @ bound_ccdf(ring, anchors, threshold / factors)), 1.0)


@functools.lru_cache(maxsize=256)
def _coarse_walk(steps: int) -> tuple[Floats, Floats]:
    """`walk_atoms`, pooled by the dozen, since each costs an evaluation of Theorem 1."""
    w, chances = walk_atoms(steps)
    starts = np.arange(0, len(w), _ATOMS_POOLED)
    pooled = np.add.reduceat(chances, starts)
    return np.add.reduceat(w * chances, starts) / pooled, pooled


def _relative_moments(ring: Ring) -> tuple[float, float]:
    """A link's variance and squared bias over its σ², as a least-squares fix averages them."""
    distance = np.geomspace(ring.d_min, ring.d_max, _DISTANCES)
    radio = ring.radio
    variance = radio.variance(distance)
    # The area at each distance, times the weight of a link there.
    weights = distance**2 * (variance.min() / variance)
    weights[[0, -1]] /= 2
    bias = radio.squared_bias(distance) / variance
    spread = radio.mean_square(distance) / variance - bias
    return float(np.average(spread, weights=weights)), float(np.average(bias, weights=weights))


def _inflation(ring: Ring, solver: Solver) -> float:
    """A fix's mean squared error, as a multiple of what clear links would give."""
    by_least_squares = sum(_relative_moments(ring))
    if not ring.radio.clutter_distance:
        return by_least_squares
    return 1 + solver.obstruction_share * (by_least_squares - 1)


def bound_ccdf(ring: Ring, anchors: int, threshold: ArrayLike) -> Floats:
    """Theorem 1's P(SPEB > ε), with the `threshold` ε in units of the weakest link's variance.

        P(SPEB > ε) ≈ E[F_W(4 / (ε v_opt X_N))]

    F_W is `walk_cdf`, and the mean is over the `sum_atoms` of X_N.
    """
    thresholds = np.asarray(threshold, dtype=float)
    needed = 4 / (np.maximum(thresholds.ravel(), 1e-200) * v_opt(ring, anchors))
    outage = np.zeros(needed.size)
    # Where even the strongest links fall short, the answer is known.
    outage[needed >= anchors * ring.strongest] = 1
    unfinished = np.flatnonzero(outage == 0).tolist()
    lattices = sum_atoms(ring, anchors)
    while unfinished and (atoms := next(lattices, None)):
        sums, weights = atoms
        if not sums.size:
            continue
        for index in list(unfinished):
            chances = walk_cdf(needed[index] / sums, anchors)
            outage[index] += dot(chances, weights)
            # The next lattice starts halfway along this one, and the chances only fall.
            rest = chances[np.searchsorted(sums, (sums[-1] + anchors) / 2)]
            if rest <= 1e-6 * outage[index]:
                unfinished.remove(index)
    return np.clip(outage, 0, 1).reshape(thresholds.shape)


@functools.lru_cache(maxsize=4096)
def mean_y(ring: Ring, anchors: int) -> float:
    """E[Y_N] = 1 - N E[B²], where E[B²] = ∫ s E[A² exp(-sA)] E[exp(-sA)]^(N-1) ds.

    This is Lemma 3 with the term rho_min² that the paper leaves out.
    """
    table = laplace(ring)
    log_integrand = table.log_second_moment + (anchors - 1) * table.log_transform
    step = math.log(table.s[1] / table.s[0])
    return 1 - anchors * step * float(table.s**2 @ np.exp(log_integrand))


def v_opt(ring: Ring, anchors: int) -> float:
    """The paper's v_opt = E[Y_N] / E[W_N] = E[Y_N] / (1 - 1/N), which matches the two means."""
    return min(mean_y(ring, anchors) / (1 - 1 / anchors), 1.0)


def _miss_chance(ring: Ring, anchors: int, threshold: float) -> float:
    """The chance that one Gaussian fix misses, when Y_N is v_opt · W_N.

    Given Y and the direction ψ of the whitened noise it is exp(-sX), with

        s = ε Y / (4 (1 + √(1 - Y) cos 2ψ))

    and its mean over X is E[exp(-sA)]^N. This extends the paper, which has only the bound.
    """
    w, chances = walk_atoms(anchors)
    y = v_opt(ring, anchors) * w[:, None]
    log_s = np.log(threshold * y / (4 * (1 + np.sqrt(1 - y) * np.cos(2 * _PHASES))))
    table = laplace(ring, 0.04)
    grid = np.log(table.s)
    slope = np.interp(log_s, grid, np.log(-table.log_transform) - grid)
    return min(float(chances @ np.exp(-anchors * np.exp(log_s + slope)).mean(axis=1)), 1.0)
