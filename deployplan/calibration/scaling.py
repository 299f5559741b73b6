"""Holding a fitted radio against the survey's own fixes.

A fit to ranges takes every link as independent. In a building they are not: one heavy wall delays
the same anchors across a whole wing. So where least-squares fixes are surely worse, or better, than
the fit predicts, all of its errors are scaled towards them.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from deployplan.calibration.bias import Bias
from deployplan.calibration.crossings import Crossings
from deployplan.calibration.fit import ChosenFit
from deployplan.core.arrays import Bools, Ints
from deployplan.core.errors import known
from deployplan.core.notes import Caveat
from deployplan.ranging.radio import Radio
from deployplan.ranging.solvers import LEAST_SQUARES, SOLVERS, Solver
from deployplan.scenario.site_settings import SiteSettings
from deployplan.survey.comparison import Comparison, Ratio, compare
from deployplan.survey.fix_errors import fix_errors, links_of
from deployplan.survey.grouping import places_of
from deployplan.survey.readings import Survey

# Fewer places give no interval to trust.
_MIN_PLACES = 12
# More fixes only take time.
_MOST_FIXES = 10_000
# A larger gap is a fault of the survey, and not one to build into a radio.
_LARGEST_SCALE = 2.0
# A predicted 95th percentile may be off by this share without a caveat.
_TOLERANCE = 0.2


@dataclass(frozen=True)
class SurveyFixes:
    """A survey's own fixes, as a system would have them that does as the calibration says."""

    survey: Survey
    crossings: Crossings
    keep_bias: bool
    tdoa: bool

    def tame_ratio(self, chosen: ChosenFit) -> Ratio | None:
        """Of the RMS error by least squares, over the fixes that lost no reading from the fit."""
        tame = dataclasses.replace(chosen.radio, outlier_share=0.0)
        found = self._compared(chosen.fit.bias, tame, ~chosen.kept, LEAST_SQUARES)
        return None if found is None else found.ratios["rms"]

    def misfits(self, chosen: ChosenFit) -> list[Caveat]:
        """A caveat if the radio surely misses the 95th percentile of the fixes' errors."""
        ratios = {}
        is_rough = chosen.radio.obstruction_delay or chosen.radio.outlier_share
        for solver in SOLVERS.values() if is_rough else (LEAST_SQUARES,):
            found = self._compared(chosen.fit.bias, chosen.radio, ~chosen.used, solver)
            if found is not None and _is_amiss(found.ratios["p95"]):
                ratios[solver.name] = found.ratios["p95"].value
        return [Caveat("fit_misses_the_tail", ratios=ratios)] if ratios else []

    def _compared(
        self, bias: Bias, radio: Radio, left_out: Bools, solver: Solver
    ) -> Comparison | None:
        """Over a sample of the fixes with no reading `left_out`; None if at too few places."""
        settings = SiteSettings(ranging="tdoa" if self.tdoa else "twr", solver=solver.name)
        usable: Bools = self.survey.heard >= settings.anchors_needed
        usable[self.survey.fix[left_out]] = False
        draws = np.random.default_rng(0).random(len(usable))
        usable &= draws * np.count_nonzero(usable) < _MOST_FIXES
        if np.count_nonzero(usable) < _MIN_PLACES:
            return None
        sample = self.survey.of_fixes(usable)
        place = places_of(sample.fixes)
        if place.max() + 1 < _MIN_PLACES:
            return None
        if self.keep_bias:
            radio = dataclasses.replace(radio, range_bias=bias.offset)
        else:
            sample = dataclasses.replace(sample, measured=sample.measured - bias.at(sample.true))
        crossed = self.crossings.take(usable[self.survey.fix])
        delay = crossed.delay(radio) if radio.obstruction_delay else None
        errors = fix_errors(sample, links_of(sample, radio, delay, None, None), settings)
        return compare(errors, place, settings.seed)


def _is_amiss(ratio: Ratio) -> bool:
    """Whether it is farther from 1 than a plan can bear, and than chance would put it."""
    is_sure = not known(ratio.low) <= 1 <= known(ratio.high)
    return is_sure and abs(ratio.value - 1) > _TOLERANCE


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


def scaled(chosen: ChosenFit, factor: float) -> ChosenFit:
    """With every error so many times as large, but the bias and the wild readings."""
    fit = chosen.fit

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

    if common := chosen.fields.get("common_noise"):
        chosen = chosen.with_fields(common_noise=common._replace(value=factor * common.value))
    return dataclasses.replace(
        chosen, fit=dataclasses.replace(fit, radio=larger(fit.radio), refit=refit)
    )
