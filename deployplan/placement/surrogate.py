"""A smooth stand-in for "this point is served", which gives the search a slope to follow.

Information is in units of 1 / accuracy², so that a point's `quality`, accuracy² / bound², is 1
at the target. Single precision is enough here: no verdict rests on it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Floats
from deployplan.ranging.information import (
    biased_terms,
    eliminate,
    planar_terms,
    sandwich_trace,
    second_moments,
)
from deployplan.ranging.links import Links
from deployplan.site.network import Site

Singles = NDArray[np.float32]

# Information is kept between these, so that single precision neither overflows nor cancels.
_TINY = 1e-12
_MAX_INFORMATION, _MAX_OFFSET = 1e4, 100
# The share of what obstructions add to a least-squares fix's mean square that a robust one keeps.
_ROBUST_EXCESS = 0.35


@dataclass(frozen=True)
class Softness:
    """`sharpness` is the slope of the step at the target; `shaping` rewards getting nearer it."""

    sharpness: float
    shaping: float


class Surrogate:
    """Turns links into terms that add up point by point, and sums into a score from 0 to 1.

    A link is (gx, gy), the root of its information times its direction; with tdoa, that root;
    and with criterion = error, the root over the distance. Sums are the count, xx, xy and yy,
    then x, y and 1 times each further entry. Biased links add their two `moments`, and their sums
    are the count, the `biased_terms`, and those of the root over the distance.
    """

    def __init__(self, site: Site) -> None:
        self._tdoa = site.tdoa
        self._by_error = site.criterion.judges_fixes
        self._needed = site.settings.anchors_needed
        # Under tdoa the clock offset absorbs part of the difference between the two solutions.
        self._mirror_scale = (0.5 if site.tdoa else 1) / site.settings.accuracy**2
        self._biased = site.biased
        self._excess = _ROBUST_EXCESS if site.criterion.robust else 1.0
        self._axes = 3 if self._tdoa else 2
        self._own = (7 * self._axes - 6) if self._biased else 3 * (self._axes - 1)
        self.size = 1 + self._own + (3 if self._by_error else 0)

    def columns(self, links: Links, accuracy: Floats) -> Singles:
        root = np.sqrt((accuracy**2 / links.variance).clip(_TINY, _MAX_INFORMATION))
        scaled = root / links.distance
        rows = [links.x * scaled, links.y * scaled]
        if self._tdoa:
            rows.append(root)
        if self._by_error:
            rows.append(scaled)
        if self._biased:
            spread, offset = links.moments(links.delay)
            rows.append(1 + self._excess * (spread - 1).clip(max=_MAX_INFORMATION))
            rows.append((self._excess**0.5 * offset).clip(-_MAX_OFFSET, _MAX_OFFSET))
        return np.array(rows, dtype=np.float32)

    def terms(self, links: Singles) -> Singles:
        terms = np.empty((self.size, links.shape[1]), dtype=np.float32)
        terms[0] = 1
        if not self._biased:
            planar_terms(links, terms[1:])
            return terms
        biased_terms(links[: self._axes], links[-2], links[-1], terms[1 : 1 + self._own])
        if self._by_error:
            terms[-3:] = links[[0, 1, -3]] * links[-3]
        return terms

    def soft(self, sums: Singles, softness: Softness) -> Singles:
        """The score: ½ + ½ tanh(sharpness · (quality - 1)) with enough anchors, plus the shaping.

        Where fixes are judged, the first term is the chance of a hit instead.
        """
        trace, determinant = self._invariants(sums)
        quality = determinant / trace
        if self._by_error:
            served = self._chance_of_hit(sums, trace, determinant)
        else:
            served = np.asarray(0.5 + 0.5 * np.tanh(softness.sharpness * (quality - 1)))
        served *= sums[0] >= self._needed
        served += softness.shaping * self._headway(sums, quality)
        return served

    def missed(self, sums: Singles) -> Singles:
        """1 in outage and 0 out of it; with criterion = error, roughly the chance of a miss."""
        trace, determinant = self._invariants(sums)
        hit = (
            self._chance_of_hit(sums, trace, determinant)
            if self._by_error
            else determinant >= trace
        )
        return np.asarray(1 - hit * (sums[0] >= self._needed), dtype=np.float32)

    def headway(self, sums: Singles) -> Singles:
        """From 0 to 1, rising with each anchor heard even while the point is in outage."""
        trace, determinant = self._invariants(sums)
        return self._headway(sums, determinant / trace)

    def _headway(self, sums: Singles, quality: Singles) -> Singles:
        heard = np.minimum(sums[0], self._needed) * (0.5 / self._needed)
        return np.asarray(heard + quality / (2 + 2 * quality))

    def _invariants(self, sums: Singles) -> tuple[Singles, Singles]:
        """The trace and determinant of the information; if biased, of J S⁻¹ J, which acts as it."""
        if self._biased:
            (xx, xy, yy), moments = second_moments(sums[1 : 1 + self._own], _TINY)
        else:
            xx, xy, yy = eliminate(sums[1:4], sums[4:7], _TINY) if self._tdoa else sums[1:4]
        trace = np.maximum(xx + yy, _TINY)
        # Rounding can leave a sum that should be zero slightly negative.
        determinant = np.minimum(np.maximum(xx * yy - xy * xy, 0), trace * trace / 4)
        if not self._biased:
            return trace, determinant
        # S is at least J, and sums that should be zero must not say otherwise.
        spread = np.maximum(moments[0] * moments[2] - moments[1] * moments[1], determinant) + _TINY
        top = np.maximum(sandwich_trace((xx, xy, yy), moments), trace * determinant)
        trace = np.maximum(top / spread, _TINY)
        return trace, np.minimum(determinant * (determinant / spread), trace * trace / 4)

    def _chance_of_hit(self, sums: Singles, trace: Singles, determinant: Singles) -> Singles:
        """A Gaussian fix's chance of a hit, if not mirrored, from the eigenvalues λ₁ ≥ λ₂.

            P(miss) ≈ exp(-λ₂ / 2) / √(1 + 1.75 λ₂ (1 - λ₂ / λ₁))

        This is a fit: exact for a circle, and close for a line.
        """
        strong = trace / 2 + np.sqrt(trace * trace / 4 - determinant)
        weak = np.minimum(determinant / strong, 100)
        miss = np.exp(-weak / 2) / np.sqrt(1 + 1.75 * weak * np.abs(1 - weak / strong))
        return np.asarray((1 - miss) * (1 - self._chance_of_mirror(sums)))

    def _chance_of_mirror(self, sums: Singles) -> Singles:
        """Reflecting a tag h from the anchors' line changes a range by 2·h·(its offset) / d."""
        xx, xy, yy = eliminate(sums[1:4], sums[-3:], _TINY)
        x, y, weight = sums[-3], sums[-2], sums[-1] + _TINY
        split = np.sqrt((xx - yy) ** 2 + 4 * xy * xy) + _TINY
        scatter = np.maximum(xx + yy - split, 0) / 2
        x, y = x / weight, y / weight
        height = np.abs(x * x + y * y - ((xx - yy) * (x * x - y * y) + 4 * xy * x * y) / split) / 2
        # A tag near the line has one broad minimum, not two.
        distinct = weight * height / (weight * height + 4 * scatter + _TINY)
        separation = np.minimum(height * scatter * self._mirror_scale, 100)
        return np.asarray(distinct * np.exp(-separation / 2) / np.sqrt(4 + 7 * separation))
