"""Which readings make one fix, and which fixes are at one place."""

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.survey.readings import numbered

# Metres within which positions are one place, unless the user says otherwise.
PLACE_SIZE = 0.5
# A step this many times a moving tag's usual one is a gap in its log.
_GAP = 10


def fixes_of(tag: Floats, anchor: Ints, stamp: Ints | None, stream: Ints) -> tuple[Ints, bool]:
    """Each reading's fix, and whether the readings had to be grouped by their order.

    `stamp` ranks fix numbers or times, and `stream` tells tags apart. No fix has an anchor twice.
    """
    position = numbered(stream, *tag.T)
    for key in () if stamp is None else (numbered(position, stamp), numbered(stream, stamp)):
        # Fix numbers that start again at each point join readings that are far apart.
        if _mostly_together(key, anchor) and _is_compact(key, tag):
            return numbered(key, _turn(numbered(key, anchor))), False
    standing = _mostly_together(position, anchor, least=3)
    within = position if standing else stream
    order = np.argsort(within, kind="stable") if stamp is None else np.lexsort((stamp, within))
    if standing and np.mean(np.diff(anchor[order]) == 0) > 0.5:
        return numbered(position, _turn(numbered(position, anchor))), True
    step = np.linalg.norm(np.diff(tag[order], axis=0), axis=1)
    gap = step > _GAP * np.median(step[step > 0]) if step.any() else step > 0
    fix = np.empty_like(order)
    fix[order] = _rounds(anchor[order], np.append(True, gap | (np.diff(within[order]) != 0)))
    return fix, True


def _mostly_together(key: Ints, anchor: Ints, least: int = 2) -> bool:
    """Whether most readings share their key with those of other anchors."""
    first = np.unique(numbered(key, anchor), return_index=True)[1]
    return bool(np.mean(np.bincount(key[first])[key] >= min(least, len(set(anchor[first])))) > 0.5)


def _is_compact(key: Ints, tag: Floats) -> bool:
    first = np.unique(key, return_index=True)[1]
    return bool(np.quantile(np.linalg.norm(tag - tag[first][key], axis=1), 0.95) < 2 * PLACE_SIZE)


def _turn(group: Ints) -> Ints:
    """How many of its group come before each."""
    order, counts = np.argsort(group, kind="stable"), np.bincount(group)
    turn = np.empty_like(order)
    turn[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
    return turn


def _rounds(anchor: Ints, fresh: Bools) -> Ints:
    """A round of polling ends when an anchor comes again, or before a `fresh` reading."""
    rounds, number, last = [], -1, dict[int, int]()
    for polled, starts in zip(anchor.tolist(), fresh.tolist(), strict=True):
        if starts or last.get(polled) == number:
            number += 1
        last[polled] = number
        rounds.append(number)
    return np.array(rounds)


def places_of(xyz: Floats, size: float = PLACE_SIZE) -> Ints:
    """Each position's place: from west to east, a position takes in those nearer than `size`."""
    position = numbered(*xyz.T)
    distinct = xyz[np.unique(position, return_index=True)[1]]
    tree, place, count = KDTree(distinct), np.full(len(distinct), -1), 0
    for row in range(len(distinct)):
        if place[row] < 0:
            near = np.array(tree.query_ball_point(distinct[row], size * (1 - 1e-6)))
            place[near[place[near] < 0]], count = count, count + 1
    return place[position]


def regions_of(xy: Floats, count: int) -> Ints:
    """Up to `count` compact groups of like size, by halving the longest side."""
    groups = [np.arange(len(xy))]
    while len(groups) < min(count, len(xy)):
        rows = groups.pop(int(np.argmax([len(group) for group in groups])))
        along = xy[rows, np.ptp(xy[rows], axis=0).argmax()]
        groups += np.array_split(rows[np.argsort(along, kind="stable")], 2)
    region = np.empty(len(xy), dtype=np.intp)
    for number, rows in enumerate(groups):
        region[rows] = number
    return region
