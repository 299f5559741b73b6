"""What counts as a miss: the error bound above the accuracy, or a single fix beyond it.

On the ring a criterion judges links or, if they are unbiased and Gaussian, just their eigenvalues;
`threshold` is then the squared accuracy in the inverse of their unit. On a floor it also says why
a tag misses.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.bounds import rms_error
from deployplan.ranging.fixes import Fixes, solve_fixes
from deployplan.ranging.information import Eigenvalues
from deployplan.ranging.linearised import linearised_fixes
from deployplan.ranging.links import Drawn, Links
from deployplan.ranging.solvers import LEAST_SQUARES, SOLVERS, Solver

# Positions in the plane, as complex numbers x + iy.
Positions = NDArray[np.complex128]

# Why a tag misses, in the order of the codes below.
CAUSES = ("too_few_anchors", "poor_geometry", "mirrored_fix", "range_noise", "obstruction")
SERVED = 0
TOO_FEW = 1
POOR_GEOMETRY = 2
# The fix landed on a second solution. It arises only when fixes are judged.
MIRRORED = 3
# The bound is within the accuracy, and this one fix was not. It too needs fixes to be judged.
RANGE_NOISE = 4
# With the same links clear, the tag would not miss.
OBSTRUCTION = 5
CODES = 1 + len(CAUSES)

# Directions of the noise tried at each weighted position: more lower the variance, and take time.
_PHASES = 4


class Bounds(NamedTuple):
    """Each tag's RMS error bound [m], and what it would be with no link obstructed."""

    bound: Floats
    clear: Floats


def bound_causes(bounds: Bounds, accuracy: Floats) -> Ints:
    """`SERVED`, or why the bound misses, for tags that hear enough anchors."""
    why = np.where(bounds.clear <= accuracy, OBSTRUCTION, POOR_GEOMETRY)
    return np.where(bounds.bound <= accuracy, SERVED, why)


def fix_causes(bounds: Bounds, accuracy: Floats, fixes: Fixes) -> Ints:
    """`SERVED`, or why the fix misses. The first reason that holds is the cause."""
    reasons = {
        SERVED: fixes.error <= accuracy,
        MIRRORED: fixes.mirrored,
        OBSTRUCTION: fixes.clear_error <= accuracy,
        POOR_GEOMETRY: bounds.clear > accuracy,
    }
    return np.select(list(reasons.values()), list(reasons), RANGE_NOISE)


class Criterion(ABC):
    """A rule for which tags miss the accuracy."""

    # Whether range noise has to be drawn and fixes solved, which costs far more than a bound.
    judges_fixes: bool
    solver: Solver = LEAST_SQUARES

    @property
    def solves_in_full(self) -> bool:
        """Whether fixes on the ring take the ranges as they are, and not as linear."""
        return self.solver.knows_errors

    @abstractmethod
    def errors(self, links: Links, draw: Callable[[], Drawn]) -> Floats | Positions:
        """Each tag's error [m] by two-way ranges: its bound, or its fix as a complex number."""

    @abstractmethod
    def missed(self, found: Eigenvalues, threshold: float, rng: np.random.Generator) -> Bools:
        """Which positions miss."""

    @abstractmethod
    def log_chances(
        self, found: Eigenvalues, threshold: float, rng: np.random.Generator
    ) -> tuple[Ints | slice, Floats | float]:
        """The positions that may miss, and the log of an unbiased estimate of each one's chance."""


class _Bound(Criterion):
    """A position misses if SPEB = 1/λ₁ + 1/λ₂ > accuracy². This is the paper's outage."""

    judges_fixes = False

    def errors(self, links: Links, draw: Callable[[], Drawn]) -> Floats | Positions:
        return rms_error(links)

    def missed(self, found: Eigenvalues, threshold: float, rng: np.random.Generator) -> Bools:
        return found.strong + found.weak > threshold * found.strong * found.weak

    def log_chances(
        self, found: Eigenvalues, threshold: float, rng: np.random.Generator
    ) -> tuple[Ints, float]:
        return np.flatnonzero(self.missed(found, threshold, rng)), 0.0


class _Error(Criterion):
    """A fix misses if it lands farther than the accuracy from the truth.

    On a floor it is solved in full. On the ring it is linearised if its loss allows, and so for
    Gaussian links has covariance J⁻¹.
    """

    judges_fixes = True

    def __init__(self, solver: Solver) -> None:
        self.solver = solver

    def errors(self, links: Links, draw: Callable[[], Drawn]) -> Floats | Positions:
        if self.solves_in_full:
            # Anchors at random all but never tie, so this needs no seed of the user's.
            ties = np.random.default_rng(0)
            x, y = solve_fixes(links, links.measured(draw()), False, self.solver, None, ties)
        else:
            x, y = linearised_fixes(links, draw(), self.solver)
        return np.asarray(x + 1j * y)

    def missed(self, found: Eigenvalues, threshold: float, rng: np.random.Generator) -> Bools:
        # An exponential exceeds -log p with chance p.
        return rng.standard_exponential(found.weak.size) > -_log_miss(found, threshold, rng, 1)

    def log_chances(
        self, found: Eigenvalues, threshold: float, rng: np.random.Generator
    ) -> tuple[slice, Floats]:
        return slice(None), _log_miss(found, threshold, rng, _PHASES)


def _log_miss(
    found: Eigenvalues, threshold: float, rng: np.random.Generator, phases: int
) -> Floats:
    """The logarithm of an unbiased estimate of the chance that a Gaussian fix misses.

    Given the direction ψ of the whitened noise, the squared error is exponential:

        P(miss | ψ) = exp(-threshold / (2 (cos²ψ / λ₁ + sin²ψ / λ₂)))

    So only ψ is sampled: once in each of `phases` equal sectors.
    """
    strong = found.strong
    weak = found.weak
    phase = (np.arange(phases)[:, None] + rng.random(weak.size)) * (np.pi / 2 / phases)
    across = np.sin(phase.astype(np.float32)).astype(float) ** 2
    information = strong * weak / (across * strong + (1 - across) * weak + 1e-300)
    exponents = -threshold / 2 * information
    peak = exponents.max(axis=0)
    return np.asarray(peak + np.log(np.exp(exponents - peak).mean(axis=0)))


BOUND = _Bound()
_ERROR = {name: _Error(solver) for name, solver in SOLVERS.items()}


def criterion_of(criterion: str, solver: str) -> Criterion:
    """The one that the fields of these names choose."""
    return BOUND if criterion == "bound" else _ERROR[solver]
