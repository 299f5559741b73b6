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
    """A value `p`, and its confidence limits, from this many `samples`.

    It is a probability of outage, or the area of a gap.
    """

    low: float
    p: float
    high: float
    samples: int

    def within(self, share: float) -> bool:
        """Whether both limits lie within `share` of the estimate."""
        return max(self.high - self.p, self.p - self.low) <= share * self.p

    def verdict(self, limit: float) -> Status:
        """Met or not met only if the whole interval is on one side of the limit."""
        if self.high <= limit:
            return MET
        return NOT_MET if self.low > limit else UNDECIDED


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
        self._sampler = sampler
        self._schedule = schedule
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


def settled(limit: float, resolution: float = 0.0) -> Callable[[Estimate], bool]:
    """The rule that stops at a verdict, or once both limits are too near the target for one.

    Too near is within 2 · `resolution` of the target, or of its complement if that is smaller.
    """
    near = 2 * resolution * min(limit, 1 - limit)

    def rule(now: Estimate) -> bool:
        close_call = limit - near <= now.low and now.high <= limit + near
        return close_call or now.verdict(limit) != UNDECIDED

    return rule
