"""Adding, removing and moving the anchors of a working layout. Nothing here knows any geometry."""

import heapq
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.errors import known
from deployplan.placement.relays import clock_link_scores, clocks_among
from deployplan.placement.working_layout import Softness, WorkingLayout

# Soft, so that the first anchors in a room gain something though they serve nobody yet.
_BUILDING = Softness(sharpness=3, shaping=0.5)
# A new anchor is chosen among spots that serve this many points in outage: quality, against time.
_POINTS_TO_SERVE = 4
# On a crowded floor it is chosen among so many of the spots that still have room.
_LAST_OPTIONS = 100
# Anchors added between looks at whether growth has stalled. Fewer would give up too soon.
_MIN_WINDOW = 12
# An anchor that holds a clock together counts as serving the whole floor, so it is removed last.
_CLOCK_USEFULNESS = 1.0
# Differences in usefulness below this are rounding errors.
_ROUNDING = 1e-6

# Of a move to floor in outage rather than nearby: exploring against refining.
_JUMP_CHANCE = 0.15
# Small steps tried for each anchor in a sweep, in opposite pairs.
_NUDGES = 4
# Sweeps between fresh sums, and between new weights for gaps: steering against overhead.
_SWEEPS_A_REFRESH = 2
_SWEEPS_A_GAP_UPDATE = 4
# Urgency fades out by this stage, so that the last sweeps follow the true outage.
_URGENCY_ENDS = 0.9


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """How annealing cools. Each pair is a first and a last value.

    Temperatures are in one anchor's share of the floor. `Softness` explains `sharpness` and
    `shaping`, and `WorkingLayout.refresh` explains `urgency`. With a `nudge`, anchors take small
    steps of that many pitches instead of hopping between spots.
    """

    sweeps: int
    temperature: tuple[float, float]
    sharpness: tuple[float, float]
    shaping: tuple[float, float]
    urgency: float = 0.0
    nudge: tuple[float, float] | None = None


def grow_to(layout: WorkingLayout, count: int) -> None:
    """Add anchors until there are `count`, or there is no room."""
    layout.refresh(_BUILDING)
    while len(layout) < count:
        if not _add_one(layout):
            return


def grow_until(layout: WorkingLayout, goal: float, most: int) -> bool:
    """Add anchors until the outage is down to `goal`; False if `most` would not get it there."""
    while True:
        layout.refresh(_BUILDING)
        shortfall_before = layout.shortfall()
        count_before = len(layout)
        for _ in range(max(_MIN_WINDOW, count_before // 3)):
            if layout.outage() <= goal:
                return True
            layout.weigh_gaps()
            if len(layout) >= most or not _add_one(layout):
                return False
        shortfall = layout.shortfall()
        gain_each = (shortfall_before - shortfall) / (len(layout) - count_before)
        needed = shortfall * (1 - goal / max(layout.outage(), goal))
        # At this rate, all the anchors that are left would not bring half of what is needed.
        if gain_each * (most - len(layout)) < needed / 2:
            return False


def shrink_to(layout: WorkingLayout, count: int) -> None:
    """Remove the least useful anchors. One's usefulness is worked out again when it is next."""
    slots = layout.movable if len(layout) > count else np.empty(0, int)
    queue = sorted(zip(layout.usefulness(slots).tolist(), slots.tolist(), strict=True))
    while len(layout) > count and queue:
        slot = heapq.heappop(queue)[1]
        usefulness = _usefulness(layout, slot)
        if queue and usefulness > queue[0][0] + _ROUNDING:
            heapq.heappush(queue, (usefulness, slot))
        else:
            layout.remove(np.array([slot]))


def anneal(layout: WorkingLayout, schedule: Schedule, work: float) -> None:
    """Move each anchor in turn to one of a few positions, the better ones being the likelier.

    It cools over the schedule's sweeps, or faster if those would take more than `work`.
    """
    if not len(layout.movable):
        return
    start = layout.counter.done
    for sweep in range(schedule.sweeps):
        by_sweeps = sweep / max(schedule.sweeps - 1, 1)
        by_work = (layout.counter.done - start) / work
        stage = min(1, max(by_sweeps, by_work))
        _sweep(layout, schedule, sweep, stage)
        if stage == 1:
            return


def _add_one(layout: WorkingLayout) -> bool:
    """Add the best of some spots that serve points in outage; False if there is no room."""
    proposals = known(layout.space.proposals)
    slot = layout.free_slots(1)
    count = len(layout)
    points = missed_points(layout, _POINTS_TO_SERVE)
    if len(points):
        layout.move(slot, proposals.serving(points, layout.rng).reshape(1, -1))
    if len(layout) == count:
        layout.move(slot, proposals.anywhere(layout.rng))
    if len(layout) == count:
        free = np.flatnonzero(layout.space.rule.has_room(proposals.spots, layout.xyz))
        layout.move(slot, free[None, :_LAST_OPTIONS])
    return len(layout) > count


def _usefulness(layout: WorkingLayout, slot: int) -> float:
    slots = np.array([slot])
    usefulness = float(layout.usefulness(slots)[0])
    if layout.model.settings.wireless_clocks:
        clocks = clocks_among(layout.model, layout.xyz, layout.counter)
        if clocks.splits(int(layout.rows(slots)[0])):
            usefulness += _CLOCK_USEFULNESS
    return usefulness


def _sweep(layout: WorkingLayout, schedule: Schedule, sweep: int, stage: float) -> None:
    """Offer each anchor one move. `stage` runs from 0 to 1 over the schedule."""
    slots = layout.rng.permutation(layout.movable)
    if schedule.nudge is None:
        options = _hops(layout, slots)
    else:
        options = _nudges(layout, slots, _at(schedule.nudge, stage))

    if sweep % _SWEEPS_A_GAP_UPDATE == 0:
        layout.weigh_gaps()
    if schedule.nudge or sweep % _SWEEPS_A_REFRESH == 0:
        softness = Softness(_at(schedule.sharpness, stage), _at(schedule.shaping, stage))
        layout.refresh(softness, schedule.urgency * max(0, 1 - stage / _URGENCY_ENDS) ** 2)

    # Gumbel noise makes the largest a draw from the Boltzmann distribution.
    worth = layout.rng.gumbel(size=(len(slots), options.shape[1] + 1))
    worth *= _at(schedule.temperature, stage) / len(layout)
    if layout.model.settings.wireless_clocks:
        positions = layout.pool.xyz[np.column_stack([layout.spots[slots], options])]
        moving, scores = clock_link_scores(
            layout.model, layout.xyz, layout.rows(slots), positions, sweep, layout.counter
        )
        layout.move(slots[moving], options[moving], worth[moving] + scores)
    else:
        layout.move(slots, options, worth)


def _hops(layout: WorkingLayout, slots: Ints) -> Ints:
    """A row of spots for each anchor: near it, or now and then where they serve floor in outage."""
    proposals = known(layout.space.proposals)
    rng = layout.rng
    options = proposals.near(layout.nearest_proposals(slots), rng)
    jumping = np.flatnonzero(rng.random(len(slots)) < _JUMP_CHANCE)
    points = missed_points(layout, len(jumping))
    if len(points):
        options[jumping] = proposals.serving(points, rng)
    return options


def _nudges(layout: WorkingLayout, slots: Ints, pitches: float) -> Ints:
    """A row of new spots for each anchor, on the mounts, about this many pitches from it."""
    size = layout.space.pitch * pitches
    steps = size * layout.rng.standard_normal((len(slots), _NUDGES // 2, 3))
    aims: Floats = layout.pool.xyz[layout.spots[slots], None] + np.hstack([steps, -steps])
    allowed = layout.space.rule.mounts.nearest(aims.reshape(-1, 3))
    return layout.offer(allowed).reshape(-1, _NUDGES)


def missed_points(layout: WorkingLayout, count: int) -> Ints:
    """So many points in outage, drawn by their weights; none if there is no outage."""
    weights = layout.urgent_misses()
    missed = np.flatnonzero(weights > 0)
    if not len(missed):
        return missed
    totals = np.cumsum(weights[missed], dtype=float)
    return np.asarray(missed[totals.searchsorted(layout.rng.random(count) * totals[-1])])


def _at(ends: tuple[float, float], stage: float) -> float:
    """The value at this stage, on a geometric path from the first to the last."""
    first, last = ends
    return float(first * (last / first) ** stage)
