"""Confidence intervals that survive being looked at more than once."""

from scipy import special


def binomial_interval(hits: int, samples: int, risk: float) -> tuple[float, float]:
    """Exact limits on a probability, each on the wrong side with chance at most `risk`.

        low = Beta⁻¹(risk; k, n - k + 1),    high = Beta⁻¹(1 - risk; k + 1, n - k)

    for k `hits` in n `samples` (Clopper and Pearson, 1934).
    """
    low = special.betaincinv(hits, samples - hits + 1, risk) if hits > 0 else 0.0
    high = special.betainccinv(hits + 1, samples - hits, risk) if hits < samples else 1.0
    return float(low), float(high)


def share_of_risk(risk: float, attempt: int) -> float:
    """The part of `risk` that attempt k = 0, 1, 2, ... may spend: risk / ((k + 1)(k + 2)).

    The series telescopes, so n attempts spend n / (n + 1) of it, and no number spends more.
    """
    return risk / ((attempt + 1) * (attempt + 2))
