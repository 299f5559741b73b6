"""Confidence intervals that survive being looked at more than once."""

from scipy import special


def binomial_interval(hits: int, samples: int, risk: float) -> tuple[float, float]:
    """Clopper-Pearson limits, each of which is on the wrong side with chance at most `risk`."""
    low = special.betaincinv(hits, samples - hits + 1, risk) if hits > 0 else 0.0
    high = special.betainccinv(hits + 1, samples - hits, risk) if hits < samples else 1.0
    return float(low), float(high)


def share_of_risk(risk: float, attempt: int) -> float:
    """The part of `risk` that attempt 0, 1, 2, ... may spend; however many, they sum to `risk`."""
    return risk / ((attempt + 1) * (attempt + 2))
