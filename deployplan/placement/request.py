"""Completing what the user asked to have placed, and refusing at once what cannot be done."""

import dataclasses
import math

import numpy as np

from deployplan.core.errors import InputError
from deployplan.core.words import length, number
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import MIN_PLACED_OUTAGE, PlaceSettings
from deployplan.site.check import check_size
from deployplan.site.network import Site


def with_mount(settings: PlaceSettings, points: Layout | None) -> PlaceSettings:
    """The settings with `mount` filled in, from whether mount points are listed."""
    mount = settings.mount or ("ceiling" if points is None else "points")
    if mount == "points" and not points:
        raise InputError("mount is points, but none are listed. Give mount_points.", "mount")
    if mount != "points" and points is not None:
        raise InputError(f"mount is {mount}, but mount_points are listed. Leave one out.", "mount")
    if mount == "points" and settings.pattern == "rows":
        message = "pattern is rows, but anchors may only go on the mount_points. Leave one out."
        raise InputError(message, "pattern")
    return dataclasses.replace(settings, mount=mount)


def at_each_height(points: Layout, settings: PlaceSettings) -> Layout:
    """A point with no z stands for one at every height that anchors may have."""
    levels = settings.anchor_heights.levels
    if len(levels) == 1:
        return points.at_height(levels[0])
    rows = {}
    for name, x, y, z in points:
        if math.isnan(z):
            rows.update({f"{name}@{level:g}m": (x, y, level) for level in levels})
        else:
            rows[name] = (x, y, z)
    return dataclasses.replace(points, ids=tuple(rows), xyz=np.array(list(rows.values())))


def check_count(settings: PlaceSettings, existing: Layout) -> None:
    if existing:
        check_size(existing)
    if settings.anchors is not None and settings.anchors < len(existing):
        raise InputError(
            f"anchors is {settings.anchors}, but it is the total and {len(existing)} exist "
            f"already. To add {settings.anchors}, give {len(existing) + settings.anchors}.",
            "anchors",
        )


def check_heights(settings: PlaceSettings) -> None:
    """Refuse an anchor_height that is out of every tag's range. Listed points have their own."""
    if settings.mount == "points" or settings.max_range is None:
        return
    tags = settings.tag_heights
    rise = min(abs(z - tags.middle) for z in settings.anchor_heights.levels) - tags.spread
    if rise >= settings.max_range:
        raise InputError(
            f"anchor_height is {length(rise)} from tag_height, and max_range is only "
            f"{length(settings.max_range)}, so no tag could hear an anchor. Change one of them.",
            "anchor_height",
        )


def check_reach(floor: Floor, settings: PlaceSettings) -> None:
    """Refuse a floor that the most anchors there can be could not even cover."""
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


def check_zone_targets(site: Site) -> None:
    if site.strictest is not None and site.strictest < MIN_PLACED_OUTAGE:
        raise InputError(
            f"A zone's max_outage of {site.strictest:g} is too small to prove with random points. "
            f"Give {MIN_PLACED_OUTAGE:g} or more.",
            "max_outage",
        )
