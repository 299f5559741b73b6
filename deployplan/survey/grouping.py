"""Which readings make one fix, and which fixes are at one place."""

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.survey.groups import distinct_rows, first_rows, numbered

# Stands for the anchor of a row that says only that nothing was heard.
NO_ANCHOR = -1
# Positions this near are one place, unless the user says otherwise [m].
PLACE_SIZE = 0.5

# Readings that were taken farther apart than this do not make a fix of one position [m].
_WIDEST_FIX = 2 * PLACE_SIZE
# A step this many times a moving tag's usual one is a gap in its log.
_GAP_IN_STEPS = 10
# A moving tag's true position may be logged less often than its ranges, so two anchors at one
# position do not show that it stood there.
_ANCHORS_WHILE_STANDING = 3
# Keeps the points of a grid whose pitch is the size of a place apart, in spite of rounding.
_JUST_UNDER = 1 - 1e-6


def fixes_of(tag: Floats, anchor: Ints, stamp: Ints | None, stream: Ints) -> tuple[Ints, bool]:
    """Each reading's fix, and whether the readings had to be grouped by their order.

    `stamp` ranks fix numbers or times, and `stream` tells tags apart. No fix has an anchor twice.
    A row with `NO_ANCHOR` is a fix by itself, unless its stamp puts it in another.
    """
    named = anchor != NO_ANCHOR
    if not named.any():
        return np.arange(len(anchor)), False
    position = numbered(stream, *tag.T)
    if stamp is not None:
        for scope in (position, stream):
            key = numbered(scope, stamp)
            # Fix numbers that start again at each point join readings that are far apart.
            if _mostly_together(key[named], anchor[named]) and _is_compact(key, tag):
                return _fixes_by_key(key, anchor), False
    standing = _mostly_together(position[named], anchor[named], _ANCHORS_WHILE_STANDING)
    scope = position if standing else stream
    order = np.argsort(scope, kind="stable") if stamp is None else np.lexsort((stamp, scope))
    order = order[named[order]]
    link_by_link = np.mean(np.diff(anchor[order]) == 0) > 0.5 if len(order) > 1 else False
    fix = len(anchor) + np.arange(len(anchor))
    if standing and link_by_link:
        fix[named] = _fixes_by_key(position[named], anchor[named])
    else:
        breaks = _is_gap(tag[order]) | (np.diff(scope[order]) != 0)
        fix[order] = _rounds(anchor[order], np.append(True, breaks))
    return numbered(fix), True


def _mostly_together(key: Ints, anchor: Ints, least: int = 2) -> bool:
    """Whether most readings have a key that `least` anchors share, or all if there are fewer."""
    one_of_each = first_rows(numbered(key, anchor))
    anchors_by_key = np.bincount(key[one_of_each])
    enough = min(least, len(np.unique(anchor[one_of_each])))
    return bool(np.mean(anchors_by_key[key] >= enough) > 0.5)


def _is_compact(key: Ints, tag: Floats) -> bool:
    """Whether nearly every reading was taken near the first one with its key."""
    from_first = np.linalg.norm(tag - tag[first_rows(key)][key], axis=1)
    return bool(np.quantile(from_first, 0.95) < _WIDEST_FIX)


def _fixes_by_key(key: Ints, anchor: Ints) -> Ints:
    """The readings with one key are a fix, and an anchor's second reading is in a second fix."""
    turn = _earlier_in_group(numbered(key, anchor))
    nameless = anchor == NO_ANCHOR
    if nameless.any():
        # Such a row is a failed reading in its key's only fix. Among several, it is one more.
        last_turn = np.zeros(key.max() + 1, dtype=np.intp)
        np.maximum.at(last_turn, key[~nameless], turn[~nameless])
        last = last_turn[key[nameless]]
        turn[nameless] = np.where(last == 0, 0, last + 1 + turn[nameless])
    return numbered(key, turn)


def _earlier_in_group(group: Ints) -> Ints:
    """How many of its group come before each row."""
    order = np.argsort(group, kind="stable")
    counts = np.bincount(group)
    earlier = np.empty_like(order)
    earlier[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
    return earlier


def _is_gap(path: Floats) -> Bools:
    """Which steps along a tag's path are too long to lie within a fix."""
    step = np.linalg.norm(np.diff(path, axis=0), axis=1)
    usual = float(np.median(step[step > 0])) if step.any() else 0.0
    return np.asarray(step > min(_GAP_IN_STEPS * usual, _WIDEST_FIX))


def _rounds(anchor: Ints, after_break: Bools) -> Ints:
    """Each reading's round of polling, which ends at a break or when an anchor comes again."""
    rounds = []
    number = -1
    last_round: dict[int, int] = {}
    for polled, starts in zip(anchor.tolist(), after_break.tolist(), strict=True):
        if starts or last_round.get(polled) == number:
            number += 1
        last_round[polled] = number
        rounds.append(number)
    return np.array(rounds)


def places_of(xyz: Floats, size: float = PLACE_SIZE) -> Ints:
    """Each position's place: from west to east, a position takes in those nearer than `size`."""
    distinct, position = distinct_rows(xyz)
    tree = KDTree(distinct)
    place = np.full(len(distinct), -1)
    count = 0
    for row in range(len(distinct)):
        if place[row] < 0:
            near = np.array(tree.query_ball_point(distinct[row], size * _JUST_UNDER))
            place[near[place[near] < 0]] = count
            count += 1
    return place[position]


def regions_of(xy: Floats, count: int) -> Ints:
    """Up to `count` compact groups of like size, by halving the largest across its longest side."""
    groups = [np.arange(len(xy))]
    while len(groups) < min(count, len(xy)):
        rows = groups.pop(int(np.argmax([len(group) for group in groups])))
        along = xy[rows, np.ptp(xy[rows], axis=0).argmax()]
        groups += np.array_split(rows[np.argsort(along, kind="stable")], 2)
    region = np.empty(len(xy), dtype=np.intp)
    for number, rows in enumerate(groups):
        region[rows] = number
    return region
