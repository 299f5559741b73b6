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
from deployplan.calibration.robust import Fit
from deployplan.core.arrays import Bools, Ints
from deployplan.core.errors import known
from deployplan.ranging.radio import Radio
from deployplan.scenario.fields import MIN_ANCHORS
from deployplan.scenario.site_settings import SiteSettings
from deployplan.survey.comparison import Ratio, compare
from deployplan.survey.fix_errors import fix_errors
from deployplan.survey.grouping import places_of
from deployplan.survey.readings import Survey

# Fewer places give no interval to trust, and more fixes only take time.
_MIN_PLACES, _MOST_FIXES = 12, 10_000
# A larger gap is a fault of the survey, and not one to build into a radio.
_LARGEST = 2.0


def scale_to_fixes(
    survey: Survey, fit: Fit, crossings: Crossings, used: Bools, keep_bias: bool
) -> tuple[Ratio | None, float]:
    """The fit's predicted over the measured RMS error, and the factor to put on its errors.

    For a log ratio g whose 95% interval is ±w, the factor is exp(-g · max(0, 1 - w² / g²)).
    Fixes with a reading that the fit left out are not counted.
    """
    left_out = ~used
    left_out[used] = fit.wild
    kept = (np.bincount(survey.fix, left_out, len(survey.fixes)) == 0) & (
        survey.heard >= MIN_ANCHORS
    )
    kept &= np.random.default_rng(0).random(len(kept)) * kept.sum() < _MOST_FIXES
    if kept.sum() < _MIN_PLACES:
        return None, 1.0
    some, radio = survey.of_fixes(kept), fit.radio
    place = places_of(some.fixes)
    if place.max() + 1 < _MIN_PLACES:
        return None, 1.0
    if keep_bias:
        radio = dataclasses.replace(radio, range_bias=fit.bias.offset)
    else:
        some = dataclasses.replace(some, measured=some.measured - fit.bias.at(some.true))
    walls = crossings.take(kept[survey.fix]).delay(radio) if radio.obstruction_delay else None
    settings = SiteSettings()
    ratio = compare(fix_errors(some, radio, walls, settings), place, settings.seed)[2]["rms"]
    gap, margin = math.log(ratio.value), math.log(known(ratio.high) / ratio.value)
    if abs(gap) <= margin:
        return ratio, 1.0
    return ratio, min(max(math.exp(margin**2 / gap - gap), 1 / _LARGEST), _LARGEST)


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
