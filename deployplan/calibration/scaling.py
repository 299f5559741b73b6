"""Holding a fitted radio against the survey's own fixes.

A fit to ranges takes every link as independent. In a building they are not: one heavy wall delays
the same anchors across a whole wing. So where least-squares fixes are surely worse, or better, than
the fit predicts, all of its errors are scaled towards them.
"""

import dataclasses
import math

import numpy as np

from deployplan.calibration.bias import Bias
from deployplan.calibration.crossings import Crossings
from deployplan.calibration.fit import ChosenFit, Fit
from deployplan.core.arrays import Bools, Ints
from deployplan.core.errors import known
from deployplan.ranging.radio import Radio
from deployplan.scenario.fields import MIN_ANCHORS
from deployplan.scenario.site_settings import SiteSettings
from deployplan.survey.comparison import Ratio, compare
from deployplan.survey.fix_errors import fix_errors, links_of
from deployplan.survey.grouping import places_of
from deployplan.survey.readings import Survey

# Fewer places give no interval to trust.
_MIN_PLACES = 12
# More fixes only take time.
_MOST_FIXES = 10_000
# A larger gap is a fault of the survey, and not one to build into a radio.
_LARGEST_SCALE = 2.0


def predicted_over_measured(
    survey: Survey, chosen: ChosenFit, crossings: Crossings, keep_bias: bool
) -> Ratio | None:
    """Of the RMS error of the survey's fixes; None if they are at too few places."""
    compared = _fixes_to_compare(survey, chosen)
    if np.count_nonzero(compared) < _MIN_PLACES:
        return None
    sample = survey.of_fixes(compared)
    place = places_of(sample.fixes)
    if place.max() + 1 < _MIN_PLACES:
        return None
    radio = chosen.fit.radio
    bias = chosen.fit.bias
    if keep_bias:
        radio = dataclasses.replace(radio, range_bias=bias.offset)
    else:
        sample = dataclasses.replace(sample, measured=sample.measured - bias.at(sample.true))
    delay = crossings.take(compared[survey.fix]).delay(radio) if radio.obstruction_delay else None
    settings = SiteSettings()
    return compare(
        fix_errors(sample, links_of(sample, radio, delay, None, None), settings),
        place,
        settings.seed,
    ).ratios["rms"]


def _fixes_to_compare(survey: Survey, chosen: ChosenFit) -> Bools:
    """A sample of the fixes that heard enough anchors, and lost no reading from the fit."""
    left_out = ~chosen.used
    left_out[chosen.used] = chosen.fit.wild
    usable: Bools = survey.heard >= MIN_ANCHORS
    usable[survey.fix[left_out]] = False
    draws = np.random.default_rng(0).random(len(usable))
    return usable & (draws * np.count_nonzero(usable) < _MOST_FIXES)


def error_scale(ratio: Ratio | None) -> float:
    """The factor to put on a fit's errors, given its predicted over the measured error.

    For a log ratio g whose 95% interval is ±w, it is exp(-g · max(0, 1 - w² / g²)).
    """
    if ratio is None:
        return 1.0
    gap = math.log(ratio.value)
    margin = math.log(known(ratio.high) / ratio.value)
    if abs(gap) <= margin:
        return 1.0
    return min(max(math.exp(margin**2 / gap - gap), 1 / _LARGEST_SCALE), _LARGEST_SCALE)


def scaled(fit: Fit, factor: float) -> Fit:
    """With every error but the bias so many times as large."""

    def larger(radio: Radio) -> Radio:
        return dataclasses.replace(
            radio,
            sigma_1m=factor * radio.sigma_1m,
            noise_floor=factor * radio.noise_floor,
            obstruction_delay=factor * radio.obstruction_delay,
            wall_delay=radio.wall_delay and factor * radio.wall_delay,
            material_delays=tuple((kind, factor * delay) for kind, delay in radio.material_delays),
        )

    def refit(rows: Ints) -> tuple[Bias, Radio]:
        bias, radio = fit.refit(rows)
        return bias, larger(radio)

    return dataclasses.replace(fit, radio=larger(fit.radio), refit=refit)
