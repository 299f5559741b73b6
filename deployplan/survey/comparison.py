"""Measured errors against predicted ones, with intervals from resampling places."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from deployplan.core.arrays import Floats, Ints
from deployplan.survey.fix_errors import FixErrors
from deployplan.survey.groups import numbered

_FIGURES = ("rms", "median", "p95")
_CONFIDENCE = 0.95
# Fewer places cannot show how places differ.
_MIN_PLACES = 3
# They give an interval's width to about 5%; more would only cost time.
_RESAMPLES = 200
# Keeps the logarithm of a perfect survey's error finite [m].
_LEAST_ERROR = 1e-9
# Keeps the limits of a ratio finite; it is a natural logarithm.
_WIDEST_MARGIN = 30


@dataclass(frozen=True)
class ErrorFigures:
    """Of the horizontal errors of fixes, in metres."""

    rms: float
    median: float
    p95: float

    @staticmethod
    def of(errors: Floats) -> "ErrorFigures":
        median, p95 = np.percentile(errors, [50, 95]).tolist()
        return ErrorFigures(math.sqrt(np.mean(errors**2)), median, p95)


@dataclass(frozen=True)
class Ratio:
    """Predicted over measured, with a 95% interval unless the places are too few."""

    value: float
    low: float | None
    high: float | None


class Comparison(NamedTuple):
    """`ratios` has one for each of the figures, by its name."""

    measured: ErrorFigures
    predicted: ErrorFigures
    ratios: dict[str, Ratio]


class _SortedErrors:
    """Errors in order, so that the figures of any weighting of their places come cheaply."""

    def __init__(self, errors: Floats, place: Ints) -> None:
        order = np.argsort(errors, axis=None)
        self._errors = errors.ravel()[order]
        self._place = place[order % len(place)]
        self._squares_by_place = np.bincount(self._place, self._errors**2)

    def figures(self, weights: Ints) -> Floats:
        """The RMS, the median and the 95th percentile, with each place taken `weights` times."""
        running_count = np.cumsum(weights[self._place])
        count = running_count[-1]
        ranks = np.array([0.5, 0.95]) * (count - 1)
        below = self._errors[running_count.searchsorted(np.floor(ranks), "right")]
        above = self._errors[running_count.searchsorted(np.ceil(ranks), "right")]
        rms = math.sqrt(weights @ self._squares_by_place / count)
        return np.append(rms, below + (above - below) * (ranks % 1))


def compare(errors: FixErrors, place: Ints, seed: int) -> Comparison:
    """Over the fixes that could be solved, of which there must be one."""
    place = numbered(place[errors.solved])
    places = int(place.max()) + 1
    measured = _SortedErrors(errors.measured[errors.solved], place)
    predicted = _SortedErrors(errors.predicted[:, errors.solved], place)
    once_each = np.ones(places, dtype=np.intp)
    centres = _log_ratios(measured, predicted, once_each)
    if places < _MIN_PLACES:
        ratios = [Ratio(math.exp(centre), None, None) for centre in centres]
    else:
        margins = _margins(measured, predicted, places, np.random.default_rng([seed, 2]))
        ratios = [
            Ratio(math.exp(centre), math.exp(centre - margin), math.exp(centre + margin))
            for centre, margin in zip(centres, margins, strict=True)
        ]
    return Comparison(
        ErrorFigures(*measured.figures(once_each).tolist()),
        ErrorFigures(*predicted.figures(once_each).tolist()),
        dict(zip(_FIGURES, ratios, strict=True)),
    )


def _log_ratios(measured: _SortedErrors, predicted: _SortedErrors, weights: Ints) -> Floats:
    log_measured = np.log(np.maximum(measured.figures(weights), _LEAST_ERROR))
    log_predicted = np.log(np.maximum(predicted.figures(weights), _LEAST_ERROR))
    return np.asarray(log_predicted - log_measured)


def _margins(
    measured: _SortedErrors, predicted: _SortedErrors, places: int, rng: np.random.Generator
) -> Floats:
    """Half the width of each log ratio's interval: Student's, with the bootstrap's spread."""
    resampled = []
    for _ in range(_RESAMPLES):
        weights = np.bincount(rng.integers(places, size=places), minlength=places)
        resampled.append(_log_ratios(measured, predicted, weights))
    spread = np.std(resampled, axis=0, ddof=1)
    quantile = special.stdtrit(places - 1, (1 + _CONFIDENCE) / 2)
    small_sample = (places / (places - 1)) ** 0.5
    return np.asarray(np.minimum(quantile * spread * small_sample, _WIDEST_MARGIN))
