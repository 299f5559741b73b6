"""The cost of a fix's readings at a point, and the minimum that lies downhill of one.

    cost(p, t) = Σ ρ((measured - |p - anchor| - t) / σ) + t² / common_noise²

The offset t is free under TDoA, and is 0 for two-way ranges unless the solver knows of
`common_noise`. Positions are measured from the centre of the fix's anchors.
"""

import math
from typing import NamedTuple

from deployplan.core.arrays import Floats
from deployplan.core.jit import compiled, inlined
from deployplan.ranging.compiled.algebra import (
    TINY,
    Matrix,
    Vector,
    diagonal,
    dot,
    moved,
    plus_outer,
    scaled,
    solved,
)
from deployplan.ranging.loss_table import (
    CELLS,
    COST,
    CURVATURE,
    SLOPE,
    SQUEEZE,
    START,
    WEIGHT,
)

# The columns of a fix's `readings`. ROW is that of the loss's table.
X, Y, Z, MEASURED, INVERSE_SIGMA, ROW = range(6)

# Only a nearly flat valley takes so many.
_MAX_STEPS = 60
# A step that promises to lower the cost by less than this moves the fix by 0.01 σ.
_LEAST_PROMISE = 1e-4
# Some caution is always kept, as Newton's curvature is 0 where every reading is discounted.
_LEAST_CAUTION = 1 / 16
# A step that has been cut to less than this share of its length is given up.
_SHORTEST_STRIDE = 1e-3
# As a share of the curvature's trace. It keeps a step finite where an axis is not fixed.
_RIDGE = 1e-9
# A point is at the edge of its reach from this share of it, squared.
_AT_THE_EDGE = 0.998
# Added to a squared distance [m²], so that a position exactly at an anchor has a direction to it.
_LEAST_SQUARED_DISTANCE = 1e-18


class Fix(NamedTuple):
    """One fix to solve: its `readings`, a row each, and the `cells` of a `LossTable`."""

    readings: Floats
    cells: Floats
    # 1 for an unknown that is solved for, and 0 for one that stays 0.
    solves_height: float
    solves_offset: float
    # 1 / common_noise² [1/m²], or 0 if any offset is as likely as another.
    offset_weight: float
    # The fix is kept this near the anchors' centre [m].
    reach: float


class Parabola(NamedTuple):
    """The cost at a point, half its negative gradient, and half its Hessian less a `ridge`."""

    cost: float
    downhill: Vector
    curvature: Matrix
    ridge: Vector
    # Of the farthest anchor [m].
    distance: float


@inlined
def _cell(residual: float) -> int:
    """The inverse of `loss_table.NODES`."""
    squeezed = residual / (SQUEEZE + abs(residual))
    return min(int((squeezed + 1) * (CELLS / 2)), CELLS - 1)


@compiled
def cost_at(fix: Fix, point: Vector, enough: float) -> float:
    """The cost; or as soon as it is known to be over `enough`, any figure that is."""
    readings = fix.readings
    total = fix.offset_weight * point[3] * point[3]
    for each in range(len(readings)):
        dx = point[0] - readings[each, X]
        dy = point[1] - readings[each, Y]
        dz = point[2] - readings[each, Z]
        excess = readings[each, MEASURED] - math.sqrt(dx * dx + dy * dy + dz * dz) - point[3]
        residual = excess * readings[each, INVERSE_SIGMA]
        cell = fix.cells[int(readings[each, ROW]), _cell(residual)]
        along = residual - cell[START]
        total += cell[COST] + along * (2 * cell[SLOPE] + along * cell[CURVATURE])
        if total > enough:
            break
    return total


@compiled
def parabola_at(fix: Fix, point: Vector, caution: float) -> Parabola:
    """Its curvature goes from Newton's, at a `caution` of 0, to reweighting's at 1.

    Reweighting's step is safe but short. Newton's is exact near a minimum, but may overshoot.
    """
    readings = fix.readings
    offset = point[3]
    cost = fix.offset_weight * offset * offset
    downhill = (0.0, 0.0, 0.0, -fix.offset_weight * offset)
    curvature = diagonal((0.0, 0.0, 0.0, fix.offset_weight))
    bend = 0.0
    farthest = 0.0
    for each in range(len(readings)):
        dx = point[0] - readings[each, X]
        dy = point[1] - readings[each, Y]
        dz = point[2] - readings[each, Z]
        distance = math.sqrt(dx * dx + dy * dy + dz * dz + _LEAST_SQUARED_DISTANCE)
        inverse_sigma = readings[each, INVERSE_SIGMA]
        residual = (readings[each, MEASURED] - distance - offset) * inverse_sigma
        cell = fix.cells[int(readings[each, ROW]), _cell(residual)]
        along = residual - cell[START]
        cost += cell[COST] + along * (2 * cell[SLOPE] + along * cell[CURVATURE])

        pull = (cell[SLOPE] + along * cell[CURVATURE]) * inverse_sigma
        newton = max(cell[CURVATURE], 0.0)
        weight = (newton + caution * (cell[WEIGHT] - newton)) * inverse_sigma * inverse_sigma
        unit = 1 / distance
        direction = (dx * unit, dy * unit, dz * unit * fix.solves_height, fix.solves_offset)
        downhill = moved(downhill, direction, pull)
        curvature = plus_outer(curvature, direction, weight)
        bend -= pull * unit
        farthest = max(farthest, distance)
    # Where the directions all lie in a line or a plane, the ranges' own curvature holds the fix.
    least = _RIDGE * (curvature[0][0] + curvature[1][1] + curvature[2][2] + curvature[3][3]) + TINY
    across = max(bend, 0.0) + least
    return Parabola(cost, downhill, curvature, (across, across, across, least), farthest)


@inlined
def within_reach(fix: Fix, point: Vector) -> Vector:
    """The point, drawn in to the edge of the reach if it lies beyond.

    The offset takes up the change in the ranges.
    """
    radius = math.sqrt(point[0] ** 2 + point[1] ** 2 + point[2] ** 2)
    if radius <= fix.reach:
        return point
    x, y, z, _ = scaled(point, fix.reach / radius)
    return (x, y, z, point[3] + (radius - fix.reach) * fix.solves_offset)


@inlined
def _step_from(fix: Fix, point: Vector, here: Parabola) -> Vector:
    step = solved(here.curvature, here.ridge, here.downhill)
    outward = scaled((point[0], point[1], point[2], 0.0), 1 / fix.reach)
    if dot(outward, outward) > _AT_THE_EDGE and dot(step, outward) > 0:
        # Of the steps that run along the edge of the reach, the best.
        yielding = solved(here.curvature, here.ridge, outward)
        step = moved(step, yielding, -dot(step, outward) / dot(yielding, outward))
    # Far beyond the anchors' own distance the linear model says nothing.
    length = math.sqrt(step[0] ** 2 + step[1] ** 2 + step[2] ** 2)
    return scaled(step, min(1.0, here.distance / (length + TINY)))


@compiled
def descend(fix: Fix, start: Vector) -> tuple[Vector, float]:
    """The minimum nearest to `start`, and its cost. A step that fails is tried again shorter."""
    point = within_reach(fix, start)
    caution = 1.0
    here = parabola_at(fix, point, caution)
    step = _step_from(fix, point, here)
    stride = 1.0
    for _ in range(_MAX_STEPS):
        if dot(step, here.downhill) < _LEAST_PROMISE * caution or stride < _SHORTEST_STRIDE:
            break
        trial = within_reach(fix, moved(point, step, stride))
        # A step that had to be cut short was too bold, so the next is a safe one.
        trial_caution = caution / 4 if stride == 1 else 1.0
        there = parabola_at(fix, trial, max(trial_caution, _LEAST_CAUTION))
        if there.cost < here.cost:
            point = trial
            here = there
            caution = max(trial_caution, _LEAST_CAUTION)
            step = _step_from(fix, point, here)
            stride = 1.0
        else:
            stride /= 4
    return point, here.cost
