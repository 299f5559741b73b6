"""A smooth stand-in for "this point is served", which gives the search a slope to follow.

`sums` defines J, M and c. Lengths are in units of the point's accuracy.
"""

import math
from typing import NamedTuple

from deployplan.core.jit import inlined, single
from deployplan.placement.compiled.arithmetic import (
    Matrix,
    Triple,
    bilinear,
    clipped,
    exp2,
    plus,
    plus_outer,
    times,
)
from deployplan.placement.compiled.sums import TINY, Features, Parameters, Sums

# J's diagonal gains this share of itself, so that single precision can always invert it. The share
# is of at least `_LEAST_INFORMATION`, for a point that hears nothing.
_RIDGE = 1e-5
_LEAST_INFORMATION = 10
# A mean square is kept below this, so that its own square does not overflow.
_MAX_MEAN_SQUARE = 1e12
# The step rises from 0 to 1 between mean squares of 1 ± 1 / (this · sharpness).
_STEP_SLOPE = 0.6
# exp(-x / 2) is 2^(this · x).
_MINUS_HALF_LOG2_E = -0.7213475
# A fix with less variance than this, or a mirror image with more misfit, is as good as certain.
_LEAST_VARIANCE = 0.01
_MAX_MISFIT = 100


class Assessment(NamedTuple):
    """How well one point is served."""

    # What the search maximises: a smooth step at the target, or where fixes are judged the chance
    # of a hit; and the shaping times the partial score.
    score: float
    miss_chance: float
    # Rises from 0 to 1 with each anchor heard and as the error falls, even while the point misses.
    partial_score: float
    # 1 if the error bound misses the accuracy, and 0 if it does not.
    bound_misses: float


@inlined
def assess(
    features: Features, parameters: Parameters, sums: Sums, vertical_scale: float
) -> Assessment:
    zero = single(0)
    half = single(0.5)
    one = single(1)
    heard, _, low_anchors = sums.totals
    needed = parameters.anchors_needed
    (xx, xy, yy), zz = _mean_square(features, sums)
    horizontal = abs(xx) + abs(yy)
    vertical = abs(zz) * vertical_scale
    worst = horizontal
    extra_needed = zero
    if features.solves_height is not None:
        worst = max(horizontal, vertical)
        # Unless all the anchors are above the tags, one more must rule out the mirror image.
        extra_needed = min(low_anchors, one)
    has_fix = one if heard > needed + extra_needed - half else zero
    partial_score = min(heard, needed) * (half / needed) + half / (one + worst)
    bound_misses = one - (has_fix if worst <= one else zero)

    if features.judges_fixes is None:
        served = has_fix * _smooth_step(single(_STEP_SLOPE) * parameters.sharpness * (one - worst))
        score = served + parameters.shaping * partial_score
        return Assessment(score, bound_misses, partial_score, bound_misses)

    # The larger eigenvalue of the mean square in the plane.
    major = half * horizontal + math.sqrt(single(0.25) * (xx - yy) * (xx - yy) + xy * xy)
    tail = parameters.tail_factor
    hit = has_fix * _chance_of_hit(tail * major, tail * (horizontal - major))
    hit *= one - _chance_of_mirror(parameters, sums)
    if features.solves_height is not None:
        hit *= _chance_of_hit(tail * vertical, zero)
    score = hit + parameters.shaping * partial_score
    return Assessment(score, one - hit, partial_score, bound_misses)


@inlined
def _smooth_step(x: float) -> float:
    """The cubic that rises from 0 at -1 to 1 at 1, and is level at both."""
    x = clipped(x, single(-1), single(1))
    return single(0.5) + x * (single(0.75) - single(0.25) * x * x)


@inlined
def _mean_square(features: Features, sums: Sums) -> tuple[Triple, float]:
    """The xx, xy and yy, and the zz, of J⁻¹; or if links are biased, of J⁻¹ (M + c cᵀ) J⁻¹."""
    # Taking each link's direction from their weighted mean eliminates the clock offset.
    mean_direction = times(sums.clock, single(1) / (abs(sums.totals[1]) + single(TINY)))
    information = plus_outer(
        (sums.plane, sums.height), times(mean_direction, single(-1)), sums.clock
    )
    row_x, row_y, row_z = _inverse(_with_ridge(features, information, sums))
    if features.biased is None:
        return (row_x[0], row_x[1], row_y[1]), row_z[2]

    moments = _moments(sums, mean_direction)
    # The moments are at least J, which rounding must not undo.
    xx = max(bilinear(row_x, moments, row_x), abs(row_x[0]))
    yy = max(bilinear(row_y, moments, row_y), abs(row_y[1]))
    zz = max(bilinear(row_z, moments, row_z), abs(row_z[2]))
    limit = single(_MAX_MEAN_SQUARE)
    xy = clipped(bilinear(row_x, moments, row_y), -limit, limit)
    return (min(xx, limit), xy, min(yy, limit)), zz


@inlined
def _with_ridge(features: Features, information: Matrix, sums: Sums) -> Matrix:
    """A matrix that can be inverted. A height that is not solved for is left out of it."""
    (xx, xy, yy), (xz, yz, zz) = information
    least = single(_LEAST_INFORMATION)
    ridge = single(_RIDGE) * (sums.plane[0] + sums.plane[2] + least)
    plane = (xx + ridge, xy, yy + ridge)
    if features.solves_height is None:
        return plane, (single(0), single(0), single(1))
    # Height is far less well known than the plane, whose ridge would pass for knowledge of it.
    return plane, (xz, yz, zz + single(_RIDGE) * (sums.height[2] + least))


@inlined
def _inverse(matrix: Matrix) -> tuple[Triple, Triple, Triple]:
    """Its three rows, by cofactors."""
    (xx, xy, yy), (xz, yz, zz) = matrix
    cofactors = (yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy)
    determinant = xx * cofactors[0] + xy * cofactors[1] + xz * cofactors[2]
    scale = single(1) / max(determinant, single(TINY))
    row_x = times(cofactors, scale)
    row_y = times((cofactors[1], xx * zz - xz * xz, xy * xz - xx * yz), scale)
    row_z = (row_x[2], row_y[2], (xx * yy - xy * xy) * scale)
    return row_x, row_y, row_z


@inlined
def _moments(sums: Sums, mean_direction: Triple) -> Matrix:
    """M + c cᵀ, with the clock offset eliminated."""
    clock_noise, clock_bias, _ = sums.noise_totals
    bias = plus(sums.bias, times(mean_direction, -clock_bias))
    moments = plus_outer((sums.noise_plane, sums.noise_height), bias, bias)
    cross = plus(
        times(mean_direction, single(0.5) * clock_noise), times(sums.noise_clock, single(-1))
    )
    return plus_outer(plus_outer(moments, mean_direction, cross), cross, mean_direction)


@inlined
def _chance_of_hit(major: float, minor: float) -> float:
    """Of a Gaussian fix with these variances along its axes, v₁ ≥ v₂.

        P(miss) ≈ exp(-1 / 2v₁) / √(1 + 1.75 (1 - v₂ / v₁) / v₁)

    This is a fit: exact for a circle, and close for a line.
    """
    one = single(1)
    precision = one / max(major, single(_LEAST_VARIANCE))
    flatness = single(1.75) * precision * abs(one - minor * precision)
    return one - exp2(single(_MINUS_HALF_LOG2_E) * precision) / math.sqrt(one + flatness)


@inlined
def _chance_of_mirror(parameters: Parameters, sums: Sums) -> float:
    """That a fix lands on the far side of the line that best fits the anchors.

    Reflecting a tag h from that line changes a range d by 2·h·(the anchor's offset from it) / d.
    With s² a quarter of the sum of those changes' squares, each over its variance, the mirror
    image fits better with the chance Q(s) ≈ exp(-s² / 2) / √(4 + 7s²).
    """
    half = single(0.5)
    four = single(4)
    tiny = single(TINY)
    # The anchors' weighted mean, from the tag, and their scatter about it.
    sum_x, sum_y, total = sums.centroid
    weight = abs(total) + tiny
    x = sum_x / weight
    y = sum_y / weight
    xx = sums.plane[0] - x * sum_x
    xy = sums.plane[1] - x * sum_y
    yy = sums.plane[2] - y * sum_y
    eigenvalue_gap = math.sqrt((xx - yy) * (xx - yy) + four * xy * xy + tiny)
    # The scatter across the line, and h².
    scatter = half * max(xx + yy - eigenvalue_gap, single(0))
    along_less_across = ((xx - yy) * (x * x - y * y) + four * xy * x * y) / eigenvalue_gap
    squared_offset = half * abs(x * x + y * y - along_less_across)
    # A tag near the line has one broad minimum, not two.
    distinct = weight * squared_offset / (weight * squared_offset + four * scatter + tiny)
    misfit = min(squared_offset * scatter * parameters.mirror_scale, single(_MAX_MISFIT))
    chance = exp2(single(_MINUS_HALF_LOG2_E) * misfit) / math.sqrt(four + single(7) * misfit)
    return distinct * chance
