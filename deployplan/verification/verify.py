"""Verifying a site: solve the survey's fixes, simulate them, and judge the two."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.notes import Caveat
from deployplan.geometry.doorways import with_lintels
from deployplan.geometry.floor import Floor
from deployplan.ranging.links import Links
from deployplan.ranging.solvers import SOLVERS
from deployplan.scenario.site_settings import VerifySettings
from deployplan.site.requirements import verdict_of
from deployplan.survey.comparison import Comparison, ErrorFigures, compare
from deployplan.survey.fix_errors import FixErrors, fix_errors, links_of, measured_errors
from deployplan.survey.groups import means
from deployplan.survey.paths import Paths, open_floor
from deployplan.survey.readings import Survey
from deployplan.survey.suspects import find_suspects
from deployplan.verification.caveats import caveats_about
from deployplan.verification.hearing import ExpectedHearing, expected_hearing
from deployplan.verification.outage import measure_outage
from deployplan.verification.places import Places
from deployplan.verification.result import AnchorRecord, PlaceRecord, SolverErrors, Verification

_HALF_PERCENTILES = np.linspace(0, 100, 201)


def verify(survey: Survey, plan: Floor | None, settings: VerifySettings) -> Verification:
    """With no `plan`, the floor is open."""
    survey = survey.with_omitted_fixes()
    everywhere = np.vstack([survey.layout.xyz[:, :2], survey.fixes[:, :2]])
    floor = with_lintels(plan, settings.door_height) if plan else open_floor(everywhere)
    paths = Paths(floor, survey.layout)
    radio = settings.radio_model
    wall_delay = None
    if plan and radio.obstruction_delay:
        wall_delay = paths.wall_delays(radio, survey.tag, survey.anchor)

    links = links_of(survey, radio, wall_delay, floor, settings.anchors_per_fix)
    errors = fix_errors(survey, links, settings)
    places = Places.of(floor, survey.fixes, errors.solved, settings.place_size)
    outage = measure_outage(floor, settings, survey.fixes, errors, places)
    horizontal = _compared(errors, places.place, settings.seed)
    vertical = _compared(errors.vertical, places.place, settings.seed)
    expected = expected_hearing(survey, paths, settings)

    if wall_delay is None:
        wall_delay = np.zeros(len(survey.fix))
    mean_error = radio.range_bias + radio.clutter_delay(survey.true) + wall_delay
    variance = dataclasses.replace(radio, range_bias=0.0).mean_square(survey.true, wall_delay)
    suspects, checked = find_suspects(survey, places.place, wall_delay, variance)

    estimate = outage.estimate
    result = Verification(
        floor=floor,
        has_plan=plan is not None,
        settings=settings,
        layout=survey.layout,
        status=verdict_of(outage.findings),
        findings=outage.findings,
        p_out=estimate.p if estimate else None,
        p_out_low=estimate.low if estimate else None,
        p_out_high=estimate.high if estimate else None,
        predicted_p_out=outage.predicted,
        more_places=outage.more_places,
        measured=horizontal.measured if horizontal else None,
        predicted=horizontal.predicted if horizontal else None,
        ratio=horizontal.ratios if horizontal else None,
        vertical_measured=vertical.measured if vertical else None,
        vertical_predicted=vertical.predicted if vertical else None,
        vertical_ratio=vertical.ratios if vertical else None,
        solvers=tuple(_by_solver(survey, links, settings)) if horizontal else (),
        anchors_heard=expected.summary,
        places=len(places),
        judged_places=int(places.judged.sum()),
        fixes=len(survey.fixes),
        unsolved_fixes=int((~errors.solved).sum()),
        readings=len(survey.fix),
        not_heard=survey.not_heard,
        suspects=suspects,
        zones=outage.zones,
        by_anchor=_by_anchor(survey, expected, mean_error),
        by_place=_by_place(survey, places, errors, expected, outage.shares),
        distributions=_distributions(errors),
        notes=(*outage.notes, *map(Caveat.verbatim, (*floor.warnings, *survey.warnings))),
    )
    caveats = caveats_about(result, survey, places, paths.snapped.buried, checked)
    return dataclasses.replace(result, notes=(*result.notes, *caveats))


def _compared(errors: FixErrors | None, place: Ints, seed: int) -> Comparison | None:
    if errors is None or not errors.solved.any():
        return None
    return compare(errors, place, seed)


def _by_solver(survey: Survey, links: Links, settings: VerifySettings) -> Iterator[SolverErrors]:
    if links.delay is None and not settings.outlier_share:
        return
    for name in SOLVERS:
        errors = measured_errors(survey, links, dataclasses.replace(settings, solver=name))
        figures = ErrorFigures.of(errors[np.isfinite(errors)])
        yield SolverErrors(solver=name, **dataclasses.asdict(figures))


def _distributions(errors: FixErrors) -> Floats:
    if not errors.solved.any():
        return np.empty(0)
    measured = np.percentile(errors.measured[errors.solved], _HALF_PERCENTILES)
    predicted = np.percentile(errors.predicted[:, errors.solved], _HALF_PERCENTILES)
    return np.array([measured, predicted])


def _by_anchor(
    survey: Survey, expected: ExpectedHearing, mean_error: Floats
) -> tuple[AnchorRecord, ...]:
    anchors = len(survey.layout)
    fixes = len(survey.fixes)
    readings = np.bincount(survey.anchor, minlength=anchors).tolist()
    measured = np.bincount(survey.anchor, survey.measured - survey.true, anchors).tolist()
    predicted = np.bincount(survey.anchor, mean_error, anchors).tolist()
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
    survey: Survey,
    places: Places,
    errors: FixErrors,
    expected: ExpectedHearing,
    shares: Floats | None,
) -> tuple[PlaceRecord, ...]:
    place = places.place
    solved = errors.solved
    counts = np.bincount(place, solved).tolist()

    def rms(squares: Floats) -> list[float | None]:
        totals = np.bincount(place, np.where(solved, squares, 0)).tolist()
        pairs = zip(totals, counts, strict=True)
        return [math.sqrt(total / count) if count else None for total, count in pairs]

    fixes = np.bincount(place).tolist()
    heard = means(survey.heard.astype(float), place).tolist()
    predicted = means(expected.by_fix, place).tolist()
    measured_rms = rms(errors.measured**2)
    predicted_rms = rms(np.mean(errors.predicted**2, axis=0))
    return tuple(
        PlaceRecord(
            x=x,
            y=y,
            z=z,
            fixes=fixes[row],
            anchors_heard=heard[row],
            anchors_predicted=predicted[row],
            measured_rms=measured_rms[row],
            predicted_rms=predicted_rms[row],
            p_out=None if shares is None else float(shares[row]),
        )
        for row, (x, y, z) in enumerate(np.round(places.xyz, 6).tolist())
    )
