"""Everything that decides an outage probability on the ring."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.criteria import BOUND, Criterion
from deployplan.ring.annulus import Ring

# The anchors that a fix in the plane takes.
FEWEST = 3


@dataclass(frozen=True)
class Heard:
    """How many anchors a tag hears: Binomial(N, a), or Poisson(N a) if `poisson`.

    N `anchors` are in range, and each link is up with chance a, the `availability`.
    """

    anchors: float
    poisson: bool = False
    availability: float = 1.0

    @property
    def too_few(self) -> float:
        """The chance of hearing fewer than three, which is an outage whatever their places."""
        counts, log_chances = self._distribution
        return min(float(np.exp(log_chances[counts < FEWEST]).sum()), 1.0)

    @functools.cached_property
    def enough(self) -> tuple[Ints, Floats]:
        """The counts from three up, and their log chances given that at least three are heard."""
        counts, log_chances = self._distribution
        usable = log_chances[counts >= FEWEST]
        return counts[counts >= FEWEST], usable - np.logaddexp.reduce(usable)

    @property
    def usable_counts(self) -> Ints:
        return self.enough[0]

    @functools.cached_property
    def _distribution(self) -> tuple[Ints, Floats]:
        """Each count, and its log chance."""
        if self.poisson:
            mean = self.anchors * self.availability
            # Counts beyond these are rarer than 1e-15 in all.
            counts = np.arange(math.ceil(mean + 9 * math.sqrt(mean) + 15))
            return counts, counts * math.log(mean) - mean - special.gammaln(counts + 1)
        total = round(self.anchors)
        if self.availability == 1:
            return np.array([total]), np.zeros(1)
        counts = np.arange(total + 1)
        unheard = total - counts
        log_ways = (
            math.lgamma(total + 1) - special.gammaln(counts + 1) - special.gammaln(unheard + 1)
        )
        log_up = math.log(self.availability)
        log_down = math.log1p(-self.availability)
        return counts, log_ways + counts * log_up + unheard * log_down


@dataclass(frozen=True)
class Design:
    """Anchors on a ring, judged against `accuracy` metres by the `bound` or `error` criterion."""

    ring: Ring
    heard: Heard
    accuracy: float
    criterion: Criterion = BOUND

    @property
    def is_gaussian(self) -> bool:
        """Whether a fix's error is unbiased and Gaussian, with the bound for its covariance."""
        is_plain = not self.ring.radio.is_biased and not self.has_wild_readings
        return self.criterion.solver.is_linear and is_plain

    @property
    def has_wild_readings(self) -> bool:
        """The bound leaves them out."""
        return self.criterion.judges_fixes and self.ring.radio.outlier_share > 0

    @property
    def threshold(self) -> float:
        """The squared accuracy, in units of the weakest link's variance."""
        return self.accuracy**2 * self.ring.unit
