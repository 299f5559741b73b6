"""From the errors of fixes to an estimate of outage, with places as the independent samples."""

import math

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.stats.intervals import mean_interval
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import UNDECIDED
from deployplan.verification.places import Places

# No one would walk to more.
MOST_PLACES = 20_000
# The places that would settle a verdict are found to one part in this many; finer takes time.
_PRECISION = 50


def shares_missed(
    error: Floats, accuracy: Floats | float, places: Places, by_fixes: bool
) -> Floats:
    """Each place's share of fixes in outage; `error` may have a row for each draw.

    Unless judged `by_fixes`, all that were solved miss together, if their RMS error does.
    """
    error = np.atleast_2d(error)
    if by_fixes:
        within = error <= accuracy
        return places.means(np.mean(~within, axis=0))
    solved = np.isfinite(error[0])
    excess = np.where(solved, np.mean(error**2, axis=0) - accuracy**2, 0)
    return np.where(places.means(excess) > 0, 1.0, places.means(~solved))


def estimate_of(shares: Floats, confidence: float) -> Estimate:
    """The mean of the places' shares. A survey is one look, which spends all of the risk."""
    low, high = mean_interval(shares, 1 - confidence)
    mean = float(shares.sum()) / max(len(shares), 1)
    return Estimate(low, mean, high, len(shares))


def more_places_needed(shares: Floats, target: float, confidence: float) -> int | None:
    """How many more would settle an undecided verdict, if they fared like these; None if too many.

    With no places to go by, they are taken to have no outage.
    """
    pattern = shares if len(shares) else np.zeros(1)

    def settles(places: int) -> bool:
        levels = (np.arange(places) + 0.5) / places
        like_these = np.quantile(pattern, levels, method="inverted_cdf")
        return estimate_of(like_these, confidence).verdict(target) != UNDECIDED

    if len(shares) >= MOST_PLACES or not settles(MOST_PLACES):
        return None
    too_few = len(shares)
    enough = MOST_PLACES
    while enough - too_few > max(1, too_few // _PRECISION):
        middle = max(math.isqrt(too_few * enough), too_few + 1)
        if settles(middle):
            enough = middle
        else:
            too_few = middle
    return enough - len(shares)
