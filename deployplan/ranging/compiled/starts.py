"""Where a descent may start: points at which a few readings agree exactly, and mirror images.

A reading m from an anchor at a fits the position p and the offset t if |p - a|² - (m - t)² = 0.
The difference of two such equations is linear. So as many readings as there are unknowns leave a
line, which meets the first equation twice (Bancroft, 1985). For two-way ranges in the plane,
those two points are where two circles cross.
"""

import math

from deployplan.core.arrays import Floats, Ints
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
    squared_gap,
)
from deployplan.ranging.compiled.descent import MEASURED, Fix, X, Y, Z, within_reach

# Points that would coincide are put this share of the anchors' distance to either side. Between
# two mirror images the cost has a saddle, which a descent would not leave.
_LEAST_APART = 0.01
# Rounds of inverse iteration for the normal of the anchors' plane. A start needs it only roughly.
_NORMAL_ROUNDS = 4
_NORMAL_RIDGE = 1e-6
# A direction that lies along no axis and no diagonal, so that no layout is square to it.
_ASKEW = (0.5403, 0.8415, 0.7183, 0.3927)


@inlined
def _unknowns_of(fix: Fix, reading: int) -> tuple[Vector, float]:
    """The anchor and its reading as far as they bear on the unknowns, and what is left over [m²].

    With those as a and k, the reading fits q if (q - a)² + k = 0, where the square of a vector
    counts its offset negatively.
    """
    x, y, z, measured = (
        fix.readings[reading, X],
        fix.readings[reading, Y],
        fix.readings[reading, Z],
        fix.readings[reading, MEASURED],
    )
    free_offset = _free_offset(fix)
    left = z * z * (1 - fix.solves_height) - measured * measured * (1 - free_offset)
    return (x, y, z * fix.solves_height, measured * free_offset), left


@inlined
def _free_offset(fix: Fix) -> float:
    return fix.solves_offset if fix.offset_weight == 0 else 0.0


@inlined
def _flipped(vector: Vector) -> Vector:
    """With its offset negated, so that a plain product with it counts offsets negatively."""
    return (vector[0], vector[1], vector[2], -vector[3])


@inlined
def _rejected(vector: Vector, basis: Matrix) -> Vector:
    """The part of `vector` that is square to all the rows of `basis`, which are unit or 0."""
    for row in basis:
        vector = moved(vector, row, -dot(vector, row))
    return vector


@compiled
def crossings(fix: Fix, chosen: Ints) -> tuple[Vector, Vector]:
    """The two points that fit the `chosen` readings, or that come nearest to it."""
    origin, left = _unknowns_of(fix, chosen[0])
    # Gram-Schmidt on the linear equations gives a point on their line, measured from `origin`.
    basis = diagonal((0.0, 0.0, 0.0, 0.0))
    point = (0.0, 0.0, 0.0, 0.0)
    size = 0.0
    for other in chosen[1:]:
        anchor, own_left = _unknowns_of(fix, other)
        apart = moved(anchor, origin, -1.0)
        normal = _flipped(apart)
        value = (dot(apart, normal) + own_left - left) / 2
        fresh = _rejected(normal, basis)
        length = math.sqrt(dot(fresh, fresh))
        size = max(size, math.sqrt(dot(apart, apart)))
        if length > 1e-9 * size:
            unit = scaled(fresh, 1 / length)
            point = moved(point, unit, (value - dot(normal, point)) / length)
            basis = (unit, basis[0], basis[1], basis[2])

    x, y, z, t = _ASKEW
    line = _rejected((x, y, z * fix.solves_height, t * _free_offset(fix)), basis)
    line = scaled(line, 1 / (math.sqrt(dot(line, line)) + TINY))
    # Along the line the first equation is a s² + 2 b s + c = 0.
    a = dot(line, _flipped(line))
    a = a if abs(a) > 1e-9 else 1e-9
    middle = -dot(point, _flipped(line)) / a
    squared_half_gap = middle * middle - (dot(point, _flipped(point)) + left) / a
    half_gap = math.sqrt(max(squared_half_gap, (_LEAST_APART * size) ** 2))
    if squared_half_gap < 0 and not _free_offset(fix):
        # Circles that do not cross leave a point that may be far from all. Trust the shortest.
        point = scaled(point, math.sqrt(max(-left, 0.0) / (dot(point, point) + TINY)))
    point = moved(point, origin, 1.0)
    one = moved(point, line, middle - half_gap)
    other = moved(point, line, middle + half_gap)
    if _free_offset(fix):
        return _with_true_ranges(fix, chosen, one), _with_true_ranges(fix, chosen, other)
    return one, other


@compiled
def _with_true_ranges(fix: Fix, chosen: Ints, root: Vector) -> Vector:
    """A TDoA start within reach, with the offset that fits the `chosen` readings there.

    Squaring lets in a root whose ranges are negative. It has gone out past infinity and come back
    from the other side, so the readings point to the edge of the reach, opposite it.
    """
    position = (root[0], root[1], root[2], 0.0)
    if root[3] > fix.readings[chosen[-1], MEASURED]:
        position = scaled(position, -fix.reach / (math.sqrt(dot(position, position)) + TINY))
    x, y, z, _ = within_reach(fix, position)
    excess = 0.0
    for each in chosen:
        anchor = (fix.readings[each, X], fix.readings[each, Y], fix.readings[each, Z], 0.0)
        excess += fix.readings[each, MEASURED] - math.sqrt(squared_gap((x, y, z, 0.0), anchor))
    return (x, y, z, excess / len(chosen))


@compiled
def anchors_normal(fix: Fix) -> Vector:
    """The unit normal of the line, or the plane, that the anchors lie nearest to."""
    readings: Floats = fix.readings
    scatter = diagonal((0.0, 0.0, 0.0, 0.0))
    for each in range(len(readings)):
        arm = (readings[each, X], readings[each, Y], readings[each, Z] * fix.solves_height, 0.0)
        scatter = plus_outer(scatter, arm, 1.0)
    ridge = _NORMAL_RIDGE * (scatter[0][0] + scatter[1][1] + scatter[2][2]) + 1e-30
    normal = (_ASKEW[0], _ASKEW[1], _ASKEW[2] * fix.solves_height, 0.0)
    for _ in range(_NORMAL_ROUNDS):
        normal = solved(scatter, (ridge, ridge, ridge, 1.0), normal)
        normal = scaled(normal, 1 / (math.sqrt(dot(normal, normal)) + TINY))
    return normal


@inlined
def mirror_image(point: Vector, normal: Vector) -> Vector:
    return moved(point, normal, -2 * dot(point, normal))
