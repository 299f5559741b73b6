"""The course of a search: build a layout that passes, then take anchors away.

Each step is given a fraction of `state.work`. The fractions trade time against an anchor or two.
"""

import math
from functools import partial

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.placement.annealing import anneal, grow_to, shrink_to
from deployplan.placement.context import Candidate, SearchContext
from deployplan.placement.effort import OutOfTimeError
from deployplan.placement.evolution import annealed, generations, polished
from deployplan.placement.grid_baseline import best_grid
from deployplan.placement.growth import QUICK, TIDY, grow
from deployplan.placement.mounts import Listed
from deployplan.placement.screening import estimate, screen
from deployplan.placement.search_state import SearchState
from deployplan.scenario.fields import MAX_ANCHORS

# Seconds past the time limit that building a first layout may take.
_GRACE = 5.0
# A first layout aims for this share of the target, as its training points flatter it.
_FIRST_GOAL = 0.9
# Each time one fails its screen, the next aims for at most this share of its outage.
_NEXT_GOAL = 0.8
# Such failures before the target is taken to be out of reach.
_MAX_REPAIRS = 25

# A count is given up once its best is farther from the target than this share of it, over the
# number of generations so far: time, against an anchor.
_HOPE = 0.2
# An outage that better positions can usually make up, however small the target.
_SLACK = 0.01
# Generations in a row that may bring nothing.
_MAX_STALE = 4
# A child has brought something if its outage is at most this share of the best so far.
_IMPROVED = 0.99

# Out of reach of the target, anchors are removed while they cost less outage and shortfall than
# these.
_OUTAGE_GIVEN_UP = 0.003
_SHORTFALL_GIVEN_UP = 0.01
# The surrogate's shortfall where tags get a fix and nothing more.
_SHORTFALL_WITH_A_FIX = 0.5

# The curve has a point at each of these shares of the chosen count, and at one anchor either side.
_CURVE_BELOW = (0.9, 0.8, 0.65, 0.5)
_CURVE_ABOVE = (1.1, 1.25)
# Its outages are only drawn, so they get this share of the usual points.
_CURVE_PRECISION = 0.3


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
        if not len(state.building) and not state.candidates:
            raise
        state.stopped = "interrupt"


def _find_fewest(state: SearchState) -> None:
    if not _build_until_passed(state):
        state.out_of_reach = True
        state.chosen = _best_short_of_target(state)
        return
    state.effort.allow_at_least(0)
    _remove_by_annealing(state)
    _remove_by_breeding(state)
    _compare_with_grid(state, len(state.best))
    may_use_grid = state.settings.mount == "ceiling" and not len(state.existing)
    if may_use_grid and state.grid is not None and len(state.grid) < len(state.best):
        state.candidates.append(state.grid)
        _remove_by_breeding(state)


def _find_best(state: SearchState, count: int) -> None:
    mounts = state.rule.mounts
    if isinstance(mounts, Listed):
        _check_room(count, len(state.existing) + len(mounts.xyz))
    _breed_lowest_outage(state, count)
    _check_room(count, len(state.finalists()[0]))
    if state.target:
        _compare_with_grid(state, count)


def _check_room(count: int, room: int) -> None:
    if room < count:
        raise InputError(
            f"anchors is {count}, but room was found for only {room}. Ask for fewer, lower "
            "min_spacing, or allow more places to mount them.",
            "anchors",
        )


def _compare_with_grid(state: SearchState, placed: int) -> None:
    """The grids have a budget of their own, so their work is given back to the search."""
    before = state.effort.done
    state.grid = best_grid(state, placed)
    state.effort.allowed += state.effort.done - before


def _build_until_passed(state: SearchState) -> bool:
    """Add anchors until a layout passes; False if none will."""
    if len(state.existing) and screen(state, state.context.with_relays(state.existing)).passed:
        return True
    goal = _FIRST_GOAL * state.target
    for _ in range(_MAX_REPAIRS):
        reached = grow(state, goal)
        if not len(state.building):
            return False
        candidate = screen(state, state.context.with_relays(state.building.xyz))
        if candidate.passed:
            return True
        if not reached:
            return _rescue(state, candidate)
        state.learn(candidate.missed)
        state.building = state.context.working(candidate.xyz)
        # The training points flatter the layout, so aim as much lower.
        needed_share = state.target / max(candidate.rank, 1e-12)
        goal = state.building.outage() * min(_NEXT_GOAL, needed_share)
        # Even if they show no outage at all, this layout is not enough: add a twentieth.
        more = len(candidate) + 1 + len(candidate) // 20
        grow_to(state.building, min(more, MAX_ANCHORS))
    return False


def _rescue(state: SearchState, candidate: Candidate) -> bool:
    """Where more anchors do not help, better positions for them still may."""
    hopeless = candidate.rank > 2 * state.target + _SLACK
    if hopeless or len(candidate) == len(state.existing):
        return False
    state.budget_for(len(candidate))
    return _breed_until_passed(state, [candidate], len(candidate))


def _remove_by_annealing(state: SearchState) -> None:
    """Take away anchors in large steps and then small ones, with little annealing."""
    state.budget_for(len(state.best))
    step = max(1, len(state.best) // 8)
    # This gains the most for its work, so it may spend the budget twice over.
    while step and len(state.best) > state.least_anchors and state.effort.left > -state.work:
        count = max(len(state.best) - step, state.least_anchors)
        layout = annealed(state.context, state.best.xyz, count, QUICK, state.work / 20)
        if len(layout) > count or not screen(state, layout.xyz).passed:
            step //= 2


def _remove_by_breeding(state: SearchState) -> None:
    """Spend the rest of the work on the counts that a quick look could not reach."""
    state.effort.allowed = max(state.effort.allowed, state.effort.done + 0.6 * state.work)
    unpolished = state.best
    population = [unpolished]
    step = max(1, len(unpolished) // 25)
    while step and len(state.best) > state.least_anchors and state.effort.left > 0:
        count = max(len(state.best) - step, state.least_anchors)
        if _breed_until_passed(state, population, count):
            # Near the target, one anchor serves less than half of its share of the floor.
            step = max(step, int(2 * (state.target - state.best.rank) * len(state.best)))
        else:
            step //= 2
    if state.best is unpolished and len(unpolished) > len(state.existing):
        validated = polished(state.context, unpolished.xyz, state.work)
        screen(state, validated.xyz, validated)


def _breed_until_passed(state: SearchState, population: list[Candidate], count: int) -> bool:
    """Breed layouts of `count` until one passes, or there is little hope that one will."""
    best_validated = math.inf
    best_screened = math.inf
    stale = 0
    for generation, child in enumerate(generations(state, population, count), 1):
        stale += 1
        if child.rank < best_validated:
            candidate = screen(state, child.xyz, validated=child)
            if candidate.passed:
                return True
            state.learn(candidate.missed)
            best_validated = child.rank
            best_screened = min(best_screened, candidate.rank)
            stale = 0
        hope = _HOPE * state.patience**1.5 * (state.target + _SLACK) / generation
        if best_screened > state.target + hope or stale >= _MAX_STALE * state.patience:
            break
        # A count that is nearly reached may run over the budget.
        overrun = state.work / 2 if best_screened < state.target + hope / 2 else 0
        if state.effort.left + overrun < 0:
            break
    return False


def _breed_lowest_outage(state: SearchState, count: int) -> None:
    """The lowest outage that `count` anchors can reach, or as many as there is room for."""
    state.budget_for(count)
    state.building = state.context.working(state.existing)
    grow_to(state.building, count)
    best = state.context.validate(state.building.xyz)
    estimate(state, best)
    state.effort.allow_at_least(0)
    if count <= len(state.existing):
        return
    stale = 0
    for child in generations(state, [best], count):
        stale += 1
        if child.fullest_first() < best.fullest_first():
            if child.rank <= _IMPROVED * best.rank:
                stale = 0
            best = child
            state.learn(estimate(state, best, precision=2).missed)
        if state.effort.left <= 0 or stale >= _MAX_STALE * state.patience:
            return


def _best_short_of_target(state: SearchState) -> Floats:
    """When the target is out of reach: the layout built, less the anchors that barely help."""
    # The check may yet settle a close call.
    close_calls = [candidate for candidate in state.candidates if candidate.rank <= state.target]
    if close_calls:
        return min(close_calls, key=lambda candidate: candidate.rank).xyz

    layout = state.context.working(state.building.xyz)
    max_outage = layout.mean_outage() + _OUTAGE_GIVEN_UP
    max_shortfall = layout.shortfall() + _SHORTFALL_GIVEN_UP
    if max_outage > 1:
        # The accuracy is reached nowhere, so keep only enough for tags to get a fix.
        max_shortfall = max(max_shortfall, _SHORTFALL_WITH_A_FIX + _SHORTFALL_GIVEN_UP)
    xyz = layout.xyz
    while len(layout) > state.least_anchors:
        fewer = len(layout) - 1 - len(layout) // 12
        shrink_to(layout, max(fewer, state.least_anchors))
        anneal(layout, TIDY, state.work / 200)
        if layout.mean_outage() > max_outage or layout.shortfall() > max_shortfall:
            break
        xyz = layout.xyz
    return xyz


def _trace_curve(state: SearchState, xyz: Floats) -> None:
    """Estimate the outage with fewer anchors than `xyz` has, and with more."""
    count = len(xyz)
    fewer = {count - 1, *(round(count * share) for share in _CURVE_BELOW)}
    more = {count + 1, *(round(count * share) for share in _CURVE_ABOVE)}

    def step_through(counts: list[int], context: SearchContext) -> list[Candidate]:
        latest = xyz
        found = []
        for wanted in counts:
            if wanted != count and state.least_anchors <= wanted <= MAX_ANCHORS:
                latest = annealed(context, latest, wanted, TIDY, state.work / 200).xyz
                found.append(context.validate(latest))
            if context.counter.done > state.work / 4:
                break
        return found

    downward = partial(step_through, sorted(fewer, reverse=True))
    upward = partial(step_through, sorted(more))
    for found in state.in_parallel([downward, upward]):
        for validated in found:
            estimate(state, validated, precision=_CURVE_PRECISION)
