"""Annealing a pattern: each step changes one bank, adds one, or takes one away.

A step is worth what it adds to the surrogate's score, less a price for each anchor. The price rises
while the pattern does better than it need, and falls while it does worse.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.annealing import missed_points
from deployplan.placement.context import SearchContext
from deployplan.placement.rows.banks import (
    Bank,
    BankRule,
    Pattern,
    cost_of,
    count_of,
    too_loose,
)
from deployplan.placement.rows.variants import Variants
from deployplan.placement.working_layout import SearchSpace, Softness, WorkingLayout

# Options weighed in a step: more choose better, and leave time for fewer steps.
_OPTIONS = 8
# The chance that a step adds a bank; and that it may put new ones in the place of an old one.
_BIRTH_CHANCE = 0.25
_REBIRTH_CHANCE = 0.15
# The first price of an anchor, and the limits to it, in one anchor's share of the floor.
_FIRST_PRICE = 0.3
_PRICES = (1e-3, 2.0)
# The most that the price changes in a step, as a share of itself.
_PRICE_RATE = 0.03
# On the way, a pattern may have this many times the most anchors that it may end with.
_OVERSHOOT = 1.5
# The first and the last softness.
_SOFT = Softness(sharpness=3, shaping=0.2)
_SHARP = Softness(sharpness=15, shaping=0.02)
_URGENCY = 3.0
# The first temperature and the last, in prices.
_HOT = 0.6
_COLD = 0.03
# Steps between fresh sums: steering, against overhead.
_STEPS_A_REFRESH = 12
# Polishing moves a run by at most this share of the usual pitch.
_POLISH_REACH = 0.15
# The overhead of making one option, in links evaluated.
_OPTION_COST = 100_000


class Cooling(NamedTuple):
    """Stages run up to 1, so a later first one keeps more of the start. `cost_of` has the rest."""

    steps: int
    first_stage: float = 0.0
    fussiness: float = 1.0


class Scored(NamedTuple):
    """A pattern, and its outage on the points that it was tried on."""

    pattern: Pattern
    outage: float


class Aim(NamedTuple):
    """The fewest anchors that bring the outage down to this, but no more than the `most`."""

    outage: float
    most: int

    def to_spare(self, scored: Scored) -> float:
        """Up to 1 for a pattern that should have fewer anchors, and down to -1 if it needs more."""
        in_outage = 1 - scored.outage / self.outage if self.outage else -1.0
        return min(max(in_outage, count_of(scored.pattern) - self.most, -1), 1)


class WorkingPattern:
    """A pattern, and the working layout that has its anchors: a list of slots for each bank."""

    def __init__(
        self, context: SearchContext, rule: BankRule, pattern: Pattern, space: SearchSpace
    ) -> None:
        self.pattern = pattern
        self.layout: WorkingLayout = context.working(rule.xyz_of(pattern), space)
        self._context = context
        self._rule = rule
        self._slots = _split(self.layout.movable, pattern)

    @property
    def banks(self) -> list[Bank]:
        return [each.bank for each in self.pattern]

    def scored(self) -> Scored:
        layout = self.layout
        if layout.model.settings.survive_loss:
            # The anchors that count as lost were drawn for an earlier pattern, and may be gone.
            layout = self._context.working(layout.xyz, layout.space)
        return Scored(self.pattern, layout.outage())

    def step(
        self,
        old: int | None,
        options: Iterable[Sequence[Bank]],
        allows: Callable[[Pattern], bool],
        worth: Callable[[Pattern], float],
    ) -> None:
        """Put the best of the options in the place of the bank numbered `old`, or leave it.

        `allows` and `worth` are asked of whole patterns. The worth is added to the gain in score.
        """
        kept = [number for number in range(len(self.pattern)) if number != old]
        rest = tuple(self.pattern[number] for number in kept)
        others = self._rule.xyz_of(rest)
        choices: list[Pattern] = [() if old is None else (self.pattern[old],)]
        for banks in options:
            self.layout.counter.spend(_OPTION_COST)
            new = tuple(filter(None, map(self._rule.mounted, banks)))
            is_possible = not banks or (new and self._rule.fits(new, others))
            if is_possible and allows(rest + new):
                choices.append(new)
        if len(choices) == 1:
            return
        chosen, slots = self.layout.exchange(
            np.empty(0, int) if old is None else self._slots[old],
            [_xyz_of(new) for new in choices],
            np.array([worth(rest + new) for new in choices]),
        )
        self.pattern = rest + choices[chosen]
        self._slots = [*(self._slots[number] for number in kept), *_split(slots, choices[chosen])]


def annealed(
    context: SearchContext,
    rule: BankRule,
    space: SearchSpace,
    start: Pattern,
    aim: Aim,
    cooling: Cooling,
) -> list[Scored]:
    """The patterns passed on the way that have enough of their anchors in lines."""
    rng = context.rng
    working = WorkingPattern(context, rule, start, space)
    layout = working.layout
    variants = Variants(rule, rng)
    price = _FIRST_PRICE

    def allows(pattern: Pattern) -> bool:
        return count_of(pattern) <= max(_OVERSHOOT * aim.most, count_of(start))

    def worth(pattern: Pattern) -> float:
        # Gumbel noise makes the best a draw from the Boltzmann distribution.
        noise = heat * float(rng.gumbel())
        return float(price / rule.about * (noise - cost_of(pattern, cooling.fussiness)))

    passed = [working.scored()]
    for step in range(cooling.steps):
        stage = cooling.first_stage + (1 - cooling.first_stage) * step / cooling.steps
        heat = _HOT * (_COLD / _HOT) ** stage
        if step % _STEPS_A_REFRESH == 0 or layout.model.settings.survive_loss:
            layout.weigh_gaps()
            layout.refresh(_SOFT.towards(_SHARP, stage), _URGENCY * (1 - stage) ** 2)
        banks = working.banks
        if not banks or rng.random() < _BIRTH_CHANCE:
            spots = _spots(layout, rule)
            working.step(None, ([variants.new(spot, banks)] for spot in spots), allows, worth)
        else:
            old = int(rng.integers(len(banks)))
            if rng.random() < _REBIRTH_CHANCE:
                spots = rng.choice(working.pattern[old].xyz, _OPTIONS)
                options = [[variants.new(spot, banks)] for spot in spots]
            else:
                options = [variants.changed(banks[old], banks) for _ in range(_OPTIONS)]
            working.step(old, [[], *options], allows, worth)
        scored = working.scored()
        price *= math.exp(_PRICE_RATE * aim.to_spare(scored))
        price = min(max(price, _PRICES[0]), _PRICES[1])
        passed.append(scored)
    return [each for each in passed if each.pattern and not too_loose(each.pattern)]


def polished(context: SearchContext, rule: BankRule, pattern: Pattern, sweeps: int) -> Pattern:
    """With its runs moved a little, on the fine points, and as many anchors as before."""
    count = count_of(pattern)
    working = WorkingPattern(context, rule, pattern, context.fine)
    variants = Variants(rule, context.rng)

    def allows(changed: Pattern) -> bool:
        return count_of(changed) == count and not too_loose(changed)

    def worth(changed: Pattern) -> float:
        return -_FIRST_PRICE / count * cost_of(changed)

    for _ in range(sweeps):
        working.layout.weigh_gaps()
        working.layout.refresh(_SHARP)
        for _ in pattern:
            # A bank that has had its turn goes to the end.
            bank = working.banks[0]
            nudged = ([variants.nudged(bank, _POLISH_REACH)] for _ in range(_OPTIONS))
            working.step(0, nudged, allows, worth)
    return working.pattern


def _spots(layout: WorkingLayout, rule: BankRule) -> Floats:
    """Mounts that are up to about a pitch from floor in outage, or from any if there is none."""
    rng = layout.rng
    points = missed_points(layout, _OPTIONS)
    if not len(points):
        points = rng.integers(len(layout.training), size=_OPTIONS)
    away = rule.usual_pitch * rng.random((_OPTIONS, 1)) * rng.standard_normal((_OPTIONS, 2))
    aims = np.column_stack([layout.training.xy[points] + away, rng.choice(rule.heights, _OPTIONS)])
    return layout.space.rule.mounts.nearest(aims)


def _xyz_of(pattern: Pattern) -> Floats:
    return np.vstack([np.empty((0, 3)), *(each.xyz for each in pattern)])


def _split(slots: np.ndarray, pattern: Pattern) -> list[np.ndarray]:
    ends = np.cumsum([len(each.xyz) for each in pattern], dtype=int)
    return np.split(slots, ends)[:-1]
