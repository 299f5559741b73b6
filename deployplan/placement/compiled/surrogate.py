"""A smooth stand-in for "this point is served", which gives the search a slope to follow.

The mathematics is that of `ranging.information`, for one point in single precision. Information
is in units of 1 / accuracy², so that a point's mean squared error is 1 at the target. It is
written for x, y, z and a clock; what a `Kind` of job lacks is zero, and is compiled away.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from deployplan.placement.compiled.jit import LANES, Singles, inlined, single

Triple = tuple[float, float, float]
# A symmetric matrix, as (xx, xy, yy) and (xz, yz, zz).
Matrix = tuple[Triple, Triple]
# Triples, in this order: J's plane; the count, J's clock-clock and the count of low anchors; J's
# clock border; the sums that locate a mirror image; J's height; then M's plane, c, M's clock-clock
# with c's clock, M's clock border and M's height.
Sums = tuple[Triple, ...]

# Information is kept below this, and given a ridge, so that single precision does not cancel.
_MAX_INFORMATION, _MAX_OFFSET = 1e3, 100.0
_RIDGE, _TINY = 1e-5, 1e-12


class Kind(NamedTuple):
    """Each is True or None. Those are different types, so each kind gets code of its own."""

    tdoa: bool | None
    biased: bool | None
    by_error: bool | None
    height: bool | None
    # The path loss exponent is not 2.
    curved: bool | None
    capped: bool | None

    @property
    def triples(self) -> int:
        """How many of the `Sums` need room."""
        return 10 if self.biased else 5 if self.height else 4 if self.by_error else 3

    @property
    def cost(self) -> float:
        """The work of one link, against that of the plainest kind."""
        extras = (self.tdoa, 0.3), (self.biased, 0.6), (self.by_error, 1.0), (self.height, 0.3)
        return 1 + sum(extra for trait, extra in extras if trait)


class Law(NamedTuple):
    """The radio and the target, in single precision.

    `sharpness` is the slope of the score at the target, and `shaping` rewards getting nearer it.
    """

    floor_variance: float
    variance_at_1m: float
    half_exponent: float
    range_bias: float
    obstruction_delay: float
    clutter_delay: float
    delay_step: float
    # The share of what obstructions add to the mean squared error that the solver keeps.
    excess: float
    availability: float
    needed: float
    highest_tag: float
    mirror_scale: float
    sharpness: float
    shaping: float


@inlined
def terms(
    kind: Kind, law: Law, link: Triple, height: float, code: float, scale: float, count: float
) -> Sums:
    """What `count` links to an anchor at `height` add. `scale` is the squared accuracy."""
    zero, one, (x, y, z) = single(0), single(1), link
    low = count if (kind.height is not None) & (height <= law.highest_tag) else zero
    squared = x * x + y * y + z * z + single(_TINY)
    growth = exp2(law.half_exponent * _log2(squared)) if kind.curved is not None else squared
    variance = law.floor_variance + law.variance_at_1m * growth
    variance = max(variance, scale * single(1 / _MAX_INFORMATION))
    weight, distance = count * scale / (variance * squared), math.sqrt(squared)
    z = z if kind.height is not None else zero
    plane, upright = _times((x * x, x * y, y * y), weight), _times((x, y, z), z * weight)
    border, clock = _times((x, y, z), weight * distance), weight * squared
    mirror = _times((x, y, one), weight)
    delay = law.clutter_delay * distance + law.delay_step * (code - one)
    spread = min(
        one + law.excess * single(2) * law.obstruction_delay * delay / variance, single(1e3)
    )
    offset = (law.range_bias + delay) * math.sqrt(law.excess / scale)
    offset = min(max(offset, single(-_MAX_OFFSET)), single(_MAX_OFFSET))
    return (
        plane,
        (count, clock if kind.tdoa is not None else zero, low),
        border,
        mirror,
        upright,
        _times(plane, spread),
        _times(border, offset),
        (clock * spread, clock * offset, zero),
        _times(border, spread),
        _times(upright, spread),
    )


@inlined
def plus_stored(kind: Kind, sums: Sums, row: Singles, lane: int) -> Sums:
    tdoa, biased, height = kind.tdoa is not None, kind.biased is not None, kind.height is not None
    return (
        _plus_stored(sums[0], row, 0, lane, True),
        _plus_stored(sums[1], row, 1, lane, True),
        _plus_stored(sums[2], row, 2, lane, tdoa),
        _plus_stored(sums[3], row, 3, lane, kind.by_error is not None),
        _plus_stored(sums[4], row, 4, lane, height),
        _plus_stored(sums[5], row, 5, lane, biased),
        _plus_stored(sums[6], row, 6, lane, biased),
        _plus_stored(sums[7], row, 7, lane, biased & tdoa),
        _plus_stored(sums[8], row, 8, lane, biased & tdoa),
        _plus_stored(sums[9], row, 9, lane, biased & height),
    )


@inlined
def store(kind: Kind, sums: Sums, row: Singles, lane: int) -> None:
    tdoa, biased, height = kind.tdoa is not None, kind.biased is not None, kind.height is not None
    _store(sums[0], row, 0, lane, True)
    _store(sums[1], row, 1, lane, True)
    _store(sums[2], row, 2, lane, tdoa)
    _store(sums[3], row, 3, lane, kind.by_error is not None)
    _store(sums[4], row, 4, lane, height)
    _store(sums[5], row, 5, lane, biased)
    _store(sums[6], row, 6, lane, biased)
    _store(sums[7], row, 7, lane, biased & tdoa)
    _store(sums[8], row, 8, lane, biased & tdoa)
    _store(sums[9], row, 9, lane, biased & height)


@inlined
def assess(kind: Kind, law: Law, sums: Sums, vertical: float) -> tuple[float, float, float, float]:
    """A point's score, its chance of a miss, its headway, and 1 if its bound falls short.

    The score is a smooth step at the target, or where fixes are judged the chance of a hit, plus
    the shaping. Headway rises from 0 to 1 with each anchor heard, even while the point is missed.
    """
    zero, half, one = single(0), single(0.5), single(1)
    (xx, xy, yy), zz = _mean_square(kind, sums)
    level, upright = abs(xx) + abs(yy), abs(zz) * vertical
    worst = max(level, upright) if kind.height is not None else level
    spare = min(sums[1][2], one) if kind.height is not None else zero
    enough = one if sums[1][0] > law.needed + spare - half else zero
    headway = min(sums[1][0], law.needed) * (half / law.needed) + half / (one + worst)
    within = enough if worst <= one else zero
    if kind.by_error is None:
        step = min(max(single(0.6) * law.sharpness * (one - worst), -one), one)
        served = enough * (half + step * (single(0.75) - single(0.25) * step * step))
        return served + law.shaping * headway, one - within, headway, one - within
    longest = half * level + math.sqrt(single(0.25) * (xx - yy) * (xx - yy) + xy * xy)
    hit = enough * _chance_of_hit(longest, level - longest) * (one - _chance_of_mirror(law, sums))
    if kind.height is not None:
        hit *= _chance_of_hit(upright, zero)
    return hit + law.shaping * headway, one - hit, headway, one - within


@inlined
def _mean_square(kind: Kind, sums: Sums) -> tuple[Triple, float]:
    """The plane and the zz of J⁻¹, or if biased of J⁻¹ (M + c cᵀ) J⁻¹, the clock eliminated."""
    zero = single(0)
    mean = _times(sums[2], single(1) / (abs(sums[1][1]) + single(_TINY)))
    (xx, xy, yy), (xz, yz, zz) = _plus_outer((sums[0], sums[4]), _times(mean, single(-1)), sums[2])
    ridge = single(_RIDGE) * (sums[0][0] + sums[0][2] + single(10))
    # Height is far less well known than the plane, whose ridge would pass for knowledge of it.
    xx, yy, zz = xx + ridge, yy + ridge, zz + single(_RIDGE) * (sums[4][2] + single(10))
    if kind.height is None:
        xz, yz, zz = zero, zero, single(1)
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    inverse = single(1) / max(xx * a + xy * b + xz * c, single(_TINY))
    east = _times((a, b, c), inverse)
    north = _times((b, xx * zz - xz * xz, xy * xz - xx * yz), inverse)
    up = (east[2], north[2], (xx * yy - xy * xy) * inverse)
    if kind.biased is None:
        return (east[0], east[1], north[1]), up[2]
    bias = _plus(sums[6], _times(mean, -sums[7][1]))
    moments = _plus_outer((sums[5], sums[9]), bias, bias)
    border = _plus(_times(mean, single(0.5) * sums[7][0]), _times(sums[8], single(-1)))
    moments = _plus_outer(_plus_outer(moments, mean, border), border, mean)
    # The moments are at least J, which rounding must not undo.
    xx = max(_form(east, moments, east), abs(east[0]))
    yy = max(_form(north, moments, north), abs(north[1]))
    limit = single(1e12)
    xy = min(max(_form(east, moments, north), -limit), limit)
    return (min(xx, limit), xy, min(yy, limit)), max(_form(up, moments, up), abs(up[2]))


@inlined
def _chance_of_hit(longest: float, shortest: float) -> float:
    """Of a Gaussian fix with these variances along its axes, v₁ ≥ v₂.

        P(miss) ≈ exp(-1 / 2v₁) / √(1 + 1.75 (1 - v₂ / v₁) / v₁)

    This is a fit: exact for a circle, and close for a line.
    """
    one = single(1)
    weak = one / max(longest, single(0.01))
    flat = single(1.75) * weak * abs(one - shortest * weak)
    return one - exp2(single(-0.7213475) * weak) / math.sqrt(one + flat)


@inlined
def _chance_of_mirror(law: Law, sums: Sums) -> float:
    """Reflecting a tag h from the anchors' line changes a range by 2·h·(its offset) / d."""
    half, four, tiny = single(0.5), single(4), single(_TINY)
    weight = abs(sums[3][2]) + tiny
    x, y = sums[3][0] / weight, sums[3][1] / weight
    xx, xy = sums[0][0] - x * sums[3][0], sums[0][1] - x * sums[3][1]
    yy = sums[0][2] - y * sums[3][1]
    split = math.sqrt((xx - yy) * (xx - yy) + four * xy * xy + tiny)
    scatter = half * max(xx + yy - split, single(0))
    height = half * abs(x * x + y * y - ((xx - yy) * (x * x - y * y) + four * xy * x * y) / split)
    # A tag near the line has one broad minimum, not two.
    distinct = weight * height / (weight * height + four * scatter + tiny)
    separation = min(height * scatter * law.mirror_scale, single(100))
    chance = exp2(single(-0.7213475) * separation) / math.sqrt(four + single(7) * separation)
    return distinct * chance


@inlined
def exp2(power: float) -> float:
    """To four digits. The library's would keep a loop from being vectorised."""
    power = min(max(power, single(-60)), single(60))
    whole = np.floor(power)
    part = power - whole
    rest = single(0.695117) + part * (single(0.227645) + part * single(0.077067))
    bits: Any = np.int32((np.int32(whole) + 127) << 23)
    return single(bits.view(np.float32) * (single(1) + part * rest))


@inlined
def _log2(value: float) -> float:
    bits: Any = np.float32(value).view(np.int32)
    part = single(bits & 0x7FFFFF) * single(2.0**-23)
    rest = single(-0.677743) + part * (single(0.321880) - part * single(0.082861))
    return single((bits >> 23) - 127) + part * (single(1.438638) + part * rest)


@inlined
def _plus_stored(own: Triple, row: Singles, triple: int, lane: int, used: bool) -> Triple:
    if not used:
        return single(0), single(0), single(0)
    at = 3 * LANES * triple + lane
    return own[0] + row[at], own[1] + row[at + LANES], own[2] + row[at + 2 * LANES]


@inlined
def _store(own: Triple, row: Singles, triple: int, lane: int, used: bool) -> None:
    if used:
        at = 3 * LANES * triple + lane
        row[at], row[at + LANES], row[at + 2 * LANES] = own[0], own[1], own[2]


@inlined
def _plus(one: Triple, other: Triple) -> Triple:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@inlined
def _times(triple: Triple, factor: float) -> Triple:
    return triple[0] * factor, triple[1] * factor, triple[2] * factor


@inlined
def _plus_outer(matrix: Matrix, one: Triple, other: Triple) -> Matrix:
    plane = one[0] * other[0], one[0] * other[1], one[1] * other[1]
    return _plus(matrix[0], plane), _plus(matrix[1], _times(one, other[2]))


@inlined
def _form(left: Triple, matrix: Matrix, right: Triple) -> float:
    (xx, xy, yy), (xz, yz, zz) = matrix
    x, y, z = right
    east, north = xx * x + xy * y + xz * z, xy * x + yy * y + yz * z
    return left[0] * east + left[1] * north + left[2] * (xz * x + yz * y + zz * z)
