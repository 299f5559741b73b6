"""Measured errors against predicted ones, with intervals from resampling places."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from deployplan.core.arrays import Floats, Ints
from deployplan.survey.fix_errors import FixErrors

LEVEL = 0.95
# Fewer places cannot show how places differ.
_MIN_PLACES = 3
_RESAMPLES = 200


@dataclass(frozen=True)
class ErrorFigures:
    """Of the horizontal errors of fixes, in metres."""

    rms: float
    median: float
    p95: float


@dataclass(frozen=True)
class Ratio:
    """Predicted over measured, with a 95% interval unless the places are too few."""

    value: float
    low: float | None
    high: float | None


class _Sorted:
    """Errors in order, so that the figures of any weighting of their places come cheaply."""

    def __init__(self, errors: Floats, place: Ints) -> None:
        order = np.argsort(errors, axis=None)
        self._errors, self._place = errors.ravel()[order], place[order % len(place)]
        self._squares = np.bincount(self._place, self._errors**2)

    def figures(self, weights: Ints) -> Floats:
        total = np.cumsum(weights[self._place])
        ranks = np.array([[0.5], [0.95]]) * (total[-1] - 1)
        low, high = self._errors[total.searchsorted([np.floor(ranks), np.ceil(ranks)], "right")]
        rms = math.sqrt(weights @ self._squares / total[-1])
        return np.append(rms, low + (high - low) * (ranks % 1))


def compare(
    errors: FixErrors, place: Ints, seed: int
) -> tuple[ErrorFigures, ErrorFigures, dict[str, Ratio]]:
    """Over the fixes that could be solved. The ratios are predicted over measured.

    An interval is Student's, on a log scale, with the spread of the resampled ratios.
    """
    solved = np.isfinite(errors.measured)
    place = np.unique(place[solved], return_inverse=True)[1]
    places, rng = int(place.max()) + 1, np.random.default_rng([seed, 2])
    both = _Sorted(errors.measured[solved], place), _Sorted(errors.predicted[:, solved], place)

    def log_ratios(weights: Ints) -> Floats:
        measured, predicted = (np.log(np.maximum(each.figures(weights), 1e-9)) for each in both)
        return np.asarray(predicted - measured)

    once = np.ones(places, dtype=np.intp)
    centres, margins = log_ratios(once), np.full(3, np.nan)
    if places >= _MIN_PLACES:
        draws = (rng.integers(places, size=places) for _ in range(_RESAMPLES))
        spread = np.std([log_ratios(np.bincount(d, minlength=places)) for d in draws], 0, ddof=1)
        margins = (
            special.stdtrit(places - 1, (1 + LEVEL) / 2) * spread * (places / (places - 1)) ** 0.5
        )
    ratios = {
        name: Ratio(
            math.exp(centre),
            *(
                None if math.isnan(margin) else math.exp(centre + side * min(margin, 30))
                for side in (-1, 1)
            ),
        )
        for name, centre, margin in zip(("rms", "median", "p95"), centres, margins, strict=True)
    }
    measured, predicted = (ErrorFigures(*each.figures(once).tolist()) for each in both)
    return measured, predicted, ratios
