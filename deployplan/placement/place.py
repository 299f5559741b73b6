"""Placing anchors: as few as the search can find, or the best that a given number can do."""

from collections.abc import Sequence

import numpy as np

from deployplan.core.progress import Progress, no_progress
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.placement import request
from deployplan.placement.conclusion import conclude
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.mounts import mounts_of
from deployplan.placement.result import Placement
from deployplan.placement.search import search
from deployplan.placement.search_state import SearchState
from deployplan.placement.spacing import Spacing
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.check import with_heights
from deployplan.site.network import Site
from deployplan.site.points import checked_points

_NO_ANCHORS = Layout((), np.empty((0, 3)))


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
    settings = request.with_mount(settings, mount_points)
    existing = with_heights(existing or _NO_ANCHORS, settings)
    listed = None if mount_points is None else request.at_each_height(mount_points, settings)
    request.check_count(settings, existing)
    request.check_heights(settings)
    given = np.vstack([existing.xyz, (listed or _NO_ANCHORS).xyz])
    site = Site(floor, settings, given[:, 2].max(initial=settings.anchor_heights.high))
    request.check_reach(floor, settings)
    request.check_zone_targets(site)

    mounts, caveats = mounts_of(site, settings, listed)
    rule = MountRule(mounts, Spacing.asked(site, settings.min_spacing, mounts.anchor_size))
    state = SearchState(site, settings, rule, existing.xyz, given, progress)
    search(state)
    try:
        result = conclude(state, existing, listed, points, caveats)
    except KeyboardInterrupt:
        if state.stopped == "interrupt":
            raise
        state.stopped = "interrupt"
        result = conclude(state, existing, listed, points, caveats)
    state.effort.finish()
    return result
