"""The Fisher information matrix of a position, and the error bounds that follow from it.

`variance_bound` is the definition, for any number of unknowns. `Eigenvalues` and `bounds.py` are
faster forms of it for a position, which the tests hold against it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deployplan.core.arrays import Bools, Floats, Ints

# An unknown is not fixed where all that is known of it is this share of the total or less. That is
# just above the rounding error of orthogonalising.
_SINGULAR = 1e-26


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
        is_fixed = known > negligible
        inverse = ratio_or_infinity(np.ones_like(known), known, is_fixed)
        if not rest:
            return inverse
        scaled = first * np.where(is_fixed, inverse, 0)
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
    root = np.moveaxis(np.atleast_1d(np.sqrt(weight)), -1, 0)
    angle = np.moveaxis(np.atleast_1d(angle), -1, 0)
    jacobian = [root * np.cos(angle), root * np.sin(angle)]
    return np.asarray(variance_bound(jacobian, 0) + variance_bound(jacobian, 1))


def ratio_or_infinity(top: Floats, bottom: Floats, regular: Bools) -> Floats:
    """`top` / `bottom` where a matrix is `regular`, and infinity where it is not."""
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
        cosine = np.cos(bearing).astype(float)
        sine = np.sin(bearing).astype(float)
        along = information * cosine
        xx = np.add.reduceat(along * cosine, starts)
        xy = np.add.reduceat(along * sine, starts)
        yy = np.add.reduceat(information * sine * sine, starts)
        strong = (xx + yy + np.sqrt((xx - yy) ** 2 + 4 * xy**2)) / 2
        return Eigenvalues(strong, np.maximum(xx * yy - xy**2, 0) / strong)

    def take(self, positions: Ints | slice) -> "Eigenvalues":
        return Eigenvalues(self.strong[positions], self.weak[positions])
