"""Adding, removing and moving the anchors of a working layout. Nothing here knows any geometry."""

import heapq
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Ints
from deployplan.placement.footprints import Footprint
from deployplan.placement.proposals import Proposals
from deployplan.placement.surrogate import Softness
from deployplan.placement.working_layout import WorkingLayout

_BUILDING = Softness(sharpness=3, shaping=0.5)
# Of a move to floor in outage rather than nearby: exploring against refining.
_JUMP_CHANCE = 0.15
# Anchors added between looks at whether growth has stalled. Fewer would give up too soon.
_MIN_WINDOW = 12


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


def add_one(layout: WorkingLayout, proposals: Proposals) -> bool:
    """Add the best of some spots that serve points in outage; False if there is no room."""
    points = _missed_points(layout, 3)
    options = [option for point in points for option in proposals.serving(layout, point)]
    if not (options := options or proposals.anywhere(layout)):
        return False
    slot = layout.free_slot()
    layout.put(slot, options[layout.gains(slot, options).argmax()])
    return True


def grow_to(layout: WorkingLayout, proposals: Proposals, count: int) -> None:
    """Add anchors until there are `count`, or there is no room."""
    layout.refresh(_BUILDING)
    while len(layout) < count and add_one(layout, proposals):
        pass


def grow_until(layout: WorkingLayout, proposals: Proposals, goal: float, most: int) -> bool:
    """Add anchors until the outage is down to `goal`; False if `most` would not get it there."""
    while True:
        layout.refresh(_BUILDING)
        before, count = layout.shortfall(), len(layout)
        for _ in range(max(_MIN_WINDOW, count // 3)):
            if layout.outage() <= goal:
                return True
            if len(layout) >= most or not add_one(layout, proposals):
                return False
        after = layout.shortfall()
        needed = after * (1 - goal / max(layout.outage(), goal))
        if (before - after) / (len(layout) - count) * (most - len(layout)) < needed / 2:
            return False


def shrink_to(layout: WorkingLayout, count: int) -> None:
    """Remove the least useful anchors. One's use is worked out again only when it is next."""
    queue = [(layout.use_of(slot), slot) for slot in layout.movable] if len(layout) > count else []
    heapq.heapify(queue)
    while len(layout) > count and queue:
        _, slot = heapq.heappop(queue)
        use = layout.use_of(slot)
        if queue and use > queue[0][0] + 1e-7:
            heapq.heappush(queue, (use, slot))
        else:
            layout.take(slot)


def anneal(layout: WorkingLayout, proposals: Proposals, schedule: Schedule, work: float) -> None:
    """Move each anchor in turn to one of a few positions, the better ones being the likelier.

    It cools over the schedule's sweeps, or faster if those would take more than `work`.
    """
    effort, rng = layout.training.effort, layout.rng
    start = effort.done
    for sweep in range(schedule.sweeps if layout.movable else 0):
        stage = min(1, max(sweep / max(schedule.sweeps - 1, 1), (effort.done - start) / work))
        softness = Softness(_at(schedule.sharpness, stage), _at(schedule.shaping, stage))
        layout.refresh(softness, schedule.urgency * max(0, 1 - stage / 0.9) ** 2)
        temperature = _at(schedule.temperature, stage) / len(layout)
        missed = _missed_points(layout, len(layout))
        for turn, slot in enumerate(rng.permutation(layout.movable).tolist()):
            current = layout.take(slot)
            if schedule.spread is not None:
                options = proposals.nudged(layout, current.xyz, _at(schedule.spread, stage))
            elif len(missed) and rng.random() < _JUMP_CHANCE:
                options = proposals.serving(layout, missed[turn])
            else:
                options = proposals.near(layout, current.xyz)
            _settle(layout, slot, [current, *options], temperature)
        if stage == 1:
            return


def _settle(layout: WorkingLayout, slot: int, options: list[Footprint], temperature: float) -> None:
    """Gumbel noise makes the largest a draw from the Boltzmann distribution."""
    noise = temperature * layout.rng.gumbel(size=len(options))
    layout.put(slot, options[(layout.gains(slot, options) + noise).argmax()])


def _missed_points(layout: WorkingLayout, count: int) -> Ints:
    totals = np.cumsum(layout.misses(), dtype=float)
    draws = layout.rng.random(count if totals[-1] > 0 else 0)
    return np.asarray(totals.searchsorted(draws * totals[-1]))


def _at(ends: tuple[float, float], stage: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** stage)
