"""Calibrating from a survey, whose positions also show the walls crossed and who was not heard."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from deployplan.calibration.calibrate import best_fit_of, describe_fit, require_noise, shortfall
from deployplan.calibration.crossings import MIN_CROSSING_LINKS, WALL, Crossings, crossings_of
from deployplan.calibration.hearing import fit_hearing
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.result import Calibration
from deployplan.calibration.robust import Fit, fit_floor
from deployplan.calibration.scaling import scale_to_fixes, scaled
from deployplan.core.words import listed
from deployplan.geometry.floor import Floor
from deployplan.survey.grouping import places_of
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey
from deployplan.survey.suspects import find_suspects

# From one spot a tag has a link to each anchor and no more.
_MIN_LINKS_FOR_A_FLOOR = 3


def calibrate_survey(
    survey: Survey, floor: Floor | None, keep_bias: bool, unit_stated: bool
) -> Calibration:
    ranges = RangeLog.of(survey, unit_stated)
    paths = None if floor is None else Paths(floor, survey.layout)
    crossings, crossed = Crossings.none(len(ranges.true)), None
    if paths is not None:
        crossings, crossed = crossings_of(survey, paths, ranges.link)
    too_few = (
        shortfall(ranges.true, ranges.link) and ranges.link.max() + 1 >= _MIN_LINKS_FOR_A_FLOOR
    )
    if too_few:
        fit = line = fit_floor(ranges.true, ranges.measured - ranges.true, ranges.link)
        used = np.ones(len(ranges.true), dtype=bool)
        require_noise(fit)
    else:
        fit, line, used = best_fit_of(ranges, crossings, keep_bias)
        fit = _with_clear_walls(fit, crossings)
    ratio, factor = scale_to_fixes(survey, fit, crossings, used, keep_bias)
    fit = scaled(fit, factor)
    result = describe_fit(ranges, fit, line, used, keep_bias)
    radio, delay = fit.radio, crossings.delay(fit.radio)
    hearing = fit_hearing(survey, paths, radio.wall_delay is not None)
    variance = radio.mean_square(ranges.true, delay)
    suspects, _ = find_suspects(survey, places_of(survey.fixes), delay, variance)
    kept = {} if hearing is None else hearing.kept
    warnings = (
        *(() if floor is None else floor.warnings),
        *result.warnings,
        *([_FLOOR_ONLY] if too_few else []),
        *_about_barriers(crossed or {}),
        *(f"{suspect.message} Its readings are in the fit." for suspect in suspects),
    )
    return dataclasses.replace(
        result,
        max_range=kept.get("max_range"),
        wall_loss_db=kept.get("wall_loss_db"),
        link_availability=kept.get("link_availability"),
        anchors=len(np.unique(survey.anchor)),
        crossings=crossed and {kind or "walls": links for kind, links in crossed.items()},
        fix_ratio=ratio,
        scale=factor,
        hearing=hearing,
        suspects=suspects,
        warnings=warnings,
    )


_FLOOR_ONLY = (
    "These links are too few, or too alike in length, to show growth with distance or "
    "obstructions, so only a noise floor is fitted. Add readings from other places."
)


def _with_clear_walls(fit: Fit, crossings: Crossings) -> Fit:
    """Barriers that links cross at no cost have a delay of nothing; with none, they would block."""
    if fit.radio.obstruction_delay or not crossings.kinds:
        return fit
    radio = dataclasses.replace(
        fit.radio,
        obstruction_delay=float(fit.radio.variance(fit.links.distance).mean()) ** 0.5,
        wall_delay=0.0 if WALL in crossings.kinds else None,
        material_delays=tuple((kind, 0.0) for kind in crossings.kinds if kind != WALL),
    )
    return dataclasses.replace(fit, radio=radio)


def _about_barriers(crossed: dict[str, int]) -> Iterator[str]:
    few = [
        kind or "plain walls" for kind, links in crossed.items() if 0 < links < MIN_CROSSING_LINKS
    ]
    if few:
        yield (
            f"No delay is fitted for {listed(few)}, which fewer than {MIN_CROSSING_LINKS} links "
            "cross. Measure more links through them."
        )
    elif crossed and not any(crossed.values()):
        yield "No link crosses a wall or obstacle of the plan, so wall_delay is not fitted."
