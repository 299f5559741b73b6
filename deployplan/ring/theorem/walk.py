"""W_N = 1 - (R / N)², where R is the length of a planar random walk of N unit steps.

It is the angular part of Theorem 1. Three methods cover its distribution, each where it is
accurate, and fill one table of log P(W ≤ w) against the depth z = -log w.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from deployplan.core.arrays import Floats, dot
from deployplan.ring.annulus import gauss_rule

# Of the table and its depth: accuracy against the time to build one for each count.
_NODES = 480
_DEEPEST = 45.0
# Below this the Bessel series is mostly rounding error.
_BESSEL_FLOOR = 2e-11
# With more steps, full stretch is too rare to matter and the series loses its digits.
_MAX_STRETCH_STEPS = 40


def walk_cdf(w: ArrayLike, steps: int) -> Floats:
    """P(W_N ≤ w) for N `steps`: the chance that the walk ends at least r = N √(1 - w) away.

        P(R > r) = 1 - r ∫ J₁(rt) J₀(t)^N dt,  over t > 0

    That is Kluyver's integral, which the paper uses; it is read here from a table.
    """
    depth, remainder = _table(steps)
    z = -np.log(np.clip(w, 1e-300, 1))
    return np.asarray(np.exp(np.interp(z, depth, remainder) - (steps - 1) / 2 * z))


@functools.lru_cache(maxsize=256)
def walk_atoms(steps: int) -> tuple[Floats, Floats]:
    """Values of W_N and their probabilities, for averages that its lower tail may dominate."""
    depth, remainder = _table(steps)
    rarity = (steps - 1) / 2 * depth - remainder
    cuts = np.exp(-np.concatenate([[0], np.geomspace(2e-3, 1, 60), np.arange(1.08, 36, 0.08)]))
    middles = -np.log((cuts[:-1] + cuts[1:]) / 2)
    return np.exp(-np.interp(middles, rarity, depth)), -np.diff(cuts)


@functools.lru_cache(maxsize=256)
def _table(steps: int) -> tuple[Floats, Floats]:
    """Depths, and log P(W ≤ w) less its limiting power law, which leaves a gentle curve."""
    depth = np.geomspace(0.04 / steps, _DEEPEST, _NODES)
    length = steps * np.sqrt(-np.expm1(-depth))
    power_law = -(steps - 1) / 2 * depth
    remainder = _saddle_point(depth, steps)

    stretched = (length > steps - 1) & (steps <= _MAX_STRETCH_STEPS)
    if stretched.any():
        remainder[stretched] = _near_full_stretch(np.exp(-depth[stretched]), steps)
    central = ~stretched & (remainder + power_law > math.log(_BESSEL_FLOOR))
    remainder[central] = np.log(_fourier_bessel(length[central], steps)) - power_law[central]
    return np.concatenate([[0], depth]), np.concatenate([[0], remainder])


def _fourier_bessel(length: Floats, steps: int) -> Floats:
    """P(R > r). R lives on [0, N], so a series over the zeros jₖ of J₀ is exact:

    P(R ≤ r) = (r/N) Σ 2 J₀(jₖ/N)^N J₁(jₖ r/N) / (jₖ J₁(jₖ)²)
    """
    if steps <= 60:
        # Terms fall only as a power of their index, but short walks also need fewer digits.
        terms = 50 + round(900 / steps) + (300 if steps == 3 else 0)
    else:
        terms = 20 + round(4.2 * math.sqrt(steps))
    zeros = _bessel_zeros()[:terms]
    coefficients = 2 * special.j0(zeros / steps) ** steps / (zeros * special.j1(zeros) ** 2)
    share = length / steps
    return np.asarray(1 - share * dot(special.j1(share[:, None] * zeros), coefficients))


@functools.cache
def _bessel_zeros() -> Floats:
    """The zeros of J0, by Newton's method from McMahon's expansion."""
    zeros = (np.arange(1, 700) - 0.25) * np.pi
    for _ in range(4):
        zeros += special.j0(zeros) / special.j1(zeros)
    return zeros


def _near_full_stretch(w: Floats, steps: int) -> Floats:
    """log(P(W ≤ w) / w^((N-1)/2)) for R > N - 1, from a power series.

    The walk's projection on an axis has the Laplace transform I0^N, whose asymptotic series
    inverts term by term to its density q near N. Then P(R > r) = 2 ∫ q(√(r² + y²)) dy.
    """
    order = np.arange(24)
    bessel = np.cumprod(np.concatenate([[1], (2 * order[1:] - 1) ** 2 / (8 * order[1:])]))
    series = np.ones(1)
    for _ in range(steps):
        series = np.convolve(series, bessel)[: order.size]
    series = series / special.gamma(steps / 2 + order)

    nodes, weights = gauss_rule(20)
    cosine = np.cos(nodes * np.pi / 2)
    shortfall_per_w = steps * cosine**2 / (1 + np.sqrt(1 - w[:, None] * cosine**2))
    density = shortfall_per_w ** (steps / 2 - 1) * np.polyval(
        series[::-1], shortfall_per_w * w[:, None]
    )
    integral = steps * np.pi * (density @ (weights * cosine))
    return np.asarray(np.log(integral) - steps / 2 * math.log(2 * math.pi))


def _saddle_point(depth: Floats, steps: int) -> Floats:
    """The same logarithm to a few percent, at any depth: for tails too deep to matter more.

    With m = I₁(t) / I₀(t) = r / N, the tail falls as exp(N (log I₀(t) - t m)).
    """
    tilt = np.geomspace(0.5 / math.sqrt(steps), 1e4, 200)
    mean = special.i1e(tilt) / special.i0e(tilt)
    spread = (1 - mean / tilt - mean**2) * mean / tilt
    log_tail = steps * (np.log(special.i0e(tilt)) + tilt * (1 - mean))
    log_tail += np.log(mean / (tilt * np.sqrt(spread)))
    z = -np.log1p(-(mean**2))
    return np.interp(depth, z, log_tail + (steps - 1) / 2 * z)
