"""Banks worth trying: new ones, and changes to one that is there."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.rows.banks import STEP, Bank, BankRule, Run, rounded

Item = TypeVar("Item")

# The chances that a new bank is a lone anchor, one row, and several rows.
_SHAPE_CHANCES = (0.15, 0.7, 0.15)
# Those that a change splits a bank, and that it then drops one of the parts.
_SPLIT_CHANCE = 0.2
_DROP_CHANCE = 0.3
# Otherwise, the chances that it copies another bank's run, moves to another height, or is a nudge.
_COPY_CHANCE = 0.1
_HEIGHT_CHANCE = 0.1
_NUDGE_CHANCE = 0.55
# The chance that a pitch is one of the building's periods, where it has any.
_PERIOD_CHANCE = 0.7
# Any other is within this factor of the usual pitch.
_PITCH_SPREAD = 3.0


class Variants:
    """Random ones. The `others` are the banks that the pattern has."""

    def __init__(self, rule: BankRule, rng: np.random.Generator) -> None:
        self._rule = rule
        self._rng = rng

    def new(self, spot: Floats, others: Sequence[Bank]) -> Bank:
        """A bank with an anchor at `spot`, or in line with it."""
        u, v = self._rule.axes.from_plan(spot[None])[0].tolist()
        bank = Bank((Run(rounded(u)), Run(rounded(v))), float(spot[2]))
        long_axes = self._rng.permutation(2)[: self._rng.choice(3, p=_SHAPE_CHANCES)]
        for axis in long_axes.tolist():
            coordinate = bank.runs[axis].first
            if others and self._happens(0.5):
                run = self._any_of(others).runs[axis]
                if self._happens(0.5):
                    run = _shifted(run, min(coordinate - run.coordinates, key=abs))
            else:
                run = self._through(axis, coordinate)
            bank = bank.with_run(axis, run)
        return bank

    def changed(self, bank: Bank, others: Sequence[Bank]) -> list[Bank]:
        """What is to take the place of the bank."""
        axis = self._any_of((0, 1))
        if bank.runs[axis].size > 1 and self._happens(_SPLIT_CHANCE):
            kept, other = self._split(bank, axis)
            return [kept] if self._happens(_DROP_CHANCE) else [kept, *self.changed(other, others)]
        if self._happens(_COPY_CHANCE):
            return [bank.with_run(axis, self._any_of(others).runs[axis])]
        if len(self._rule.heights) > 1 and self._happens(_HEIGHT_CHANCE):
            return [bank._replace(height=self._any_of(self._rule.heights))]
        if self._happens(_NUDGE_CHANCE):
            return [self.nudged(bank)]
        return [bank.with_run(axis, self._resized(axis, bank.runs[axis]))]

    def nudged(self, bank: Bank, reach: float = 1.0) -> Bank:
        """With one run, or one end of it, moved by up to `reach` times the usual pitch."""
        axis = self._any_of((0, 1))
        run = bank.runs[axis]
        farthest = max(reach * self._rule.usual_pitch, 2 * STEP)
        shift = self._any_of((-1, 1)) * STEP * (farthest / STEP) ** self._rng.random()
        room_before = run.first - self._rule.low[axis]
        room_after = self._rule.high[axis] - run.last
        if run.size == 1 or self._happens(0.5):
            return bank.with_run(axis, _shifted(run, min(max(shift, -room_before), room_after)))
        last_moves = self._happens(0.5)
        stretch = min(shift, room_after if last_moves else room_before)
        pitch = rounded(run.pitch + stretch / (run.size - 1))
        return bank.with_run(axis, _repitched(run, pitch, run.size, keep_first=last_moves))

    def _split(self, bank: Bank, axis: int) -> list[Bank]:
        """In two parts, in either order. Most often one is an end row."""
        run = bank.runs[axis]
        cut = self._any_of([1, run.size - 1, int(self._rng.integers(1, run.size))])
        parts = [bank.with_run(axis, run.part(*ends)) for ends in ((0, cut), (cut, run.size))]
        return parts if self._happens(0.5) else parts[::-1]

    def _resized(self, axis: int, run: Run) -> Run:
        """With an anchor more or fewer, between its ends or at one of them; or at another pitch."""
        if run.size == 1:
            return self._through(axis, run.first)
        change = self._any_of((-1, 1))
        match self._any_of(("between", "between", "at first", "at last", "pitch")):
            case "between":
                return Run.spanning(run.first, run.last, run.size + change)
            case "at first":
                return run.part(change, run.size)
            case "at last":
                return run.part(0, run.size + change)
        pitch = self._pitch(axis)
        size = max(round((run.last - run.first) / pitch), 1) + 1
        return _repitched(run, pitch, size, keep_first=self._happens(0.5))

    def _through(self, axis: int, coordinate: float) -> Run:
        """To each side it goes to the edge of the floor, or stops short at random."""
        pitch = self._pitch(axis)

        def steps_within(room: float) -> int:
            return max(round(min(2 * self._rng.random(), 1) * (room // pitch)), 0)

        before = steps_within(coordinate - self._rule.low[axis])
        after = steps_within(self._rule.high[axis] - coordinate)
        return Run(coordinate, pitch).part(-before, after + 1)

    def _pitch(self, axis: int) -> float:
        periods = self._rule.axes.periods[axis]
        if periods and self._happens(_PERIOD_CHANCE):
            return min(self._any_of(periods), self._any_of(periods))
        pitch = self._rule.usual_pitch * _PITCH_SPREAD ** self._rng.uniform(-1, 1)
        return max(rounded(pitch), self._rule.least_pitch)

    def _happens(self, chance: float) -> bool:
        return self._rng.random() < chance

    def _any_of(self, items: Sequence[Item]) -> Item:
        return items[int(self._rng.integers(len(items)))]


def _shifted(run: Run, by: float) -> Run:
    return run._replace(first=rounded(run.first + by))


def _repitched(run: Run, pitch: float, size: int, keep_first: bool) -> Run:
    """One of its ends stays where it is."""
    return Run(run.first if keep_first else rounded(run.last - pitch * (size - 1)), pitch, size)
