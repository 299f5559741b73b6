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


@dataclass(frozen=True)
class Axis:
    """Whole numbers when `step` is None; otherwise powers of `step`, to four figures."""

    quantity: str
    hardest: float
    easiest: float
    step: float | None

    @property
    def size(self) -> int:
        return abs(self._rung(self.easiest, self._direction) - self._first) + 1

    def value(self, index: int) -> float:
        if index <= 0 or index >= self.size - 1:
            return self.hardest if index <= 0 else self.easiest
        rung = self._first + self._direction * index
        if self.step is None:
            return rung
        low, high = sorted((self.hardest, self.easiest))
        return min(max(float(f"{self.step**rung:.4g}"), low), high)

    def index(self, value: float) -> int:
        """The first index at or past `value`."""
        index = (self._rung(value, self._direction) - self._first) * self._direction
        return min(max(index, 0), self.size - 1)

    def steps_in(self, ratio: float) -> float:
        """How many steps change a value by `ratio`; for whole numbers, one."""
        return 1 if self.step is None else math.log(ratio) / math.log(self.step)

    def stride(self, index: int) -> int:
        """A long step from `index`, but not one to a design that is far costlier to try."""
        if self.step is None:
            return max(4, index // 2)
        return math.ceil(self.steps_in(1.5))

    @property
    def _direction(self) -> int:
        return 1 if self.easiest >= self.hardest else -1

    @property
    def _first(self) -> int:
        return self._rung(self.hardest, -self._direction)

    def _rung(self, value: float, toward: int) -> int:
        position = value if self.step is None else math.log(value) / math.log(self.step)
        if self.hardest == self.easiest:
            return round(position)
        return math.ceil(position) if toward > 0 else math.floor(position)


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
    """The narrowest ring, unless delays farther out cancel a negative bias."""
    narrowest, radio = scenario.d_min * NARROWEST_RING, scenario.radio_model
    if radio.range_bias >= 0 or narrowest >= longest_range(scenario):
        return narrowest
    reach = np.geomspace(narrowest, longest_range(scenario), 400)
    means = np.cumsum(radio.mean_square(reach) * reach**2) / np.cumsum(reach**2)
    return float(f"{reach[means.argmin()]:.4g}") if means.argmin() else narrowest


def longest_range(scenario: Scenario) -> float:
    """The largest `d_max` that the radio and the model allow."""
    limit = min(scenario.d_min * MAX_RING_RATIO, MAX_DISTANCE)
    return min(scenario.max_range or math.inf, limit)


def design_of(scenario: Scenario, **changes: float) -> Design:
    """The scenario as the model takes it, with `changes` to anchors, d_max or accuracy."""
    values = vars(scenario) | changes
    return Design(
        Ring(scenario.d_min, values["d_max"], scenario.radio_model),
        Heard(values["anchors"], scenario.anchor_count == "poisson", scenario.link_availability),
        values["accuracy"],
        criterion_of(scenario.criterion, scenario.solver),
    )


def log_odds_over(outage: float, target: float, resolvable: float = 0.0) -> float:
    """logit(outage) - logit(target), which changes about evenly along an axis."""
    if not resolvable < outage < 1 - 1e-7:
        return math.inf if outage > target else -math.inf
    return math.log(outage / target) - math.log((1 - outage) / (1 - target))
