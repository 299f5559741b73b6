"""Warnings about a layout: misplaced anchors, and geometry that the outage alone does not show."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from deployplan.core.arrays import Bools, Floats
from deployplan.core.words import chance, length, listed, number
from deployplan.geometry.doorways import doorways_of
from deployplan.geometry.layout import Layout
from deployplan.scenario.radios import beyond_calibration
from deployplan.site.network import Network, Site
from deployplan.site.outcomes import Outcomes
from deployplan.site.records import Installation
from deployplan.stats.status import MET, Status

SAME_POSITION = 0.01
# Anchors are nearly in a line when the strip that holds them is this much narrower than long.
_LINE_WIDTH, _OF_THE_ROOM = 0.06, 0.5
# Metres from a doorway within which an anchor stands in it.
_IN_DOORWAY = 0.25
# They are bunched when the typical tag is this many times their spread away.
_BUNCH_DISTANCE = 2.0
# Where warnings start: lower limits would cry wolf, and higher ones pass a real weakness.
_MIRRORED_SHARE = 0.005
_OUTSIDE_HULL_SHARE = 0.05
_ONE_HEIGHT = 0.3
_MANY_LINKS = 30
_LONG_LINK = 50.0
_NAMES_SHOWN = 5


def position_warnings(layout: Layout, network: Network) -> Iterator[str]:
    """Anchors that are not where an anchor can be."""
    snapped = network.snapped
    sunk = ~snapped.buried & (snapped.depth > SAME_POSITION)
    unreachable = np.array(
        [network.site.propagation.reach(z) < 0 for z in layout.xyz[:, 2]], dtype=bool
    )
    notes = [
        (snapped.buried & snapped.outside, "Outside the plan, so heard by no tag", _CHECK_UNITS),
        (
            snapped.buried & ~snapped.outside,
            "Inside an obstacle or wall, so heard by no tag",
            _MOVE,
        ),
        (sunk, "Just inside a wall or obstacle, or just outside the plan", _ON_SURFACE),
        (snapped.two_sided, "Exactly on an inner wall", _ONE_SIDE),
        (unreachable, "Farther above or below the tags than max_range", _CHECK_HEIGHTS),
        (layout.xyz[:, 2] < 0, "Below the floor", _CHECK_HEIGHTS),
        (_duplicates(layout.xyz), "Duplicate positions", _DUPLICATES),
    ]
    for which, fault, remedy in notes:
        if which.any():
            yield f"{fault}: {_named(layout.ids, which)}. {remedy}"


_CHECK_UNITS = "Check that the layout has the plan's origin and units."
_MOVE = "Move such anchors into the open, or give the obstacle a height below them."
_ON_SURFACE = "Each is taken to be on the nearest surface."
_ONE_SIDE = (
    "Each is taken to serve only the side with more floor in sight; move it a few centimetres "
    "to the side it is mounted on."
)
_CHECK_HEIGHTS = "Check z and tag_height, which are measured up from the floor."
_DUPLICATES = "Each counts as an anchor of its own; remove any that is listed twice."


def _named(ids: Sequence[str], which: Bools) -> str:
    names = [name for name, chosen in zip(ids, which, strict=True) if chosen]
    rest = len(names) - _NAMES_SHOWN
    shown = [*names[:_NAMES_SHOWN], f"{rest:,} more"] if rest > 1 else names
    return f"{'anchors' if len(names) > 1 else 'anchor'} {listed(shown)}"


def _duplicates(xyz: Floats) -> Bools:
    points = np.asarray(shapely.points(xyz[:, :2]))
    one, other = shapely.STRtree(points).query(points, "dwithin", SAME_POSITION)
    same = (one != other) & (np.abs(xyz[one, 2] - xyz[other, 2]) <= SAME_POSITION)
    return np.isin(np.arange(len(xyz)), one[same])


def outside_hull_share(network: Network) -> float:
    """The share of the served floor that the working anchors do not surround."""
    served = network.site.floor.served
    hull = shapely.MultiPoint(network.xyz[~network.snapped.buried, :2]).convex_hull
    return max(0.0, 1 - served.intersection(hull).area / served.area)


def geometry_warnings(
    network: Network, tags: Outcomes, mirrored: float, vertical: float, outside_hull: float
) -> Iterator[str]:
    """Lines, bunches, mirrors, the hull and heights."""
    settings = network.site.settings
    xyz = network.xyz[~network.snapped.buried]
    if len(xyz) < settings.anchors_needed:
        yield (
            f"{settings.ranging} needs {settings.anchors_needed} anchors for a fix, and the layout "
            f"has {len(xyz)} that can be heard."
        )
        return
    yield from _shape_warnings(xyz[:, :2], tags.xy)
    if mirrored >= _MIRRORED_SHARE:
        unseen = " The error bound does not show this; criterion = error counts it."
        yield (
            f"{chance(mirrored)} of simulated fixes land on a mirrored position, because the "
            f"anchors heard there are nearly in a {'plane' if network.site.spatial else 'line'} or "
            "all to one side."
            f"{'' if network.site.criterion.judges_fixes else unseen}"
        )
    if settings.ranging == "tdoa" and outside_hull >= _OUTSIDE_HULL_SHARE:
        yield (
            f"{chance(outside_hull)} of the floor is outside the anchors' convex hull, where "
            "tdoa errors grow quickly. Anchors at the edges and corners prevent that."
        )
    # A vertical target that is met, with no mirror images, needs no advice.
    good = vertical <= (settings.vertical_accuracy or 0) and mirrored < _MIRRORED_SHARE
    good = good and tags.cause.astype(bool).mean() <= (settings.max_outage or 0)
    if network.site.spatial and np.ptp(xyz[:, 2]) < _ONE_HEIGHT and not good:
        yield (
            "The anchors are all at one height, so a tag's height is poorly measured: the median "
            f"vertical error bound is {length(vertical, 3)}. Mount some anchors at another height."
        )


def clock_warnings(network: Network, layout: Layout) -> Iterator[str]:
    """Anchors that could not share a wireless clock."""
    settings = network.site.settings
    if not network.site.tdoa:
        if settings.sync_range:
            yield "sync_range has no effect, as two-way ranging needs no shared clock."
        return
    groups, working = network.clocks.groups, ~network.snapped.buried
    if (count := len(set(groups[working].tolist()))) < 2:
        return
    apart = _named(layout.ids, working & (groups != np.bincount(groups[working]).argmax()))
    if settings.sync_range:
        yield (
            f"The anchors fall into {count} groups with no common clock, and a tag uses only one "
            f"group at a time. Outside the largest: {apart}."
        )
    else:
        yield (
            f"The anchors fall into {count} groups that cannot see each other (outside the "
            f"largest: {apart}). That is harmless if their clocks are wired; if not, give "
            "sync_range."
        )


def _shape_warnings(anchors: Floats, tags: Floats) -> Iterator[str]:
    centred = anchors - anchors.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred).eigenvectors
    width, span = np.ptp(centred @ axes, axis=0)
    # In a corridor there may be nowhere to move them to.
    if width <= min(_LINE_WIDTH * span, _OF_THE_ROOM * np.ptp(tags @ axes[:, 0])):
        yield (
            f"The anchors are nearly in a line ({length(round(width, 3), 2)} wide over "
            f"{length(span, 3)}), so a position and its mirror image across the line give almost "
            "the same ranges. Move some anchors well off the line."
        )
    away = float(np.median(np.linalg.norm(tags - anchors.mean(axis=0), axis=1)))
    if away >= _BUNCH_DISTANCE * span:
        yield (
            f"The anchors are bunched within {length(span, 2)}, with tags typically "
            f"{length(away, 2)} away: they measure distance but hardly direction. "
            "Spread them around the floor."
        )


def installation_warnings(
    network: Network, layout: Layout, found: Installation, status: Status | None
) -> Iterator[str]:
    """What the settings leave out, where it would change the verdict."""
    settings = network.site.settings
    target = settings.max_outage if status == MET else None
    if target and not settings.mount_tolerance and found.p_out_mounted > target:
        # A clock link that any installation breaks is taken to be broken in all.
        could = "could reach" if settings.wireless_clocks else "would be about"
        yield (
            f"With anchors up to {length(found.mount_tolerance)} from their spots, the outage "
            f"{could} {chance(found.p_out_mounted, 2)}, and miss the target. Give "
            "mount_tolerance."
        )
    if target and not settings.survey_error and found.p_out_surveyed > target:
        yield (
            f"With anchors surveyed to {length(found.survey_error)}, the outage would be about "
            f"{chance(found.p_out_surveyed, 2)}, and miss the target. Give survey_error."
        )
    if settings.door_height is not None and not network.site.floor.lintels:
        yield (
            "door_height has no effect: no doorway was found. One is a gap of up to 2.6 m at the "
            "end of a full-height wall."
        )
    if settings.door_height is None:
        doors = shapely.STRtree([door.shape for door in doorways_of(network.site.floor)])
        near = doors.query(shapely.points(layout.xyz[:, :2]), "dwithin", _IN_DOORWAY)[0]
        if len(near):
            yield (
                f"In a doorway: {_named(layout.ids, np.isin(np.arange(len(layout)), near))}. A "
                "real one has a lintel, which is in the way. Give door_height, such as 2.1m."
            )


def radio_warnings(network: Network, tags: Outcomes) -> Iterator[str]:
    """Where the result leans on the radio model further than it can be trusted."""
    settings = network.site.settings
    longest = float(tags.farthest.max())
    yield from beyond_calibration(settings.calibrated_to, longest)
    if settings.max_range is None and longest > _LONG_LINK:
        yield (
            f"No max_range is given, so links as long as {length(longest, 3)} are counted. "
            "State it if the radio cannot range that far."
        )
    yield from _obstruction_warnings(network.site)
    used = float(np.minimum(tags.heard, settings.anchors_per_fix or np.inf).mean())
    if used > _MANY_LINKS:
        yield (
            f"A fix here averages the noise of {number(used, 2)} anchors. Few systems range to so "
            "many, and real errors are not that independent; anchors_per_fix sets a cap."
        )


def _obstruction_warnings(site: Site) -> Iterator[str]:
    settings, barriers = site.settings, (*site.floor.barriers, *site.floor.beyond)
    materials = [b.material for b in barriers if b.material and not b.material.fault]
    if not settings.obstruction_delay:
        if any(not material.blocks for material in materials):
            yield (
                "The plan states materials, but with no obstruction_delay every wall and obstacle "
                "blocks. Give one, or use a radio such as uwb-drawn."
            )
        return
    measured = dict(site.propagation.radio.material_delays)
    if computed := sorted({str(m.name) for m in materials if m.computed and m.key not in measured}):
        yield (
            f"The delays of {listed(computed)} are computed for a bare slab and UWB, and are lower "
            "limits: a furnished wall has measured four times as much. Give a measured delay "
            "where you can."
        )
    tolls = [site.propagation.crossing_of(barrier) for barrier in barriers]
    if settings.max_range is None and any(toll and toll.loss_db for toll in tolls):
        yield (
            "No max_range is given, so the loss in walls has no effect, and an anchor is heard "
            "through any number of them."
        )
    if settings.wall_delay is None and any(not b.material for b in site.floor.barriers):
        yield "Walls and obstacles with no material block links. Give wall_delay if they do not."
