"""The Fisher information matrix of a position, and the error bounds that follow from it.

`variance_bound` is the definition, for any number of unknowns. The rest are fast kernels for a
position in the plane, which the tests hold against it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deployplan.core.arrays import Bools, Floats, Ints

Real = TypeVar("Real", bound=np.floating[Any])
# The xx, xy and yy of a symmetric matrix.
Planar = tuple[NDArray[Real], NDArray[Real], NDArray[Real]]

# How many `biased_terms` a link has with no clock offset; any more than six are of that kind.
_BIASED_SUMS = 8

# A matrix is singular where all that is known of an unknown is this share of the total or less:
# just above the rounding error of orthogonalising, and of summing products.
_SINGULAR = 1e-26
_SINGULAR_SUMS = 1e-12


def variance_bound(jacobian: Sequence[Floats], unknown: int) -> Floats:
    """The Cramér-Rao bound on one unknown's variance, (J⁻¹)ₖₖ [m²]; infinite if it is not fixed.

    J = GᵀG, where `jacobian` lists the columns of G [1/m], each with links along its first axis.
    Then (J⁻¹)ₖₖ = 1 / |r|², for the part r of column k that the other columns cannot explain.
    Finding r by Gram-Schmidt keeps the digits that forming J would lose.
    """
    columns = [*jacobian[:unknown], *jacobian[unknown + 1 :], jacobian[unknown]]
    negligible = _SINGULAR * sum((column * column).sum(axis=0) for column in columns)
    while True:
        first, *rest = columns
        known = (first * first).sum(axis=0)
        inverse = _ratio(np.ones_like(known), known, known > negligible)
        if not rest:
            return inverse
        scaled = first * np.where(known > negligible, inverse, 0)
        columns = [column - scaled * (first * column).sum(axis=0) for column in rest]


def speb(information: ArrayLike, bearing: ArrayLike) -> Floats:
    """The squared position error bound (SPEB) of a tag in the plane, in m².

        SPEB = tr J⁻¹ = 4X / (X² - |Z|²),    X = Σ A,    Z = Σ A exp(2iθ)

    This is Lemma 1 of the paper (Aditya, Dhillon, Molisch, Buehrer and Behairy).

    Args:
        information: A = 1 / σ² of each range, in 1/m², with anchors along the last axis.
        bearing: θ, the direction of each anchor in radians; broadcast against `information`.

    Returns:
        The bound at each position; infinite where the anchors lie in one line with the tag.

    Example:
        >>> import numpy as np
        >>> round(float(dp.speb(1 / 0.1**2, np.radians([0, 90, 180, 270]))), 6)
        0.01
    """
    weight, angle = np.broadcast_arrays(np.asarray(information, float), np.asarray(bearing, float))
    root, angle = (np.moveaxis(np.atleast_1d(each), -1, 0) for each in (np.sqrt(weight), angle))
    jacobian = [root * np.cos(angle), root * np.sin(angle)]
    return np.asarray(variance_bound(jacobian, 0) + variance_bound(jacobian, 1))


def planar_terms(columns: Sequence[NDArray[Real]] | NDArray[Real], out: NDArray[Real]) -> None:
    """Fill `out` with what each link adds to J, given the columns gx, gy, ... of G.

    The rows are gx², gx·gy and gy², and then gx·g, gy·g and g² for each further column g.
    """
    x, y, *others = columns
    pairs = [(x, x), (x, y), (y, y), *((one, g) for g in others for one in (x, y, g))]
    for row, pair in zip(out, pairs, strict=True):
        np.multiply(*pair, out=row)


def biased_terms(
    columns: Sequence[NDArray[Real]] | NDArray[Real],
    spread: NDArray[Real],
    offset: NDArray[Real],
    out: NDArray[Real],
) -> None:
    """Fill `out` with the `planar_terms`, then those times `spread`, then each column · `offset`.

    For a link of mean error b and variance v, which the solver weights by 1 / σ², `spread` is
    v / σ² and `offset` is b / σ. The sums are J, M and c of `second_moments`.
    """
    size = (len(out) - len(columns)) // 2
    planar_terms(columns, out[:size])
    np.multiply(out[:size], spread, out=out[size : 2 * size])
    for row, column in zip(out[2 * size :], columns, strict=True):
        np.multiply(column, offset, out=row)


def second_moments(sums: NDArray[Real], tiny: float) -> tuple[Planar[Real], Planar[Real]]:
    """J and S = M + c cᵀ of the position, from summed `biased_terms`.

    The linearised least-squares fix is then off by J⁻¹c on average, with the mean square
    J⁻¹ S J⁻¹. A clock offset is eliminated by measuring directions from their weighted mean.
    """
    if len(sums) == _BIASED_SUMS:
        xx, xy, yy, m_xx, m_xy, m_yy, c_x, c_y = sums
    else:
        xx, xy, yy = eliminate(sums[:3], sums[3:6], tiny)
        x, y = sums[3:5] / (np.abs(sums[5]) + tiny)
        m_xx, m_xy, m_yy, m_x, m_y, m_1, c_x, c_y, c_1 = sums[6:]
        m_xx, m_yy = m_xx + x * (x * m_1 - 2 * m_x), m_yy + y * (y * m_1 - 2 * m_y)
        m_xy = m_xy + x * (y * m_1 - m_y) - y * m_x
        c_x, c_y = c_x - x * c_1, c_y - y * c_1
    return (xx, xy, yy), (m_xx + c_x * c_x, m_xy + c_x * c_y, m_yy + c_y * c_y)


def sandwich_trace(information: Planar[Real], moments: Planar[Real]) -> NDArray[Real]:
    """tr(J⁻¹ S J⁻¹) · (det J)², which stays finite where J is singular."""
    (xx, xy, yy), (s_xx, s_xy, s_yy) = information, moments
    diagonal = s_xx * (yy * yy + xy * xy) + s_yy * (xx * xx + xy * xy)
    return np.asarray(diagonal - 2 * s_xy * xy * (xx + yy))


def eliminate(block: NDArray[Real], border: NDArray[Real], tiny: float) -> Planar[Real]:
    """The position's xx, xy and yy once another unknown, such as a clock offset, is solved too.

    It is the Schur complement J - b bᵀ / c, with `block` the three sums of J and `border` the
    next three, (b, c). `tiny` keeps it finite where no link is heard.
    """
    x, y = border[:2] / (np.abs(border[2]) + tiny)
    return block[0] - x * border[0], block[1] - x * border[1], block[2] - y * border[1]


def error_bound(sums: Floats) -> Floats:
    """The RMS horizontal error [m] from summed `Links.terms`; infinite where J is singular.

    For unbiased Gaussian links it is the Cramér-Rao bound, √tr(J⁻¹) = √(tr J / det J). For others
    it is that of the linearised least-squares fix, √tr(J⁻¹ S J⁻¹). Under TDoA the clock offset is
    eliminated first.
    """
    moments = None
    if len(sums) >= _BIASED_SUMS:
        (xx, xy, yy), moments = second_moments(sums, 1e-300)
    else:
        xx, xy, yy = eliminate(sums[:3], sums[3:], 1e-300) if len(sums) > 3 else sums
    trace, determinant = xx + yy, xx * yy - xy * xy
    least = _SINGULAR_SUMS * (sums[0] + sums[2])
    regular = (trace > least) & (determinant > least * trace)
    if moments is None:
        return np.sqrt(_ratio(trace, determinant, regular))
    # S is at least J, which rounding must not undo.
    top = np.maximum(sandwich_trace((xx, xy, yy), moments), trace * determinant)
    return np.sqrt(_ratio(top, determinant * determinant, regular))


def _ratio(top: Floats, bottom: Floats, regular: Bools) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.full_like(top, np.inf), where=regular))


@dataclass(frozen=True)
class Eigenvalues:
    """The two eigenvalues of each position's information matrix: (X ± |Z|) / 2."""

    strong: Floats
    weak: Floats

    @staticmethod
    def of(information: Floats, bearing: NDArray[np.float32], starts: Ints) -> "Eigenvalues":
        """Of J = Σ A u uᵀ, from flat lists of links in which each position begins at `starts`.

        Single-precision sines are several times faster, and merely turn a bearing by 1e-7 of
        itself. The products, where digits cancel, are in double precision.
        """
        cosine, sine = np.cos(bearing).astype(float), np.sin(bearing).astype(float)
        along = information * cosine
        xx = np.add.reduceat(along * cosine, starts)
        xy = np.add.reduceat(along * sine, starts)
        yy = np.add.reduceat(information * sine * sine, starts)
        strong = (xx + yy + np.sqrt((xx - yy) ** 2 + 4 * xy**2)) / 2
        return Eigenvalues(strong, np.maximum(xx * yy - xy**2, 0) / strong)

    def take(self, positions: Ints | slice) -> "Eigenvalues":
        return Eigenvalues(self.strong[positions], self.weak[positions])
