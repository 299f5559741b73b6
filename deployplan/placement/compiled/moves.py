"""Weighing and making moves of anchors, while each training point's sums are kept up to date.

Functions that return an int return their work, as the number of blocks that they visited.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Floats, Ints
from deployplan.core.jit import expanded, inlined, kernel, single
from deployplan.placement.compiled.arithmetic import Triple
from deployplan.placement.compiled.memory import (
    ANY_DISTANCE,
    BOUND_MISSES,
    EMPTY,
    LANES,
    LINK_SEED,
    LOST_SLOT,
    MISS_CHANCE,
    PARTIAL_SCORE,
    SCORE,
    SQUARED_ACCURACY,
    SQUARED_REACH,
    UNHEARD,
    VERTICAL_SCALE,
    WEIGHT,
    Pool,
    Singles,
    X,
    Y,
    Z,
)
from deployplan.placement.compiled.spacing import position, too_close
from deployplan.placement.compiled.sums import (
    Features,
    Parameters,
    link_terms,
    no_sums,
    plus_stored,
    store,
)
from deployplan.placement.compiled.surrogate import assess

_REMOVE = -1
_ADD = 1
# Less than any option is worth.
_WORTHLESS = -1e30
# A point's reach ends this share short of the farthest anchor that it uses, whatever the rounding.
_JUST_SHORT = 1e-6


class LayoutArrays(NamedTuple):
    """A layout on the training points. Each anchor has a numbered slot."""

    # A row for each block: its points, its middle and radius, and its points' sums.
    points: Singles
    circles: Floats
    sums: Singles
    # The sums that a new anchor would join. Under a cap they lack the farthest anchor, which it
    # would replace; otherwise they are `sums` itself.
    retained_sums: Singles
    # For each slot: its footprint in the pool or `EMPTY`, and its half of each link's random draw.
    spots: Ints
    link_seeds: Singles
    # Only under a cap: each slot's entry in the pool for each block, and room to sort distances.
    entries: NDArray[np.int32]
    nearest: Singles


class Moves(NamedTuple):
    """For each of `slots`, a row of `options`, and what each is `worth` beside its gain in score.

    An option is a footprint in the pool, or `EMPTY`. The first is to stay, and any other must keep
    its own of the `spacings` from the other anchors, unless one of the `walls` is between.
    """

    slots: Ints
    options: Ints
    worth: Floats
    spacings: Floats
    walls: Floats


class _Anchor(NamedTuple):
    """An anchor as one block sees it, with x and y from the block's middle."""

    x: float
    y: float
    z: float
    slot: float
    link_seed: float


@kernel
def make_moves(
    features: Features,
    parameters: Parameters,
    layout: LayoutArrays,
    pool: Pool,
    moves: Moves,
    afresh: bool,
) -> int:
    """Move each slot in turn to its best option. Each option's gain is added to its `worth`.

    `afresh` first sums every link again.
    """
    work = _sum_afresh(features, parameters, layout, pool) if afresh else 0
    for move in range(len(moves.slots)):
        slot = moves.slots[move]
        # A loop, since a second call of `_change` would be inlined and compiled a second time.
        for sign in (_REMOVE, _ADD):
            if sign == _REMOVE:
                spot = layout.spots[slot]
                layout.spots[slot] = EMPTY
            else:
                spot, weighing = _best_option(features, parameters, layout, pool, moves, move)
                layout.spots[slot] = spot
                work += weighing
            if spot != EMPTY:
                work += _change(features, parameters, layout, pool, slot, spot, sign, True)
    return work


@inlined
def _sum_afresh(
    features: Features, parameters: Parameters, layout: LayoutArrays, pool: Pool
) -> int:
    """The sums, and any `entries`, must have been cleared."""
    work = len(layout.points)
    for slot in range(len(layout.spots)):
        spot = layout.spots[slot]
        if spot != EMPTY:
            work += _change(features, parameters, layout, pool, slot, spot, _ADD, False)
    for block in range(len(layout.points)):
        work += _rescore(features, parameters, layout, pool, block)
    return work


@inlined
def _best_option(
    features: Features,
    parameters: Parameters,
    layout: LayoutArrays,
    pool: Pool,
    moves: Moves,
    move: int,
) -> tuple[int, int]:
    """The spot that is worth most to a slot whose anchor has been taken away, and the work."""
    slot = moves.slots[move]
    best = EMPTY
    best_worth = _WORTHLESS
    work = 0
    for option in range(moves.options.shape[1]):
        spot = moves.options[move, option]
        if spot == EMPTY:
            continue
        worth = moves.worth[move, option] + _gain(features, parameters, layout, pool, slot, spot)
        moves.worth[move, option] = worth
        work += pool.starts[spot + 1] - pool.starts[spot]
        spacing = moves.spacings[move, option]
        if worth > best_worth and (
            option == 0 or _has_room(layout, pool.xyz, spot, spacing, moves.walls)
        ):
            best = spot
            best_worth = worth
    return best, work


@inlined
def _has_room(layout: LayoutArrays, xyz: Floats, spot: int, spacing: float, walls: Floats) -> bool:
    for other in layout.spots:
        if other != EMPTY and too_close(walls, position(xyz, spot), position(xyz, other), spacing):
            return False
    return True


@expanded
def _codes(pool: Pool, entry: int) -> np.ndarray:
    shared = len(pool.shared_codes)
    codes: np.ndarray = (
        pool.shared_codes[entry] if entry < shared else pool.own_codes[entry - shared]
    )
    return codes


@inlined
def _anchor(layout: LayoutArrays, pool: Pool, slot: int, spot: int, block: int) -> _Anchor:
    return _Anchor(
        single(pool.xyz[spot, 0] - layout.circles[block, 0]),
        single(pool.xyz[spot, 1] - layout.circles[block, 1]),
        single(pool.xyz[spot, 2]),
        single(slot),
        layout.link_seeds[slot],
    )


@inlined
def _link(
    parameters: Parameters, anchor: _Anchor, row: Singles, lane: int, code: float
) -> tuple[Triple, float]:
    """The way from a point to an anchor; and its squared length if it is usable, or `UNHEARD`."""
    x = anchor.x - row[X + lane]
    y = anchor.y - row[Y + lane]
    z = anchor.z - row[Z + lane]
    # The fraction of the two seeds' product serves as a uniform random number for each link.
    draw = row[LINK_SEED + lane] * anchor.link_seed
    usable = (code > single(0)) & (draw - np.floor(draw) < parameters.link_availability)
    usable &= row[LOST_SLOT + lane] != anchor.slot
    return (x, y, z), x * x + y * y + z * z if usable else single(UNHEARD)


@inlined
def _gain(
    features: Features,
    parameters: Parameters,
    layout: LayoutArrays,
    pool: Pool,
    slot: int,
    spot: int,
) -> float:
    """What an anchor at `spot` would add to the weighted score of all the points."""
    total = single(0)
    for entry in range(pool.starts[spot], pool.starts[spot + 1]):
        block = pool.blocks[entry]
        row = layout.points[block]
        retained = layout.retained_sums[block]
        codes = _codes(pool, entry)
        anchor = _anchor(layout, pool, slot, spot, block)
        for lane in range(LANES):
            code = single(codes[lane])
            link, squared = _link(parameters, anchor, row, lane, code)
            accuracy = row[SQUARED_ACCURACY + lane]
            terms = link_terms(features, parameters, link, anchor.z, code, accuracy, single(1))
            sums = plus_stored(features, terms, retained, lane)
            score = assess(features, parameters, sums, row[VERTICAL_SCALE + lane]).score
            change = row[WEIGHT + lane] * (score - row[SCORE + lane])
            total += change * _one_if(squared < row[SQUARED_REACH + lane])
    return total


@inlined
def _change(
    features: Features,
    parameters: Parameters,
    layout: LayoutArrays,
    pool: Pool,
    slot: int,
    spot: int,
    sign: int,
    rescore: bool,
) -> int:
    """Add an anchor's links to the points that hear it, or remove them."""
    work = 0
    for entry in range(pool.starts[spot], pool.starts[spot + 1]):
        block = pool.blocks[entry]
        if features.capped is not None:
            layout.entries[slot, block] = entry if sign == _ADD else EMPTY
        else:
            anchor = _anchor(layout, pool, slot, spot, block)
            row = layout.points[block]
            sums = layout.sums[block]
            codes = _codes(pool, entry)
            _add_links(features, parameters, anchor, row, codes, sums, single(sign), single(1))
        work += 1
        if rescore:
            work += _rescore(features, parameters, layout, pool, block)
    return work


@inlined
def _add_links(
    features: Features,
    parameters: Parameters,
    anchor: _Anchor,
    row: Singles,
    codes: np.ndarray,
    sums: Singles,
    sign: float,
    stretch: float,
) -> None:
    """Add to a block's `sums` the links that are within `stretch` times each point's reach."""
    for lane in range(LANES):
        code = single(codes[lane])
        link, squared = _link(parameters, anchor, row, lane, code)
        count = sign * _one_if(squared < stretch * row[SQUARED_REACH + lane])
        accuracy = row[SQUARED_ACCURACY + lane]
        terms = link_terms(features, parameters, link, anchor.z, code, accuracy, count)
        store(features, plus_stored(features, terms, sums, lane), sums, lane)


@inlined
def _one_if(condition: bool) -> float:
    """A factor in place of a branch, which would keep a loop from being vectorised."""
    return single(1) if condition else single(0)


@inlined
def _rescore(
    features: Features, parameters: Parameters, layout: LayoutArrays, pool: Pool, block: int
) -> int:
    """Bring a block's scores into line with its anchors."""
    work = 0
    if features.capped is not None:
        _find_reach(parameters, layout, pool, block)
        work = _sum_nearest(features, parameters, layout, pool, block)
    row = layout.points[block]
    stored = layout.sums[block]
    for lane in range(LANES):
        sums = plus_stored(features, no_sums(), stored, lane)
        assessment = assess(features, parameters, sums, row[VERTICAL_SCALE + lane])
        row[SCORE + lane] = assessment.score
        row[MISS_CHANCE + lane] = assessment.miss_chance
        row[PARTIAL_SCORE + lane] = assessment.partial_score
        row[BOUND_MISSES + lane] = assessment.bound_misses
    return work


@inlined
def _find_reach(parameters: Parameters, layout: LayoutArrays, pool: Pool, block: int) -> None:
    """Under a cap, set each point's reach just short of the farthest anchor that it uses.

    This is an insertion sort: each squared distance enters at row 0 of `nearest`, and the later
    rows keep the least so far, in rising order.
    """
    row = layout.points[block]
    nearest = layout.nearest
    for rank in range(len(nearest)):
        for lane in range(LANES):
            nearest[rank, lane] = ANY_DISTANCE
    for slot in range(len(layout.spots)):
        entry = layout.entries[slot, block]
        if entry == EMPTY:
            continue
        anchor = _anchor(layout, pool, slot, layout.spots[slot], block)
        codes = _codes(pool, entry)
        for lane in range(LANES):
            code = single(codes[lane])
            nearest[0, lane] = _link(parameters, anchor, row, lane, code)[1]
        for rank in range(1, len(nearest)):
            for lane in range(LANES):
                entering = nearest[0, lane]
                held = nearest[rank, lane]
                nearest[0, lane] = max(entering, held)
                nearest[rank, lane] = min(entering, held)
    for lane in range(LANES):
        row[SQUARED_REACH + lane] = nearest[len(nearest) - 1, lane] * single(1 - _JUST_SHORT)


@inlined
def _sum_nearest(
    features: Features, parameters: Parameters, layout: LayoutArrays, pool: Pool, block: int
) -> int:
    """Under a cap, sum the links that each point uses: without the farthest, and with it."""
    row = layout.points[block]
    for column in range(layout.sums.shape[1]):
        layout.sums[block, column] = 0
        layout.retained_sums[block, column] = 0
    work = 0
    for slot in range(len(layout.spots)):
        entry = layout.entries[slot, block]
        if entry == EMPTY:
            continue
        anchor = _anchor(layout, pool, slot, layout.spots[slot], block)
        codes = _codes(pool, entry)
        for with_farthest in (False, True):
            sums = layout.sums[block] if with_farthest else layout.retained_sums[block]
            stretch = single(1 + 2 * _JUST_SHORT) if with_farthest else single(1)
            _add_links(features, parameters, anchor, row, codes, sums, single(1), stretch)
            work += 1
    return work
