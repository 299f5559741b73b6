"""The sequential test: sample, look at the interval, and stop once it settles the question.

Every verdict in the package, on the ring or on a floor, is `Estimate.verdict` of such a test.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from deployplan.stats.status import MET, NOT_MET, UNDECIDED, Status


@dataclass(frozen=True)
class Estimate:
    """An outage probability `p`, and its confidence limits, from this many `samples`."""

    low: float
    p: float
    high: float
    samples: int

    def within(self, share: float) -> bool:
        """Whether both limits lie within `share` of the estimate."""
        return max(self.high - self.p, self.p - self.low) <= share * self.p

    def verdict(self, max_outage: float) -> Status:
        """Met or not met only if the whole interval is on one side of the target."""
        if self.high <= max_outage:
            return MET
        return NOT_MET if self.low > max_outage else UNDECIDED


class Look(NamedTuple):
    """A total number of samples, and the chance allowed that a limit taken there is wrong."""

    samples: int
    risk: float


class Sampler(Protocol):
    def look(self, look: Look) -> Estimate:
        """Draw until there are `look.samples` in all, and put limits on the outage."""


class SequentialTest:
    """A sampler's estimates at each look of a schedule, taken only when they are asked for.

    By the union bound, P(any upper limit < truth) ≤ Σ risk over the schedule, and likewise for
    the lower limits. That holds whenever sampling stops, so any stopping rule is sound, and
    several questions can share one test.
    """

    def __init__(self, sampler: Sampler, schedule: Sequence[Look]) -> None:
        self._sampler, self._schedule = sampler, schedule
        self._estimates: list[Estimate] = []

    def until(self, enough: Callable[[Estimate], bool], max_samples: float = math.inf) -> Estimate:
        """The first look that is `enough`, or is at or past the budget; or else the last."""
        for number, look in enumerate(self._schedule):
            if number == len(self._estimates):
                self._estimates.append(self._sampler.look(look))
            estimate = self._estimates[number]
            if enough(estimate) or estimate.samples >= max_samples:
                break
        return estimate


def settled(max_outage: float, resolution: float = 0.0) -> Callable[[Estimate], bool]:
    """The rule that stops at a verdict, or once both limits are too near the target for one.

    Too near is within 2 · `resolution` of the target, or of its complement if that is smaller.
    """
    near = 2 * resolution * min(max_outage, 1 - max_outage)

    def rule(now: Estimate) -> bool:
        close_call = max_outage - near <= now.low and now.high <= max_outage + near
        return close_call or now.verdict(max_outage) != UNDECIDED

    return rule
