"""Anchors spread uniformly over a ring around the tag."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from deployplan.core.arrays import Floats, Ints, dot
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio

# Links that differ by less are equal, which spares the quadrature.
_FLAT = 1e-9


@dataclass(frozen=True)
class Ring:
    """The ring from `d_min` to `d_max` metres, and the radio that ranges across it.

    A position on it is q = (d / d_max)², which is uniform from `inner` to 1. Information is in
    units of that of the weakest link, the one at `d_max`, so it runs from 1 to `strongest`.

    Information is 1 / σ², by which a solver weights a link. It says nothing of biases or delays.
    """

    d_min: float
    d_max: float
    radio: Radio

    @functools.cached_property
    def inner(self) -> float:
        return (self.d_min / self.d_max) ** 2

    @functools.cached_property
    def unit(self) -> float:
        """The weakest link's information, in 1/m²."""
        return self.radio.information(self.d_max)

    @functools.cached_property
    def strongest(self) -> float:
        return float(self.information(self.inner))

    @property
    def is_flat(self) -> bool:
        """Whether every link is as good as every other."""
        return self.strongest < 1 + _FLAT

    @functools.cached_property
    def _scaled(self) -> Radio:
        """The radio with q for its distance, and a variance of 1 at `d_max`."""
        per_sigma = math.sqrt(self.unit)
        exponent = self.radio.path_loss_exponent / 2
        return Radio(
            sigma_1m=self.radio.sigma_1m * self.d_max**exponent * per_sigma,
            noise_floor=self.radio.noise_floor * per_sigma,
            path_loss_exponent=exponent,
        )

    def information(self, q: ArrayLike) -> Floats:
        """The information of a link to position q."""
        return self._scaled.information(np.asarray(q, dtype=float))

    def links(self, q: Floats, bearing: NDArray[np.float32], counts: Ints) -> Links:
        """Those of tags that hear the first `counts` of the anchors in their columns.

        The rest are put overhead, where they say nothing of the position.
        """
        distance = self.d_max * np.sqrt(q)
        row = np.arange(len(q))[:, None]
        on_plan = np.where(row < counts, distance, 0) if counts.min() < len(q) else distance
        return Links(
            self.radio,
            tags=np.arange(len(counts)),
            anchor=np.broadcast_to(row, q.shape),
            x=on_plan * np.cos(bearing),
            y=on_plan * np.sin(bearing),
            z=distance - on_plan,
        )

    def edges(self, step: float, information: ArrayLike = ()) -> Floats:
        """Positions that cut the ring into panels over which information changes little.

        Its logarithm changes by at most `step`, and there is a cut at each of `information`.
        """
        if self.is_flat:
            return np.array([self.inner, 1.0])
        exponent = self.radio.path_loss_exponent
        panels = math.ceil(-math.log(self.inner) * max(exponent / 2, 1) / step)
        regular = self.inner ** (np.arange(panels, -1, -1) / panels)
        levels = np.asarray(information, dtype=float)
        levels = levels[(levels > 1) & (levels < self.strongest)]
        cuts = self._scaled.distance_at(1 / levels[::-1])
        return np.sort(np.concatenate([regular, np.clip(cuts, self.inner, 1)]), kind="stable")

    def quadrature(self, edges: Floats, order: int) -> tuple[Floats, Floats]:
        """Gauss nodes (as information) and weights for an average over one anchor."""
        nodes, weights = gauss_rule(order)
        widths = np.diff(edges)[:, None]
        information = self.information(edges[:-1, None] + widths * nodes)
        return information.ravel(), (widths * (weights / (1 - self.inner))).ravel()


@functools.cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@dataclass(frozen=True)
class Laplace:
    """log E[exp(-sA)] and log E[A² exp(-sA)] of one link, at evenly spaced log s."""

    s: Floats
    log_transform: Floats
    log_second_moment: Floats


@functools.lru_cache(maxsize=32)
def laplace(ring: Ring, step: float = 0.3) -> Laplace:
    """One link's Laplace transforms, in the ring's unit, by Gauss quadrature over its position.

    They cover every s that matters to a sum of some thousands of links, `step` apart in log s.
    """
    information, weights = ring.quadrature(ring.edges(0.3), 4)
    s = np.exp(np.arange(math.log(1e-8 / ring.strongest), math.log(60), step))
    # Taking out exp(-s), and using expm1, keeps full precision at both ends of the range.
    exponents = -s[:, None] * (information - 1)
    transform = np.log1p(dot(np.expm1(exponents), weights))
    second_moment = np.log(dot(np.exp(exponents), weights * information**2))
    return Laplace(s, transform - s, second_moment - s)
