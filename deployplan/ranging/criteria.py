"""What counts as a miss: the error bound above the accuracy, or a single fix beyond it.

On the ring a criterion judges eigenvalues, and `threshold` is the squared accuracy in the inverse
of their unit. On a floor it also says why a tag misses.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.information import Eigenvalues
from deployplan.ranging.solver import Fixes

# Why a tag misses. The last two arise only when fixes are judged: the fix landed on a second
# solution, or the bound is within the accuracy and this one fix was not.
CAUSES = ("too_few_anchors", "poor_geometry", "mirrored_fix", "range_noise")
CODES = 1 + len(CAUSES)
SERVED, TOO_FEW, POOR_GEOMETRY, MIRRORED, RANGE_NOISE = range(CODES)

# Directions of the noise tried at each weighted position: more lower the variance, and take time.
_PHASES = 4


class Criterion(ABC):
    """`judges_fixes` is whether range noise has to be drawn, which costs far more."""

    judges_fixes: bool

    @abstractmethod
    def missed(self, found: Eigenvalues, threshold: float, rng: np.random.Generator) -> Bools:
        """Which positions miss."""

    @abstractmethod
    def log_chances(
        self, found: Eigenvalues, threshold: float, rng: np.random.Generator
    ) -> tuple[Ints | slice, Floats | float]:
        """The positions that may miss, and the log of an unbiased estimate of each one's chance."""

    @abstractmethod
    def causes(self, bound: Floats, accuracy: Floats, fixes: Callable[[], Fixes]) -> Ints:
        """`SERVED`, or why not, for tags that hear enough anchors. `fixes` simulates theirs."""


class _Bound(Criterion):
    """A position misses if SPEB = 1/λ₁ + 1/λ₂ > accuracy². This is the paper's outage."""

    judges_fixes = False

    def missed(self, found: Eigenvalues, threshold: float, rng: np.random.Generator) -> Bools:
        return found.strong + found.weak > threshold * found.strong * found.weak

    def log_chances(
        self, found: Eigenvalues, threshold: float, rng: np.random.Generator
    ) -> tuple[Ints, float]:
        return np.flatnonzero(self.missed(found, threshold, rng)), 0.0

    def causes(self, bound: Floats, accuracy: Floats, fixes: Callable[[], Fixes]) -> Ints:
        return np.where(bound <= accuracy, SERVED, POOR_GEOMETRY)


class _Error(Criterion):
    """A fix misses if it lands farther than the accuracy from the truth.

    On the ring it is Gaussian with covariance J⁻¹; on a floor it is solved from noisy ranges.
    """

    judges_fixes = True

    def missed(self, found: Eigenvalues, threshold: float, rng: np.random.Generator) -> Bools:
        return rng.standard_exponential(found.weak.size) > -_log_miss(found, threshold, rng, 1)

    def log_chances(
        self, found: Eigenvalues, threshold: float, rng: np.random.Generator
    ) -> tuple[slice, Floats]:
        return slice(None), _log_miss(found, threshold, rng, _PHASES)

    def causes(self, bound: Floats, accuracy: Floats, fixes: Callable[[], Fixes]) -> Ints:
        error, mirrored = fixes()
        reasons = [error <= accuracy, mirrored, bound > accuracy]
        return np.select(reasons, [SERVED, MIRRORED, POOR_GEOMETRY], RANGE_NOISE)


def _log_miss(
    found: Eigenvalues, threshold: float, rng: np.random.Generator, phases: int
) -> Floats:
    """The logarithm of an unbiased estimate of the chance that a Gaussian fix misses.

    Given the direction ψ of the whitened noise, the squared error is exponential:

        P(miss | ψ) = exp(-threshold / (2 (cos²ψ / λ₁ + sin²ψ / λ₂)))

    So only ψ is sampled: once in each of `phases` equal sectors.
    """
    strong, weak = found.strong, found.weak
    phase = (np.arange(phases)[:, None] + rng.random(weak.size)) * (np.pi / 2 / phases)
    across = np.sin(phase.astype(np.float32)).astype(float) ** 2
    exponents = -threshold / 2 * (strong * weak / (across * strong + (1 - across) * weak + 1e-300))
    peak = exponents.max(axis=0)
    return np.asarray(peak + np.log(np.exp(exponents - peak).mean(axis=0)))


BOUND = _Bound()
CRITERIA: Mapping[str, Criterion] = {"bound": BOUND, "error": _Error()}
