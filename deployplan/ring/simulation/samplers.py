"""Three ways to sample the true model, each with the interval that suits it.

All condition on hearing at least three anchors; the chance of fewer is known exactly.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from deployplan.core.arrays import Floats, Ints, dot
from deployplan.ranging.information import Eigenvalues
from deployplan.ring.design import Design
from deployplan.ring.simulation.chernoff import chernoff_bound
from deployplan.ring.simulation.draws import (
    BLOCK,
    draw_counts,
    draw_errors,
    draw_plain,
    first_links,
)
from deployplan.ring.simulation.importance_sampling import Tilt, choose_tilts
from deployplan.ring.simulation.learned_tilt import LearnedTilt
from deployplan.stats.intervals import binomial_interval

# A weighted interval rests on the central limit theorem, so it waits for this many outages.
MIN_EFFECTIVE_OUTAGES = 100
# The weights of a learned tilt have a longer tail, which takes more to see.
_MIN_EFFECTIVE_LEARNED = 300
# An upper limit is never less, as a limit of 0 would be a claim of certainty.
SMALLEST = 1e-300


class Limits(NamedTuple):
    """An estimate of a chance, between its confidence limits."""

    low: float
    p: float
    high: float


def _blocks(samples: int, design: Design) -> Iterator[int]:
    size = max(int(BLOCK / design.heard.anchors), 1)
    for done in range(0, samples, size):
        yield min(size, samples - done)


class PlainSampler:
    """Counts outages, for an exact binomial interval."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self._design = design
        self._rng = rng
        self.samples = 0
        self.hits = 0

    def draw(self, samples: int) -> None:
        design = self._design
        rng = self._rng
        if design.is_gaussian:
            for size in _blocks(samples, design):
                found = draw_plain(design.ring, draw_counts(*design.heard.enough, size, rng), rng)
                self.hits += int(design.criterion.missed(found, design.threshold, rng).sum())
        else:
            errors = draw_errors(design, samples, rng)
            self.hits += int((errors > design.accuracy).sum())
        self.samples += samples

    def interval(self, risk: float) -> Limits:
        low, high = binomial_interval(self.hits, self.samples, risk)
        return Limits(low, self.hits / self.samples, high)


class _Weights:
    """The weights of the outages that importance sampling has drawn."""

    def __init__(self, enough: int = MIN_EFFECTIVE_OUTAGES) -> None:
        self._enough = enough
        # Sums are in units of the heaviest weight, so that 1e-200 does not underflow.
        self._log_heaviest = -math.inf
        self._sum = 0.0
        self._sum_of_squares = 0.0

    def interval(self, samples: int, risk: float, ceiling: Callable[[], float]) -> Limits:
        """The mean weight of all the `samples`, in which those that are no outage weigh 0.

        For weights of sum m and variance v, the limits are quantiles of Gamma(m² / v, scale
        v / m) (Fay and Feuer, 1997). Unlike normal limits these lean the way the weights are
        skewed, and the upper one allows for one more outage of the heaviest weight. They are
        asymptotic, so until there are enough outages the upper one is the `ceiling`.
        """
        scale = math.exp(self._log_heaviest) / samples
        estimate = min(self._sum * scale, 1.0)
        if self._sum**2 <= self._enough * self._sum_of_squares:
            return Limits(0.0, min(estimate, ceiling()), ceiling())
        total = self._sum
        variance = max(self._sum_of_squares - total**2 / samples, 1e-6)
        low = special.gammaincinv(total**2 / variance, risk) * variance / total
        # The heaviest weight is 1.
        total += 1
        variance += 1
        high = special.gammainccinv(total**2 / variance, risk) * variance / total
        return Limits(
            low=min(float(low * scale), estimate),
            p=estimate,
            high=min(max(float(high * scale), SMALLEST), 1.0),
        )

    def add(self, log_weights: Floats) -> None:
        if log_weights.size == 0:
            return
        heaviest = max(self._log_heaviest, float(log_weights.max()))
        shrink = math.exp(self._log_heaviest - heaviest)
        weights = np.exp(log_weights - heaviest)
        self._sum = self._sum * shrink + float(weights.sum())
        self._sum_of_squares = self._sum_of_squares * shrink**2 + float(dot(weights, weights))
        self._log_heaviest = heaviest


class WeightedSampler:
    """Importance sampling, for outages too rare to count, from tilts made for Gaussian links."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self.samples = 0
        self._weights = _Weights()
        self._design = design
        self._rng = rng
        self._tilts, self._shares = choose_tilts(design)

    def draw(self, samples: int) -> None:
        sizes = self._rng.multinomial(samples, self._shares)
        for tilt, total in zip(self._tilts, sizes.tolist(), strict=True):
            for size in _blocks(total, self._design):
                counts = draw_counts(
                    self._design.heard.usable_counts, tilt.log_count_chances, size, self._rng
                )
                self._weights.add(self._log_weights(tilt, counts))
        self.samples += samples

    def interval(self, risk: float) -> Limits:
        return self._weights.interval(self.samples, risk, lambda: self._chernoff)

    @functools.cached_property
    def _chernoff(self) -> float:
        return max(chernoff_bound(self._design), SMALLEST)

    def _log_weights(self, tilt: Tilt, counts: Ints) -> Floats:
        """Those of the positions drawn that are in outage."""
        information, boost, bearing = tilt.draw_links(int(counts.sum()), self._rng)
        starts = first_links(counts)
        found = Eigenvalues.of(information, bearing, starts)
        hits, log_miss = self._design.criterion.log_chances(
            found, self._design.threshold, self._rng
        )
        return self._weigh(found.take(hits), np.add.reduceat(boost, starts)[hits]) + log_miss

    def _weigh(self, found: Eigenvalues, boost: Floats) -> Floats:
        ratios = np.array([tilt.log_ratio(found) for tilt in self._tilts])
        peak = ratios.max(axis=0)
        return np.asarray(-boost - peak - np.log(dot(np.exp(ratios - peak).T, self._shares)))


class LearnedSampler:
    """The same from tilts that are learned, for any links. What taught them is not counted."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self._accuracy = design.accuracy
        self._tilt = LearnedTilt(design, rng)
        self.samples = 0
        self._weights = _Weights(_MIN_EFFECTIVE_LEARNED)
        self._above_level = _Weights(_MIN_EFFECTIVE_LEARNED)

    def draw(self, samples: int) -> None:
        for sample in self._tilt.draw(samples, self._tilt.level):
            if len(sample.error):
                log_weights = self._tilt.log_weights(sample)
                self._above_level.add(log_weights)
                self._weights.add(log_weights[sample.error > self._accuracy])
        self.samples += samples

    def interval(self, risk: float) -> Limits:
        """Missing the accuracy is no likelier than missing the level that the tilts aim at."""
        if self._tilt.level != self._accuracy:
            # Either of two intervals may then give the upper limit.
            risk /= 2
        ceiling = self._above_level.interval(self.samples, risk, lambda: 1.0).high
        return self._weights.interval(self.samples, risk, lambda: ceiling)
