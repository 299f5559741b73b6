"""Calibrating from a survey, whose positions also show the walls crossed and who was not heard."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from deployplan.calibration.calibrate import choose_fit, is_enough, require_noise
from deployplan.calibration.crossings import MIN_CROSSING_LINKS, WALL, Crossings, crossings_of
from deployplan.calibration.fit import ChosenFit, Fit
from deployplan.calibration.hearing import fit_hearing
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.result import Calibration
from deployplan.calibration.robust import fit_floor
from deployplan.calibration.scaling import error_scale, predicted_over_measured, scaled
from deployplan.calibration.summary import summarise
from deployplan.core.notes import Caveat, Note
from deployplan.geometry.floor import Floor
from deployplan.survey.grouping import places_of
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey
from deployplan.survey.suspects import find_suspects

# From one spot a tag has a link to each anchor and no more.
_MIN_LINKS_FOR_NOISE_FLOOR = 3


def calibrate_survey(
    survey: Survey, floor: Floor | None, keep_bias: bool, unit_stated: bool
) -> Calibration:
    """Fit the radio, the delays of the `floor`'s barriers, and how far anchors are heard."""
    ranges = RangeLog.of(survey, unit_stated)
    paths = None
    crossings = Crossings.none(len(ranges.true))
    links_through: dict[str, int] = {}
    if floor is not None:
        paths = Paths(floor, survey.layout)
        crossings, links_through = crossings_of(survey, paths, ranges.link)

    noise_floor_only = _shows_only_noise_floor(ranges)
    if noise_floor_only:
        chosen = _choose_noise_floor(ranges)
    else:
        chosen = choose_fit(ranges, crossings, keep_bias)
        chosen = chosen._replace(fit=_with_clear_walls(chosen.fit, crossings))
    fix_ratio = predicted_over_measured(survey, chosen, crossings, keep_bias)
    scale = error_scale(fix_ratio)
    chosen = chosen._replace(fit=scaled(chosen.fit, scale))
    result = summarise(ranges, chosen, keep_bias)

    radio = chosen.fit.radio
    hearing = fit_hearing(survey, paths, through_walls=radio.wall_delay is not None)
    hearing_fields = {} if hearing is None else hearing.kept
    delay = crossings.delay(radio)
    variance = radio.mean_square(ranges.true, delay)
    suspects, _ = find_suspects(survey, places_of(survey.fixes), delay, variance)

    notes: list[Note] = [] if floor is None else list(map(Caveat.verbatim, floor.warnings))
    notes += result.notes
    if noise_floor_only:
        notes.append(Caveat("only_noise_floor_fitted"))
    notes += _barrier_caveats(links_through)
    notes += [Caveat("suspect_anchor_in_fit", suspicion=suspect.message) for suspect in suspects]
    return dataclasses.replace(
        result,
        max_range=hearing_fields.get("max_range"),
        wall_loss_db=hearing_fields.get("wall_loss_db"),
        link_availability=hearing_fields.get("link_availability"),
        anchors=len(np.unique(survey.anchor)),
        crossings={kind or "walls": links for kind, links in links_through.items()} or None,
        fix_ratio=fix_ratio,
        scale=scale,
        hearing=hearing,
        suspects=suspects,
        notes=tuple(notes),
    )


def _shows_only_noise_floor(ranges: RangeLog) -> bool:
    """Whether the links are enough for a noise floor, but not for a full fit."""
    links = int(ranges.link.max()) + 1
    return links >= _MIN_LINKS_FOR_NOISE_FLOOR and not is_enough(ranges.true, ranges.link)


def _choose_noise_floor(ranges: RangeLog) -> ChosenFit:
    fit = fit_floor(ranges.errors)
    require_noise(fit)
    return ChosenFit(fit, fit, used=np.ones(len(ranges.true), dtype=bool))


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


def _barrier_caveats(links_through: Mapping[str, int]) -> list[Caveat]:
    """`links_through` counts the links across each kind of barrier; with no plan it is empty."""
    seldom = [
        None if kind == WALL else kind
        for kind, links in links_through.items()
        if 0 < links < MIN_CROSSING_LINKS
    ]
    if seldom:
        return [Caveat("barriers_seldom_crossed", materials=seldom, least_links=MIN_CROSSING_LINKS)]
    if links_through and not any(links_through.values()):
        return [Caveat("no_barrier_crossed")]
    return []
