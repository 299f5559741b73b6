"""Checking and placing anchors from Python."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from deployplan.api.reading import FloorSource, LayoutSource, anchors_on, read_floor, read_layout
from deployplan.core.errors import InputError, quoted
from deployplan.core.notes import Caveat
from deployplan.core.progress import Progress, no_progress
from deployplan.geometry.floor import Floor
from deployplan.io.layouts.points import points_on
from deployplan.placement.result import Placement
from deployplan.scenario.site_settings import (
    CHECK_FIELDS,
    PLACE_FIELDS,
    CheckSettings,
    PlaceSettings,
    fields_over,
)
from deployplan.site.check import check_layout
from deployplan.site.result import SiteCheck

Points: TypeAlias = Iterable[str | Sequence[float | str]]


def check_site(
    floor: FloorSource,
    layout: "LayoutSource | None" = None,
    /,
    *,
    at: Points = (),
    progress: Progress | None = None,
    **fields: object,
) -> SiteCheck:
    """Judge a layout on a floor.

    Args:
        floor: A `Floor`, or anything that `read_floor` takes.
        layout: A `Layout`, or anything that `read_layout` takes; by default, a site file's own.
        at: Points, in the plan's coordinates, at which to give the error too.
        progress: Called with the points drawn and the points to draw.
        **fields: Any of docs/fields.md, as SI numbers or as text with a unit.

    Returns:
        The outage with its causes, the verdict and any warnings.

    Example:
        >>> room, corners = dp.read_floor(room="10x8"), [(0, 0), (10, 0), (10, 8), (0, 8)]
        >>> dp.check_site(room, corners, noise_floor=0.1, accuracy=0.2, max_outage="5%").status
        'met'
    """
    plan, points = _floor_and_points(read_floor(floor), at)
    settings = CheckSettings.from_fields(fields_over(plan.source.settings, fields, CHECK_FIELDS))
    anchors = anchors_on(plan, layout)
    if anchors is None:
        raise InputError("Give a layout, or a site file that has anchors.", "layout")
    return check_layout(plan, anchors, settings, points, progress or no_progress)


def place_anchors(
    floor: FloorSource,
    /,
    *,
    existing: "LayoutSource | None" = None,
    mount_points: "LayoutSource | None" = None,
    at: Points = (),
    progress: Progress | None = None,
    **fields: object,
) -> Placement:
    """Search for few anchors that meet the target or, given `anchors`, for where so many do best.

    Args:
        floor: A `Floor`, or anything that `read_floor` takes.
        existing: Anchors that stay where they are, given as for `read_layout`.
        mount_points: The only points where new ones may go, given likewise.
        at: Points, in the plan's coordinates, at which to give the error too.
        progress: Called with the steps done and the steps there are.
        **fields: Any of docs/fields.md, as SI numbers or as text with a unit.

    Returns:
        The best layout found, with its check. After `time_limit` or Ctrl-C, `stopped` is set.

    Example:
        >>> room, posts = dp.read_floor(room="10x8"), [(0, 0), (10, 0), (10, 8), (0, 8)]
        >>> target = {"noise_floor": 0.1, "accuracy": 0.3, "max_outage": "5%"}
        >>> dp.place_anchors(room, mount_points=posts, **target).anchors
        3
    """
    from deployplan.placement.place import place

    plan, points = _floor_and_points(read_floor(floor), at)
    settings = PlaceSettings.from_fields(fields_over(plan.source.settings, fields, PLACE_FIELDS))
    kept = None if existing is None else read_layout(existing, plan)
    mounts = None if mount_points is None else read_layout(mount_points, plan)
    if kept is None and plan.source.anchors is not None:
        own = plan.source.anchors
        kept = own.only(plan.source.locked)
        if len(kept) < len(own):
            caveat = Caveat("own_anchors_replaced", anchors=len(own) - len(kept))
            plan = dataclasses.replace(plan, warnings=(*plan.warnings, str(caveat)))
    return place(plan, settings, kept, mounts, points, progress or no_progress)


def _floor_and_points(floor: Floor, at: Points) -> tuple[Floor, list[tuple[float, float]]]:
    """The points in local metres, and the floor with any warning about how they were read."""
    if isinstance(at, str) or not isinstance(at, Iterable):
        raise InputError(f"at: {quoted(at)} is not a list of points. Give [(x, y), ...].", "at")
    points, warnings = points_on(floor, at)
    if warnings:
        floor = dataclasses.replace(floor, warnings=(*floor.warnings, *warnings))
    return floor, points
