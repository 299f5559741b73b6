"""Telling readings from codes for "not heard", and noticing a wrong unit."""

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError
from deployplan.core.words import counted, listed
from deployplan.survey.groups import medians, robust_sigma

# A code is written in the log's own unit: metres, centimetres, millimetres, feet or inches.
_UNITS = np.array([1, 0.01, 0.001, 0.3048, 0.0254])
_LARGE = np.outer([9999, 65535, 99999, 100_000, 999_999, 2**31 - 1, 2**32 - 1], _UNITS).ravel()
# A true reading is within this share of the distance, even if it looks like a code.
_NEAR = 0.2
# A negative range is a failure if its error is this many sigmas below the usual one.
_SHORTEST_SIGMAS = 5
# Readings may be from so many times the true distances to so many, without a wrong unit.
_LEAST_RATIO = 0.67
_MOST_RATIO = 1.5


def heard_among(
    true: Floats | None, measured: Floats, noun: str, tdoa: bool = False
) -> tuple[Bools, list[str]]:
    """Which are readings, and a warning that counts the rest.

    Up close a radio that reads short can give a negative range, which is kept if its error is like
    the others'. Under `tdoa` any reading may be negative. With no `true` distances, a code is never
    taken for a reading.
    """
    if true is None:
        true = np.zeros_like(measured)
    blank = np.isnan(measured)
    zero = measured == 0
    large = _among(measured, _LARGE) & (np.abs(measured - true) > _NEAR * measured)
    negative = measured < 0
    error = (measured - true)[(measured > 0) & ~large]
    if tdoa or not true.any():
        negative &= _among(measured, -_UNITS)
    elif len(error):
        shortest = np.median(error) - _SHORTEST_SIGMAS * robust_sigma(error)
        negative &= (measured - true < shortest) | _among(measured, -_UNITS)
    kinds = {"blank": blank, "zero": zero, "negative": negative, "a code such as 100000": large}
    heard = ~(blank | zero | negative | large)
    if heard.all():
        return heard, []
    each = listed([f"{which.sum():,} {kind}" for kind, which in kinds.items() if which.any()])
    failed = counted(int((~heard).sum()), noun)
    return heard, [f"{failed} with no measured distance taken as not heard: {each}."]


def _among(values: Floats, codes: Floats) -> Bools:
    return np.isin(np.round(values, 6), np.round(codes, 6))


def without_offsets(true: Floats, measured: Floats, fix: Ints) -> Floats:
    """TDoA readings as ranges, at the scale that their differences show, be it right or wrong."""
    if not len(fix):
        return measured
    middle = medians(true, fix)[fix]
    differences = measured - medians(measured, fix)[fix]
    spread = np.quantile(np.abs(true - middle), 0.75)
    scale = np.quantile(np.abs(differences), 0.75) / spread if spread else 1.0
    if _LEAST_RATIO < scale < _MOST_RATIO:
        return np.asarray(measured - medians(measured - true, fix)[fix])
    return np.asarray(differences + scale * middle)


def check_scale(title: str, true: Floats, measured: Floats, remedy: str) -> None:
    """Refuse readings that are a multiple of the true distances."""
    ratio = float(np.median(measured / np.maximum(true, 1e-9)))
    spread = float(np.std(measured) / max(float(np.std(true)), 1e-12))
    # A large offset alone, such as an antenna delay, moves the ratio and leaves the spread.
    if not any(_LEAST_RATIO < each < _MOST_RATIO for each in (ratio, spread)):
        raise InputError(
            f"{title}: the measured distances are about {ratio:.3g} times the true ones. {remedy}"
        )
