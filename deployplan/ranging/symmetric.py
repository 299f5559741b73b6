"""Symmetric matrices of two or three rows, one for each of many tags.

Each entry is an array over the tags. For matrices this small, closed forms are several times
faster than numpy's stacked linear algebra.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats

# An array for each axis: x, y and perhaps z.
Vector = Sequence[Floats] | Floats

# Keeps a matrix of zeros invertible, and is too small to change any other.
_LEAST_RIDGE = 1e-100
# The same for a determinant of three rows, which rounding can leave at zero or below.
_LEAST_DETERMINANT = 1e-60


class Symmetric2(NamedTuple):
    """A symmetric matrix in x and y."""

    xx: Floats
    xy: Floats
    yy: Floats

    @property
    def trace(self) -> Floats:
        return self.xx + self.yy

    @property
    def determinant(self) -> Floats:
        return self.xx * self.yy - self.xy * self.xy

    def solve(self, vector: Vector, relative_ridge: float) -> Floats:
        """(A + λI)⁻¹ `vector`, where λ is `relative_ridge` times the trace."""
        x, y = vector
        ridge = relative_ridge * self.trace + _LEAST_RIDGE
        xx = self.xx + ridge
        yy = self.yy + ridge
        solution = np.array([yy * x - self.xy * y, xx * y - self.xy * x])
        solution /= xx * yy - self.xy * self.xy
        return solution


class Symmetric3(NamedTuple):
    """A symmetric matrix in x, y and z."""

    xx: Floats
    xy: Floats
    yy: Floats
    xz: Floats
    yz: Floats
    zz: Floats

    @property
    def trace(self) -> Floats:
        return self.xx + self.yy + self.zz

    @property
    def rows(self) -> list[list[Floats]]:
        xx, xy, yy, xz, yz, zz = self
        return [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]

    def inverse(self, ridge: Floats | float) -> "Symmetric3":
        """(A + `ridge` · I)⁻¹, by the adjugate."""
        xx, xy, yy, xz, yz, zz = self
        xx = xx + ridge
        yy = yy + ridge
        zz = zz + ridge
        adjugate = Symmetric3(
            xx=yy * zz - yz * yz,
            xy=xz * yz - xy * zz,
            yy=xx * zz - xz * xz,
            xz=xy * yz - xz * yy,
            yz=xy * xz - xx * yz,
            zz=xx * yy - xy * xy,
        )
        determinant = xx * adjugate.xx + xy * adjugate.xy + xz * adjugate.xz
        scale = 1 / np.maximum(determinant, _LEAST_DETERMINANT)
        return Symmetric3._make(entry * scale for entry in adjugate)

    def times(self, vector: Vector) -> Floats:
        x, y, z = vector
        return np.array([row[0] * x + row[1] * y + row[2] * z for row in self.rows])

    def quadratic_form(self, vector: Vector) -> Floats:
        """vᵀ A v."""
        x, y, z = vector
        with_x = x * (self.xx * x + 2 * (self.xy * y + self.xz * z))
        return np.asarray(with_x + y * (self.yy * y + 2 * self.yz * z) + self.zz * z * z)


@functools.cache
def entries(size: int) -> tuple[tuple[int, int], ...]:
    """The row and the column of each entry of a symmetric matrix, in the order of these classes.

    Those of a larger matrix begin with those of a smaller, and end with its last column.
    """
    return tuple((row, column) for column in range(size) for row in range(column + 1))


def outer_sums(left: Vector, right: Vector) -> list[Floats]:
    """The entries of Σ left · rightᵀ over each tag's links, where that is symmetric."""
    return [column_dot(left[row], right[column]) for row, column in entries(len(left))]


def weighted_sums(stack: Floats, weight: Floats) -> Floats:
    """The `column_dot` of each array in `stack` with `weight`."""
    return np.asarray(np.einsum("kij,ij->kj", stack, weight))


def column_dot(one: Floats, other: Floats) -> Floats:
    """The dot product of each column of `one` with the same column of `other`."""
    return np.asarray(np.einsum("ij,ij->j", one, other))
