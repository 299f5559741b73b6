"""From the end of a search to its result: the proved layout, and what to compare it with."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.notes import Caveat, Note
from deployplan.geometry.layout import Layout
from deployplan.placement.cramped import is_full
from deployplan.placement.diagnosis import diagnose
from deployplan.placement.effort import WorkCounter
from deployplan.placement.proof import first_proved
from deployplan.placement.result import Blame, CheapTarget, CurvePoint, Placement
from deployplan.placement.ring_baseline import RingAnswer, ring_answer
from deployplan.placement.rows.walking import walking_order
from deployplan.placement.search_state import SearchState
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import USUAL_SPACING
from deployplan.site.check import describe
from deployplan.site.network import Network
from deployplan.site.result import SiteCheck
from deployplan.stats.status import INFEASIBLE, MET, NOT_MET

# Anchors heard, above which the ring model takes seconds.
_QUICK_RING = 30
# A target that is met is called dear if it takes this many times the anchors of a cheap one.
_DEAR = 3
# Rows are, if they take this many times those of a free layout.
_DEAR_ROWS = 1.2


def conclude(
    state: SearchState,
    existing: Layout,
    listed: Layout | None,
    at: Floats,
    caveats: Sequence[Caveat],
) -> Placement:
    """Prove the best of the finalists. `listed` are the mount points, and `caveats` about them."""
    finalists = [_in_order(state, xyz) for xyz in state.finalists()]
    network, found = first_proved(state.site, finalists)
    if state.free_layout is not None and network.xyz is finalists[-1]:
        state.in_rows = False
    if not state.rule.allows(network.xyz, len(existing)):
        raise RuntimeError("The search put an anchor where none may go.")
    check = describe(network, _named(network.xyz, existing, listed), found, at)
    if state.out_of_reach and check.status == NOT_MET:
        check = dataclasses.replace(check, status=INFEASIBLE)
    check = dataclasses.replace(check, notes=(*caveats, *_notes(state, check), *check.notes))
    ring = _ring(state, check)
    return Placement.from_check(
        check,
        existing_anchors=len(existing),
        min_spacing=_spacing_kept(state, check),
        grid_anchors=_grid_anchors(state, check),
        ring_anchors=ring.anchors,
        ring_d_max=ring.d_max,
        ring_total_anchors=ring.total,
        curve=_curve(state, check),
        blame=() if check.status in (MET, None) else _blame(state, network, check),
        cheap_target=_cheap_target(state, check),
        stopped=state.stopped,
    )


def _in_order(state: SearchState, xyz: Floats) -> Floats:
    """New anchors go in walking order if they are in rows, and otherwise from west to east."""
    existing, new = np.split(xyz, [len(state.existing)])
    order = walking_order(state.site.floor, new) if state.in_rows else np.lexsort(new.T[::-1])
    return np.vstack([existing, new[order]])


def _spacing_kept(state: SearchState, check: SiteCheck) -> float:
    """The one that was asked for; or else what the layout keeps, rounded down to a centimetre."""
    if state.settings.min_spacing is not None:
        return state.settings.min_spacing
    kept = state.rule.spacing.kept_by(check.layout.xyz, len(state.existing))
    return math.floor(round(100 * kept, 6)) / 100


def _grid_anchors(state: SearchState, check: SiteCheck) -> int | None:
    """A grid that was a finalist, and lost to a larger layout, has failed its proof."""
    if state.grid is None:
        return None
    was_finalist = any(candidate is state.grid for candidate in state.candidates)
    return None if was_finalist and len(state.grid) < check.anchors else len(state.grid)


def _cheap_target(state: SearchState, check: SiteCheck) -> CheapTarget | None:
    cheap = state.cheap_target
    if cheap is None or (check.status == MET and check.anchors < _DEAR * cheap.anchors):
        return None
    return cheap


def _named(xyz: Floats, existing: Layout, listed: Layout | None) -> Layout:
    """A new anchor takes its mount point's id, or else the next free one of A1, A2, ..."""
    id_at = {(x, y, z): name for name, x, y, z in listed or () if name not in existing.ids}
    taken = {*existing.ids, *id_at.values()}
    numbered = (f"A{number}" for number in itertools.count(1))
    free = (name for name in numbered if name not in taken)
    ids = [id_at.get(tuple(row)) or next(free) for row in xyz[len(existing) :].tolist()]
    return Layout((*existing.ids, *ids), xyz, warnings=existing.warnings)


def _notes(state: SearchState, check: SiteCheck) -> Iterator[Note]:
    settings = state.settings
    if state.stopped:
        yield Note("search_stopped", by=state.stopped, proved=check.status == MET)
    if check.status == INFEASIBLE:
        yield from _out_of_reach(state, check)
    if cheap := _cheap_target(state, check):
        if check.status == MET:
            yield Caveat("target_is_dear", cheap=cheap, settings=settings)
        else:
            yield Note("cheap_target", cheap=cheap, settings=settings)
    if settings.min_spacing is None and (kept := _spacing_kept(state, check)) < USUAL_SPACING:
        yield Caveat("spacing_eased", usual=USUAL_SPACING, kept=kept)
    if settings.pattern == "rows" and not state.in_rows and check.anchors > len(state.existing):
        yield Caveat("not_in_rows")
    if state.free_layout is not None and check.anchors > _DEAR_ROWS * len(state.free_layout) + 1:
        yield Note("rows_are_dear", free_anchors=len(state.free_layout))
    if check.status == MET and check.anchors == len(state.existing) and settings.anchors is None:
        yield Note("existing_anchors_suffice", anchors=check.anchors)
    if settings.wireless_clocks and len(check.sync_groups) > 1:
        # A counter of its own cannot run out of time.
        context = dataclasses.replace(state.context, counter=WorkCounter())
        if len(context.with_relays(check.layout.xyz)) > check.anchors:
            yield Note("relays_would_join_clocks")
        else:
            yield Note("no_relays_join_clocks", sync_range=settings.sync_range)


def _out_of_reach(state: SearchState, check: SiteCheck) -> Iterator[Note]:
    built = state.building.xyz
    full = is_full(state)
    # Among biased links the search gives up long before it has the most anchors.
    most = None if state.site.biased or full else MAX_ANCHORS
    yield Note("no_layout_found", most_anchors=most, p_out=check.p_out)
    obstructions_bind = state.cheap_target is None or state.cheap_target.binds == "obstruction"
    if full:
        yield Note("no_room_for_more", anchors=len(built), spacing=state.rule.spacing.narrowest)
    elif state.site.obstructed and obstructions_bind and state.settings.anchors_per_fix is None:
        yield Note("more_anchors_add_error")


def _ring(state: SearchState, check: SiteCheck) -> RingAnswer:
    """A ring of hundreds of anchors is slow to solve, so someone in a hurry does not get one."""
    may_be_slow = check.status != MET or check.mean_anchors_heard > _QUICK_RING
    timed = state.settings.time_limit is not None
    hurried = state.stopped == "interrupt" or (timed and may_be_slow)
    if hurried or state.settings.max_outage is None or state.site.spatial:
        return RingAnswer()
    return ring_answer(state.settings, check.floor_area)


def _curve(state: SearchState, check: SiteCheck) -> tuple[CurvePoint, ...]:
    """The lowest outage found with each number of anchors."""
    lowest: dict[int, float] = {}
    for candidate in state.candidates:
        # One that failed its proof, has too large a gap or lacks a relay would look like a bargain.
        failed_proof = candidate.passed and len(candidate) < check.anchors
        if not failed_proof and not candidate.p_out <= state.target < candidate.rank:
            lowest[len(candidate)] = min(candidate.p_out, lowest.get(len(candidate), 1))
    lowest[check.anchors] = check.worst_p_out
    price = state.settings.anchor_price
    curve: list[CurvePoint] = []
    for count, p_out in sorted(lowest.items()):
        # Early, rough layouts would put bumps in it that say nothing about the floor.
        # Beyond the layout chosen, though, more biased links may truly be worse.
        may_rise = count == check.anchors or (count > check.anchors and state.site.biased)
        if may_rise or not curve or p_out <= curve[-1].p_out:
            cost = None if price is None else price * count
            curve.append(CurvePoint(anchors=count, p_out=p_out, total_cost=cost))
    return tuple(curve)


def _blame(state: SearchState, network: Network, check: SiteCheck) -> tuple[Blame, ...]:
    """Where the layout fails; with survive_loss, after the loss that hurts most."""
    if state.settings.survive_loss and len(network) > 1:
        lost = check.layout.ids.index(check.failures[0].id)
        network = Network(state.site, np.delete(network.xyz, lost, axis=0))
    return diagnose(network, state.spots)
