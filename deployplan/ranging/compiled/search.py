"""The lowest minimum of any loss, in two or three dimensions, with or without a clock offset.

A wild reading drags any start that uses it, and a loss that discounts readings has a minimum for
each set of them that agree. So the starts come from small sets of the shortest readings, which are
the least likely to be obstructed. The cheapest few are followed downhill, and then the mirror
image of the best.
"""

from typing import NamedTuple

from deployplan.core.arrays import Floats, Ints
from deployplan.core.jit import compiled, inlined, kernel
from deployplan.ranging.compiled.algebra import Vector, dot, solved, squared_gap
from deployplan.ranging.compiled.descent import (
    INVERSE_SIGMA,
    MEASURED,
    Fix,
    cost_at,
    descend,
    parabola_at,
)
from deployplan.ranging.compiled.starts import anchors_normal, crossings, mirror_image

# The columns of `Batch.tags`: the lowest and highest that a tag expects to be, how far from its
# anchors' centre, and which side of them wins a tie (1 or -1).
LOWEST, HIGHEST, REACH, SIDE = range(4)
# A start has its four unknowns, and then this column.
_START_COST = 4
# The cost of a start that is not worth following, or has been followed.
_USED = 1e300
# Two minima whose costs differ by less are equally good.
_TIE = 1e-3
# A start is not followed if it costs this many times the best so far, and this much more besides.
_HOPELESS_RATIO = 3.0
_HOPELESS_EXCESS = 30.0
# A start is taken to lead to a minimum that has been found if it is within so many σ of it.
_SAME_BASIN = 2.0
# The subsets that are tried first. For two-way ranges in the plane, those of the three shortest.
_FEW_SUBSETS = 3


class Batch(NamedTuple):
    """Fixes with equally many readings. Each has a block of `readings`, and a row of `tags`."""

    readings: Floats
    tags: Floats
    cells: Floats
    solves_height: float
    solves_offset: float
    offset_weight: float


class Effort(NamedTuple):
    """Each of the `subsets` lists ranks among the shortest readings, and gives two starts."""

    subsets: Ints
    descents: int
    # The first few subsets will do if they lead to no more than this cost for each reading.
    good_fit: float


class Scratch(NamedTuple):
    """Room to work in, since a kernel cannot allocate any."""

    # The shortest readings, the shortest first; and those of one subset.
    shortest: Ints
    chosen: Ints
    starts: Floats


@kernel
def solve_each(batch: Batch, effort: Effort, scratch: Scratch, points: Floats) -> None:
    """Fill each row of `points` with a fix's x, y, z and offset.

    With no subsets, each is only moved to the minimum nearest to what it holds.
    """
    for number in range(len(points)):
        tag = batch.tags[number]
        fix = Fix(
            batch.readings[number],
            batch.cells,
            batch.solves_height,
            batch.solves_offset,
            batch.offset_weight,
            tag[REACH],
        )
        if len(effort.subsets):
            point = _lowest_minimum(fix, tag, effort, scratch)
        else:
            point = descend(fix, _row(points, number))[0]
        _set_row(points, number, point)


@compiled
def _lowest_minimum(fix: Fix, tag: Floats, effort: Effort, scratch: Scratch) -> Vector:
    _find_shortest(fix.readings, scratch.shortest)
    normal = anchors_normal(fix)
    if effort.good_fit > 0:
        few = Scratch(scratch.shortest, scratch.chosen, scratch.starts[: 2 * _FEW_SUBSETS])
        point, cost = _best_from(
            fix, tag, normal, effort.subsets[:_FEW_SUBSETS], effort.descents, few
        )
        if cost <= effort.good_fit * len(fix.readings):
            return point
    return _best_from(fix, tag, normal, effort.subsets, effort.descents, scratch)[0]


@compiled
def _best_from(
    fix: Fix, tag: Floats, normal: Vector, subsets: Ints, descents: int, scratch: Scratch
) -> tuple[Vector, float]:
    """The lowest minimum that the starts of these subsets lead to, and its cost."""
    starts = scratch.starts
    _list_starts(fix, subsets, scratch)
    best = _row(starts, 0)
    lowest = _USED
    for _ in range(descents):
        cheapest = _cheapest(starts)
        if starts[cheapest, _START_COST] >= min(_hopeless(lowest), _USED):
            break
        starts[cheapest, _START_COST] = _USED
        point, cost = descend(fix, _row(starts, cheapest))
        _drop_starts_near(point, fix, scratch)
        cost += _preference(fix, tag, point, normal)
        if cost < lowest:
            best = point
            lowest = cost
    image = mirror_image(best, normal)
    if cost_at(fix, image, _hopeless(lowest)) > _hopeless(lowest):
        return best, lowest
    point, cost = descend(fix, image)
    cost += _preference(fix, tag, point, normal)
    return (point, cost) if cost < lowest else (best, lowest)


@inlined
def _hopeless(cost: float) -> float:
    return _HOPELESS_RATIO * cost + _HOPELESS_EXCESS


@inlined
def _list_starts(fix: Fix, subsets: Ints, scratch: Scratch) -> None:
    least = _USED
    for subset in range(len(subsets)):
        for member in range(len(scratch.chosen)):
            scratch.chosen[member] = scratch.shortest[subsets[subset, member]]
        row = 2 * subset
        for start in crossings(fix, scratch.chosen):
            enough = _hopeless(least)
            cost = cost_at(fix, start, enough)
            least = min(least, cost)
            _set_row(scratch.starts, row, start)
            scratch.starts[row, _START_COST] = cost if cost <= enough else _USED
            row += 1


@inlined
def _find_shortest(readings: Floats, shortest: Ints) -> None:
    """An insertion sort that keeps only as many as there is room for."""
    kept = 0
    for each in range(len(readings)):
        place = kept
        while place > 0 and readings[shortest[place - 1], MEASURED] > readings[each, MEASURED]:
            if place < len(shortest):
                shortest[place] = shortest[place - 1]
            place -= 1
        if place < len(shortest):
            shortest[place] = each
        kept = min(kept + 1, len(shortest))


@inlined
def _cheapest(starts: Floats) -> int:
    cheapest = 0
    for row in range(1, len(starts)):
        if starts[row, _START_COST] < starts[cheapest, _START_COST]:
            cheapest = row
    return cheapest


@inlined
def _drop_starts_near(point: Vector, fix: Fix, scratch: Scratch) -> None:
    radius = _SAME_BASIN / fix.readings[scratch.shortest[0], INVERSE_SIGMA]
    for row in range(len(scratch.starts)):
        if squared_gap(_row(scratch.starts, row), point) < radius * radius:
            scratch.starts[row, _START_COST] = _USED


@compiled
def _preference(fix: Fix, tag: Floats, point: Vector, normal: Vector) -> float:
    """What is added to a minimum's cost in choosing between minima. It never moves a fix.

    For a fix that lies h beyond the heights expected, and whose height has the deviation s, it
    is (h / s)². A little more goes to one side of the anchors, so that chance settles a tie.
    """
    preference = _TIE if dot(point, normal) * tag[SIDE] > 0 else 0.0
    beyond = max(tag[LOWEST] - point[2], point[2] - tag[HIGHEST], 0.0)
    if beyond > 0 and fix.solves_height:
        here = parabola_at(fix, point, 1.0)
        variance = solved(here.curvature, here.ridge, (0.0, 0.0, 1.0, 0.0))[2]
        preference += beyond * beyond / max(variance, 1e-12)
    return preference


@inlined
def _row(table: Floats, row: int) -> Vector:
    return (table[row, 0], table[row, 1], table[row, 2], table[row, 3])


@inlined
def _set_row(table: Floats, row: int, point: Vector) -> None:
    for axis in range(4):
        table[row, axis] = point[axis]
