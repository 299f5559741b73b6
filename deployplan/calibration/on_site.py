"""Calibrating from a survey, whose positions also show the walls crossed and who was not heard."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from deployplan.calibration.calibrate import choose_fit, shows_only_noise_floor
from deployplan.calibration.crossings import MIN_CROSSING_LINKS, WALL, Crossings, crossings_of
from deployplan.calibration.fit import ChosenFit, Fit
from deployplan.calibration.hearing import fit_hearing
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.result import Calibration
from deployplan.calibration.scaling import SurveyFixes, error_scale, scaled
from deployplan.calibration.summary import summarise
from deployplan.core.errors import InputError
from deployplan.core.notes import Caveat, Note
from deployplan.core.words import length
from deployplan.geometry.floor import Floor
from deployplan.survey.grouping import places_of
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey
from deployplan.survey.suspects import find_suspects

# A shared error of so many times a reading's own, and so many metres, looks like a clock's.
_CLOCK_LIKE = 5
_LEAST_CLOCK_OFFSET = 0.5


def calibrate_survey(
    survey: Survey, floor: Floor | None, keep_bias: bool, unit_stated: bool, ranging: str | None
) -> Calibration:
    """Fit the radio, the delays of the `floor`'s barriers, and how far anchors are heard.

    With no `ranging` stated, the readings must look like two-way ranges.
    """
    ranges = RangeLog.of(survey, unit_stated)
    paths = None
    crossings = Crossings.none(len(ranges.true))
    links_through: dict[str, int] = {}
    if floor is not None:
        paths = Paths(floor, survey.layout)
        crossings, links_through = crossings_of(survey, paths, ranges.link)

    tdoa = ranging == "tdoa"
    own, chosen = choose_fit(ranges, crossings, keep_bias, tdoa)
    if ranging is None:
        _require_two_way(chosen, ranges)
    noise_floor_only = shows_only_noise_floor(ranges)
    if not noise_floor_only:
        chosen = dataclasses.replace(chosen, fit=_with_clear_walls(chosen.fit, crossings))
    fixes = SurveyFixes(survey, crossings, keep_bias, tdoa)
    fix_ratio = fixes.tame_ratio(chosen)
    scale = error_scale(fix_ratio)
    chosen = scaled(chosen, scale)
    result = summarise(own, chosen, keep_bias, tdoa)
    if tdoa:
        survey = dataclasses.replace(survey, measured=own.measured)

    radio = chosen.radio
    hearing = fit_hearing(survey, paths, through_walls=radio.wall_delay is not None)
    hearing_fields = {} if hearing is None else hearing.kept
    delay = crossings.delay(radio)
    variance = radio.mean_square(ranges.true, delay)
    suspects, _ = find_suspects(survey, places_of(survey.fixes), delay, variance)

    notes: list[Note] = [] if floor is None else list(map(Caveat.verbatim, floor.warnings))
    notes += result.notes
    if noise_floor_only:
        notes.append(Caveat("only_noise_floor_fitted"))
    notes += fixes.misfits(chosen)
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


def _require_two_way(chosen: ChosenFit, ranges: RangeLog) -> None:
    """Stop at a shared error that is far likelier to be a clock's offset."""
    radio = chosen.radio
    own = float(chosen.fit.radio.mean_square(float(np.median(ranges.true)))) ** 0.5
    if radio.common_noise > max(_CLOCK_LIKE * own, _LEAST_CLOCK_OFFSET):
        raise InputError(
            f"The readings of each fix share an error of {length(radio.common_noise, 2)}, beside "
            f"{length(own, 2)} of their own, as they do if the tag's clock is unknown. If this is "
            "a TDoA log, give --ranging tdoa. If they are two-way ranges, give --ranging twr.",
            "ranging",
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
