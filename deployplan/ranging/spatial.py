"""Error bounds of a tag that solves for its height too. The tests hold them against inversion."""

from collections.abc import Sequence

import numpy as np

from deployplan.core.arrays import Floats

# The entries of a symmetric matrix in x, y and z; then its border, if there is a clock offset.
_PAIRS = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2), (0, 3), (1, 3), (2, 3), (3, 3)]
_SQUARE = np.array([[0, 1, 3], [1, 2, 4], [3, 4, 5]])
# Of the trace: a ridge that keeps J regular, and the information at which an unknown is not fixed.
_RIDGE, _UNFIXED = 1e-10, 1e-6


def spatial_terms(columns: Sequence[Floats], moments: tuple[Floats, Floats] | None) -> Floats:
    """What each link adds to J = GᵀG; and, given its `moments`, to M and c of `biased_terms`."""
    pairs = _PAIRS[: 6 if len(columns) == 3 else 10]
    size = len(pairs)
    terms = np.empty((size if moments is None else 2 * size + len(columns), *columns[0].shape))
    for row, (one, other) in zip(terms, pairs, strict=False):
        np.multiply(columns[one], columns[other], out=row)
    if moments is not None:
        np.multiply(terms[:size], moments[0], out=terms[size : 2 * size])
        np.multiply(columns, moments[1], out=terms[2 * size :])
    return terms


def spatial_bounds(sums: Floats) -> tuple[Floats, Floats]:
    """The horizontal and the vertical RMS error [m] from summed `spatial_terms`.

    They are √(Cxx + Cyy) and √Czz, for C = J⁻¹, or with biased links J⁻¹ (M + c cᵀ) J⁻¹. A clock
    offset is eliminated first. Each is infinite where its unknowns are not fixed.
    """
    size = 10 if len(sums) in (10, 24) else 6
    own, biased = sums[:size], len(sums) > size
    trace = own[0] + own[2] + own[5] + 1e-100
    mean = own[6:9] / (np.abs(own[9]) + 1e-300) if size == 10 else None
    plain = list(own[:6])
    if mean is not None:
        plain = [own[k] - mean[a] * own[6 + b] for k, (a, b) in enumerate(_PAIRS[:6])]
    entries = inverse(*(entry / trace for entry in plain), ridge=_RIDGE)
    diagonal = [entries[k] / trace for k in (0, 2, 5)]
    unfixed = [(entries[k] <= 0) | (entries[k] * _UNFIXED > 1) for k in (0, 2, 5)]
    if biased:
        moments, bias = sums[size : 2 * size], sums[2 * size :]
        second = list(moments[:6])
        if mean is not None:
            border, bias = mean * moments[9] / 2 - moments[6:9], bias[:3] - mean * bias[3]
            second = [
                second[k] + mean[a] * border[b] + mean[b] * border[a]
                for k, (a, b) in enumerate(_PAIRS[:6])
            ]
        second = [second[k] + bias[a] * bias[b] for k, (a, b) in enumerate(_PAIRS[:6])]
        for axis, row in enumerate(_SQUARE):
            x, y, z = (entries[k] / trace for k in row)
            form = x * (second[0] * x + 2 * (second[1] * y + second[3] * z))
            form += y * (second[2] * y + 2 * second[4] * z) + second[5] * z * z
            diagonal[axis] = np.maximum(form, diagonal[axis])
    xx, yy, zz = (
        np.where(lost, np.inf, each) for each, lost in zip(diagonal, unfixed, strict=True)
    )
    return np.sqrt(xx + yy), np.sqrt(zz)


def inverse(*entries: Floats, ridge: Floats | float) -> list[Floats]:
    """Of a symmetric matrix plus a ridge, as xx, xy, yy, xz, yz and zz, by its adjugate."""
    xx, xy, yy, xz, yz, zz = entries
    xx, yy, zz = xx + ridge, yy + ridge, zz + ridge
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    scale = 1 / np.maximum(xx * a + xy * b + xz * c, 1e-60)
    adjugate = a, b, xx * zz - xz * xz, c, xy * xz - xx * yz, xx * yy - xy * xy
    return [entry * scale for entry in adjugate]


def times(entries: Sequence[Floats], vector: Sequence[Floats] | Floats) -> Floats:
    """A symmetric matrix, given as by `inverse`, times a vector."""
    (xx, xy, yy, xz, yz, zz), (x, y, z) = entries, vector
    return np.array([xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z])


def products(left: Sequence[Floats], right: Sequence[Floats]) -> list[Floats]:
    """Σ left rightᵀ over each column's links, where that is symmetric."""
    return [np.einsum("ij,ij->j", left[a], right[b]) for a, b in _PAIRS[:6]]
