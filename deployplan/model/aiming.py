"""Choosing the tilts for a design. A poor choice would cost samples, never correctness."""

import math

import numpy as np
from scipy import special

from deployplan.model.arrays import Floats
from deployplan.model.design import Design
from deployplan.model.tilt import Tilt, tilt_counts

_ALIGNMENTS = (0.85, 0.5, 0.2, 0.05)
# Past this strength, outage comes from anchors in a line and from nothing else.
_ONLY_ALIGNMENT = 25.0
_LEAST_SHARE = 0.15
# A weaker alignment is tried only while each makes outage markedly less rare than the last.
_WORTH_GOING_ON = 0.5


def choose_tilts(design: Design) -> tuple[list[Tilt], Floats]:
    """Tilts that between them reach every kind of outage, and each one's share of the draws."""
    if design.criterion == "error":
        # The density of a fix's error at the accuracy is this tilt, up to a gentle factor.
        aims = [(design.threshold / 4, 1.0, 0.0)]
    else:
        aims = [_aim(design, 1.0)]
        for k in _ALIGNMENTS if aims[0][0] < _ONLY_ALIGNMENT and not design.ring.is_flat else ():
            aims.append(_aim(design, k))
            if aims[-1][2] > aims[-2][2] - _WORTH_GOING_ON:
                break
    rarity = np.array([aim[2] for aim in aims])
    shares = np.exp(rarity.min() - rarity)
    # The fully aligned tilt always stays: it is what bounds the weight of every outage.
    shares[0] = max(shares[0], 2 * _LEAST_SHARE)
    useful = np.flatnonzero(shares >= _LEAST_SHARE)
    heard = max(design.heard.anchors * design.heard.availability, 3)
    knee = 2 * max(1 / aims[0][0], heard)
    tilts = [Tilt(design, aims[index][0], aims[index][1], knee) for index in useful]
    return tilts, shares[useful] / shares[useful].sum()


def _aim(design: Design, k: float) -> tuple[float, float, float]:
    """The s that puts the tilted mean on the outage boundary; k; and how rare that mean is."""
    nodes = design.ring.quadrature(design.ring.edges(0.6, 1 + np.geomspace(1e-3, 1, 6)), 2)
    low, high = math.log(design.threshold / 200), math.log(design.threshold * design.heard.anchors)
    if k < 1:
        high = min(high, math.log(4 * _ONLY_ALIGNMENT))
        low = min(low, high - 1)
    for _ in range(2):
        log_s = np.linspace(low, high, 12)
        log_speb, rarity = _tilted_mean(design, nodes, np.exp(log_s), k)
        after = min(max(int(np.searchsorted(log_speb, math.log(design.threshold))), 1), 11)
        low, high = log_s[after - 1], log_s[after]
    pair = slice(after - 1, after + 1)
    log_strength, rare = (
        float(np.interp(math.log(design.threshold), log_speb[pair], values[pair]))
        for values in (log_s, rarity)
    )
    return math.exp(log_strength), k, rare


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
