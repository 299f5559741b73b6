"""Least-squares fixes by Gauss-Newton, for many tags at once and with no compiler.

Positions have a column for each tag, and rows x and y, or x, y and z for tags that solve for their
height. `solver.py` says when this short cut is enough.
"""

from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ranging.readings import HeightLimits, Readings
from deployplan.ranging.starts import planar_starts, spatial_starts
from deployplan.ranging.symmetric import (
    Symmetric2,
    Symmetric3,
    column_dot,
    outer_sums,
    weighted_sums,
)

# Only a nearly flat valley takes so many; more would slow every batch for those few fixes.
_MAX_STEPS = 60
# A step that promises to lower the cost by less than this moves the fix by 0.01 σ.
_LEAST_PROMISE = 1e-4
# A step that did lower it by less than this has stalled, whatever the next one promises.
_LEAST_GAIN = 1e-6
# Two minima whose costs differ by less are equally good, and the first is kept.
_TIE = 1e-3
# Ridges, as shares of the curvature's trace, that keep a step finite where an axis is not fixed.
_PLANAR_RIDGE = 1e-9
_SPATIAL_RIDGE = 1e-7
# Added to a squared distance [m²], so that a position exactly at an anchor has a direction to it.
_LEAST_SQUARED_DISTANCE = 1e-18


class Minimum(NamedTuple):
    """Each tag's position [m], and the cost of its readings there."""

    position: Floats
    cost: Floats


def best_fit(readings: Readings, limits: HeightLimits | None, rng: np.random.Generator) -> Minimum:
    """The lowest minimum found from starts on both sides of the anchors. Chance settles a tie.

    Tags solve for their height if they have `limits` to it, and otherwise know it.
    """
    if limits is None:
        return _best_in_plane(readings, rng)
    return _best_in_space(readings, limits, rng)


def minimise(readings: Readings, start: Floats) -> Minimum:
    """The minimum nearest to `start` of

        cost(p) = Σ ((measured - |p - anchor| - offset) / σ)²

    The offset is 0 for two-way ranges, and under TDoA the one that costs least at p. A step that
    raises the cost is tried again at a quarter of its length.
    """
    found = Minimum(np.empty_like(start), np.empty(readings.tag_count))
    # The tags that have not yet arrived. The arrays below have a column for each of them.
    moving = np.arange(readings.tag_count)
    position = start
    cost, step, _ = _propose_step(readings, position)
    stride = np.ones(readings.tag_count)
    for _ in range(_MAX_STEPS):
        trial = position + stride * step
        trial_cost, next_step, promise = _propose_step(readings, trial)
        gain = cost - trial_cost
        better = gain >= 0
        position = np.where(better, trial, position)
        cost = np.where(better, trial_cost, cost)
        step = np.where(better, next_step, step)
        stride = np.where(better, np.minimum(1, 2 * stride), stride / 4)

        arrived = better & ((promise < _LEAST_PROMISE) | (gain < _LEAST_GAIN))
        (rest,) = (~arrived).nonzero()
        if not len(rest):
            break
        if len(rest) < len(moving):
            found.position[:, moving] = position
            found.cost[moving] = cost
            moving = moving[rest]
            position = position.take(rest, axis=1)
            cost = cost[rest]
            step = step.take(rest, axis=1)
            stride = stride[rest]
            readings = readings.columns(rest)
    found.position[:, moving] = position
    found.cost[moving] = cost
    return found


def _best_in_plane(readings: Readings, rng: np.random.Generator) -> Minimum:
    first, *others = planar_starts(readings, rng)
    best, lowest = minimise(readings, first)
    for start in others:
        position, cost = minimise(readings, start)
        better = cost < lowest - _TIE
        best = np.where(better, position, best)
        lowest = np.where(better, cost, lowest)
    return Minimum(best, lowest)


def _best_in_space(readings: Readings, limits: HeightLimits, rng: np.random.Generator) -> Minimum:
    """The limits do not move a fix. They only choose between minima."""
    low, high = limits
    best = np.zeros((3, readings.tag_count))
    lowest = np.full(readings.tag_count, np.inf)
    usual_cost = readings.anchor_count - 2
    tags = np.arange(readings.tag_count)
    for number, every_start in enumerate(spatial_starts(readings, rng)):
        # Past the first two, a start is only for the tags that still fit worse than is usual.
        if number >= 2:
            tags = np.flatnonzero(lowest > usual_cost)
        some = readings.columns(tags)
        position, cost = minimise(some, every_start[:, tags])
        cost += _height_penalty(some, position, (low[tags], high[tags]))
        better = cost < lowest[tags] - _TIE
        best[:, tags[better]] = position[:, better]
        lowest[tags[better]] = cost[better]
    return Minimum(best, lowest)


def _height_penalty(readings: Readings, position: Floats, limits: HeightLimits) -> Floats:
    """(h / s)², for a fix that lies h beyond its limits and whose height has the deviation s."""
    beyond = position[2] - position[2].clip(*limits)
    variance = _spatial_covariance(_linearise(readings, position)).zz
    return np.asarray(beyond**2 / np.maximum(variance, 1e-12))


class _Linearised(NamedTuple):
    """The cost at some positions, and the parabola that Gauss-Newton puts in its place.

    `downhill` is half the negative gradient, and `curvature` the entries of half the Hessian.
    `pull` (residual / σ²) and `distance` are those of each reading.
    """

    cost: Floats
    downhill: Floats
    curvature: list[Floats]
    pull: Floats
    distance: Floats


def _propose_step(readings: Readings, position: Floats) -> tuple[Floats, Floats, Floats]:
    """The cost here, the step to take, and the fall in cost that the step promises."""
    here = _linearise(readings, position)
    if len(position) == 2:
        xx, xy, yy = here.curvature
        # It would hold back a TDoA fix in the long valley that leads away from the anchors.
        bend = 0.0 if readings.tdoa else _bend(here)
        step = Symmetric2(xx + bend, xy, yy + bend).solve(here.downhill, _PLANAR_RIDGE)
    else:
        step = _spatial_covariance(here).times(here.downhill)
    # Far beyond the anchors' own distance the linear model says nothing.
    length = np.sqrt(column_dot(step, step))
    step /= np.maximum(1, length / (here.distance[-1] + 1e-9))
    return here.cost, step, column_dot(step, here.downhill)


def _linearise(readings: Readings, position: Floats) -> _Linearised:
    weight = readings.weight
    distance, directions = _from_anchors(readings, position)
    residual = readings.measured - distance
    if readings.tdoa:
        residual -= readings.mean(residual)
        # The offset takes up whatever part of a move lengthens all the ranges alike.
        mean_direction = weighted_sums(directions, weight) / weight.sum(axis=0)
        directions -= mean_direction[:, None]
    pull = weight * residual
    return _Linearised(
        cost=column_dot(pull, residual),
        downhill=weighted_sums(directions, pull),
        curvature=outer_sums(weight * directions, directions),
        pull=pull,
        distance=distance,
    )


def _from_anchors(readings: Readings, position: Floats) -> tuple[Floats, Floats]:
    """The distance from each anchor, and the unit vector from it along each unknown axis."""
    directions = np.empty((len(position), *readings.x.shape))
    for axis, anchors in enumerate((readings.x, readings.y, readings.z)[: len(position)]):
        np.subtract(position[axis], anchors, out=directions[axis])
    squared = np.einsum("kij,kij->ij", directions, directions)
    if len(position) == 2:
        squared += readings.z * readings.z
    distance = np.sqrt(squared + _LEAST_SQUARED_DISTANCE)
    directions /= distance
    return distance, directions


def _spatial_covariance(here: _Linearised) -> Symmetric3:
    """The inverse of the curvature [m²]."""
    curvature = Symmetric3._make(here.curvature)
    return curvature.inverse(_bend(here) + _SPATIAL_RIDGE * curvature.trace + 1e-18)


def _bend(here: _Linearised) -> Floats:
    """The ranges' own curvature. Nothing else holds a fix across its anchors' line, or plane."""
    return np.asarray(np.maximum(-(here.pull / here.distance).sum(axis=0), 0))
