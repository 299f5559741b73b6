"""Solving a log's fixes by the routine that plans simulate."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.links import MIN_DISTANCE
from deployplan.ranging.radio import Radio
from deployplan.ranging.readings import Readings
from deployplan.ranging.solver import explained_fit
from deployplan.scenario.site_settings import SiteSettings
from deployplan.survey.fix_log import FixLog

# Readings solved at once: memory against the overhead of each batch.
_READINGS_PER_BATCH = 200_000
# Anchors lie in a line if their RMS distance from it is under this many σ of a reading.
_IN_A_LINE = 2.0


class Solved(NamedTuple):
    """Each fix's position, and whether its anchors are `in_a_line`; then, for each reading, what
    is left of it [m], and whether it was `discounted`. What was not solved or used is NaN.
    """

    xyz: Floats
    in_a_line: Bools
    residual: Floats
    discounted: Bools


def solve(log: FixLog, radio: Radio, settings: SiteSettings) -> Solved:
    solved = Solved(
        xyz=np.full((len(log), 3), np.nan),
        in_a_line=np.zeros(len(log), dtype=bool),
        residual=np.full(len(log.fix), np.nan),
        discounted=np.zeros(len(log.fix), dtype=bool),
    )
    solver = settings.solver_model
    ties = np.random.default_rng([settings.seed, 1])
    for rows in _batches(log, settings):
        fixes = log.fix[rows[0]]
        lowest, highest = log.heights[fixes].T
        # Far from the origin, as in a map's coordinates, squares would lose their digits.
        origin = np.array([*log.layout.xyz[log.anchor[rows[0]], :2].T, lowest])
        readings = _readings(log, rows, origin, radio, settings.ranging == "tdoa")
        limits = (np.zeros(len(fixes)), highest - lowest) if settings.dimensions == 3 else None
        position, residual, discounted = explained_fit(readings, solver, limits, ties)

        origin[: len(position)] += position
        solved.xyz[fixes] = origin.T
        solved.in_a_line[fixes] = _in_a_line(readings)
        solved.residual[rows] = residual
        solved.discounted[rows] = discounted
    return solved


def _batches(log: FixLog, settings: SiteSettings) -> Iterator[Ints]:
    """The readings that fixes use, with a column for each fix and the shortest in the first row."""
    order = np.lexsort((log.measured, log.fix))
    heard = np.bincount(log.fix, minlength=len(log))
    first = np.cumsum(heard) - heard
    used = np.minimum(heard, settings.anchors_per_fix or heard)
    for count in np.unique(used[used >= settings.anchors_needed]).tolist():
        firsts = first[used == count]
        for some in np.array_split(firsts, math.ceil(count * len(firsts) / _READINGS_PER_BATCH)):
            yield order[some + np.arange(count)[:, np.newaxis]]


def _readings(log: FixLog, rows: Ints, origin: Floats, radio: Radio, tdoa: bool) -> Readings:
    """Each is weighted by the noise at about its length, as the true one is not known."""
    x, y, z = log.layout.xyz[log.anchor[rows]].transpose(2, 0, 1) - origin[:, np.newaxis]
    measured = log.measured[rows]
    if tdoa:
        measured = measured - measured[0]
    readings = Readings(x, y, z, measured, np.ones(rows.shape), tdoa, radio)
    nearest = max(MIN_DISTANCE, float(np.median(readings.ranges)) / 100)
    variance = radio.variance(np.maximum(readings.ranges, nearest))
    return dataclasses.replace(readings, weight=1 / variance)


def _in_a_line(readings: Readings) -> Bools:
    """Seen from above. The mirror image of such a fix fits as well as it does."""
    x = readings.x - readings.x.mean(axis=0)
    y = readings.y - readings.y.mean(axis=0)
    xx = (x * x).mean(axis=0)
    yy = (y * y).mean(axis=0)
    across = (xx + yy) / 2 - np.hypot((xx - yy) / 2, (x * y).mean(axis=0))
    return np.asarray(across * readings.weight.mean(axis=0) < _IN_A_LINE**2)
