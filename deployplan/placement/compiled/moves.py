"""Weighing and making moves of anchors, while each training point's sums are kept up to date."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Floats, Ints
from deployplan.placement.compiled.jit import (
    COIN,
    DEAD,
    HEADWAY,
    LANES,
    MISSED,
    REACH,
    SCALE,
    SCORE,
    SHORT,
    VERTICAL,
    WEIGHT,
    Footprints,
    Singles,
    X,
    Y,
    Z,
    inlined,
    kernel,
    single,
)
from deployplan.placement.compiled.surrogate import Kind, Law, assess, plus_stored, store, terms

EMPTY = -1
FAR = 1e30

# An anchor as one block sees it: where it is from the middle, its slot, and that slot's coin.
Source = tuple[float, float, float, float, float]


class Board(NamedTuple):
    """A layout on the training `points`. `spots` has each slot's footprint, or `EMPTY`.

    A point that uses only its nearest anchors has `sums` over those, and in `kept` the ones that
    it would keep beside a nearer one; `entries` then has each slot's entry for each block, and
    `nearest` is room to rank them. Otherwise `kept` is `sums`.
    """

    points: Singles
    circles: Floats
    sums: Singles
    kept: Singles
    spots: Ints
    coins: Singles
    entries: NDArray[np.int32]
    nearest: Singles


class Turns(NamedTuple):
    """For each of `slots`, a row of `options`, and what each is `worth` beside its gain.

    An option is a footprint, or `EMPTY`. All but the first must keep `spacing` on the plan from
    other anchors, and `size` in space.
    """

    slots: Ints
    options: Ints
    worth: Floats
    spacing: float
    size: float


@kernel
def play(kind: Kind, law: Law, board: Board, pool: Footprints, turns: Turns, afresh: bool) -> int:
    """Move each slot in turn to the option worth most, its gain having been added to that.

    `afresh` first sums everything again. Returns the blocks visited, which is the work.
    """
    work = _sum_afresh(kind, law, board, pool) if afresh else 0
    for turn in range(len(turns.slots)):
        slot, best, most = turns.slots[turn], EMPTY, -FAR
        # One call takes the anchor away and then puts it back, so that the code is made once.
        for sign in (-1, 1):
            for option in range(turns.options.shape[1] if sign > 0 else 0):
                spot = turns.options[turn, option]
                if spot == EMPTY:
                    continue
                worth = turns.worth[turn, option] + _gain(kind, law, board, pool, slot, spot)
                turns.worth[turn, option] = worth
                work += pool.starts[spot + 1] - pool.starts[spot]
                if worth > most and (option == 0 or _fits(board, pool, spot, turns)):
                    best, most = spot, worth
            moved = best if sign > 0 else board.spots[slot]
            board.spots[slot] = best
            if moved != EMPTY:
                work += _change(kind, law, board, pool, slot, moved, sign, True)
    return work


@inlined
def _sum_afresh(kind: Kind, law: Law, board: Board, pool: Footprints) -> int:
    """The sums, and any `entries`, must have been cleared."""
    work = len(board.points)
    for slot in range(len(board.spots)):
        if board.spots[slot] != EMPTY:
            work += _change(kind, law, board, pool, slot, board.spots[slot], 1, False)
    for block in range(len(board.points)):
        work += _settle(kind, law, board, pool, block)
    return work


@inlined
def _fits(board: Board, pool: Footprints, spot: int, turns: Turns) -> bool:
    xyz = pool.xyz
    for other in board.spots:
        if other != EMPTY:
            level = (xyz[other, 0] - xyz[spot, 0]) ** 2 + (xyz[other, 1] - xyz[spot, 1]) ** 2
            if (
                level < turns.spacing**2
                or level + (xyz[other, 2] - xyz[spot, 2]) ** 2 < turns.size**2
            ):
                return False
    return True


@inlined
def _source(board: Board, pool: Footprints, slot: int, spot: int, block: int) -> Source:
    x, y = pool.xyz[spot, 0] - board.circles[block, 0], pool.xyz[spot, 1] - board.circles[block, 1]
    return single(x), single(y), single(pool.xyz[spot, 2]), single(slot), board.coins[slot]


@inlined
def _link(
    law: Law, source: Source, row: Singles, lane: int, code: float
) -> tuple[float, float, float, float]:
    """Its x, y and z, and its squared length, which is `FAR` unless it is heard and up."""
    x, y, z = source[0] - row[X + lane], source[1] - row[Y + lane], source[2] - row[Z + lane]
    toss = row[COIN + lane] * source[4]
    up = (code > single(0)) & (toss - np.floor(toss) < law.availability)
    up &= row[DEAD + lane] != source[3]
    return x, y, z, x * x + y * y + z * z if up else single(FAR)


@inlined
def _gain(kind: Kind, law: Law, board: Board, pool: Footprints, slot: int, spot: int) -> float:
    total = single(0)
    for entry in range(pool.starts[spot], pool.starts[spot + 1]):
        block = pool.blocks[entry]
        row, kept, codes = board.points[block], board.kept[block], pool.codes[entry]
        source = _source(board, pool, slot, spot, block)
        for lane in range(LANES):
            code = single(codes[lane])
            x, y, z, squared = _link(law, source, row, lane, code)
            own = terms(kind, law, (x, y, z), source[2], code, row[SCALE + lane], single(1))
            score = assess(kind, law, plus_stored(kind, own, kept, lane), row[VERTICAL + lane])[0]
            change = row[WEIGHT + lane] * (score - row[SCORE + lane])
            total += change * (single(1) if squared < row[REACH + lane] else single(0))
    return total


@inlined
def _change(
    kind: Kind,
    law: Law,
    board: Board,
    pool: Footprints,
    slot: int,
    spot: int,
    sign: int,
    settle: bool,
) -> int:
    work = 0
    for entry in range(pool.starts[spot], pool.starts[spot + 1]):
        block = pool.blocks[entry]
        if kind.capped is not None:
            board.entries[slot, block] = entry if sign > 0 else EMPTY
        else:
            source = _source(board, pool, slot, spot, block)
            row, sums = board.points[block], board.sums[block]
            _add(kind, law, source, row, pool.codes[entry], sums, single(sign), single(1))
        work += 1 + (_settle(kind, law, board, pool, block) if settle else 0)
    return work


@inlined
def _add(
    kind: Kind,
    law: Law,
    source: Source,
    row: Singles,
    codes: np.ndarray,
    sums: Singles,
    sign: float,
    stretch: float,
) -> None:
    for lane in range(LANES):
        code = single(codes[lane])
        x, y, z, squared = _link(law, source, row, lane, code)
        count = sign * (single(1) if squared < stretch * row[REACH + lane] else single(0))
        own = terms(kind, law, (x, y, z), source[2], code, row[SCALE + lane], count)
        store(kind, plus_stored(kind, own, sums, lane), sums, lane)


@inlined
def _settle(kind: Kind, law: Law, board: Board, pool: Footprints, block: int) -> int:
    """Bring a block's scores into line with its anchors."""
    work = _keep_nearest(kind, law, board, pool, block) if kind.capped is not None else 0
    row, sums, zero = board.points[block], board.sums[block], single(0)
    no = (zero, zero, zero)
    none = (no, no, no, no, no, no, no, no, no, no)
    for lane in range(LANES):
        found = assess(kind, law, plus_stored(kind, none, sums, lane), row[VERTICAL + lane])
        row[SCORE + lane], row[MISSED + lane], row[HEADWAY + lane], row[SHORT + lane] = found
    return work


@inlined
def _keep_nearest(kind: Kind, law: Law, board: Board, pool: Footprints, block: int) -> int:
    row, nearest, work = board.points[block], board.nearest, 0
    for rank in range(len(nearest)):
        for lane in range(LANES):
            nearest[rank, lane] = FAR / 2
    for slot in range(len(board.spots)):
        entry = board.entries[slot, block]
        if entry != EMPTY:
            source = _source(board, pool, slot, board.spots[slot], block)
            for lane in range(LANES):
                nearest[0, lane] = _link(law, source, row, lane, single(pool.codes[entry, lane]))[3]
            for rank in range(1, len(nearest)):
                for lane in range(LANES):
                    one, other = nearest[0, lane], nearest[rank, lane]
                    nearest[0, lane], nearest[rank, lane] = max(one, other), min(one, other)
    for lane in range(LANES):
        row[REACH + lane] = nearest[len(nearest) - 1, lane] * single(1 - 1e-6)
    for column in range(board.sums.shape[1]):
        board.sums[block, column] = board.kept[block, column] = 0
    for slot in range(len(board.spots)):
        entry = board.entries[slot, block]
        if entry != EMPTY:
            source, codes = _source(board, pool, slot, board.spots[slot], block), pool.codes[entry]
            for whole in range(2):
                sums = board.sums[block] if whole else board.kept[block]
                _add(kind, law, source, row, codes, sums, single(1), single(1 + 2e-6 * whole))
            work += 2
    return work
