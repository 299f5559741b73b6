"""Choosing the radio that measured ranges support: of clear links, or with obstructions."""

import functools

import numpy as np

from deployplan.calibration.crossings import Crossings
from deployplan.calibration.fit import ChosenFit, Fit
from deployplan.calibration.obstructed import fit_obstructed
from deployplan.calibration.offsets import fit_with_offsets, rough_offsets, shares_error
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.result import Calibration
from deployplan.calibration.robust import fit_floor, fit_kept, fit_ranges
from deployplan.calibration.summary import summarise
from deployplan.calibration.wild import fit_with_wild
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError
from deployplan.core.words import counted, length

# With fewer links, a noise floor cannot be told from growth with distance.
_MIN_LINKS = 8
# Nor can it unless the farthest link is this many times as long as the nearest.
_MIN_SPAN = 1.5
# From one spot a tag has a link to each anchor and no more.
_MIN_LINKS_FOR_NOISE_FLOOR = 3
# Metres. Less noise than this is the rounding of a column that was compared with itself.
_LEAST_NOISE = 1e-8


def calibrate_ranges(ranges: RangeLog, keep_bias: bool = False) -> Calibration:
    """Fit noise and, if the data show them, obstructions. `keep_bias` keeps it as `range_bias`."""
    _, chosen = choose_fit(ranges, Crossings.none(len(ranges.true)), keep_bias)
    return summarise(ranges, chosen, keep_bias)


def choose_fit(
    ranges: RangeLog, crossings: Crossings, keep_bias: bool, tdoa: bool = False
) -> tuple[RangeLog, ChosenFit]:
    """The log less whatever the readings of each fix share, and the fit to that."""

    def fit_to(log: RangeLog, given: Bools) -> ChosenFit:
        return _fit_links(log.take(given), crossings.take(given), keep_bias).among(given)

    own = ranges.less(rough_offsets(ranges)) if tdoa else ranges
    chosen, tame = fit_with_wild(own, crossings, functools.partial(fit_to, own))
    if not (tdoa or shares_error(ranges)):
        return ranges, chosen
    fitter = functools.partial(fit_to, given=tame)
    own, refitted = fit_with_offsets(ranges, crossings, chosen.kept, tdoa, fitter)
    return own, refitted.with_fields(**chosen.fields)


def shows_only_noise_floor(ranges: RangeLog) -> bool:
    """Whether a survey's links are enough for a noise floor, but not for a full fit."""
    links = np.unique(ranges.link).size
    is_short = not is_enough(ranges.true, ranges.link)
    return ranges.tag is not None and links >= _MIN_LINKS_FOR_NOISE_FLOOR and is_short


def _fit_links(ranges: RangeLog, crossings: Crossings, keep_bias: bool) -> ChosenFit:
    """The fit with obstructions if the readings support one, and else that of the clear links."""
    errors = ranges.errors
    every_reading = np.ones(len(ranges.true), dtype=bool)
    if shows_only_noise_floor(ranges):
        floor = fit_floor(errors)
        _require_noise(floor)
        return ChosenFit(floor, floor, every_reading)
    _require_enough(errors.distance, errors.link)
    unblocked = errors.take(~ranges.blocked)
    used = ~ranges.blocked if is_enough(unblocked.distance, unblocked.link) else every_reading
    clear = fit_ranges(errors.take(used))
    # Setting the wild readings aside may have left too few links.
    _require_enough(clear.links.distance, np.arange(len(clear.links)))
    _require_noise(clear)
    # Against a bias that may slope, so that a slope alone is never taken for obstructions.
    obstructed = fit_obstructed(
        errors, crossings, clear, may_slope=not keep_bias, labelled=not used.all()
    )
    if obstructed is not None:
        return ChosenFit(obstructed, obstructed, every_reading)
    _require_enough(unblocked.distance, unblocked.link, " in line of sight")
    if keep_bias:
        return ChosenFit(fit_kept(errors.take(used), clear.wild, sloped=False), clear, used)
    return ChosenFit(clear, clear, used)


def _require_noise(fit: Fit) -> None:
    if float(fit.radio.variance(fit.links.distance.max())) ** 0.5 < _LEAST_NOISE:
        raise InputError("The measured distances have no noise to fit. Check the columns chosen.")


def is_enough(distance: Floats, link: Ints) -> bool:
    """Whether readings are of enough links, of different enough lengths, for a full fit."""
    return np.unique(link).size >= _MIN_LINKS and distance.max() >= _MIN_SPAN * distance.min()


def _require_enough(distance: Floats, link: Ints, which_links: str = "") -> None:
    if is_enough(distance, link):
        return
    links = np.unique(link).size
    if links < _MIN_LINKS:
        raise InputError(
            f"Too few links to fit: {counted(links, 'usable link')}{which_links}, and it takes "
            f"{_MIN_LINKS}. Repeated readings of one link do not count; measure at more places."
        )
    raise InputError(
        f"Too short a span of distance to fit: {length(distance.min())} to "
        f"{length(distance.max())}. Measure out to at least {_MIN_SPAN:g} times the nearest "
        "distance, and ideally over the whole range you will plan for."
    )
