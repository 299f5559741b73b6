"""Verifying a site: solve the survey's fixes, simulate them, and judge the two."""

import dataclasses
import math
from typing import Any

import numpy as np
import shapely

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.doorways import with_lintels
from deployplan.geometry.floor import Barrier, Floor
from deployplan.ranging.propagation import crossing_of
from deployplan.ranging.radio import Radio
from deployplan.scenario.radios import beyond_calibration
from deployplan.scenario.site_settings import VerifySettings
from deployplan.survey.comparison import compare
from deployplan.survey.fix_errors import FixErrors, fix_errors
from deployplan.survey.grouping import places_of
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey, means
from deployplan.survey.suspects import find_suspects
from deployplan.verification.hearing import Expected, expected_hearing
from deployplan.verification.outage import Outage
from deployplan.verification.result import AnchorRecord, PlaceRecord, Verification
from deployplan.verification.warnings import warnings_about

# Around an open floor, in metres and as a share of the survey's size.
_MARGIN, _MARGIN_SHARE = 0.3, 0.04
_PERCENTILES = np.linspace(0, 100, 201)


def verify(survey: Survey, plan: Floor | None, settings: VerifySettings) -> Verification:
    """With no `plan`, the floor is open."""
    floor = with_lintels(plan, settings.door_height) if plan else _open_floor(survey)
    paths, radio = Paths(floor, survey.layout), settings.radio_model
    place = places_of(survey.fixes, settings.place_size)
    walls = _wall_delays(survey, paths, radio) if plan and radio.obstruction_delay else None
    errors = fix_errors(survey, radio, walls, settings)
    solved = np.isfinite(errors.measured)
    compared, upright = (
        compare(each, place, settings.seed) if each and solved.any() else (None, None, None)
        for each in (errors, errors.vertical)
    )
    walls = np.zeros(len(survey.fix)) if walls is None else walls
    variance = dataclasses.replace(radio, range_bias=0.0).mean_square(survey.true, walls)
    suspects, judged = find_suspects(survey, place, walls, variance)
    expected, xyz = expected_hearing(survey, paths, settings), means(survey.fixes, place)
    outage = Outage.of(floor, settings, errors, survey.fixes[:, :2], place)
    mean_error = radio.range_bias + radio.clutter_delay(survey.true) + walls
    both = (errors.measured[solved], errors.predicted[:, solved]) if solved.any() else ()
    result = Verification(
        floor=floor,
        has_plan=plan is not None,
        settings=settings,
        layout=survey.layout,
        **outage.fields(),
        measured=compared[0],
        predicted=compared[1],
        ratio=compared[2],
        vertical_measured=upright[0],
        vertical_predicted=upright[1],
        vertical_ratio=upright[2],
        anchors_heard=expected.summary,
        places=len(xyz),
        fixes=len(solved),
        unsolved_fixes=int((~solved).sum()),
        readings=len(survey.fix),
        not_heard=survey.not_heard,
        suspects=suspects,
        by_anchor=_by_anchor(survey, expected, mean_error),
        by_place=_by_place(survey, place, errors, expected, outage.shares),
        distributions=np.array([np.percentile(each, _PERCENTILES) for each in both]),
        warnings=(*floor.warnings, *survey.warnings),
    )
    warnings = (
        *result.warnings,
        *warnings_about(result, paths, judged),
        *beyond_calibration(settings.calibrated_to, float(np.quantile(survey.true, 0.99))),
    )
    return dataclasses.replace(result, warnings=warnings)


def _open_floor(survey: Survey) -> Floor:
    xy = np.vstack([survey.layout.xyz[:, :2], survey.fixes[:, :2]])
    margin = _MARGIN + _MARGIN_SHARE * np.ptp(xy, axis=0).max()
    return Floor(shapely.box(*(xy.min(axis=0) - margin), *(xy.max(axis=0) + margin)))


def _wall_delays(survey: Survey, paths: Paths, radio: Radio) -> Floats:
    """A link that was heard through a barrier that should block it is taken to cross a wall."""

    def delay(barrier: Barrier) -> float:
        toll = crossing_of(radio, barrier)
        return (radio.wall_delay or 0.0) if toll is None else toll.delay

    return paths.summed(delay, survey.tag, survey.anchor)


def _by_anchor(survey: Survey, expected: Expected, mean_error: Floats) -> tuple[AnchorRecord, ...]:
    count, fixes = len(survey.layout), len(survey.fixes)
    readings = np.bincount(survey.anchor, minlength=count).tolist()
    measured, predicted = (
        np.bincount(survey.anchor, error, count).tolist()
        for error in (survey.measured - survey.true, mean_error)
    )
    return tuple(
        AnchorRecord(
            id=name,
            readings=readings[row],
            heard=readings[row] / fixes,
            predicted_heard=float(expected.by_anchor[row]) / fixes,
            range_error=measured[row] / readings[row] if readings[row] else None,
            predicted_range_error=predicted[row] / readings[row] if readings[row] else None,
        )
        for row, name in enumerate(survey.layout.ids)
    )


def _by_place(
    survey: Survey, place: Ints, errors: FixErrors, expected: Expected, shares: Floats | None
) -> tuple[PlaceRecord, ...]:
    solved = np.isfinite(errors.measured)
    count = np.bincount(place, solved)

    def rms(squares: Floats) -> list[float | None]:
        totals = np.bincount(place, np.where(solved, squares, 0)).tolist()
        return [
            math.sqrt(t / n) if n else None for t, n in zip(totals, count.tolist(), strict=True)
        ]

    columns: dict[str, list[Any]] = {
        **dict(zip("xyz", np.round(means(survey.fixes, place), 6).T.tolist(), strict=True)),
        "fixes": np.bincount(place).tolist(),
        "anchors_heard": means(survey.heard.astype(float), place).tolist(),
        "anchors_predicted": means(expected.by_fix, place).tolist(),
        "measured_rms": rms(errors.measured**2),
        "predicted_rms": rms(np.mean(errors.predicted**2, axis=0)),
        "p_out": [None] * len(count) if shares is None else shares.tolist(),
    }
    rows = zip(*columns.values(), strict=True)
    return tuple(PlaceRecord(**dict(zip(columns, row, strict=True))) for row in rows)
