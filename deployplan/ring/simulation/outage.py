"""A design's true outage, by Monte Carlo, with an interval that may be looked at repeatedly."""

import hashlib
import math
import struct

import numpy as np

from deployplan.ring.design import Design
from deployplan.ring.simulation.samplers import LearnedSampler, PlainSampler, WeightedSampler
from deployplan.stats.sequential import Estimate, Look, SequentialTest

# The risk is divided evenly among this many looks, each √2 times as far in as the last.
_LOOKS = 30
# Smaller would stop sooner on a clear verdict, but see too few outages to weight.
_FIRST_LOOK = 512
# Samples spent choosing a sampler; a wrong choice costs time, never correctness.
_PILOT = 192
# Commoner outages than this are cheaper to count than to weight.
_COMMON = 0.2
# Where a tilt has to be learned, so many samples are first counted, which often settles the matter.
_BEFORE_LEARNING = 2048
# If they have fewer outages than this, the later looks start afresh with the tilt.
_WORTH_LEARNING = 40


def outage_test(design: Design, seed: int, risk: float) -> SequentialTest:
    """The test of one design, whose upper limits all hold but for a chance of `risk`.

    Its looks depend only on the design and the seed, so questions about the same design can
    share them and still get the answers they would get alone.
    """
    totals = (round(_FIRST_LOOK * math.sqrt(2) ** number) for number in range(_LOOKS))
    return SequentialTest(_RingSampler(design, seed), [Look(n, risk / _LOOKS) for n in totals])


class _RingSampler:
    """outage = P(too few) + (1 - P(too few)) · P(miss | enough), of which the last is sampled."""

    def __init__(self, design: Design, seed: int) -> None:
        self._design = design
        self._too_few = design.heard.too_few
        rng = design_rng(design, seed)
        self._rng = rng
        self._sampler: PlainSampler | WeightedSampler | LearnedSampler = PlainSampler(design, rng)
        if design.is_gaussian:
            pilot = PlainSampler(design, rng)
            pilot.draw(_PILOT)
            # The pilot's draws are discarded, so the choice made from them cannot bias the rest.
            if pilot.hits < _COMMON * _PILOT:
                self._sampler = WeightedSampler(design, rng)
        self._low = -math.inf
        self._high = math.inf

    def look(self, look: Look) -> Estimate:
        if self._should_learn():
            self._sampler = LearnedSampler(self._design, self._rng)
        self._sampler.draw(look.samples - self._sampler.samples)
        few = self._too_few
        low, p, high = (few + (1 - few) * value for value in self._sampler.interval(look.risk))
        # All looks hold together, so the tightest limits so far do: a verdict is never undone.
        if self._low <= high and low <= self._high:
            low = max(low, self._low)
            high = min(high, self._high)
        self._low = low
        self._high = high
        return Estimate(low, min(max(p, low), high), high, look.samples)

    def _should_learn(self) -> bool:
        sampler = self._sampler
        if self._design.is_gaussian or not isinstance(sampler, PlainSampler):
            return False
        # A tilt cannot make wild readings commoner, so it would hide the outages that they cause.
        if self._design.has_wild_readings:
            return False
        return sampler.samples == _BEFORE_LEARNING and sampler.hits < _WORTH_LEARNING


def design_rng(design: Design, seed: int, *variant: int) -> np.random.Generator:
    """A stream of its own for each design, so that no result depends on what ran before it."""
    ring = design.ring
    heard = design.heard
    traits = (ring.inner, ring.strongest, design.threshold, heard.anchors, heard.availability)
    # Rounded, so that one design stated in other units or through a spreadsheet is the same.
    rounded = struct.pack("<5d", *(float(f"{trait:.9g}") for trait in traits))
    key = int.from_bytes(hashlib.blake2b(rounded, digest_size=16).digest(), "little")
    return np.random.Generator(np.random.SFC64([seed, key, *variant]))
