"""Adding, removing and moving the anchors of a trial. Nothing here knows any geometry."""

import heapq
from dataclasses import dataclass

import numpy as np

from deployplan.model.arrays import Ints
from deployplan.site.placement.proposals import Proposals
from deployplan.site.placement.training import Footprint
from deployplan.site.placement.trial import Trial
from deployplan.site.placement.worth import Softness

_BUILDING = Softness(sharpness=3, shaping=0.5)
_JUMP_CHANCE = 0.15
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


def add_one(trial: Trial, proposals: Proposals) -> bool:
    """Add the best of some spots that serve points in outage; False if there is no room."""
    points = _missed_points(trial, 3)
    options = [option for point in points for option in proposals.serving(trial, point)]
    if not (options := options or proposals.anywhere(trial)):
        return False
    slot = trial.free_slot()
    trial.put(slot, options[trial.gains(slot, options).argmax()])
    return True


def grow_to(trial: Trial, proposals: Proposals, count: int) -> None:
    """Add anchors until there are `count`, or there is no room."""
    trial.refresh(_BUILDING)
    while len(trial) < count and add_one(trial, proposals):
        pass


def grow_until(trial: Trial, proposals: Proposals, goal: float, most: int) -> bool:
    """Add anchors until the outage is down to `goal`; False if `most` would not get it there."""
    while True:
        trial.refresh(_BUILDING)
        before, count = trial.shortfall(), len(trial)
        for _ in range(max(_MIN_WINDOW, count // 3)):
            if trial.outage() <= goal:
                return True
            if len(trial) >= most or not add_one(trial, proposals):
                return False
        after = trial.shortfall()
        needed = after * (1 - goal / max(trial.outage(), goal))
        if (before - after) / (len(trial) - count) * (most - len(trial)) < needed / 2:
            return False


def shrink_to(trial: Trial, count: int) -> None:
    """Remove the least useful anchors. One's use is worked out again only when it is next."""
    queue = [(trial.use_of(slot), slot) for slot in trial.movable] if len(trial) > count else []
    heapq.heapify(queue)
    while len(trial) > count and queue:
        _, slot = heapq.heappop(queue)
        use = trial.use_of(slot)
        if queue and use > queue[0][0] + 1e-7:
            heapq.heappush(queue, (use, slot))
        else:
            trial.take(slot)


def anneal(trial: Trial, proposals: Proposals, schedule: Schedule, work: float) -> None:
    """Move each anchor in turn to one of a few positions, the better ones being the likelier.

    It cools over the schedule's sweeps, or faster if those would take more than `work`.
    """
    effort, rng = trial.training.effort, trial.rng
    start = effort.done
    for sweep in range(schedule.sweeps if trial.movable else 0):
        stage = min(1, max(sweep / max(schedule.sweeps - 1, 1), (effort.done - start) / work))
        softness = Softness(_at(schedule.sharpness, stage), _at(schedule.shaping, stage))
        trial.refresh(softness, schedule.urgency * max(0, 1 - stage / 0.9) ** 2)
        temperature = _at(schedule.temperature, stage) / len(trial)
        missed = _missed_points(trial, len(trial))
        for turn, slot in enumerate(rng.permutation(trial.movable).tolist()):
            current = trial.take(slot)
            if schedule.spread is not None:
                options = proposals.nudged(trial, current.xyz, _at(schedule.spread, stage))
            elif len(missed) and rng.random() < _JUMP_CHANCE:
                options = proposals.serving(trial, missed[turn])
            else:
                options = proposals.near(trial, current.xyz)
            _settle(trial, slot, [current, *options], temperature)
        if stage == 1:
            return


def _settle(trial: Trial, slot: int, options: list[Footprint], temperature: float) -> None:
    """Gumbel noise makes the largest a draw from the Boltzmann distribution."""
    noise = temperature * trial.rng.gumbel(size=len(options))
    trial.put(slot, options[(trial.gains(slot, options) + noise).argmax()])


def _missed_points(trial: Trial, count: int) -> Ints:
    totals = np.cumsum(trial.misses(), dtype=float)
    draws = trial.rng.random(count if totals[-1] > 0 else 0)
    return np.asarray(totals.searchsorted(draws * totals[-1]))


def _at(ends: tuple[float, float], stage: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** stage)
