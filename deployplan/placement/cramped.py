"""Easing the spacing where a room is too small for it."""

import numpy as np

from deployplan.core.arrays import Bools
from deployplan.core.errors import known
from deployplan.placement.annealing import anneal, grow_to
from deployplan.placement.compiled.memory import CLEAR, LANES
from deployplan.placement.growth import TIDY
from deployplan.placement.search_state import SearchState
from deployplan.placement.working_layout import WorkingLayout

# Mounts are full when less than this share of them has room for another anchor.
_FULL = 0.1
# The spacing is eased only if at least this share of the outage is where they are.
_CRAMPED_SHARE = 0.25


def is_full(state: SearchState) -> bool:
    """Whether the layout built has left hardly any room, and not for having taken every mount."""
    built = state.building.xyz
    return len(built) < len(state.spots) and state.rule.has_room(state.spots, built).mean() < _FULL


def eased_for_outage(state: SearchState) -> bool:
    """Ease it for floor in outage that sees hardly a mount with room. False if there is none."""
    layout = state.building
    footprints = known(layout.space.proposals).footprints
    spot_of_entry = np.arange(len(footprints.xyz)).repeat(np.diff(footprints.starts))
    is_clear = footprints.codes == CLEAR

    def seen_of(spots: Bools) -> np.ndarray:
        """How many of these each training point sees."""
        entries = spots[spot_of_entry]
        blocks = footprints.blocks[entries]
        size = len(layout.training) // LANES
        return np.column_stack(
            [np.bincount(blocks, lane, size) for lane in is_clear[entries].T]
        ).ravel()

    has_room = state.rule.has_room(footprints.xyz, layout.xyz)
    misses = layout.misses()
    cramped = (misses > 0) & (seen_of(has_room) < _FULL * seen_of(np.ones_like(has_room)))
    if misses[cramped].sum() <= _CRAMPED_SHARE * misses.sum():
        return False
    sees_cramped = (is_clear & cramped.reshape(-1, LANES)[footprints.blocks]).any(axis=1)
    spots = np.isin(np.arange(len(footprints.xyz)), spot_of_entry[sees_cramped])
    return state.rule.spacing.ease(footprints.xyz, spots)


def fit_in(state: SearchState, layout: WorkingLayout, count: int) -> None:
    """Grow to `count` anchors, easing the spacing everywhere if that is needed and allowed."""
    everywhere = np.ones(len(state.spots), dtype=bool)
    grow_to(layout, count)
    while len(layout) < count:
        before = len(layout)
        # The first anchors may only be in the way of the rest.
        anneal(layout, TIDY, state.work / 200)
        grow_to(layout, count)
        if len(layout) == before and not state.rule.spacing.ease(state.spots, everywhere):
            return
