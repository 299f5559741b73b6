"""Whether one more field predicts places that it was not fitted to."""

from collections.abc import Callable

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.survey.groups import numbered

# With fewer regions, the spread of their gains could not be trusted.
MIN_REGIONS = 6
# The regions are held out in up to this many turns. Wild readings may be in only two of them.
_FOLDS = 24


def gains_when_held_out(region: Ints, gain_of: Callable[[Bools], Floats]) -> Floats:
    """Each region's total gain, under a fit to the regions of the other folds.

    `gain_of` is told which readings are held out. It fits the rest, and gives the gains of those.
    """
    region = numbered(region)
    if region.max() + 1 < MIN_REGIONS:
        return np.zeros(MIN_REGIONS)
    gain = np.zeros(len(region))
    for fold in range(min(_FOLDS, region.max() + 1)):
        held = region % _FOLDS == fold
        gain[held] = gain_of(held)
    return np.asarray(np.bincount(region, gain), float)


def is_sure(gains: Floats, standard_errors: float) -> bool:
    """Whether the regions' mean gain is above nothing by so many of its standard errors."""
    return bool(gains.mean() > standard_errors * gains.std(ddof=1) / len(gains) ** 0.5)
