"""Placing anchors: as few as the search can find, or the best that a given number can do."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, known
from deployplan.core.notes import Caveat, Note
from deployplan.core.progress import Progress, no_progress
from deployplan.core.words import chance, counted, length, number
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.placement.diagnosis import diagnose
from deployplan.placement.effort import Tally
from deployplan.placement.mounts import mounts_of
from deployplan.placement.proof import first_proved
from deployplan.placement.result import Blame, CurvePoint, Placement
from deployplan.placement.ring_baseline import RingAnswer, ring_answer
from deployplan.placement.search import search
from deployplan.placement.search_state import SearchState
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import MIN_PLACED_OUTAGE, PlaceSettings
from deployplan.site.check import check_size, describe, with_heights
from deployplan.site.network import Network, Site
from deployplan.site.points import checked_points
from deployplan.site.result import SiteCheck
from deployplan.stats.status import INFEASIBLE, MET, NOT_MET

_NO_ANCHORS = Layout((), np.empty((0, 3)))
# Anchors heard, above which the ring model takes seconds.
_QUICK_RING = 30
_STOPS = {"time_limit": "The time limit", "interrupt": "An interrupt"}


def place(
    floor: Floor,
    settings: PlaceSettings,
    existing: Layout | None = None,
    mount_points: Layout | None = None,
    at: Sequence[tuple[float, float]] = (),
    progress: Progress = no_progress,
) -> Placement:
    """Search for a layout and prove it. New anchors are rounded to a millimetre.

    `existing` anchors stay where they are. Ctrl-C ends the search as the time limit does: the
    best layout so far is returned, with `stopped` set.
    """
    points = checked_points(at)
    settings = _with_mount(settings, mount_points)
    fixed = with_heights(existing or _NO_ANCHORS, settings)
    listed = None if mount_points is None else _at_each_height(mount_points, settings)
    given = np.vstack([fixed.xyz, (listed or _NO_ANCHORS).xyz])
    _check_request(settings, fixed, listed)
    site = Site(floor, settings, given[:, 2].max(initial=settings.anchor_heights.high))
    _check_reach(floor, settings)
    if site.strictest is not None and site.strictest < MIN_PLACED_OUTAGE:
        raise InputError(
            f"A zone's max_outage of {site.strictest:g} is too small to prove with random points. "
            f"Give {MIN_PLACED_OUTAGE:g} or more.",
            "max_outage",
        )
    mounts, warnings = mounts_of(site, settings, listed)
    state = SearchState(site, settings, mounts, fixed.xyz, given, progress)
    search(state)
    try:
        result = _conclude(state, fixed, listed, points)
    except KeyboardInterrupt:
        if state.stopped == "interrupt":
            raise
        state.stopped = "interrupt"
        result = _conclude(state, fixed, listed, points)
    state.effort.finish()
    return dataclasses.replace(result, notes=(*map(Caveat.verbatim, warnings), *result.notes))


def _with_mount(settings: PlaceSettings, points: Layout | None) -> PlaceSettings:
    mount = settings.mount or ("ceiling" if points is None else "points")
    if mount == "points" and not points:
        raise InputError("mount is points, but none are listed. Give mount_points.", "mount")
    if mount != "points" and points is not None:
        raise InputError(f"mount is {mount}, but mount_points are listed. Leave one out.", "mount")
    return dataclasses.replace(settings, mount=mount)


def _at_each_height(points: Layout, settings: PlaceSettings) -> Layout:
    """A point with no z stands for one at every height that anchors may have."""
    levels = settings.anchor_heights.levels
    if len(levels) == 1:
        return points.at_height(levels[0])
    rows = {
        f"{name}@{z:g}m" if math.isnan(own) else name: (x, y, z)
        for name, x, y, own in points
        for z in (levels if math.isnan(own) else [own])
    }
    return dataclasses.replace(points, ids=tuple(rows), xyz=np.array(list(rows.values())))


def _check_request(settings: PlaceSettings, fixed: Layout, listed: Layout | None) -> None:
    if fixed:
        check_size(fixed)
    if settings.anchors is not None and settings.anchors < len(fixed):
        raise InputError(
            f"anchors is {settings.anchors}, but it is the total and {len(fixed)} exist already. "
            f"To add {settings.anchors}, give {len(fixed) + settings.anchors}.",
            "anchors",
        )
    tags = settings.tag_heights
    rise = min(abs(z - tags.middle) for z in settings.anchor_heights.levels) - tags.spread
    if listed is None and settings.max_range is not None and rise >= settings.max_range:
        raise InputError(
            f"anchor_height is {length(rise)} from tag_height, and max_range is only "
            f"{length(settings.max_range)}, so no tag could hear an anchor. Change one of them.",
            "anchor_height",
        )


def _check_reach(floor: Floor, settings: PlaceSettings) -> None:
    """Refuse at once a floor that the most anchors there can be could not even cover."""
    if settings.max_range is None or settings.max_outage is None or settings.anchors is not None:
        return
    covered = floor.served.area * (1 - settings.max_outage)
    least = settings.anchors_needed * covered / (math.pi * settings.max_range**2)
    if least > MAX_ANCHORS:
        raise InputError(
            f"With a max_range of {length(settings.max_range)}, a floor of "
            f"{number(floor.served.area)} m² needs at least {number(least)} anchors, and the limit "
            f"is {MAX_ANCHORS:,}. Check the plan's units, or place it in parts.",
            "max_range",
        )


def _conclude(state: SearchState, fixed: Layout, listed: Layout | None, at: Floats) -> Placement:
    network, found = first_proved(
        state.site, [_in_order(xyz, len(fixed)) for xyz in state.finalists()]
    )
    check = describe(network, _named(network.xyz, fixed, listed), found, at)
    gave_up = state.out_of_reach and check.status == NOT_MET
    ring = _ring(state, check)
    parts = {
        item.name: getattr(check, item.name) for item in dataclasses.fields(SiteCheck) if item.init
    }
    parts["status"] = INFEASIBLE if gave_up else check.status
    parts["notes"] = (
        *map(Note.verbatim, _explain(state, check, gave_up, len(fixed))),
        *check.notes,
    )
    return Placement(
        **parts,
        existing_anchors=len(fixed),
        grid_anchors=None if state.grid is None else len(state.grid),
        ring_anchors=ring.anchors,
        ring_d_max=ring.d_max,
        ring_total_anchors=ring.total,
        curve=_curve(state, check),
        blame=() if check.status in (MET, None) else _blame(state, network, check),
        stopped=state.stopped,
    )


def _ring(state: SearchState, check: SiteCheck) -> RingAnswer:
    """A ring of hundreds of anchors is slow to solve, so someone in a hurry does not get one."""
    may_be_slow = check.status != MET or check.mean_anchors_heard > _QUICK_RING
    hurried = state.stopped == "interrupt" or (
        state.settings.time_limit is not None and may_be_slow
    )
    if hurried or state.settings.max_outage is None or state.site.spatial:
        return RingAnswer()
    return ring_answer(state.settings, check.floor_area)


def _in_order(xyz: Floats, fixed: int) -> Floats:
    """New anchors from west to east, so that their ids can be found on a map."""
    new = xyz[fixed:]
    return np.vstack([xyz[:fixed], new[np.lexsort(new.T[::-1])]])


def _named(xyz: Floats, fixed: Layout, listed: Layout | None) -> Layout:
    """A new anchor takes its mount point's id, or else the next free one of A1, A2, ..."""
    known = {point[1:]: point.id for point in listed or () if point.id not in fixed.ids}
    taken = {*fixed.ids, *known.values()}
    free = (name for n in itertools.count(1) if (name := f"A{n}") not in taken)
    ids = [known.get(tuple(row)) or next(free) for row in xyz[len(fixed) :].tolist()]
    return Layout((*fixed.ids, *ids), xyz, warnings=fixed.warnings)


def _curve(state: SearchState, check: SiteCheck) -> tuple[CurvePoint, ...]:
    lowest: dict[int, float] = {}
    # A layout with too large a gap, or short of a relay, would look like a bargain.
    for entry in (e for e in state.screened if not e.p_out <= state.target < e.rank):
        lowest[len(entry)] = min(entry.p_out, lowest.get(len(entry), 1))
    lowest[check.anchors] = check.worst_p_out
    price, curve = state.settings.anchor_price, list[CurvePoint]()
    for count, p_out in sorted(lowest.items()):
        # Early, rough layouts would put bumps in it that say nothing about the floor.
        # Beyond the layout chosen, though, more biased links may truly be worse.
        may_rise = count == check.anchors or (count > check.anchors and state.site.biased)
        if may_rise or not curve or p_out <= curve[-1].p_out:
            cost = None if price is None else price * count
            curve.append(CurvePoint(anchors=count, p_out=p_out, total_cost=cost))
    return tuple(curve)


def _blame(state: SearchState, network: Network, check: SiteCheck) -> tuple[Blame, ...]:
    if state.settings.survive_loss and len(network) > 1:
        dead = check.layout.ids.index(check.failures[0].id)
        network = Network(state.site, np.delete(network.xyz, dead, axis=0))
    return diagnose(network, state.spots)


def _explain(state: SearchState, check: SiteCheck, gave_up: bool, existing: int) -> list[str]:
    sentences = []
    if state.stopped:
        best = "best proved so far" if check.status == MET else "best so far"
        sentences.append(f"{_STOPS[state.stopped]} ended the search; this layout is the {best}.")
    if gave_up:
        scope = "" if state.site.biased else f" of up to {MAX_ANCHORS:,} anchors"
        sentences.append(
            f"No layout{scope}, where anchors are allowed, was found to meet the target. This one "
            f"leaves {chance(check.p_out)} in outage."
        )
        if state.site.obstructed and state.settings.anchors_per_fix is None:
            sentences.append(
                "More anchors stopped helping, as their obstructed links add error; "
                "anchors_per_fix would leave the farther ones out."
            )
    elif check.status == MET and check.anchors == existing and state.settings.anchors is None:
        sentences.append(f"The {counted(existing, 'existing anchor')} will do; none is added.")
    if state.settings.wireless_clocks and len(check.sync_groups) > 1:
        reach = length(known(state.settings.sync_range))
        joinable = len(state.bench._replace(tally=Tally()).linked(check.layout.xyz)) > check.anchors
        sentences.append(
            "It would take more anchors to join them all to one clock."
            if joinable
            else f"They cannot share one clock: where anchors are allowed, no chain of clear links "
            f"of up to {reach} joins the groups. Wire them together, or raise sync_range."
        )
    return sentences
