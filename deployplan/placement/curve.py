"""The outage with fewer anchors than were chosen, and with more."""

from functools import partial

from deployplan.core.arrays import Floats
from deployplan.placement.context import Candidate, SearchContext
from deployplan.placement.evolution import annealed
from deployplan.placement.growth import TIDY
from deployplan.placement.screening import estimate
from deployplan.placement.search_state import SearchState
from deployplan.scenario.fields import MAX_ANCHORS

# The curve has a point at each of these shares of the chosen count, and at one anchor either side.
_BELOW = (0.9, 0.8, 0.65, 0.5)
_ABOVE = (1.1, 1.25)
# Its outages are only drawn, so they get this share of the usual points.
PRECISION = 0.15


def trace_curve(state: SearchState, xyz: Floats) -> None:
    """Add candidates that are made from the layout `xyz`, each with an estimate."""
    count = len(xyz)
    fewer = {count - 1, *(round(count * share) for share in _BELOW)}
    more = {count + 1, *(round(count * share) for share in _ABOVE)}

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
            estimate(state, validated, precision=PRECISION)
