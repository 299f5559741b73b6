"""Choosing the tilts for a design. A poor choice would cost samples, never correctness."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from deployplan.core.arrays import Floats
from deployplan.ring.design import Design
from deployplan.ring.simulation.importance_sampling import Tilt, tilt_counts

_ALIGNMENTS = (0.85, 0.5, 0.2, 0.06, 0.015, 0.003)
# Past this strength, outage comes from anchors in a line and from nothing else.
_ONLY_ALIGNMENT = 25.0
_STRONGEST = 1000.0
_LEAST_SHARE = 0.15
# Weaker alignments are tried until one makes outage this much rarer (in nats) than the best.
_HOPELESS = 0.5


class Aim(NamedTuple):
    """A tilt, and how rare (in nats) the positions typical of it are."""

    s: float
    k: float
    rarity: float


def choose_tilts(design: Design) -> tuple[list[Tilt], Floats]:
    """Tilts that between them reach every kind of outage, and each one's share of the draws."""
    if design.criterion.judges_fixes:
        # The density of a fix's error at the accuracy is this tilt, up to a gentle factor.
        aligned, others = Aim(design.threshold / 4, 1.0, 0.0), []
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
    only_bearings = design.ring.is_flat and design.heard.enough[0].size == 1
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
    low, high = boundary - math.log(200), boundary + math.log(design.heard.anchors)
    if k < 1:
        high = math.log(_STRONGEST)
        low = min(low, high - 1)
    # The more anchors, the narrower the tilted distribution, and the better it must be aimed.
    for _ in range(2 if design.heard.anchors < 100 else 3):
        log_s = np.linspace(low, high, 12)
        log_speb, rarity = _tilted_mean(design, nodes, np.exp(log_s), k)
        if k < 1 and log_speb[-1] < boundary:
            return Aim(_STRONGEST, k, math.inf)
        after = min(max(int(np.searchsorted(log_speb, boundary)), 1), 11)
        low, high = log_s[after - 1], log_s[after]
    pair = slice(after - 1, after + 1)
    log_strength, rare = (
        np.interp(boundary, log_speb[pair], each[pair]) for each in (log_s, rarity)
    )
    return Aim(math.exp(log_strength), k, float(rare))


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
    anchors = np.exp(log_chances) @ design.heard.enough[0]
    total = anchors * (mass @ information) / height
    weak = anchors * ((mass * across) @ information) / height
    rarity = -log_total - s * ((1 - k) * total + 2 * k * weak)
    return np.log(1 / weak + 1 / (total - weak)), rarity
