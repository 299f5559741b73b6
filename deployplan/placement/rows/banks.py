"""Rows of anchors, and what it costs in tidiness to mount them.

A pattern is a few banks. A bank has an anchor wherever its run along one axis meets its run along
the other, so it may be one row, several like rows side by side, or a lone anchor.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from deployplan.core.arrays import Floats
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.mounts import Regions
from deployplan.placement.rows.axes import Axes
from deployplan.placement.site_model import SiteModel

# Positions and pitches are multiples of this, unless they follow the building's own period [m].
STEP = 0.1
# So many anchors make a line, and this share of a pattern's must stand in one.
_LINE = 3
_IN_LINES = 0.8
# A pattern of fewer anchors may have lines of two: four or eight belong in the corners.
_FEWEST_FOR_LINES = 10
# An anchor this near an obstacle that reaches up to it is against it [m].
_AGAINST = 0.45
# A bank with this many times the anchors that are wanted is not worth laying out.
_MOST_NODES = 4

# What the search would pay in anchors to be rid of each: a bank, a hole in a row, an anchor against
# an obstacle, one out of step with the aisles, one in no line, and each of those past their share.
_BANK_COST = 1.0
_HOLE_COST = 0.3
_AGAINST_COST = 0.1
_OUT_OF_STEP_COST = 0.1
_LOOSE_COST = 0.3
_TOO_LOOSE_COST = 1.5


class Run(NamedTuple):
    """Evenly spaced coordinates along one axis [m]."""

    first: float
    pitch: float = 0.0
    size: int = 1

    @staticmethod
    def spanning(first: float, last: float, size: int) -> "Run":
        """Centred between two ends, and as near to them as a round pitch allows."""
        pitch = rounded_down(abs(last - first) / (size - 1)) if size > 1 else 0.0
        return Run(rounded((first + last - pitch * (size - 1)) / 2), pitch, size)

    @property
    def last(self) -> float:
        return self.first + self.pitch * (self.size - 1)

    @property
    def coordinates(self) -> Floats:
        return self.first + self.pitch * np.arange(self.size, dtype=float)

    def part(self, start: int, stop: int) -> "Run":
        size = stop - start
        return Run(round(self.first + start * self.pitch, 3), self.pitch if size > 1 else 0.0, size)


class Bank(NamedTuple):
    """Its two `runs` lie along u and v."""

    runs: tuple[Run, Run]
    height: float

    def with_run(self, axis: int, run: Run) -> "Bank":
        u, v = self.runs
        return Bank((u, run) if axis else (run, v), self.height)


class MountedBank(NamedTuple):
    """The anchors of a bank that can be mounted, and how many of them are `loose`, in no line."""

    bank: Bank
    xyz: Floats
    loose: int
    # What it counts for, in anchors.
    untidiness: float


Pattern = tuple[MountedBank, ...]


def count_of(pattern: Pattern) -> int:
    return sum(len(each.xyz) for each in pattern)


def too_loose(pattern: Pattern) -> float:
    """How many more of its anchors are in no line than may be."""
    loose = sum(each.loose for each in pattern)
    return max(round(loose - (1 - _IN_LINES) * count_of(pattern), 6), 0.0)


def cost_of(pattern: Pattern, fussiness: float = 1.0) -> float:
    """In anchors: its own, and `fussiness` times its untidiness."""
    untidiness = fussiness * sum(each.untidiness for each in pattern)
    return count_of(pattern) + untidiness + _TOO_LOOSE_COST * math.ceil(too_loose(pattern))


def rounded(length: float, step: float = STEP) -> float:
    return round(round(length / step) * step, 3)


def rounded_down(length: float) -> float:
    return round(math.floor(round(length / STEP, 6)) * STEP, 3)


class BankRule:
    """The mount rule for banks. Their anchors are left out where none may go.

    `spots` stand for all the mounts, and `existing` anchors stay where they are. The pattern will
    have `about` so many.
    """

    def __init__(
        self, model: SiteModel, rule: MountRule, spots: Floats, existing: Floats, about: int
    ) -> None:
        assert isinstance(rule.mounts, Regions)
        self.axes = Axes(model.site.floor)
        self.heights = rule.mounts.heights
        self.existing = existing
        self.least_pitch = -rounded_down(-rule.spacing.narrowest)
        self._line = _LINE if about >= _FEWEST_FOR_LINES else 2
        self._rule = rule
        self._mounts = rule.mounts
        uv = self.axes.from_plan(spots)
        # The least and the greatest of u and of v.
        self.low = [-rounded_down(-each) for each in uv.min(axis=0).tolist()]
        self.high = [rounded_down(each) for each in uv.max(axis=0).tolist()]
        self.about = about
        # That of a square grid.
        self.usual_pitch = math.sqrt(float((np.ptp(uv, axis=0) + STEP).prod()) / about)
        top = max(self.heights)
        tall = [each.shape for each in model.site.floor.obstacles if (each.height or top) >= top]
        self._obstacles = shapely.STRtree(tall)

    def within(self, axis: int, coordinate: float) -> float:
        """The nearest round coordinate that is not beyond the mounts."""
        return min(max(rounded(coordinate), self.low[axis]), self.high[axis])

    def pattern_of(self, banks: Iterable[Bank]) -> Pattern:
        """Without any bank that cannot be mounted, or that crowds an earlier one."""
        pattern: Pattern = ()
        for new in filter(None, map(self.mounted, banks)):
            if self.fits((new,), self.xyz_of(pattern)):
                pattern += (new,)
        return pattern

    def mounted(self, bank: Bank) -> MountedBank | None:
        """Less any end rows that are empty; None if none of its anchors can be mounted."""
        u, v = bank.runs
        if any(run.size > 1 and run.pitch < self.least_pitch for run in bank.runs):
            return None
        if u.size * v.size > _MOST_NODES * self.about:
            return None
        uv = np.column_stack([u.coordinates.repeat(v.size), np.tile(v.coordinates, u.size)])
        held, xyz = self._mounts.holding(self.axes.to_plan(uv), bank.height)
        if len(self.existing):
            has_room = self._rule.has_room(xyz, self.existing)
            held[held] = has_room
            xyz = xyz[has_room]
        if not len(xyz):
            return None

        held = held.reshape(u.size, v.size)
        at_u = held.sum(axis=1)
        at_v = held.sum(axis=0)
        loose = int(np.count_nonzero(held & (at_u[:, None] < self._line) & (at_v < self._line)))
        u = _trimmed(u, at_u)
        v = _trimmed(v, at_v)
        holes = u.size * v.size - len(xyz)
        near = self._obstacles.query(shapely.points(xyz[:, :2]), "dwithin", _AGAINST)
        against = len(set(near[0].tolist()))
        untidiness = _BANK_COST + _HOLE_COST * holes + _LOOSE_COST * loose + _AGAINST_COST * against
        for axis, run in enumerate((u, v)):
            if run.size > 1 and not self.axes.is_in_step(axis, run.pitch):
                untidiness += _OUT_OF_STEP_COST * len(xyz)
        return MountedBank(Bank((u, v), bank.height), xyz, loose, untidiness)

    def fits(self, new: Pattern, others: Floats) -> bool:
        """Whether these banks keep the spacing from one another, and from the `others`."""
        xyz = np.vstack([each.xyz for each in new])
        crowding = self._rule.spacing.crowding(xyz, np.vstack([xyz, others]))
        np.fill_diagonal(crowding, False)
        return not crowding.any()

    def xyz_of(self, pattern: Pattern) -> Floats:
        """The whole layout, with the existing anchors first."""
        return np.vstack([self.existing, *(each.xyz for each in pattern)])


def _trimmed(run: Run, anchors_at: np.ndarray) -> Run:
    used = np.flatnonzero(anchors_at)
    return run.part(int(used[0]), int(used[-1]) + 1)
