"""The position solvers for tags that do not know their height. Positions have rows x, y and z."""

import dataclasses

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ranging.solver import TIE, Readings, column_dot, huber_shares, refine
from deployplan.ranging.solvers import LEAST_SQUARES
from deployplan.ranging.spatial import inverse, products, times

# The lowest and the highest that each tag expects to be, measured as the anchors' z are.
Limits = tuple[Floats, Floats]


def best_spatial_fit(ranges: Readings, limits: Limits, rng: np.random.Generator) -> Floats:
    """The best fit found from starts on both sides of the anchors' plane.

    The limits do not move a fix. They only choose between minima: one that lies h beyond them, and
    whose height has the standard deviation s, counts (h / s)² more.
    """
    count = ranges.x.shape[1]
    best, lowest = np.zeros((3, count)), np.full(count, np.inf)
    for number, start in enumerate(_starts(ranges, rng)):
        # Past the first two, a start is for the tags whose best fit is no better than is usual.
        tags = np.flatnonzero(lowest > (len(ranges.x) - 2 if number > 1 else -1))
        some, start = ranges.columns(tags), start[:, tags]
        if some.robust and some.tdoa:
            # From far off, the robust steps under an unknown offset can stall.
            start = refine(dataclasses.replace(some, solver=LEAST_SQUARES), start, _newton)[0]
        position, cost = refine(some, start, _newton)
        beyond = position[2] - position[2].clip(limits[0][tags], limits[1][tags])
        cost = cost + beyond**2 / np.maximum(_linearise(some, position)[1][5], 1e-12)
        better = cost < lowest[tags] - TIE
        best[:, tags[better]], lowest[tags[better]] = position[:, better], cost[better]
    return best


def nearest_spatial_fit(ranges: Readings) -> Floats:
    """The minimum beside the origin."""
    return np.asarray(refine(ranges, np.zeros((3, ranges.x.shape[1])), _newton)[0])


def _newton(ranges: Readings, position: Floats) -> tuple[Floats, Floats, Floats]:
    cost, covariance, downhill, farthest = _linearise(ranges, position)
    step = times(covariance, downhill)
    step /= np.maximum(1, np.sqrt((step * step).sum(axis=0)) / (farthest + 1e-9))
    return cost, step, (step * downhill).sum(axis=0)


def _linearise(ranges: Readings, position: Floats) -> tuple[Floats, list[Floats], Floats, Floats]:
    """The chi-square, its inverse curvature, its downhill, and the last anchor's distance."""
    unit = [position[0] - ranges.x, position[1] - ranges.y, position[2] - ranges.z]
    distance = np.sqrt(unit[0] * unit[0] + unit[1] * unit[1] + unit[2] * unit[2] + 1e-18)
    for axis in unit:
        axis /= distance
    residual, weight, share = ranges.measured - distance, ranges.weight, None
    if ranges.robust:
        share = huber_shares(ranges, residual)
        weight = weight * share
    if ranges.tdoa:
        total = weight.sum(axis=0)
        for values in (*unit, residual):
            values -= column_dot(weight, values) / total
    weighted, pull = [weight * axis for axis in unit], weight * residual
    curvature = products(weighted, unit)
    # In the anchors' plane only the ranges' own curvature holds the height, so it is counted.
    bend = np.maximum(-(pull / distance).sum(axis=0), 0)
    trace = curvature[0] + curvature[2] + curvature[5]
    covariance = inverse(*curvature, ridge=bend + 1e-7 * trace + 1e-18)
    cost = column_dot(pull if share is None else pull * (2 - share), residual)
    return cost, covariance, np.array([column_dot(a, residual) for a in weighted]), distance[-1]


def _starts(ranges: Readings, rng: np.random.Generator) -> list[Floats]:
    """Closed-form guesses from the squared ranges, which are linear in the position."""
    share = ranges.weight / ranges.weight.sum(axis=0)
    centre = np.array([column_dot(share, axis) for axis in (ranges.x, ranges.y, ranges.z)])
    arms = [ranges.x - centre[0], ranges.y - centre[1], ranges.z - centre[2]]
    weighted = [share * arm for arm in arms]
    scatter = products(weighted, arms)
    size = scatter[0] + scatter[2] + scatter[5] + 1e-12
    # Repeated multiplication by the inverse leaves the direction in which they scatter least.
    whole, normal = inverse(*scatter, ridge=1e-6 * size), rng.standard_normal(centre.shape)
    for _ in range(4):
        normal = times(whole, normal)
        normal /= np.sqrt((normal * normal).sum(axis=0)) + 1e-300
    measured = ranges.measured - (column_dot(share, ranges.measured) if ranges.tdoa else 0)
    known = measured**2 - arms[0] ** 2 - arms[1] ** 2 - arms[2] ** 2
    squared = column_dot(share, known)

    def regress(values: Floats) -> Floats:
        found = times(whole, [column_dot(arm, values) for arm in weighted])
        return np.asarray(found - normal * (found * normal).sum(axis=0))

    along = regress(-known / 2)
    if ranges.tdoa:
        # The offset is guessed as though the tag were in the plane.
        slope = regress(measured)
        along = along + slope * _offset(along, slope, squared, size)
        aside = normal * np.sqrt(size) / 3
        return [centre + along + aside, centre + along - aside, centre + aside, centre - aside]
    across = np.sqrt(np.maximum(squared - (along * along).sum(axis=0), 1e-3 * size))
    return [centre + along + side * across * normal for side in (1, -1)]


def _offset(base: Floats, slope: Floats, known: Floats, size: Floats) -> Floats:
    """The larger of Bancroft's roots, which is the tag's mean distance from the anchors."""
    a = (slope * slope).sum(axis=0) - 1
    a = np.where(np.abs(a) < 1e-9, 1e-9, a)
    half_b = (base * slope).sum(axis=0)
    root = np.sqrt(np.maximum(half_b**2 - a * ((base * base).sum(axis=0) - known), 0))
    return np.asarray(
        np.maximum((root - half_b) / a, (-root - half_b) / a).clip(0, 100 * size**0.5)
    )
