"""Growing a first layout, `state.building`, until its training outage is low enough."""

import dataclasses
import math

from deployplan.placement.annealing import Schedule, anneal, grow_to, grow_until, shrink_to
from deployplan.placement.mounts import Listed
from deployplan.placement.search_state import SearchState

# Longer and hotter schedules escape more local optima, and take longer.
QUICK = Schedule(
    sweeps=20, temperature=(0.01, 0.002), sharpness=(6, 12), shaping=(0.1, 0.02), urgency=5
)
# Just enough to close up after anchors have been added or removed.
TIDY = dataclasses.replace(QUICK, sweeps=6, urgency=0)

# Times that stalled growth is annealed and tried again, while that leaves at most this share of the
# outage.
_ATTEMPTS = 3
_HELPED = 0.9

# Among biased links a layout doubles each round and gains a few, and keeps this share of them all.
_EXTRA_A_ROUND = 4
_KEPT = 0.7
# It stops when tags would hear this many. More would only balance one bias against another.
_MOST_HEARD = 100


def grow(state: SearchState, goal: float, most: int) -> bool:
    """Returns whether the outage is down to `goal`, with no more than `most` anchors."""
    if state.site.biased:
        return _grow_in_balance(state, goal, most)
    layout = state.building
    for _ in range(_ATTEMPTS):
        if grow_until(layout, goal, most):
            return True
        # When adding alone stalls, anchors may be in one another's way: move them and go on.
        before = layout.outage()
        anneal(layout, QUICK, state.work / 20)
        if layout.outage() > max(_HELPED * before, goal):
            break
    # With no bias and no cap an anchor never does harm, so all the listed points do best.
    if isinstance(state.rule.mounts, Listed) and not state.model.cap:
        grow_to(layout, most)
    return layout.outage() <= goal


def _grow_in_balance(state: SearchState, goal: float, most: int) -> bool:
    """A biased link can do harm, so anchors are moved as they come, and the worst taken away.

    If the goal is not reached, what is left is the best layout on the way, not the largest.
    """
    best = state.building.xyz
    least_shortfall = math.inf
    limit = min(state.anchors_for(_MOST_HEARD) + len(best), most)
    count = 0
    while count < limit:
        count = min(max(2 * len(state.building), count) + _EXTRA_A_ROUND, limit)
        state.budget_for(max(count, state.sized_for))
        layout = state.context.working(state.building.xyz)
        state.building = layout
        if grow_until(layout, goal, count):
            return True
        grow_to(layout, count)
        anneal(layout, TIDY, state.work / 50)
        if layout.outage() <= goal:
            return True
        if len(layout) < count:
            # There is no room for more.
            return False
        shrink_to(layout, round(_KEPT * count))
        if layout.shortfall() < least_shortfall:
            best = layout.xyz
            least_shortfall = layout.shortfall()
    state.budget_for(len(best))
    state.building = state.context.working(best)
    return state.building.outage() <= goal
