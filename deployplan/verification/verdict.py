"""Whether the measured fixes meet the target, with places as the independent samples."""

import math
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.stats.intervals import mean_interval
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import UNDECIDED, Status
from deployplan.survey.readings import means

# No one would walk to more.
MOST_PLACES = 20_000


class Judged(NamedTuple):
    """`more_places` would settle an `undecided` one, if they fared like these."""

    estimate: Estimate
    status: Status | None
    more_places: int | None = None


def shares_missed(error: Floats, accuracy: Floats, place: Ints, by_fixes: bool) -> Floats:
    """Each place's share of fixes in outage; `error` may have a row for each draw.

    Unless judged `by_fixes`, all that were solved miss together, if their RMS error does.
    """
    error = np.atleast_2d(error)
    if by_fixes:
        return means((error > accuracy).mean(axis=0), place)
    solved = np.isfinite(error[0])
    excess = means(np.where(solved, np.mean(error**2, axis=0) - accuracy**2, 0), place)
    return np.maximum(means(1.0 * ~solved, place), excess > 0)


def judge(shares: Floats, target: float | None, confidence: float) -> Judged:
    """One look at the places, which spends all of the risk."""
    estimate = _estimate(shares, 1 - confidence)
    status = None if target is None else estimate.verdict(target)
    if target is None or status != UNDECIDED:
        return Judged(estimate, status)

    def settles(places: int) -> bool:
        like_these = np.quantile(
            shares if len(shares) else [0.0],
            (np.arange(places) + 0.5) / places,
            method="inverted_cdf",
        )
        return _estimate(like_these, 1 - confidence).verdict(target) != UNDECIDED

    if len(shares) >= MOST_PLACES or not settles(MOST_PLACES):
        return Judged(estimate, status)
    too_few, enough = len(shares), MOST_PLACES
    while enough - too_few > max(1, too_few // 50):
        middle = max(math.isqrt(too_few * enough), too_few + 1)
        too_few, enough = (too_few, middle) if settles(middle) else (middle, enough)
    return Judged(estimate, status, enough - len(shares))


def _estimate(shares: Floats, risk: float) -> Estimate:
    low, high = mean_interval(shares, risk)
    return Estimate(low, float(shares.sum()) / max(len(shares), 1), high, len(shares))
