"""Caveats about a layout: misplaced anchors, and weaknesses that the outage alone does not show."""

from collections.abc import Iterator

import numpy as np
import shapely

from deployplan.core.arrays import Bools, Floats
from deployplan.core.notes import Caveat, Note
from deployplan.geometry.doorways import doorways_of
from deployplan.geometry.floor import Barrier
from deployplan.geometry.layout import Layout
from deployplan.ranging.criteria import TOO_FEW
from deployplan.ranging.neighbours import TOGETHER
from deployplan.scenario.radios import extrapolation
from deployplan.scenario.site_settings import CheckSettings, PlaceSettings
from deployplan.site.network import Network, Site
from deployplan.site.outcomes import Outcomes
from deployplan.site.records import Installation
from deployplan.stats.status import MET, Status

# Anchors this near each other are at one position [m].
SAME_POSITION = 0.01

# The rest say where caveats start: lower limits would cry wolf, and higher ones pass a weakness.
# Anchors are nearly in a line if the strip that holds them is no wider than these shares of its
# length, and of the room's width.
_OF_THE_LENGTH = 0.06
_OF_THE_ROOM = 0.5
# They are bunched when the typical tag is this many times their spread away.
_BUNCH_DISTANCE = 2.0
# They are at one height if within this [m].
_ONE_HEIGHT = 0.3
# An anchor stands in a doorway if within this [m].
_IN_DOORWAY = 0.25
# Makers ask for this much between an antenna and a wall or metal, or a little more [m].
_LEAST_CLEARANCE = 0.15
_ROUNDING = 1e-6
# The share of fixes that are mirrored, and of the floor that is outside the anchors.
_MIRRORED_SHARE = 0.005
_OUTSIDE_HULL_SHARE = 0.05
# More anchors than systems range to in one fix, and a longer link than UWB usually manages [m].
_MANY_LINKS = 30
_LONG_LINK = 50.0


def position_caveats(layout: Layout, network: Network) -> Iterator[Caveat]:
    """Anchors that are not where an anchor can be."""
    snapped = network.snapped
    heights = layout.xyz[:, 2]
    faults = {
        "outside": snapped.buried & snapped.outside,
        "buried": snapped.buried & ~snapped.outside,
        "sunk": ~snapped.buried & (snapped.depth > SAME_POSITION),
        "on_inner_wall": snapped.two_sided,
        "out_of_range": np.array([network.site.propagation.reach(z) < 0 for z in heights]),
        "below_floor": heights < 0,
        "duplicate": _duplicates(layout.xyz),
    }
    for fault, which in faults.items():
        if which.any():
            yield Caveat("misplaced_anchors", fault=fault, anchors=_ids(layout, which))


def _ids(layout: Layout, which: Bools) -> tuple[str, ...]:
    return tuple(layout.ids[row] for row in np.flatnonzero(which))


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


def geometry_caveats(
    network: Network, tags: Outcomes, mirrored: float, vertical: float, outside_hull: float
) -> Iterator[Caveat]:
    """Lines, bunches, mirrors, the hull and heights."""
    site = network.site
    settings = site.settings
    xyz = network.xyz[~network.snapped.buried]
    if len(xyz) < settings.anchors_needed:
        yield Caveat(
            "layout_too_small",
            ranging=settings.ranging,
            needed=settings.anchors_needed,
            working=len(xyz),
        )
        return
    yield from _shape_caveats(xyz[:, :2], tags.xy)
    ambiguous = float(np.mean((tags.cause == TOO_FEW) & (tags.heard >= settings.anchors_needed)))
    if ambiguous >= _MIRRORED_SHARE:
        yield Caveat("two_fixes_in_space", share=ambiguous, needed=settings.anchors_needed)
    if mirrored >= _MIRRORED_SHARE:
        yield Caveat(
            "mirrored_fixes", share=mirrored, spatial=site.spatial, judged=settings.judges_fixes
        )
    if site.tdoa and outside_hull >= _OUTSIDE_HULL_SHARE:
        yield Caveat("outside_the_hull", share=outside_hull)
    # A vertical target that is met, with no mirror images, needs no advice.
    height_is_good = (
        vertical <= (settings.vertical_accuracy or 0)
        and mirrored < _MIRRORED_SHARE
        and tags.missed.mean() <= (settings.max_outage or 0)
    )
    if site.spatial and np.ptp(xyz[:, 2]) < _ONE_HEIGHT and not height_is_good:
        yield Caveat("anchors_at_one_height", vertical=vertical)


def _shape_caveats(anchors: Floats, tags: Floats) -> Iterator[Caveat]:
    centred = anchors - anchors.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred).eigenvectors
    width, span = np.ptp(centred @ axes, axis=0)
    # In a corridor there may be nowhere to move them to.
    room_width = np.ptp(tags @ axes[:, 0])
    if width <= min(_OF_THE_LENGTH * span, _OF_THE_ROOM * room_width):
        yield Caveat("anchors_in_a_line", width=width, span=span)
    away = float(np.median(np.linalg.norm(tags - anchors.mean(axis=0), axis=1)))
    if away >= _BUNCH_DISTANCE * span:
        yield Caveat("anchors_bunched", span=span, away=away)


def clock_caveats(network: Network, layout: Layout) -> Iterator[Caveat]:
    """Anchors that could not share a wireless clock."""
    settings = network.site.settings
    if not network.site.tdoa:
        if settings.sync_range:
            yield Caveat("sync_range_unused")
        return
    groups = network.sync.planned.groups
    working = ~network.snapped.buried
    count = len(np.unique(groups[working]))
    if count > 1:
        largest = np.bincount(groups[working]).argmax()
        apart = _ids(layout, working & (groups != largest))
        yield Caveat("several_clocks", count=count, apart=apart, wired=not settings.sync_range)


def installation_caveats(
    network: Network, layout: Layout, found: Installation, floor_status: Status
) -> Iterator[Caveat]:
    """What the settings leave out, where it would change the verdict."""
    settings = network.site.settings
    if floor_status == MET:
        yield from _weakest_assumption(settings, found)
    if settings.door_height is None:
        doors = shapely.STRtree([door.shape for door in doorways_of(network.site.floor)])
        near, _ = doors.query(shapely.points(layout.xyz[:, :2]), "dwithin", _IN_DOORWAY)
        if len(near):
            in_doorway = np.isin(np.arange(len(layout)), near)
            yield Caveat("misplaced_anchors", fault="in_doorway", anchors=_ids(layout, in_doorway))
    elif not network.site.floor.lintels:
        yield Caveat("no_doorway_found")


def _weakest_assumption(settings: CheckSettings, found: Installation) -> Iterator[Caveat]:
    """Of the errors that would miss the target, the worst. One that was given is allowed for."""
    caveats = []
    if not settings.mount_tolerance:
        within = found.mount_tolerance
        caveats.append(Caveat("mounting_would_miss", within=within, p_out=found.p_out_mounted))
    if not settings.survey_error:
        within = found.survey_error
        caveats.append(Caveat("survey_would_miss", within=within, p_out=found.p_out_surveyed))
    if p_out := found.p_out_shorter_range:
        caveats.append(Caveat("shorter_range_would_miss", reach=found.shorter_range, p_out=p_out))
    if p_out := found.p_out_longer_delays:
        caveats.append(Caveat("longer_delays_would_miss", factor=found.delay_factor, p_out=p_out))
    missing = [each for each in caveats if each.values["p_out"] > (settings.max_outage or 1)]
    if missing:
        yield max(missing, key=lambda each: each.values["p_out"])


def near_walls(network: Network, layout: Layout) -> Iterator[Note]:
    """Anchors that are nearer than makers ask to the outline, or to a barrier at their height.

    People draw anchors on the wall that carries them, so only a placement makes a caveat of it.
    """
    floor = network.site.floor
    barriers = (Barrier(floor.area.boundary), *floor.barriers)
    tops = np.array([np.inf if each.height is None else each.height for each in barriers])
    points = shapely.points(layout.xyz[:, :2])
    tree = shapely.STRtree([each.shape for each in barriers])
    anchor, barrier = tree.query(points, "dwithin", _LEAST_CLEARANCE - _ROUNDING)
    is_near = np.isin(np.arange(len(layout)), anchor[tops[barrier] >= layout.xyz[anchor, 2]])
    is_near &= ~network.snapped.buried
    if is_near.any():
        anchors = _ids(layout, is_near)
        if isinstance(network.site.settings, PlaceSettings):
            yield Caveat("anchors_near_walls", anchors=anchors, within=_LEAST_CLEARANCE)
        else:
            yield Note("anchors_near_walls", anchors=anchors, within=_LEAST_CLEARANCE)


def radio_caveats(network: Network, layout: Layout, tags: Outcomes) -> Iterator[Caveat]:
    """Where the result leans on the radio model further than it can be trusted."""
    settings = network.site.settings
    longest = float(tags.farthest.max())
    yield from extrapolation(settings.calibrated_to, longest)
    if settings.max_range is None and longest > _LONG_LINK:
        yield Caveat("unlimited_range", longest=longest)
    yield from _obstruction_caveats(network.site)
    if network.delay_groups is not None:
        together = np.bincount(network.delay_groups)[network.delay_groups] > 1
        yield Caveat("anchors_stand_together", anchors=_ids(layout, together), within=TOGETHER)
    if settings.outlier_share and not settings.judges_fixes:
        yield Caveat("bound_leaves_out_wild_readings", share=settings.outlier_share)
    used = float(np.minimum(tags.heard, settings.anchors_per_fix or np.inf).mean())
    if used > _MANY_LINKS:
        yield Caveat("many_anchors_a_fix", used=used)


def _obstruction_caveats(site: Site) -> Iterator[Caveat]:
    settings = site.settings
    barriers = (*site.floor.barriers, *site.floor.beyond)
    materials = [b.material for b in barriers if b.material and not b.material.fault]
    if not settings.obstruction_delay:
        if any(not material.blocks for material in materials):
            yield Caveat("materials_unused")
        return
    measured = dict(site.propagation.radio.material_delays)
    computed = {str(m.name) for m in materials if m.computed and m.key not in measured}
    if computed:
        yield Caveat("computed_delays", materials=sorted(computed))
    crossings = filter(None, map(site.propagation.crossing_of, barriers))
    if settings.max_range is None and any(crossing.loss_db for crossing in crossings):
        yield Caveat("wall_loss_unused")
    if settings.wall_delay is None and any(not b.material for b in site.floor.barriers):
        yield Caveat("bare_walls_block")
