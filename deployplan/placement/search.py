"""The course of a search: build a layout that passes, then take anchors away."""

import dataclasses
import math
from functools import partial

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.placement.annealing import Schedule, anneal, grow_to, grow_until, shrink_to
from deployplan.placement.effort import OutOfTimeError
from deployplan.placement.evolution import annealed, generations, polished
from deployplan.placement.grid_baseline import best_grid
from deployplan.placement.mounts import Listed
from deployplan.placement.screening import estimate, screen
from deployplan.placement.search_state import Bench, Screened, SearchState
from deployplan.scenario.fields import MAX_ANCHORS

# Longer and hotter schedules escape more local optima, and take longer.
_QUICK = Schedule(20, (0.01, 0.002), (6, 12), (0.1, 0.02), urgency=5)
_TIDY = dataclasses.replace(_QUICK, sweeps=6, urgency=0)
# Among biased links a layout doubles each round, and keeps this share of its anchors.
_KEPT = 0.7
# It stops when tags would hear this many. More would only balance one bias against another.
_MOST_HEARD = 100

# A count is given up once its best is farther from the target than this share of it, over the
# number of generations so far: time, against an anchor.
_HOPE = 0.2
# Generations in a row that may bring nothing, and failures in building a first layout.
_STALE = 4
_MAX_REPAIRS = 25
# The surrogate's shortfall where tags get a fix and nothing more.
_SHORTFALL_WITH_A_FIX = 0.5
# Seconds past the time limit that building a first layout may take.
_GRACE = 5.0


def search(state: SearchState) -> None:
    """Run to the end, the time limit or Ctrl-C; `state` then has its finalists."""
    state.effort.allow_at_least(_GRACE)
    try:
        if state.settings.anchors is None:
            _find_fewest(state)
        else:
            _find_best(state, state.settings.anchors)
        state.chosen = state.finalists()[0]
        _trace_curve(state, state.chosen)
    except OutOfTimeError:
        state.stopped = "time_limit"
    except KeyboardInterrupt:
        if not len(state.building) and not state.screened:
            raise
        state.stopped = "interrupt"


def _find_fewest(state: SearchState) -> None:
    if not _first_pass(state):
        state.out_of_reach = True
        state.chosen = _fewest_at_the_limit(state)
        return
    state.effort.allow_at_least(0)
    _descend(state)
    _deepen(state)
    _compare_with_grid(state, len(state.best))
    free_to_use_grid = state.settings.mount == "ceiling" and not len(state.existing)
    if free_to_use_grid and state.grid and len(state.grid) < len(state.best):
        state.screened.append(state.grid)
        _deepen(state)


def _find_best(state: SearchState, count: int) -> None:
    room = (
        len(state.existing) + len(state.mounts.xyz) if isinstance(state.mounts, Listed) else count
    )
    if room >= count:
        _best_of(state, count)
        room = len(state.finalists()[0])
    if room < count:
        raise InputError(
            f"anchors is {count}, but room was found for only {room}. Ask for fewer, lower "
            "min_spacing, or allow more places to mount them.",
            "anchors",
        )
    if state.target:
        _compare_with_grid(state, count)


def _compare_with_grid(state: SearchState, placed: int) -> None:
    before = state.effort.done
    state.grid = best_grid(state, placed)
    state.effort.allowed += state.effort.done - before


def _first_pass(state: SearchState) -> bool:
    """Add anchors until a layout passes; False if none will."""
    goal = 0.9 * state.target
    if len(state.existing) and screen(state, state.bench.linked(state.existing)).passed:
        return True
    for _ in range(_MAX_REPAIRS):
        reached = _grow(state, goal)
        if not len(state.building):
            return False
        entry = screen(state, state.bench.linked(state.building.xyz))
        if entry.passed or not reached:
            return entry.passed or _rescue(state, entry)
        state.learn(entry.missed)
        state.building = state.working(entry.xyz)
        # The training points flatter the layout, so aim as much lower.
        goal = state.building.outage() * min(0.8, state.target / max(entry.rank, 1e-12))
        # Even if they show no outage at all, this layout is not enough.
        more = min(len(entry) + 1 + len(entry) // 20, MAX_ANCHORS)
        grow_to(state.building, more)
    return False


def _rescue(state: SearchState, entry: Screened) -> bool:
    """Where more anchors no longer help, better positions for them still may."""
    if entry.rank > 2 * state.target + 0.01 or len(entry) == len(state.existing):
        return False
    state.budget_for(len(entry))
    return _reach(state, [entry], len(entry))


def _descend(state: SearchState) -> None:
    """Take away anchors in large steps and then small ones, with little annealing."""
    state.budget_for(len(state.best))
    step = max(1, len(state.best) // 8)
    while step and len(state.best) > state.least and state.effort.left > -state.work:
        count = max(len(state.best) - step, state.least)
        layout = annealed(state.bench, state.best.xyz, count, _QUICK, state.work / 20)
        if len(layout) > count or not screen(state, layout.xyz).passed:
            step //= 2


def _deepen(state: SearchState) -> None:
    """Spend the rest of the work on the counts that a quick look could not reach."""
    state.effort.allowed = max(state.effort.allowed, state.effort.done + 0.6 * state.work)
    step, rough, population = max(1, len(state.best) // 25), state.best, [state.best]
    while step and len(state.best) > state.least and state.effort.left > 0:
        count = max(len(state.best) - step, state.least)
        if _reach(state, population, count):
            # Near the target, one anchor serves less than half of its share of the floor.
            step = max(step, int(2 * (state.target - state.best.rank) * len(state.best)))
        else:
            step //= 2
    if state.best is rough and len(rough) > len(state.existing):
        judged = polished(rough.xyz, state.work, state.bench)
        screen(state, judged.xyz, judged=judged)


def _reach(state: SearchState, population: list[Screened], count: int) -> bool:
    """Breed layouts of `count` until one passes, or there is little hope that one will."""
    least, least_judged, stale = math.inf, math.inf, 0
    for generation, child in enumerate(generations(state, population, count), 1):
        stale += 1
        if child.rank < least_judged:
            entry = screen(state, child.xyz, judged=child)
            if entry.passed:
                return True
            state.learn(entry.missed)
            least, least_judged, stale = min(least, entry.rank), child.rank, 0
        hope = _HOPE * state.patience**1.5 * (state.target + 0.01) / generation
        spare = state.work / 2 if least < state.target + hope / 2 else 0
        if least > state.target + hope or stale >= _STALE * state.patience:
            break
        if state.effort.left + spare < 0:
            break
    return False


def _best_of(state: SearchState, count: int) -> None:
    """The lowest outage that `count` anchors can reach, or as many as there is room for."""
    state.budget_for(count)
    state.building = state.working(state.existing)
    grow_to(state.building, count)
    best = state.bench.judged(state.building.xyz)
    estimate(state, best)
    state.effort.allow_at_least(0)
    stale = 0
    for child in generations(state, [best], count) if count > len(state.existing) else ():
        stale += 1
        if (-len(child), child.rank) < (-len(best), best.rank):
            stale *= child.rank > 0.99 * best.rank
            state.learn(estimate(state, best := child, precision=2).missed)
        if state.effort.left <= 0 or stale >= _STALE * state.patience:
            return


def _fewest_at_the_limit(state: SearchState) -> Floats:
    """When the target is out of reach: the layout built, less the anchors that barely help."""
    if close := [entry for entry in state.screened if entry.rank <= state.target]:
        return min(close, key=lambda e: e.rank).xyz  # A close call, which the check may yet settle.
    layout = state.working(state.building.xyz)
    outage, shortfall, xyz = layout.mean_outage() + 0.003, layout.shortfall() + 0.01, layout.xyz
    if outage > 1:
        # The accuracy is reached nowhere, so keep only enough for tags to get a fix.
        shortfall = max(shortfall, _SHORTFALL_WITH_A_FIX + 0.01)
    while len(layout) > state.least:
        shrink_to(layout, max(len(layout) - 1 - len(layout) // 12, state.least))
        anneal(layout, _TIDY, state.work / 200)
        if layout.mean_outage() > outage or layout.shortfall() > shortfall:
            break
        xyz = layout.xyz
    return xyz


def _trace_curve(state: SearchState, xyz: Floats) -> None:
    """Estimate the outage with fewer anchors than `xyz` has, and with more."""
    count = len(xyz)
    fewer = {count - 1, *(round(count * share) for share in (0.9, 0.8, 0.65, 0.5))}
    more = {count + 1, *(round(count * share) for share in (1.1, 1.25))}

    def along(counts: list[int], bench: Bench) -> list[Screened]:
        latest, found = xyz, []
        for wanted in counts:
            if wanted != count and state.least <= wanted <= MAX_ANCHORS:
                latest = annealed(bench, latest, wanted, _TIDY, state.work / 200).xyz
                found.append(bench.judged(latest))
            if bench.tally.done > state.work / 4:
                break
        return found

    ways = [partial(along, counts) for counts in (sorted(fewer, reverse=True), sorted(more))]
    for found in state.side_by_side(ways):
        for judged in found:
            estimate(state, judged, precision=0.3)


def _grow(state: SearchState, goal: float) -> bool:
    """When adding alone stalls, anchors may be in one another's way: move them and go on."""
    if state.site.biased:
        return _grow_in_balance(state, goal)
    for _ in range(3):
        if grow_until(state.building, goal, MAX_ANCHORS):
            return True
        before = state.building.outage()
        anneal(state.building, _QUICK, state.work / 20)
        if state.building.outage() > max(0.9 * before, goal):
            break
    if isinstance(state.mounts, Listed) and not state.model.cap:
        grow_to(state.building, MAX_ANCHORS)
    return state.building.outage() <= goal


def _grow_in_balance(state: SearchState, goal: float) -> bool:
    """A biased link can do harm, so anchors are moved as they come, and the worst taken away.

    If the goal is not reached, what is left is the best layout on the way, not the largest.
    """
    best, least = state.building.xyz, math.inf
    limit, most = min(state.anchors_for(_MOST_HEARD) + len(best), MAX_ANCHORS), 0
    while most < limit:
        most = min(max(2 * len(state.building), most) + 4, limit)
        state.budget_for(most)
        layout = state.building = state.working(state.building.xyz)
        if grow_until(layout, goal, most):
            return True
        grow_to(layout, most)
        anneal(layout, _TIDY, state.work / 50)
        if layout.outage() <= goal:
            return True
        shrink_to(layout, round(_KEPT * most))
        if layout.shortfall() < least:
            best, least = layout.xyz, layout.shortfall()
    state.budget_for(len(best))
    state.building = state.working(best)
    return state.building.outage() <= goal
