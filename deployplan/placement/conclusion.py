"""From the end of a search to its result: the proved layout, and what to compare it with."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.notes import Caveat, Note
from deployplan.geometry.layout import Layout
from deployplan.placement.diagnosis import diagnose
from deployplan.placement.effort import WorkCounter
from deployplan.placement.proof import first_proved
from deployplan.placement.result import Blame, CurvePoint, Placement
from deployplan.placement.ring_baseline import RingAnswer, ring_answer
from deployplan.placement.search_state import SearchState
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.site.check import describe
from deployplan.site.network import Network
from deployplan.site.result import SiteCheck
from deployplan.stats.status import INFEASIBLE, MET, NOT_MET

# Anchors heard, above which the ring model takes seconds.
_QUICK_RING = 30


def conclude(
    state: SearchState,
    existing: Layout,
    listed: Layout | None,
    at: Floats,
    caveats: Sequence[Caveat],
) -> Placement:
    """Prove the best of the finalists. `listed` are the mount points, and `caveats` about them."""
    finalists = [_west_to_east(xyz, len(existing)) for xyz in state.finalists()]
    network, found = first_proved(state.site, finalists)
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
        grid_anchors=None if state.grid is None else len(state.grid),
        ring_anchors=ring.anchors,
        ring_d_max=ring.d_max,
        ring_total_anchors=ring.total,
        curve=_curve(state, check),
        blame=() if check.status in (MET, None) else _blame(state, network, check),
        stopped=state.stopped,
    )


def _west_to_east(xyz: Floats, existing: int) -> Floats:
    """With the new anchors in that order, so that their ids can be found on a map."""
    new = xyz[existing:]
    return np.vstack([xyz[:existing], new[np.lexsort(new.T[::-1])]])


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
        # Among biased links the search gives up long before it has the most anchors.
        most = None if state.site.biased else MAX_ANCHORS
        yield Note("no_layout_found", most_anchors=most, p_out=check.p_out)
        if state.site.obstructed and settings.anchors_per_fix is None:
            yield Note("more_anchors_add_error")
    if check.status == MET and check.anchors == len(state.existing) and settings.anchors is None:
        yield Note("existing_anchors_suffice", anchors=check.anchors)
    if settings.wireless_clocks and len(check.sync_groups) > 1:
        # A counter of its own cannot run out of time.
        context = dataclasses.replace(state.context, counter=WorkCounter())
        if len(context.with_relays(check.layout.xyz)) > check.anchors:
            yield Note("relays_would_join_clocks")
        else:
            yield Note("no_relays_join_clocks", sync_range=settings.sync_range)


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
        # A layout with too large a gap, or short of a relay, would look like a bargain.
        if not candidate.p_out <= state.target < candidate.rank:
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
