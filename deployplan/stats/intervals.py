"""Confidence intervals that survive being looked at more than once."""

import math

import numpy as np
from scipy import special

from deployplan.core.arrays import Floats

# The integral in `mean_interval` runs over log t, this far each way. A finer step follows its
# oscillation farther into the tail.
_LOG_REACH = 25
_LOG_STEP = 0.02


def binomial_interval(hits: int, samples: int, risk: float) -> tuple[float, float]:
    """Exact limits on a probability, each on the wrong side with chance at most `risk`.

        low = Beta⁻¹(risk; k, n - k + 1),    high = Beta⁻¹(1 - risk; k + 1, n - k)

    for k `hits` in n `samples` (Clopper and Pearson, 1934).
    """
    low = special.betaincinv(hits, samples - hits + 1, risk) if hits > 0 else 0.0
    high = special.betainccinv(hits + 1, samples - hits, risk) if hits < samples else 1.0
    return float(low), float(high)


def decisive_counts(samples: int, p: float, risk: float) -> tuple[int, int]:
    """The most hits whose `binomial_interval` lies below `p`, and the fewest whose lies above.

    They are -1 and `samples` + 1 where no count does.
    """
    hits = np.arange(samples + 1)
    below = special.bdtr(hits, samples, p) <= risk
    above = special.bdtr(samples - hits, samples, 1 - p) <= risk
    return int(np.count_nonzero(below)) - 1, samples + 1 - int(np.count_nonzero(above))


def share_of_risk(risk: float, attempt: int) -> float:
    """The part of `risk` that attempt k = 0, 1, 2, ... may spend: risk / ((k + 1)(k + 2)).

    The series telescopes, so n attempts spend n / (n + 1) of it, and no number spends more.
    """
    return risk / ((attempt + 1) * (attempt + 2))


def mean_interval(shares: Floats, risk: float) -> tuple[float, float]:
    """Limits on the mean of independent values between 0 and 1, whatever their distribution.

    The upper one is the 1 - `risk` quantile of their mean under uniformly random weights, with one
    more value of 1 among them, and the lower one is its mirror image (Gaffke's bound). For values
    of 0 and 1 alone these are the binomial limits; for values that agree they are narrower.
    """
    if np.isin(shares, (0, 1)).all():
        return binomial_interval(int(shares.sum()), len(shares), risk)
    return 1 - _upper_limit(1 - shares, risk), _upper_limit(shares, risk)


def _upper_limit(shares: Floats, risk: float) -> float:
    from scipy.optimize import brentq

    every = np.append(shares, 1)
    values, counts = np.unique(every, return_counts=True)
    mean = float(every.mean())
    spread = float(every.std()) / math.sqrt(len(every) + 1)
    if not spread:
        return 1.0
    steps = np.exp(np.arange(-_LOG_REACH, _LOG_REACH, _LOG_STEP))[:, None]

    def excess(limit: float) -> float:
        """The weights are normalised gammas, so Imhof's integral gives P(Σ G (x - limit) > 0)."""
        weights = values - limit
        t = steps * weights / math.sqrt(counts @ weights**2)
        terms = np.sin(np.arctan(t) @ counts) * np.exp(-np.log1p(t * t) @ counts / 2)
        return 0.5 + float(terms.sum()) * _LOG_STEP / math.pi - risk

    # The weighted mean's tail is no heavier than an exponential one, so these hold the limit.
    low = max(mean - spread, 0)
    high = min(mean + (3 - 1.5 * math.log(risk)) * spread, 1)
    return high if excess(high) > 0 else float(brentq(excess, low, high, xtol=1e-9))
