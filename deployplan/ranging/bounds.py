"""The RMS error bound of a fix, from sums over its links. The tests hold it against inversion.

A link has the row g of the Jacobian (`Links.jacobian`), the variance v and the mean error b, and
the solver weights it by 1 / σ². Summed over a tag's links,

    J = Σ g gᵀ,    M = Σ (v / σ²) g gᵀ,    c = Σ (b / σ) g

The linearised least-squares fix is off by J⁻¹c on average, and its mean square error is

    C = J⁻¹ (M + c cᵀ) J⁻¹

For unbiased Gaussian links M = J and c = 0, so that C = J⁻¹, the Cramér-Rao bound.

An error that all the readings share is a bias of random size. It adds s sᵀ beside c cᵀ, where
s = Σ (common_noise / σ) g. Two links that share their obstructions add h₁ h₂ᵀ + h₂ h₁ᵀ to M, where
h = √(v / σ² - 1) g. Wild readings are left out.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.fixes import Errors
from deployplan.ranging.information import ratio_or_infinity
from deployplan.ranging.links import Links
from deployplan.ranging.symmetric import Symmetric2, Symmetric3, entries

# Those of a symmetric matrix, in the order of `entries`.
Entries = Sequence[Floats] | Floats

# In the plane, J is singular where all that is known along some direction is this share of its
# trace or less. That is just above the rounding error of summing products.
_SINGULAR = 1e-12
# In space, a ridge of this share of the trace keeps J regular, so that an unknown that is not
# fixed spoils no other.
_RIDGE = 1e-10
# There, an unknown is not fixed if all that is known of it is this share of the trace or less.
_UNFIXED = 1e-6


@dataclass(frozen=True)
class Terms:
    """What links add to J, and to M and c if they are `biased`; or sums of that.

    The first axis of `values` has the entries of J, then those of M, then c, and then any s. They
    are in one array so that they are summed in one pass. Until then, the second axis has the links.
    """

    values: Floats
    # 2 for tags that know their height, and 3 for those that solve for it.
    dimensions: int
    # Whether a clock offset is a further unknown, after the position.
    tdoa: bool
    biased: bool
    # What a pair of links adds is among the `values` of the farther. Here it is again for the
    # nearer, without which the sums lose it too.
    pairs_with_farther: Floats | None = None

    @staticmethod
    def of(links: Links, tdoa: bool, *, height: bool = False, obstructed: bool = True) -> "Terms":
        """Those of each link. Unless `obstructed`, they are as though every link were clear."""
        jacobian = links.jacobian(tdoa, height)
        delay = links.delay if obstructed else None
        # A clock offset takes up whatever the readings share.
        common_noise = 0.0 if tdoa else links.radio.common_noise
        biased = delay is not None or links.radio.range_bias != 0 or common_noise > 0
        dimensions = 3 if height else 2
        pairs = entries(len(jacobian))
        size = len(pairs)
        vectors = 2 if common_noise else 1
        values = np.empty((2 * size + vectors * len(jacobian) if biased else size, *links.x.shape))
        for entry, (row, column) in enumerate(pairs):
            np.multiply(jacobian[row], jacobian[column], out=values[entry])
        if not biased:
            return Terms(values, dimensions, tdoa, biased)

        relative_variance, relative_mean = links.moments(delay)
        np.multiply(values[:size], relative_variance, out=values[size : 2 * size])
        biases = [relative_mean]
        if common_noise:
            biases.append(common_noise / np.sqrt(links.variance))
        for out, (bias, unknown) in zip(
            values[2 * size :], itertools.product(biases, jacobian), strict=True
        ):
            np.multiply(unknown, bias, out=out)
        if delay is None or links.group is None:
            return Terms(values, dimensions, tdoa, biased)

        shared = np.sqrt(relative_variance - 1) * np.array(jacobian)
        nearer, farther = _sums_beside(shared, links.bundle)
        values[size : 2 * size] += _pair_terms(shared, nearer)
        with_farther = np.zeros_like(values)
        with_farther[size : 2 * size] = _pair_terms(shared, farther)
        return Terms(values, dimensions, tdoa, biased, with_farther)

    def summed(self, count: int | None = None) -> "Terms":
        """The sums over each tag's first `count` links, or over all."""
        return self._with(self.values[:, :count].sum(axis=1))

    def summed_where(self, heard: Bools) -> "Terms":
        """The sums over the links that are `heard`, none of which may share obstructions."""
        return self._with(np.einsum("elt,lt->et", self.values, heard.astype(float)))

    def summed_without_each(self, count: int) -> "Terms":
        """The sums over all links but one, with a row for each of the first `count` left out."""
        total = self.values.sum(axis=1, keepdims=True)
        left = total - self.values[:, :count]
        if self.pairs_with_farther is not None:
            left -= self.pairs_with_farther[:, :count]
        return self._with(left)

    def bound(self) -> Errors:
        """Of sums: √(Cxx + Cyy) and √Czz [m], each infinite where its unknowns are not fixed."""
        information, second_moment = self._of_position()
        # Singularity is judged against the information from before the clock took its share.
        if self.dimensions == 2:
            trace = Symmetric2._make(self.values[:3]).trace
            return Errors(_planar_bound(information, second_moment, trace), np.zeros(()))
        trace = Symmetric3._make(self.values[:6]).trace
        return _spatial_bound(information, second_moment, trace)

    def _with(self, values: Floats) -> "Terms":
        return Terms(values, self.dimensions, self.tdoa, self.biased)

    def _of_position(self) -> tuple[Entries, Entries | None]:
        """The entries of J, and of S = M + c cᵀ + s sᵀ if links are biased, for the position alone.

        A clock offset is eliminated by measuring each link's direction from their weighted mean.
        """
        pairs = entries(self.dimensions)
        size = len(entries(self.dimensions + 1)) if self.tdoa else len(pairs)
        information: Entries = self.values[:size]
        spread: Entries = self.values[size : 2 * size]
        bias = self.values[2 * size :]
        if self.tdoa:
            border = self.values[len(pairs) : size - 1]
            corner = self.values[size - 1]
            # The tiny addend keeps the mean finite where no link is heard.
            mean = border / (np.abs(corner) + 1e-300)
            information = [information[k] - mean[a] * border[b] for k, (a, b) in enumerate(pairs)]
            if self.biased:
                spread = _about_mean(self.values[size : 2 * size], mean)
                bias = bias[:-1] - mean * bias[-1]
        if not self.biased:
            return information, None
        for start in range(0, len(bias), self.dimensions):
            vector = bias[start:]
            spread = [spread[k] + vector[a] * vector[b] for k, (a, b) in enumerate(pairs)]
        return information, spread


def rms_error(links: Links) -> Floats:
    """The bound [m] of each tag that knows its height and uses all its links, by two-way ranges."""
    return Terms.of(links, tdoa=False).summed().bound().level


def _sums_beside(values: Floats, bundle: Ints) -> tuple[Floats, Floats]:
    """For each link, the sum of `values` over the others of its bundle: the nearer, the farther."""
    running = np.zeros((len(values), bundle.size))
    nearer = np.empty_like(values)
    for row, own in enumerate(bundle):
        nearer[:, row] = running[:, own]
        running[:, own] += values[:, row]
    return nearer, running[:, bundle] - nearer - values


def _pair_terms(one: Floats, other: Floats) -> Floats:
    """The entries of one · otherᵀ + other · oneᵀ."""
    return np.array([one[a] * other[b] + other[a] * one[b] for a, b in entries(len(one))])


def _about_mean(sums: Floats, mean: Floats) -> Entries:
    """The entries of Σ w (u - mean)(u - mean)ᵀ, from those of Σ w (u, 1)(u, 1)ᵀ."""
    pairs = entries(len(mean))
    border = sums[len(pairs) : -1]
    corner = sums[-1]
    half = mean * (corner / 2) - border
    return [sums[k] + mean[a] * half[b] + mean[b] * half[a] for k, (a, b) in enumerate(pairs)]


def _planar_bound(
    information: Entries, second_moment: Entries | None, whole_trace: Floats
) -> Floats:
    j = Symmetric2._make(information)
    trace = j.trace
    determinant = j.determinant
    least = _SINGULAR * whole_trace
    regular = (trace > least) & (determinant > least * trace)
    if second_moment is None:
        return np.sqrt(ratio_or_infinity(trace, determinant, regular))
    s = Symmetric2._make(second_moment)
    # This is tr(J⁻¹ S J⁻¹) · (det J)², which stays finite where J is singular.
    scaled = s.xx * (j.yy * j.yy + j.xy * j.xy) + s.yy * (j.xx * j.xx + j.xy * j.xy)
    scaled -= 2 * s.xy * j.xy * trace
    # S is at least J, which rounding must not undo.
    scaled = np.maximum(scaled, trace * determinant)
    return np.sqrt(ratio_or_infinity(scaled, determinant * determinant, regular))


def _spatial_bound(
    information: Entries, second_moment: Entries | None, whole_trace: Floats
) -> Errors:
    scale = whole_trace + 1e-100
    scaled_inverse = Symmetric3._make(entry / scale for entry in information).inverse(_RIDGE)
    variances = []
    for axis, row in enumerate(scaled_inverse.rows):
        own = row[axis]
        variance = own / scale
        if second_moment is not None:
            sandwich = Symmetric3._make(second_moment).quadratic_form([x / scale for x in row])
            # S is at least J, which rounding must not undo.
            variance = np.maximum(sandwich, variance)
        unfixed = (own <= 0) | (own * _UNFIXED > 1)
        variances.append(np.where(unfixed, np.inf, variance))
    xx, yy, zz = variances
    return Errors(np.sqrt(xx + yy), np.sqrt(zz))
