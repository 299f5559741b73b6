"""A change of measure that makes outages common, with its exact likelihood ratio.

Each anchor's density is multiplied by g(A) · exp(-sA(1 - k cos(2θ - φ))): weak links are
favoured, and so are bearings along a common random axis φ. The number of anchors n is tilted
along with them. Averaged over φ, and in the ring's unit,

    tilted / true = Π g(A) · exp(-sX) · I₀(sk|Z|) / E[M^n],    M = E[g(A) exp(-sA) I₀(skA)]

g is 1 but for links far stronger than the rest, where it grows as √A. Without it, outages that
include one very near anchor would be drawn so seldom, and weighted so heavily, that a steep
path loss would give a low estimate with a narrow interval. docs/model.md has the derivation.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from deployplan.core.arrays import Floats
from deployplan.ranging.information import Eigenvalues
from deployplan.ring.design import Design, Heard

# Cuts across a bell curve, in units where it is exp(-z²): close together where its mass is.
_BELL_CUTS = np.array([0, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 1.75, 2, 2.3, 2.7, 3.3, 4.5, 7, 11])
# Of the rejection table: more waste fewer draws, and take longer to build.
_SLOTS = 1 << 14
_LEAST_SLOTS_A_CELL = 16
# The values of k tried. Many anchors need weak ones, and each tried costs time.
_ALIGNMENTS = (0.85, 0.5, 0.2, 0.06, 0.015, 0.003)
# Past this strength, outage comes from anchors in a line and from nothing else.
_ONLY_ALIGNMENT = 25.0
# A tilt that has not reached the outage boundary by this strength never will.
_STRONGEST = 1000.0
# Strengths tried in each round of aiming, after which the two about the boundary are kept.
_STRENGTHS_TRIED = 12
# A tilt with less of the draws would cost every sample a weight, and lower the variance little.
_LEAST_SHARE = 0.15
# Weaker alignments are tried until one makes outage this much rarer (in nats) than the best.
_HOPELESS = 0.5


def log_boost(information: Floats, knee: float) -> Floats:
    """log g(A), where g(A) = (1 + (A / knee)²)^¼ boosts the strongest links."""
    return np.asarray(np.log1p((information / knee) ** 2) / 4)


class _Cells(NamedTuple):
    """Cells from the position `near` to `depth` beyond, and the bearing `first` to `sweep` beyond.

    `ceiling` is at least the log of the tilt's factor anywhere in the cell.
    """

    near: Floats
    depth: Floats
    first: Floats
    sweep: Floats
    ceiling: Floats


class Tilt:
    """The tilt of strength `s` and alignment `k`, between 0 (any bearing) and 1."""

    def __init__(self, design: Design, s: float, k: float, knee: float) -> None:
        self.ring = design.ring
        self.s = s
        self.k = k
        self.knee = knee
        radial_cuts = 1 + _BELL_CUTS**2 / (s * (1 - k)) if k < 1 else ()
        edges = self.ring.edges(0.12, radial_cuts)
        information, weights = self.ring.quadrature(edges, 3)
        height = np.exp(log_boost(information, knee) - s * (1 - k) * (information - 1))
        mean_height = weights @ (height * special.i0e(s * k * information))
        log_total, log_chances = tilt_counts(design.heard, math.log(mean_height) - s * (1 - k))
        self._log_total = float(log_total[0])
        self.log_count_chances = log_chances[0]
        self._build_envelope(edges)

    def log_ratio(self, found: Eigenvalues) -> Floats:
        """log(tilted density / true density) of whole positions, less the sum of their log g."""
        s = self.s
        k = self.k
        gap = found.strong - found.weak
        exponent = -s * ((1 - k) * gap + 2 * found.weak)
        return np.asarray(exponent + np.log(special.i0e(s * k * gap)) - self._log_total)

    def draw_links(
        self, links: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats, NDArray[np.float32]]:
        """Information, log g and bearing from the axis, drawn exactly by rejection."""
        parts = []
        while links > 0:
            # Enough that one round nearly always does.
            tries = int(links * 1.3) + 40
            cell = self._slots.take(rng.integers(self._slots.size, size=tries))
            near, depth, first, sweep, ceiling = (row.take(cell) for row in self._cells)
            information = self.ring.information(near + depth * rng.random(cell.size))
            side = 2 * rng.random(cell.size) - 1
            bearing = np.copysign(first + sweep * np.abs(side), side).astype(np.float32)
            boost = log_boost(information, self.knee)
            height = boost - self._cost(information, np.sin(bearing).astype(float))
            kept = np.flatnonzero(rng.standard_exponential(cell.size) > ceiling - height)[:links]
            parts.append((information.take(kept), boost.take(kept), bearing.take(kept)))
            links -= kept.size
        information, boost, bearing = (
            np.concatenate(column) for column in zip(*parts, strict=True)
        )
        return information, boost, bearing

    def _cost(self, information: Floats, sine: Floats) -> Floats:
        """sA(1 - k cos 2θ) less its least value, in a form that keeps its digits."""
        aligned = (2 * self.s * self.k) * information * sine * sine
        return aligned + (self.s * (1 - self.k)) * (information - 1) if self.k < 1 else aligned

    def _build_envelope(self, edges: Floats) -> None:
        """Cut (position, bearing) into cells, and give each table slots to match its ceiling."""
        levels = self.ring.information(edges)[:, None]
        strongest = levels[:-1]
        weakest = levels[1:]
        sines = np.minimum(_BELL_CUTS / np.sqrt(2 * self.s * self.k * weakest), 1)
        angles = np.arcsin(np.pad(sines, ((0, 0), (0, 1)), constant_values=1))
        near, depth, first, sweep = np.broadcast_arrays(
            edges[:-1, None], np.diff(edges)[:, None], angles[:, :-1], np.diff(angles)
        )
        size = depth * sweep
        real = size > 0
        log_mass = (log_boost(strongest, self.knee) - self._cost(weakest, sines))[real]
        log_mass += np.log(size[real])
        mass = np.exp(log_mass - log_mass.max())
        per_slot = mass.sum() / max(_SLOTS, _LEAST_SLOTS_A_CELL * mass.size)
        # Rounding slots up only raises a ceiling, so the draw stays exact.
        slots = np.floor(mass / per_slot).astype(np.intp) + 1
        ceiling = np.log(slots * per_slot / size[real]) + log_mass.max()
        self._slots = np.repeat(np.arange(slots.size), slots)
        self._cells = _Cells(near[real], depth[real], first[real], sweep[real], ceiling)


def tilt_counts(heard: Heard, log_height: Floats | float) -> tuple[Floats, Floats]:
    """log E[M^n] for each mean height M of one anchor, and the log chances of n under it."""
    counts, log_chances = heard.enough
    tilted = log_chances + np.atleast_1d(log_height)[:, None] * counts
    peak = tilted.max(axis=1, keepdims=True)
    log_total = peak + np.log(np.exp(tilted - peak).sum(axis=1, keepdims=True))
    return log_total[:, 0], tilted - log_total


class Aim(NamedTuple):
    """A tilt, and how rare (in nats) the positions typical of it are."""

    s: float
    k: float
    rarity: float


def choose_tilts(design: Design) -> tuple[list[Tilt], Floats]:
    """Tilts that between them reach every kind of outage, and each one's share of the draws.

    A poor choice would cost samples, never correctness.
    """
    if design.criterion.judges_fixes:
        # The density of a fix's error at the accuracy is this tilt, up to a gentle factor.
        aligned = Aim(design.threshold / 4, 1.0, 0.0)
        others = []
    else:
        aligned = _aim(design, 1.0)
        others = _best_two(list(_partly_aligned(design, aligned)))
    aims = [aligned, *others]
    rarity = np.array([aim.rarity for aim in aims])
    shares = np.exp(rarity.min() - rarity)
    # The fully aligned tilt always stays: it is what bounds the weight of every outage.
    shares[0] = max(shares[0], 2 * _LEAST_SHARE)
    useful = np.flatnonzero(shares >= _LEAST_SHARE)
    heard = max(design.heard.anchors * design.heard.availability, 3)
    knee = 2 * max(1 / aligned.s, heard)
    tilts = [Tilt(design, aims[index].s, aims[index].k, knee) for index in useful]
    return tilts, shares[useful] / shares[useful].sum()


def _partly_aligned(design: Design, aligned: Aim) -> Iterator[Aim]:
    # With equal links and a fixed count, the bearings are all that can vary.
    only_bearings = design.ring.is_flat and design.heard.usable_counts.size == 1
    if aligned.s > _ONLY_ALIGNMENT or only_bearings:
        return
    least = aligned.rarity
    for k in _ALIGNMENTS:
        aim = _aim(design, k)
        yield aim
        if aim.rarity > least + _HOPELESS:
            return
        least = min(least, aim.rarity)


def _best_two(aims: list[Aim]) -> list[Aim]:
    """The least rare, and one between it and full alignment; more cost time and add little."""
    if len(aims) <= 2:
        return aims
    best = min(aims, key=lambda aim: aim.rarity)
    others = (aim for aim in aims if aim is not best)
    return [best, min(others, key=lambda aim: abs(aim.k - (1 + best.k) / 2))]


def _aim(design: Design, k: float) -> Aim:
    """The tilt whose mean is on the outage boundary; infinitely rare if none reaches it."""
    nodes = design.ring.quadrature(design.ring.edges(0.6, 1 + np.geomspace(1e-3, 1, 6)), 2)
    boundary = math.log(design.threshold)
    low = boundary - math.log(200)
    high = boundary + math.log(design.heard.anchors)
    if k < 1:
        high = math.log(_STRONGEST)
        low = min(low, high - 1)
    # The more anchors, the narrower the tilted distribution, and the better it must be aimed.
    for _ in range(2 if design.heard.anchors < 100 else 3):
        log_s = np.linspace(low, high, _STRENGTHS_TRIED)
        log_speb, rarity = _tilted_mean(design, nodes, np.exp(log_s), k)
        if k < 1 and log_speb[-1] < boundary:
            return Aim(_STRONGEST, k, math.inf)
        after = min(max(int(np.searchsorted(log_speb, boundary)), 1), _STRENGTHS_TRIED - 1)
        low = log_s[after - 1]
        high = log_s[after]
    pair = slice(after - 1, after + 1)
    log_strength = np.interp(boundary, log_speb[pair], log_s[pair])
    return Aim(math.exp(log_strength), k, float(np.interp(boundary, log_speb[pair], rarity[pair])))


def _tilted_mean(
    design: Design, nodes: tuple[Floats, Floats], s: Floats, k: float
) -> tuple[Floats, Floats]:
    """The log SPEB of the mean matrix under each tilt, and the tilt's divergence from the truth."""
    information, weights = nodes
    concentration = s[:, None] * k * information
    bessel = special.i0e(concentration)
    mass = weights * bessel * np.exp(-s[:, None] * (1 - k) * (information - 1))
    # E[sin² θ] of a von Mises angle; the ratio of Bessel functions runs out of digits.
    across = np.where(
        concentration > 1e5, 1 / (4 * concentration), (1 - special.i1e(concentration) / bessel) / 2
    )
    height = mass.sum(axis=1)
    log_total, log_chances = tilt_counts(design.heard, np.log(height) - s * (1 - k))
    anchors = np.exp(log_chances) @ design.heard.usable_counts
    total = anchors * (mass @ information) / height
    weak = anchors * ((mass * across) @ information) / height
    rarity = -log_total - s * ((1 - k) * total + 2 * k * weak)
    return np.log(1 / weak + 1 / (total - weak)), rarity
