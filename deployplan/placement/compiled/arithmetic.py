"""Small vectors and matrices as tuples, and functions that a vectorised loop may call."""

from typing import Any

import numpy as np

from deployplan.core.jit import inlined, single

Triple = tuple[float, float, float]
# A symmetric matrix, as (xx, xy, yy) and (xz, yz, zz).
Matrix = tuple[Triple, Triple]

# A single-precision number is 2^(exponent - 127) · (1 + fraction / 2^23).
_EXPONENT_BIAS = 127
_FRACTION_BITS = 23
_FRACTION_MASK = 2**_FRACTION_BITS - 1
# Powers are kept within this, so that the product of two results cannot overflow.
_MAX_POWER = 60


@inlined
def plus(one: Triple, other: Triple) -> Triple:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@inlined
def times(triple: Triple, factor: float) -> Triple:
    return triple[0] * factor, triple[1] * factor, triple[2] * factor


@inlined
def plus_outer(matrix: Matrix, one: Triple, other: Triple) -> Matrix:
    """The upper triangle of matrix + one · otherᵀ."""
    plane = one[0] * other[0], one[0] * other[1], one[1] * other[1]
    return plus(matrix[0], plane), plus(matrix[1], times(one, other[2]))


@inlined
def bilinear(left: Triple, matrix: Matrix, right: Triple) -> float:
    """leftᵀ · matrix · right."""
    (xx, xy, yy), (xz, yz, zz) = matrix
    x, y, z = right
    first = xx * x + xy * y + xz * z
    second = xy * x + yy * y + yz * z
    return left[0] * first + left[1] * second + left[2] * (xz * x + yz * y + zz * z)


@inlined
def clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@inlined
def exp2(power: float) -> float:
    """2^power to four digits. The library's would keep a loop from being vectorised.

    The whole part of the power is written into a number's exponent, and a cubic fits the rest.
    """
    power = clipped(power, single(-_MAX_POWER), single(_MAX_POWER))
    whole = np.floor(power)
    part = power - whole
    rest = single(0.695117) + part * (single(0.227645) + part * single(0.077067))
    bits: Any = np.int32((np.int32(whole) + _EXPONENT_BIAS) << _FRACTION_BITS)
    return single(bits.view(np.float32) * (single(1) + part * rest))


@inlined
def log2(value: float) -> float:
    """The number's exponent, and a quartic that fits the logarithm of the rest."""
    bits: Any = np.float32(value).view(np.int32)
    whole = single((bits >> _FRACTION_BITS) - _EXPONENT_BIAS)
    part = single(bits & _FRACTION_MASK) * single(2.0**-_FRACTION_BITS)
    rest = single(-0.677743) + part * (single(0.321880) - part * single(0.082861))
    return whole + part * (single(1.438638) + part * rest)
