"""Adding, removing and moving the anchors of a working layout. Nothing here knows any geometry."""

import heapq
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import known
from deployplan.placement.relays import clocks_among, tethers
from deployplan.placement.working_layout import Softness, WorkingLayout

_BUILDING = Softness(sharpness=3, shaping=0.5)
# Of a move to floor in outage rather than nearby: exploring against refining.
_JUMP_CHANCE = 0.15
# Anchors added between looks at whether growth has stalled. Fewer would give up too soon.
_MIN_WINDOW = 12
_NUDGES = 4
# Sweeps between sums from nothing, and new weights: steering against overhead.
_REFRESH = 2


@dataclass(frozen=True)
class Schedule:
    """Each pair is a first and a last value. Temperatures are in one anchor's share of the floor.

    With a `spread`, anchors take small steps of that many pitches instead of hopping spots.
    """

    sweeps: int
    temperature: tuple[float, float]
    sharpness: tuple[float, float]
    shaping: tuple[float, float]
    urgency: float = 0.0
    spread: tuple[float, float] | None = None


def add_one(layout: WorkingLayout) -> bool:
    """Add the best of some spots that serve points in outage; False if there is no room."""
    proposals, slot, count = known(layout.ground.proposals), layout.free_slot(), len(layout)
    if len(points := _missed_points(layout, 4)):
        layout.move(slot, proposals.serving(points, layout.rng).reshape(1, -1))
    if len(layout) == count:
        layout.move(slot, proposals.anywhere(layout.rng))
    return len(layout) > count


def grow_to(layout: WorkingLayout, count: int) -> None:
    """Add anchors until there are `count`, or there is no room."""
    layout.refresh(_BUILDING)
    while len(layout) < count and add_one(layout):
        pass


def grow_until(layout: WorkingLayout, goal: float, most: int) -> bool:
    """Add anchors until the outage is down to `goal`; False if `most` would not get it there."""
    while True:
        layout.refresh(_BUILDING)
        before, count = layout.shortfall(), len(layout)
        for _ in range(max(_MIN_WINDOW, count // 3)):
            if layout.outage() <= goal:
                return True
            layout.press_on_gaps()
            if len(layout) >= most or not add_one(layout):
                return False
        after = layout.shortfall()
        needed = after * (1 - goal / max(layout.outage(), goal))
        if (before - after) / (len(layout) - count) * (most - len(layout)) < needed / 2:
            return False


def shrink_to(layout: WorkingLayout, count: int) -> None:
    """Remove the least useful anchors. One's use is worked out again only when it is next."""
    slots = layout.movable if len(layout) > count else layout.movable[:0]
    queue = sorted(zip(layout.uses(slots).tolist(), slots.tolist(), strict=True))
    while len(layout) > count and queue:
        slot = np.array([heapq.heappop(queue)[1]])
        use = float(layout.uses(slot)[0]) + _holds_a_clock(layout, slot)
        if queue and use > queue[0][0] + 1e-6:
            heapq.heappush(queue, (use, int(slot[0])))
        else:
            layout.remove(slot)


def anneal(layout: WorkingLayout, schedule: Schedule, work: float) -> None:
    """Move each anchor in turn to one of a few positions, the better ones being the likelier.

    It cools over the schedule's sweeps, or faster if those would take more than `work`.
    """
    tally, rng, movable, count = layout.tally, layout.rng, layout.movable, len(layout)
    start = tally.done
    for sweep in range(schedule.sweeps if len(movable) else 0):
        stage = min(1, max(sweep / max(schedule.sweeps - 1, 1), (tally.done - start) / work))
        slots = rng.permutation(movable)
        if schedule.spread is None:
            options = _hops(layout, slots)
        else:
            options = _nudges(layout, slots, _at(schedule.spread, stage))
        if schedule.spread or sweep % _REFRESH == 0:
            if sweep % (2 * _REFRESH) == 0:
                layout.press_on_gaps()
            softness = Softness(_at(schedule.sharpness, stage), _at(schedule.shaping, stage))
            layout.refresh(softness, schedule.urgency * max(0, 1 - stage / 0.9) ** 2)
        # Gumbel noise makes the largest a draw from the Boltzmann distribution.
        noise = rng.gumbel(size=(len(slots), options.shape[1] + 1))
        noise *= _at(schedule.temperature, stage) / count
        if layout.training.model.settings.wireless_clocks:
            moving, worth = _tethers(layout, slots, options, sweep)
            slots, options, noise = slots[moving], options[moving], noise[moving] + worth
        layout.move(slots, options, noise)
        if stage == 1:
            return


def _tethers(layout: WorkingLayout, slots: Ints, options: Ints, turn: int) -> tuple[Bools, Floats]:
    places = layout.pool.xyz[np.column_stack([layout.spots[slots], options])]
    rows = layout.rows(slots)
    return tethers(layout.training.model, layout.xyz, rows, places, turn, layout.tally)


def _holds_a_clock(layout: WorkingLayout, slot: Ints) -> bool:
    model = layout.training.model
    if not model.settings.wireless_clocks:
        return False
    return clocks_among(model, layout.xyz, layout.tally).splits(int(layout.rows(slot)[0]))


def _hops(layout: WorkingLayout, slots: Ints) -> Ints:
    proposals, rng = known(layout.ground.proposals), layout.rng
    options = proposals.near(layout.homes(slots), rng)
    jumping = np.flatnonzero(rng.random(len(slots)) < _JUMP_CHANCE)
    if len(points := _missed_points(layout, len(jumping))):
        options[jumping] = proposals.serving(points, rng)
    return options


def _nudges(layout: WorkingLayout, slots: Ints, spread: float) -> Ints:
    steps = layout.ground.pitch * spread * layout.rng.standard_normal((len(slots), _NUDGES // 2, 3))
    aims = layout.pool.xyz[layout.spots[slots], None] + np.hstack([steps, -steps])
    return layout.offer(layout.ground.mounts.nearest(aims.reshape(-1, 3))).reshape(-1, _NUDGES)


def _missed_points(layout: WorkingLayout, count: int) -> Ints:
    wants = layout.wants()
    missed = np.flatnonzero(wants > 0)
    totals = np.cumsum(wants[missed], dtype=float)
    return missed[
        totals.searchsorted(layout.rng.random(count) * totals[-1]) if len(missed) else missed
    ]


def _at(ends: tuple[float, float], stage: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** stage)
