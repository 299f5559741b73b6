"""The values a solved quantity may take, ordered from the hardest to meet to the easiest."""

import math
from dataclasses import dataclass

import numpy as np

from deployplan.ranging.criteria import criterion_of
from deployplan.ring.annulus import Ring
from deployplan.ring.design import Design, Heard
from deployplan.scenario.fields import (
    MAX_ACCURACY,
    MAX_ANCHORS,
    MAX_DISTANCE,
    MAX_RING_RATIO,
    MIN_ACCURACY,
    MIN_ANCHORS,
)
from deployplan.scenario.scenario import Scenario

# Finer steps give a tighter answer, and take more samples to tell apart.
FINE_STEP = 1.004
# A mean count is a density, which nobody builds to better than this.
_MEAN_STEP = 1.01
# The least d_max / d_min that a search tries.
NARROWEST_RING = 1.01
# The longest move of a search, as a ratio: fewer moves, against trying a far costlier design.
_LONGEST_MOVE = 1.5
# The ranges compared in looking for the best one; more would only refine the fourth figure.
_RANGES_COMPARED = 400
# Nearer to certainty than this, an outage's log odds are rounding error.
_NEARLY_CERTAIN = 1 - 1e-7


@dataclass(frozen=True)
class Axis:
    """Whole numbers when `step` is None; otherwise powers of `step`, to four figures.

    Index 0 is `hardest`, and the last index is `easiest`. A value's *level* is the whole number
    itself, or the exponent of `step`.
    """

    quantity: str
    hardest: float
    easiest: float
    step: float | None

    @property
    def is_count(self) -> bool:
        return self.step is None

    @property
    def size(self) -> int:
        return abs(self._level(self.easiest, self._direction) - self._first_level) + 1

    def value(self, index: int) -> float:
        """An index beyond either end gives the value at that end."""
        if index <= 0:
            return self.hardest
        if index >= self.size - 1:
            return self.easiest
        level = self._first_level + self._direction * index
        if self.step is None:
            return level
        low, high = sorted((self.hardest, self.easiest))
        return min(max(float(f"{self.step**level:.4g}"), low), high)

    def index(self, value: float) -> int:
        """The first index at or past `value`."""
        level = self._level(value, self._direction)
        return self.clamped((level - self._first_level) * self._direction)

    def clamped(self, index: int) -> int:
        """The nearest index that is on the axis."""
        return min(max(index, 0), self.size - 1)

    def steps_in(self, ratio: float) -> float:
        """How many steps change a value by `ratio`; for whole numbers, one."""
        return 1 if self.step is None else math.log(ratio) / math.log(self.step)

    def stride(self, index: int) -> int:
        """A long step from `index`, but not one to a design that is far costlier to try."""
        if self.is_count:
            return max(4, index // 2)
        return math.ceil(self.steps_in(_LONGEST_MOVE))

    @property
    def _direction(self) -> int:
        """1 if values grow with the index, and -1 if they shrink."""
        return 1 if self.easiest >= self.hardest else -1

    @property
    def _first_level(self) -> int:
        return self._level(self.hardest, -self._direction)

    def _level(self, value: float, toward: int) -> int:
        """The level of `value`, rounded up if `toward` is positive and otherwise down."""
        exact = value if self.step is None else math.log(value) / math.log(self.step)
        if self.hardest == self.easiest:
            return round(exact)
        return math.ceil(exact) if toward > 0 else math.floor(exact)


def axis_of(scenario: Scenario, quantity: str, step: float = FINE_STEP) -> Axis:
    """The axis of `anchors`, `d_max` or `accuracy`."""
    if quantity == "anchors":
        is_mean = scenario.anchor_count == "poisson"
        return Axis(quantity, MIN_ANCHORS, MAX_ANCHORS, _MEAN_STEP if is_mean else None)
    if quantity == "accuracy":
        return Axis(quantity, MIN_ACCURACY, MAX_ACCURACY, step)
    longest = longest_range(scenario)
    # If noise does not grow with distance, a shorter range gains nothing.
    shortest = longest if scenario.radio_model.is_flat else _best_range(scenario)
    return Axis(quantity, longest, min(shortest, longest), step)


def _best_range(scenario: Scenario) -> float:
    """The `d_max` whose links have the least mean squared error.

    That is the narrowest ring, unless delays farther out cancel a negative bias.
    """
    radio = scenario.radio_model
    narrowest = scenario.d_min * NARROWEST_RING
    longest = longest_range(scenario)
    if radio.range_bias >= 0 or narrowest >= longest:
        return narrowest
    ranges = np.geomspace(narrowest, longest, _RANGES_COMPARED)
    # On a geometric scale, the area between one range and the next grows as its square.
    areas = ranges**2
    mean_squares = np.cumsum(radio.mean_square(ranges) * areas) / np.cumsum(areas)
    best = mean_squares.argmin()
    return narrowest if best == 0 else float(f"{ranges[best]:.4g}")


def longest_range(scenario: Scenario) -> float:
    """The largest `d_max` that the radio and the model allow."""
    limit = min(scenario.d_min * MAX_RING_RATIO, MAX_DISTANCE)
    return min(scenario.max_range or math.inf, limit)


def design_of(scenario: Scenario, **changes: float) -> Design:
    """The scenario as the model takes it, with `changes` to anchors, d_max or accuracy."""
    values = vars(scenario) | changes
    return Design(
        Ring(scenario.d_min, values["d_max"], scenario.radio_model),
        heard_of(scenario, values["anchors"]),
        values["accuracy"],
        criterion_of(scenario.criterion, scenario.solver),
    )


def heard_of(scenario: Scenario, anchors: float) -> Heard:
    """How many a tag of the scenario hears, with this many `anchors` in range."""
    return Heard(anchors, scenario.anchor_count == "poisson", scenario.link_availability)


def log_odds_over(outage: float, target: float, resolvable: float = 0.0) -> float:
    """logit(outage) - logit(target), which changes about evenly along an axis.

    It is infinite for an outage that is all but certain, or is no more than `resolvable`.
    """
    if not resolvable < outage < _NEARLY_CERTAIN:
        return math.inf if outage > target else -math.inf
    return math.log(outage / target) - math.log((1 - outage) / (1 - target))
