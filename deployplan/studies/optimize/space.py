"""The designs to choose among, and what Theorem 1 says of each."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from deployplan.core.errors import known
from deployplan.ring.planner.axis import NARROWEST_RING, axis_of, longest_range
from deployplan.ring.planner.evidence import totals_of
from deployplan.ring.planner.inversion import invert_theorem
from deployplan.scenario.catalogue import DesignProblem, Option
from deployplan.scenario.fields import MAX_ACCURACY, MIN_ANCHORS
from deployplan.scenario.overrides import squared
from deployplan.scenario.scenario import Scenario

# More steps give a finer front, and more designs to screen and to share the risk.
RANGE_STEPS = 24
# Ranges run down to this share of the longest, where anchors cost some sixty times as much.
_SHORTEST_SHARE = 1 / 8
# Theorem 1's accuracy can be this many times the true one, so no design is ruled out by less.
MARGIN = 1.1
# The same for a nonlinear solver, as the theorem knows only roughly how it treats obstructions.
_NONLINEAR_MARGIN = 2.5
# A smaller risk would be lost in rounding when it is subtracted from 1.
_LEAST_RISK = 1e-14


class Choice(NamedTuple):
    """`option` indexes the problem's options."""

    option: int
    anchors: int
    d_max: float


@dataclass(frozen=True)
class Space:
    """A problem's designs."""

    problem: DesignProblem

    @functools.cached_property
    def options(self) -> list[Option]:
        return self.problem.options

    @property
    def accuracy_limit(self) -> float:
        """The problem's own, or else one that any design which gives a position meets."""
        return self.problem.accuracy or MAX_ACCURACY / 2

    @property
    def counts(self) -> range:
        """The numbers of anchors per fix."""
        return range(MIN_ANCHORS, self.problem.max_anchors + 1)

    @functools.cached_property
    def ranges(self) -> Callable[[int, int], list[float]]:
        """The values of `d_max` worth trying for an option and a count, longest first."""
        return functools.cache(self._ranges)

    def _ranges(self, option: int, anchors: int) -> list[float]:
        scenario = self.options[option].scenario
        limit = longest_range(scenario)
        if scenario.radio_model.is_flat:
            return [limit]
        # Past the range at which one ring covers the site, nothing more is saved.
        longest = min(limit, range_for(scenario, anchors, anchors))
        shortest = max(longest * _SHORTEST_SHARE, scenario.d_min * NARROWEST_RING)
        if self.problem.budget is not None:
            affordable = math.floor(self.problem.budget / known(scenario.anchor_price))
            shortest = max(shortest, range_for(scenario, anchors, max(affordable, 1)))
        ratio = min(shortest / longest, 1) ** (1 / (RANGE_STEPS - 1))
        steps = (round_up(longest * ratio**step) for step in range(RANGE_STEPS))
        return list(dict.fromkeys(min(step, limit) for step in steps))

    def without_budget(self) -> "Space":
        return Space(dataclasses.replace(self.problem, budget=None))

    def choices(self) -> Iterator[Choice]:
        for option, anchors in itertools.product(range(len(self.options)), self.counts):
            yield from (Choice(option, anchors, d_max) for d_max in self.ranges(option, anchors))

    def question(self, choice: Choice, accuracy: float | None = None) -> Scenario:
        """The choice as a check against `accuracy`, or else as a question of its accuracy."""
        scenario = self.options[choice.option].scenario
        # Whatever is reported was picked from the whole space, so the risk is spread over it.
        designs = len(self.options) * len(self.counts) * (RANGE_STEPS + 2)
        return dataclasses.replace(
            scenario,
            solve_for="accuracy" if accuracy is None else "check",
            anchors=choice.anchors,
            d_max=choice.d_max,
            accuracy=accuracy,
            epsilon_th=None if accuracy is None else squared(accuracy),
            confidence=1 - max((1 - scenario.confidence) / designs, _LEAST_RISK),
        )

    def cost(self, choice: Choice) -> float:
        scenario = self.options[choice.option].scenario
        return float(totals_of(scenario, choice.anchors, choice.d_max)["total_cost"])

    def theorem_accuracy(self, choice: Choice) -> float:
        """The accuracy that Theorem 1 gives the choice at the outage target."""
        question = self.question(choice)
        axis = axis_of(question, "accuracy")
        return invert_theorem(question, axis, known(question.max_outage)).answer or MAX_ACCURACY

    @functools.cached_property
    def margin(self) -> float:
        """How many times the true accuracy Theorem 1's can be, for any of the options."""
        scenarios = (option.scenario for option in self.options)
        if any(each.clutter_distance and not each.solver_model.is_linear for each in scenarios):
            return _NONLINEAR_MARGIN
        return MARGIN

    def kind(self, choice: Choice) -> object:
        """Designs of one kind can be ranked by Theorem 1."""
        scenario = self.options[choice.option].scenario
        if scenario.is_gaussian:
            return None
        return dataclasses.replace(scenario.radio_model, sigma_1m=0, noise_floor=0, max_range=None)

    def may_be_within_limits(self, cost: float, theorem_accuracy: float) -> bool:
        """Whether simulation might find such a design within the limits."""
        return self.overshoot(cost, theorem_accuracy / self.margin) <= 1

    def overshoot(self, cost: float, accuracy: float) -> float:
        """The larger of cost and accuracy as a multiple of its limit: 1 or less is within both."""
        return max(cost / (self.problem.budget or math.inf), accuracy / self.accuracy_limit)


def range_for(scenario: Scenario, anchors: int, total: int) -> float:
    """The shortest range at which `anchors` in range take no more than `total` on site.

    d_max = √(anchors · area / (π · total) + d_min²)  [m]
    """
    return math.sqrt(anchors * known(scenario.area) / (math.pi * total) + scenario.d_min**2)


def round_up(length: float) -> float:
    """To four figures."""
    scale = 10.0 ** (math.floor(math.log10(length)) - 3)
    return float(f"{math.ceil(length / scale - 1e-9) * scale:.4g}")
