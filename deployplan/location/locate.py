"""Locating a log's fixes, and saying when its readings do not bear the result out."""

import math
from collections.abc import Iterator

import numpy as np

from deployplan.core.arrays import Bools, Floats
from deployplan.core.errors import InputError
from deployplan.core.notes import Caveat
from deployplan.core.words import length
from deployplan.geometry.doorways import with_lintels
from deployplan.geometry.floor import Floor
from deployplan.location.result import Fix, Fixes
from deployplan.location.solving import Solved, solve
from deployplan.ranging.radio import Radio
from deployplan.scenario.site_settings import VerifySettings
from deployplan.survey.comparison import ErrorFigures
from deployplan.survey.fix_errors import links_of
from deployplan.survey.fix_log import FixLog
from deployplan.survey.paths import Paths, open_floor
from deployplan.survey.readings import Survey

# Residuals of so many times a reading's RMS error are worth a caveat.
_POOR_FIT = 2.0
# Those of so many times, and this share of the anchors' width, are not of these anchors at all.
_NO_FIT = 5.0
_NO_FIT_SHARE = 0.1
# The walls' mean delay is taken from the links of up to about so many fixes.
_FIXES_TRACED = 2000


def locate(log: FixLog, plan: Floor | None, settings: VerifySettings) -> Fixes:
    """A solver is never shown the `plan`, but may be told how much its walls delay a link."""
    radio = settings.radio_model
    solved = solve(log, radio, settings)
    caveats = []
    if settings.solver_model.knows_errors and radio.wall_delay:
        if plan is None:
            caveats.append(Caveat("walls_unknown_to_the_solver"))
        else:
            floor = with_lintels(plan, settings.door_height)
            radio = radio.with_walls_as_clutter(_wall_delay_a_metre(log, solved, floor, settings))
            solved = solve(log, radio, settings)

    residual = _rms_residuals(log, solved)
    is_solved = np.isfinite(solved.xyz[:, 0])
    error = np.linalg.norm(solved.xyz[:, :2] - log.truth[:, :2], axis=1)
    if is_solved.any():
        caveats += _caveats(log, solved, radio, settings)
    counts = np.bincount(log.anchor[solved.discounted], minlength=len(log.layout)).tolist()
    warnings = (*(plan.warnings if plan else ()), *log.warnings)
    return Fixes(
        floor=plan or _floor_around(log, solved.xyz[is_solved, :2]),
        settings=settings,
        layout=log.layout,
        fixes=tuple(_fixes(log, solved, residual, error)),
        labels=log.labels,
        readings=len(log.fix),
        unsolved_fixes=int((~is_solved).sum()),
        median_residual=float(np.median(residual[is_solved])) if is_solved.any() else None,
        discounted={name: n for name, n in zip(log.layout.ids, counts, strict=True) if n},
        errors=ErrorFigures.of(error[np.isfinite(error)]) if np.isfinite(error).any() else None,
        notes=(*caveats, *map(Caveat.verbatim, warnings)),
    )


def _floor_around(log: FixLog, xy: Floats) -> Floor:
    """The anchors, and all but the most far-flung fixes."""
    corners = np.quantile(xy, [0.01, 0.99], axis=0) if len(xy) else xy
    return open_floor(np.vstack([log.layout.xyz[:, :2], corners]))


def _wall_delay_a_metre(
    log: FixLog, solved: Solved, floor: Floor, settings: VerifySettings
) -> float:
    """Over the links from a first solution's fixes."""
    traced: Bools = np.isfinite(solved.xyz[:, 0])
    if not traced.any():
        return 0.0
    traced &= (np.cumsum(traced) - 1) % math.ceil(traced.sum() / _FIXES_TRACED) == 0
    survey = Survey(
        layout=log.layout,
        tag=solved.xyz[log.fix],
        anchor=log.anchor,
        measured=log.measured,
        fix=log.fix,
        fixes=solved.xyz,
        blocked=np.zeros(len(log.fix), dtype=bool),
    ).of_fixes(traced)
    radio = settings.radio_model
    delays = Paths(floor, log.layout).wall_delays(radio, survey.tag, survey.anchor)
    return links_of(survey, radio, delays, floor, settings.anchors_per_fix).wall_delay_a_metre


def _rms_residuals(log: FixLog, solved: Solved) -> Floats:
    """Of each fix's trusted readings; or of them all, if it has none. NaN if it is not solved."""
    used = np.isfinite(solved.residual)
    trusted = used & ~solved.discounted
    trusted |= used & (np.bincount(log.fix, trusted)[log.fix] == 0)
    squares = np.bincount(log.fix[trusted], solved.residual[trusted] ** 2, len(log))
    count = np.bincount(log.fix[trusted], minlength=len(log))
    return np.where(count > 0, np.sqrt(squares / np.maximum(count, 1)), np.nan)


def _caveats(
    log: FixLog, solved: Solved, radio: Radio, settings: VerifySettings
) -> Iterator[Caveat]:
    """Discounted readings count here, since a solver may discount all that do not fit."""
    used = np.isfinite(solved.residual)
    distance = np.linalg.norm(solved.xyz[log.fix] - log.layout.xyz[log.anchor], axis=1)
    width = float(np.linalg.norm(np.ptp(log.layout.xyz, axis=0)))
    typical = min(float(np.median(distance[used])), width)
    expected = math.sqrt(radio.mean_square(typical, radio.wall_delay or 0.0))
    found = float(np.quantile(np.abs(solved.residual[used]), 0.68))
    if found > max(_NO_FIT * expected, _NO_FIT_SHARE * width):
        other = "twr" if settings.ranging == "tdoa" else "tdoa"
        raise InputError(
            f"The readings do not fit these anchors: they miss their fixes by {length(found, 2)}, "
            f"where this radio errs by {length(expected, 2)}. Check their unit (--unit), the "
            f"anchors' ids and unit (--layout-units), and whether they are --ranging {other}."
        )
    if found > _POOR_FIT * expected:
        yield Caveat("readings_fit_poorly", found=found, expected=expected)
    trusted = np.bincount(log.fix[used & ~solved.discounted], minlength=len(log))
    needed = settings.anchors_needed
    if thin := int(np.count_nonzero(np.isfinite(solved.xyz[:, 0]) & (trusted < needed))):
        yield Caveat("fixes_rest_on_too_little", fixes=thin, needed=needed)
    if mirrored := int(solved.in_a_line.sum()):
        yield Caveat("fixes_may_be_mirrored", fixes=mirrored)


def _fixes(log: FixLog, solved: Solved, residual: Floats, error: Floats) -> Iterator[Fix]:
    discounted: dict[int, list[str]] = {}
    for row in np.flatnonzero(solved.discounted).tolist():
        discounted.setdefault(int(log.fix[row]), []).append(log.layout.ids[log.anchor[row]])
    heard = np.bincount(log.fix, minlength=len(log))
    used = np.bincount(log.fix[np.isfinite(solved.residual)], minlength=len(log))
    figures = np.column_stack([solved.xyz, residual, error])
    anchors = np.where(used > 0, used, heard).tolist()
    for number, row in enumerate(np.where(np.isnan(figures), np.array(None), figures).tolist()):
        x, y, z, own_residual, own_error = row
        yield Fix(
            x=x,
            y=y,
            z=z,
            anchors=anchors[number],
            residual=own_residual,
            discounted=tuple(discounted.get(number, ())),
            error=own_error,
        )
