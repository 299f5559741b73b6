"""Patterns to start from: a free layout made straight, and regular lattices."""

from collections.abc import Iterator

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.rows.banks import STEP, Bank, BankRule, Run, rounded

# A lattice's rows are at most this many times as far apart as their anchors, or as near.
_MAX_ASPECT = 4
# Its outer rows are these shares of a pitch from the edge.
_INSETS = (0.0, 0.3)
# A row is broken where two anchors are this many times the usual distance apart.
_BREAK = 2.5


def straightened(rule: BankRule, xyz: Floats, width: float) -> list[Bank]:
    """Anchors that stand in one strip of this `width` [m] become a row, the fullest strip first."""
    banks = []
    for height in rule.heights:
        left = rule.axes.from_plan(xyz[xyz[:, 2] == height])
        while len(left):
            # The axes of this array are an anchor, another, and the axis across the strip.
            apart = left - left[:, None]
            in_strip = (apart >= 0) & (apart <= width)
            first, across = np.unravel_index(in_strip.sum(axis=1).argmax(), left.shape)
            members = in_strip[first, :, across]
            line = Run(rule.within(int(across), float(np.median(left[members, across]))))
            for run in _runs_of(np.sort(left[members, 1 - across])):
                run = run._replace(first=rule.within(1 - int(across), run.first))
                banks.append(Bank((run, run), height).with_run(int(across), line))
            left = left[~members]
    return banks


def _runs_of(coordinates: Floats) -> Iterator[Run]:
    gaps = np.diff(coordinates)
    usual = np.median(gaps) if len(gaps) else 0.0
    breaks = np.flatnonzero(gaps > _BREAK * usual) + 1
    for part in np.split(coordinates, breaks):
        yield Run.spanning(float(part[0]) + STEP, float(part[-1]) - STEP, len(part))


def lattices(rule: BankRule, count: int) -> Iterator[list[Bank]]:
    """Of about `count` anchors. With a choice of heights, some have half of them low down."""
    yield from _level_lattices(rule, count)
    if len(rule.heights) > 1:
        for banks in _level_lattices(rule, count // 2):
            yield [*banks, *(bank._replace(height=min(rule.heights)) for bank in banks)]


def _level_lattices(rule: BankRule, count: int) -> Iterator[list[Bank]]:
    """Like rows across the whole floor, in line or staggered."""
    spans = [high - low for low, high in zip(rule.low, rule.high, strict=True)]
    for along, across in ((0, 1), (1, 0)):
        for rows in range(2, count // 2 + 1):
            size = round(count / rows)
            aspect = (spans[across] + STEP) * size / ((spans[along] + STEP) * rows)
            if rows > 2 and not 1 / _MAX_ASPECT < aspect < _MAX_ASPECT:
                continue
            for inset in _INSETS:
                lines = _across_floor(rule, across, rows, inset)
                whole = Bank((lines, lines), max(rule.heights))
                yield [whole.with_run(along, _across_floor(rule, along, size, inset))]
                for places in (2 * size - 1, 2 * size):
                    both = _across_floor(rule, along, places, inset)
                    yield [
                        whole.with_run(along, _every_other(both, start)).with_run(
                            across, _every_other(lines, start)
                        )
                        for start in (0, 1)
                    ]


def _across_floor(rule: BankRule, axis: int, size: int, inset: float) -> Run:
    margin = inset * (rule.high[axis] - rule.low[axis]) / size
    return Run.spanning(rule.low[axis] + margin, rule.high[axis] - margin, size)


def _every_other(run: Run, start: int) -> Run:
    return Run(rounded(run.first + start * run.pitch), 2 * run.pitch, (run.size + 1 - start) // 2)
