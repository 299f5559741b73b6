"""The course of a search: build a layout that passes, then take anchors away.

Each step is given a fraction of `state.work`. The fractions trade time against an anchor or two.
"""

import math

from deployplan.core.errors import InputError
from deployplan.core.notes import Note
from deployplan.core.progress import tell, tell_stage
from deployplan.placement.annealing import grow_to
from deployplan.placement.context import Candidate
from deployplan.placement.cramped import eased_for_outage
from deployplan.placement.curve import trace_curve
from deployplan.placement.effort import OutOfTimeError
from deployplan.placement.evolution import MAX_STALE, annealed, generations, polished
from deployplan.placement.given_count import find_lowest_outage
from deployplan.placement.grid_baseline import best_grid
from deployplan.placement.growth import QUICK, grow
from deployplan.placement.mounts import Listed
from deployplan.placement.out_of_reach import best_short_of_target, cheap_layout, cheap_target
from deployplan.placement.rows.search import find_best_in_rows, find_fewest_in_rows
from deployplan.placement.screening import keep_if_better, screen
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


def search(state: SearchState) -> None:
    """Run to the end, the time limit or Ctrl-C; `state` then has its finalists."""
    state.effort.allow_at_least(_GRACE)
    try:
        if state.settings.anchors is None:
            _find_fewest(state)
        else:
            _find_best(state, state.settings.anchors)
        state.chosen = state.finalists()[0]
        if not state.in_rows:
            trace_curve(state, state.chosen)
    except OutOfTimeError:
        state.stopped = "time_limit"
    except KeyboardInterrupt:
        if not len(state.building) and not state.candidates:
            raise
        state.stopped = "interrupt"


def _find_fewest(state: SearchState) -> None:
    tell_stage(Note("building_first_layout"))
    if not _build_modestly(state) and not _build_at_any_price(state):
        state.out_of_reach = True
        state.chosen = best_short_of_target(state)
        return
    state.effort.allow_at_least(0)
    # Or it would keep the first spots' footprints in memory to the end.
    state.building = state.context.working(state.best.xyz, state.context.fine)
    _remove_by_annealing(state)
    if state.settings.pattern == "rows":
        find_fewest_in_rows(state)
    else:
        _remove_by_breeding(state)
    _compare_with_grid(state, len(state.best))
    # Whichever finalist is proved in the end must have no more anchors than the grid.
    grid = state.grid
    if grid is not None and state.may_use_grid and len(grid) < len(state.passed[-1]):
        beaten = len(grid) < len(state.best)
        state.candidates.append(grid)
        if beaten and state.settings.pattern == "free":
            _remove_by_breeding(state)


def _find_best(state: SearchState, count: int) -> None:
    mounts = state.rule.mounts
    if isinstance(mounts, Listed):
        _check_room(count, len(state.existing) + len(mounts.xyz))
    find_lowest_outage(state, count)
    _check_room(count, len(state.finalists()[0]))
    if state.settings.pattern == "rows" and count > len(state.existing):
        find_best_in_rows(state, count)
    state.accuracy_factor = 1.0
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
    tell_stage(Note("comparing_with_grids"))
    before = state.effort.done
    state.grid = best_grid(state, placed)
    state.effort.allowed += state.effort.done - before


def _build_modestly(state: SearchState) -> bool:
    """Whether a layout passes that is not dear."""
    if len(state.existing) and screen(state, state.context.with_relays(state.existing)).passed:
        return True
    return _build_with_easing(state, state.dear_count)


def _build_at_any_price(state: SearchState) -> bool:
    """This may take long, so the user first hears of a target that would be cheap."""
    state.cheap_layout = cheap_layout(state)
    state.cheap_target = cheap_target(state, state.cheap_layout)
    if state.cheap_target is not None:
        tell(Note("target_looks_dear", cheap=state.cheap_target, settings=state.settings))
    state.budget_for(max(len(state.building), 1))
    state.building = state.context.working(state.building.xyz)
    return _build_with_easing(state, MAX_ANCHORS) or _rescue(state)


def _build_with_easing(state: SearchState, most: int) -> bool:
    """Where a room is too small the spacing gives way, though not to make room for hundreds."""
    while not _build_until_passed(state, most):
        if len(state.building) >= min(most, 2 * state.dear_count) or not eased_for_outage(state):
            return False
    return True


def _build_until_passed(state: SearchState, most: int) -> bool:
    """Add anchors until a layout passes; False if none of up to about `most` will."""
    goal = _FIRST_GOAL * state.target / state.correction.ratio
    for _ in range(_MAX_REPAIRS):
        reached = grow(state, goal, most)
        if not len(state.building):
            return False
        candidate = screen(state, state.context.with_relays(state.building.xyz))
        if candidate.passed or not reached:
            return candidate.passed
        state.learn(candidate.missed)
        state.building = state.context.working(candidate.xyz)
        # The training points flatter the layout, so aim as much lower.
        needed_share = state.target / max(candidate.rank, 1e-12)
        goal = state.building.outage() * min(_NEXT_GOAL, needed_share)
        # Even if they show no outage at all, this layout is not enough: add a twentieth.
        more = len(candidate) + 1 + len(candidate) // 20
        grow_to(state.building, min(more, MAX_ANCHORS))
    return False


def _rescue(state: SearchState) -> bool:
    """Where more anchors do not help, better positions for them still may."""
    if not state.candidates:
        return False
    candidate = state.candidates[-1]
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
        keep_if_better(state, validated)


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
        if best_screened > state.target + hope or stale >= MAX_STALE * state.patience:
            break
        # A count that is nearly reached may run over the budget.
        overrun = state.work / 2 if best_screened < state.target + hope / 2 else 0
        if state.effort.left + overrun < 0:
            break
    return False
