"""A design's true outage, by Monte Carlo, with an interval that may be looked at repeatedly."""

import hashlib
import math
import struct
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from deployplan.model.design import Design
from deployplan.model.samplers import PlainSampler, WeightedSampler

# The risk is divided evenly among this many looks, each √2 times as far in as the last.
LOOKS = 30
_FIRST_LOOK = 512
_PILOT = 192
# Commoner outages than this are cheaper to count than to weight.
_COMMON = 0.2


@dataclass(frozen=True)
class Estimate:
    """An outage probability, and limits that hold at every look together."""

    low: float
    p: float
    high: float
    samples: int

    def within(self, share: float) -> bool:
        """Whether both limits lie within `share` of the estimate."""
        return max(self.high - self.p, self.p - self.low) <= share * self.p

    def verdict(self, max_outage: float) -> str:
        if self.high <= max_outage:
            return "met"
        return "not_met" if self.low > max_outage else "undecided"


class Simulation:
    """The estimates of one design at growing sample sizes.

    The chance that any look's upper limit is below the true outage is at most `risk`, and
    likewise for the lower. The looks depend only on the design and the seed, so questions
    about the same design can share them and still get the answers they would get alone.
    """

    def __init__(self, design: Design, seed: int, risk: float) -> None:
        self._too_few, self._risk = design.heard.too_few, risk / LOOKS
        rng = design_rng(design, seed)
        pilot = PlainSampler(design, rng)
        pilot.draw(_PILOT)
        # The pilot's draws are discarded, so the choice made from them cannot bias the rest.
        common = pilot.hits >= _COMMON * _PILOT
        self.sampler = PlainSampler(design, rng) if common else WeightedSampler(design, rng)
        self._looks: list[Estimate] = []

    def until(self, enough: Callable[[Estimate], bool], max_samples: float) -> Estimate:
        """The first look that is `enough`, or the first at or past the budget."""
        for look in range(LOOKS):
            if look == len(self._looks):
                self._looks.append(self._next_look())
            estimate = self._looks[look]
            if enough(estimate) or estimate.samples >= max_samples:
                break
        return estimate

    def _next_look(self) -> Estimate:
        samples = round(_FIRST_LOOK * math.sqrt(2) ** len(self._looks))
        self.sampler.draw(samples - self.sampler.samples)
        few = self._too_few
        low, p, high = (few + (1 - few) * value for value in self.sampler.interval(self._risk))
        # All looks hold together, so the tightest limits so far do: a verdict is never undone.
        if self._looks and self._looks[-1].low <= high and low <= self._looks[-1].high:
            low, high = max(low, self._looks[-1].low), min(high, self._looks[-1].high)
        return Estimate(low, min(max(p, low), high), high, samples)


def design_rng(design: Design, seed: int) -> np.random.Generator:
    """A stream of its own for each design, so that no result depends on what ran before it."""
    ring, heard = design.ring, design.heard
    traits = (ring.inner, ring.strongest, design.threshold, heard.anchors, heard.availability)
    # Rounded, so that one design stated in other units or through a spreadsheet is the same.
    rounded = struct.pack("<5d", *(float(f"{trait:.9g}") for trait in traits))
    key = int.from_bytes(hashlib.blake2b(rounded, digest_size=16).digest(), "little")
    return np.random.Generator(np.random.SFC64([seed, key]))
