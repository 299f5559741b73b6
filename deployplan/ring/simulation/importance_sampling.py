"""A change of measure that makes outages common, with its exact likelihood ratio.

Each anchor's density is multiplied by g(A) · exp(-sA(1 - k cos(2θ - φ))): weak links are
favoured, and so are bearings along a common random axis φ. The number of anchors is tilted
along with them. Averaged over φ, the ratio depends only on X, |Z| and the product of the g.

g is 1 but for links far stronger than the rest, where it grows as √A. Without it, outages that
include one very near anchor would be drawn so seldom, and weighted so heavily, that a steep
path loss would give a low estimate with a narrow interval.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from deployplan.core.arrays import Floats
from deployplan.ranging.information import Eigenvalues
from deployplan.ring.design import Design
from deployplan.ring.heard import Heard

# Cuts across a bell curve, in units where it is exp(-z²): close together where its mass is.
_BELL_CUTS = np.array([0, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 1.75, 2, 2.3, 2.7, 3.3, 4.5, 7, 11])
_SLOTS = 1 << 14


def boost(information: Floats, knee: float) -> Floats:
    """log g(A), for a g that starts to grow at A = `knee`."""
    return np.asarray(np.log1p((information / knee) ** 2) / 4)


class Tilt:
    """The tilt of strength `s` and alignment `k`, between 0 (any bearing) and 1."""

    def __init__(self, design: Design, s: float, k: float, knee: float) -> None:
        self.ring, self.s, self.k, self.knee = design.ring, s, k, knee
        radial_cuts = 1 + _BELL_CUTS**2 / (s * (1 - k)) if k < 1 else ()
        edges = self.ring.edges(0.12, radial_cuts)
        information, weights = self.ring.quadrature(edges, 3)
        height = np.exp(boost(information, knee) - s * (1 - k) * (information - 1))
        mean_height = weights @ (height * special.i0e(s * k * information))
        log_total, log_chances = tilt_counts(design.heard, math.log(mean_height) - s * (1 - k))
        self._log_total, self.log_count_chances = float(log_total[0]), log_chances[0]
        self._build_envelope(edges)

    def log_ratio(self, found: Eigenvalues) -> Floats:
        """log(tilted density / true density) of whole positions, less the sum of their log g."""
        s, k = self.s, self.k
        gap = found.strong - found.weak
        exponent = -s * ((1 - k) * gap + 2 * found.weak)
        return np.asarray(exponent + np.log(special.i0e(s * k * gap)) - self._log_total)

    def draw_links(
        self, links: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats, NDArray[np.float32]]:
        """Information, log g and bearing from the axis, drawn exactly by rejection."""
        parts = []
        while links > 0:
            cell = self._slots.take(rng.integers(self._slots.size, size=int(links * 1.3) + 40))
            near, depth, first, sweep, ceiling = (row.take(cell) for row in self._cells)
            information = self.ring.information(near + depth * rng.random(cell.size))
            side = 2 * rng.random(cell.size) - 1
            bearing = np.copysign(first + sweep * np.abs(side), side).astype(np.float32)
            lift = boost(information, self.knee)
            height = lift - self._cost(information, np.sin(bearing).astype(float))
            kept = np.flatnonzero(rng.standard_exponential(cell.size) > ceiling - height)[:links]
            parts.append((information.take(kept), lift.take(kept), bearing.take(kept)))
            links -= kept.size
        information, lift, bearing = (np.concatenate(column) for column in zip(*parts, strict=True))
        return information, lift, bearing

    def _cost(self, information: Floats, sine: Floats) -> Floats:
        """sA(1 - k cos 2θ) less its least value, in a form that keeps its digits."""
        aligned = (2 * self.s * self.k) * information * sine * sine
        return aligned + (self.s * (1 - self.k)) * (information - 1) if self.k < 1 else aligned

    def _build_envelope(self, edges: Floats) -> None:
        """Cut (position, bearing) into cells, and give each table slots to match its ceiling."""
        levels = self.ring.information(edges)[:, None]
        strongest, weakest = levels[:-1], levels[1:]
        sines = np.minimum(_BELL_CUTS / np.sqrt(2 * self.s * self.k * weakest), 1)
        angles = np.arcsin(np.pad(sines, ((0, 0), (0, 1)), constant_values=1))
        near, depth, first, sweep = np.broadcast_arrays(
            edges[:-1, None], np.diff(edges)[:, None], angles[:, :-1], np.diff(angles)
        )
        size = depth * sweep
        real = size > 0
        log_mass = (boost(strongest, self.knee) - self._cost(weakest, sines))[real]
        log_mass += np.log(size[real])
        mass = np.exp(log_mass - log_mass.max())
        per_slot = mass.sum() / max(_SLOTS, 16 * mass.size)
        # Rounding slots up only raises a ceiling, so the draw stays exact.
        slots = np.floor(mass / per_slot).astype(np.intp) + 1
        ceiling = np.log(slots * per_slot / size[real]) + log_mass.max()
        self._slots = np.repeat(np.arange(slots.size), slots)
        self._cells = (near[real], depth[real], first[real], sweep[real], ceiling)


def tilt_counts(heard: Heard, log_height: Floats | float) -> tuple[Floats, Floats]:
    """log E[M^n] for each mean height M of one anchor, and the log chances of n under it."""
    counts, log_chances = heard.enough
    tilted = log_chances + np.atleast_1d(log_height)[:, None] * counts
    peak = tilted.max(axis=1, keepdims=True)
    log_total = peak + np.log(np.exp(tilted - peak).sum(axis=1, keepdims=True))
    return log_total[:, 0], tilted - log_total
