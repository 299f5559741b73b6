"""The best that a given number of anchors can do."""

from deployplan.placement.context import Candidate
from deployplan.placement.cramped import fit_in
from deployplan.placement.evolution import MAX_STALE, generations
from deployplan.placement.screening import estimate
from deployplan.placement.search_state import SearchState

# A child has brought something if its outage is at most this share of the best so far.
_IMPROVED = 0.99
# An outage below this cannot tell good layouts apart, so the search asks for a finer accuracy: in
# steps of this ratio, until the outage is up to the second figure.
_TOO_LOW_TO_TELL = 1e-4
_FINER = 0.96
_TELLING = 0.05
_MAX_STEPS = 150
# Times that it does so.
_MAX_REFINEMENTS = 4


def find_lowest_outage(state: SearchState, count: int) -> None:
    """Breed layouts of `count` anchors, or of as many as there is room for.

    Of those that leave no outage, it seeks the one that is the most accurate.
    """
    state.budget_for(count)
    state.building = state.context.working(state.existing)
    fit_in(state, state.building, count)
    best = state.context.validate(state.building.xyz)
    estimate(state, best)
    state.effort.allow_at_least(0)
    if count <= len(state.existing):
        return
    best = _bred(state, best, count)
    for _ in range(_MAX_REFINEMENTS):
        if not _is_flawless(state, best):
            break
        _ask_for_finer_accuracy(state, best)
        state.effort.allowed = max(state.effort.allowed, state.effort.done + state.work / 2)
        best = _bred(state, state.context.validate(best.xyz), count)
    # Any search that follows, for rows, must be able to tell apart layouts that are a little worse.
    while state.accuracy_factor < 1 and state.context.working(best.xyz).outage() > _TELLING / 10:
        state.accuracy_factor = min(state.accuracy_factor / _FINER**0.25, 1.0)


def _bred(state: SearchState, best: Candidate, count: int) -> Candidate:
    if _is_flawless(state, best):
        return best
    stale = 0
    for child in generations(state, [best], count):
        stale += 1
        if child.fullest_first() < best.fullest_first():
            if child.rank <= _IMPROVED * best.rank:
                stale = 0
            best = child
            state.learn(estimate(state, best, precision=2).missed)
        is_spent = state.effort.left <= 0 or stale >= MAX_STALE * state.patience
        if is_spent or _is_flawless(state, best):
            break
    return best


def _is_flawless(state: SearchState, candidate: Candidate) -> bool:
    is_full = len(candidate) == state.settings.anchors
    return is_full and candidate.rank < min(_TOO_LOW_TO_TELL, (state.target or 1) / 10)


def _ask_for_finer_accuracy(state: SearchState, best: Candidate) -> None:
    for _ in range(_MAX_STEPS):
        state.accuracy_factor *= _FINER
        if state.context.working(best.xyz).outage() >= _TELLING:
            return
