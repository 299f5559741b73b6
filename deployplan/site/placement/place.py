"""The fewest anchors that meet the target, or the best that a given number can do."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from deployplan.core.errors import InputError
from deployplan.core.progress import Progress, no_progress
from deployplan.core.words import chance, counted, length, number
from deployplan.model.arrays import Floats
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.site.check import check_size, describe
from deployplan.site.findings import Blame, CurvePoint
from deployplan.site.floor import Floor
from deployplan.site.layout import Layout
from deployplan.site.network import Network, Site
from deployplan.site.placement.blame import blame
from deployplan.site.placement.job import Job
from deployplan.site.placement.mounts import mounts_of
from deployplan.site.placement.ring import RingAnswer, ring_answer
from deployplan.site.points import checked_points
from deployplan.site.result import Placement, SiteCheck
from deployplan.site.settings import PlaceSettings

_NO_ANCHORS = Layout((), np.empty((0, 3)))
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
    fixed = (existing or _NO_ANCHORS).at_height(settings.anchor_height)
    listed = None if mount_points is None else mount_points.at_height(settings.anchor_height)
    given = np.vstack([fixed.xyz, (listed or _NO_ANCHORS).xyz])
    _check_request(settings, fixed, listed)
    site = Site(floor, settings, given[:, 2].max(initial=settings.anchor_height))
    _check_reach(floor, settings)
    mounts, warnings = mounts_of(site, settings, listed)
    job = Job(site, settings, mounts, fixed.xyz, given, progress)
    job.search()
    try:
        result = _conclude(job, fixed, listed, points)
    except KeyboardInterrupt:
        if job.stopped == "interrupt":
            raise
        job.stopped = "interrupt"
        result = _conclude(job, fixed, listed, points)
    job.effort.finish()
    return dataclasses.replace(result, warnings=(*warnings, *result.warnings))


def _with_mount(settings: PlaceSettings, points: Layout | None) -> PlaceSettings:
    mount = settings.mount or ("ceiling" if points is None else "points")
    if mount == "points" and not points:
        raise InputError("mount is points, but none are listed. Give mount_points.", "mount")
    if mount != "points" and points is not None:
        raise InputError(f"mount is {mount}, but mount_points are listed. Leave one out.", "mount")
    return dataclasses.replace(settings, mount=mount)


def _check_request(settings: PlaceSettings, fixed: Layout, listed: Layout | None) -> None:
    if fixed:
        check_size(fixed)
    if settings.anchors is not None and settings.anchors < len(fixed):
        raise InputError(
            f"anchors is {settings.anchors}, but it is the total and {len(fixed)} exist already. "
            f"To add {settings.anchors}, give {len(fixed) + settings.anchors}.",
            "anchors",
        )
    rise = abs(settings.anchor_height - settings.tag_height)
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


def _conclude(job: Job, fixed: Layout, listed: Layout | None, at: Floats) -> Placement:
    network, found = job.shortlist.proved([_in_order(xyz, len(fixed)) for xyz in job.finalists()])
    check = describe(network, _named(network.xyz, fixed, listed), found, at)
    gave_up = job.out_of_reach and check.status == "not_met"
    ring = _ring(job, check)
    parts = {item.name: getattr(check, item.name) for item in dataclasses.fields(SiteCheck)}
    parts["status"] = "infeasible" if gave_up else check.status
    parts["message"] = " ".join(_explain(job, check, gave_up, len(fixed))) or None
    return Placement(
        **parts,
        existing_anchors=len(fixed),
        grid_anchors=None if job.grid is None else len(job.grid),
        ring_anchors=ring.anchors,
        ring_d_max=ring.d_max,
        ring_total_anchors=ring.total,
        curve=_curve(job, check),
        blame=() if check.status == "met" else _blame(job, network, check),
        stopped=job.stopped,
    )


def _ring(job: Job, check: SiteCheck) -> RingAnswer:
    """A ring of hundreds of anchors is slow to solve, so someone in a hurry does not get one."""
    may_be_slow = check.status != "met" or check.mean_anchors_heard > _QUICK_RING
    hurried = job.stopped == "interrupt" or (job.settings.time_limit is not None and may_be_slow)
    if hurried or job.settings.max_outage is None:
        return RingAnswer()
    return ring_answer(job.settings, check.floor_area)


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


def _curve(job: Job, check: SiteCheck) -> tuple[CurvePoint, ...]:
    lowest: dict[int, float] = {}
    for entry in job.shortlist.entries:
        lowest[len(entry)] = min(entry.p_out, lowest.get(len(entry), 1))
    lowest[check.anchors] = check.worst_p_out
    price, curve = job.settings.anchor_price, list[CurvePoint]()
    for count, p_out in sorted(lowest.items()):
        # Early, rough layouts would put bumps in it that say nothing about the floor.
        if count == check.anchors or not curve or p_out <= curve[-1].p_out:
            cost = None if price is None else price * count
            curve.append(CurvePoint(anchors=count, p_out=p_out, total_cost=cost))
    return tuple(curve)


def _blame(job: Job, network: Network, check: SiteCheck) -> tuple[Blame, ...]:
    if job.settings.survive_loss and len(network) > 1:
        dead = check.layout.ids.index(check.failures[0].id)
        network = Network(job.site, np.delete(network.xyz, dead, axis=0))
    return blame(network, job.spots)


def _explain(job: Job, check: SiteCheck, gave_up: bool, existing: int) -> list[str]:
    sentences = []
    if job.stopped:
        best = "best proved so far" if check.status == "met" else "best so far"
        sentences.append(f"{_STOPS[job.stopped]} ended the search; this layout is the {best}.")
    if gave_up:
        sentences.append(
            f"No layout of up to {MAX_ANCHORS:,} anchors, where they are allowed, was found to "
            f"meet the target. This one leaves {chance(check.p_out)} in outage."
        )
    elif check.status == "met" and check.anchors == existing and job.settings.anchors is None:
        sentences.append(f"The {counted(existing, 'existing anchor')} will do; none is added.")
    return [*sentences, *filter(None, [check.message])]
