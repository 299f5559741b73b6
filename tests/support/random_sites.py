"""Small sites with random combinations of every requirement and condition.

Each comes with the brute-force judge's limits on its quantities, and has its own limits set just
outside those. Nothing here comes from deployplan. Lengths are in metres.
"""

import dataclasses
from typing import NamedTuple

import brute_force
import numpy as np
import shapely
from brute_force import Box, Limits, Plan, Settings, Site, Zone
from scipy import sparse

# The chance that a site has each feature.
CHANCES = {
    "notch": 0.25,
    "wall": 0.45,
    "low wall": 0.35,
    "obstacle": 0.35,
    "exclusion": 0.2,
    "zone accuracy": 0.35,
    "zone max_outage": 0.35,
    "anchors in a row": 0.15,
    "tdoa": 0.5,
    "error": 0.4,
    "robust": 0.5,
    "clutter": 0.3,
    "crossable walls": 0.3,
    "noise with distance": 0.25,
    "survey_error": 0.2,
    "max_range": 0.45,
    "anchors_per_fix": 0.2,
    "link_availability": 0.35,
    "tag heights": 0.4,
    "vertical_accuracy": 0.35,
    "mount_tolerance": 0.35,
    "sync_range": 0.7,
    "survive_loss": 0.35,
    "max_gap": 0.65,
    "max_outage": 0.85,
}
# Features that mean nothing without another.
NEEDS = {"robust": "error", "sync_range": "tdoa"}
# Anchors stand this far apart, so that they share no obstructions, even when mounted amiss.
ANCHOR_SPACING = 2.0
# Anchors keep this far from walls, beyond the 10 cm within which they count as on one.
WALL_CLEARANCE = 0.15
# The model does not say whether an anchor can be mounted amiss over a low barrier or an exclusion,
# so anchors keep farther from those than the widest tolerance.
WIDEST_TOLERANCE = 0.5
# Tags from whose errors the accuracies are chosen.
PILOT_TAGS = 400
# Tags that the judge draws for each share, by criterion: its sharpness against time.
JUDGED_TAGS = {"bound": 20_000, "error": 4_000}
# Sides of the judge's cells for gaps, which all tile a metre, and the time that they may take,
# counted in bounds computed. A solved fix takes about as long as FIX_COST bounds.
CELL_SIDES = (1 / 10, 1 / 8, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1)
GAP_BUDGET = 500_000
FIX_COST = 10
# A limit lies this share beyond the judge's limits on the truth.
MARGIN = 0.03
# Limits stay in this range, as smaller shares and gaps take long to prove.
SHARE_LIMITS = (0.01, 0.99)
SMALLEST_MAX_GAP = 0.5


class Case(NamedTuple):
    """A site, and the judge's limits on each requirement's quantity, by its kind and name."""

    site: Site
    truths: dict[tuple[str, str | None], Limits]


def features_of(seed):
    rng = np.random.default_rng([seed, 0])
    drawn = {feature for feature, chance in CHANCES.items() if rng.random() < chance}
    return {feature for feature in drawn if NEEDS.get(feature, feature) in drawn}


def shape_of(box):
    if box.west == box.east or box.south == box.north:
        return shapely.LineString([(box.west, box.south), (box.east, box.north)])
    return shapely.box(box.west, box.south, box.east, box.north)


def outline_of(plan):
    room = shape_of(plan.room)
    return room - shape_of(plan.notch) if plan.notch else room


def random_plan(features, rng):
    width = int(rng.integers(12, 17))
    depth = int(rng.integers(8, 12))
    taken = []

    def free_box(across, along, height=np.inf, south=None):
        """A box of that size which touches no other."""
        while True:
            x = int(rng.integers(1, width - across))
            y = int(rng.integers(1, depth - along)) if south is None else south
            box = Box(x, y, x + across, y + along, height)
            if not any(shape_of(box).intersects(shape_of(other)) for other in taken):
                taken.append(box)
                return box

    notch = None
    if "notch" in features:
        notch = Box(width - 3, depth - 3, width, depth)
        taken.append(notch)
    barriers = []
    if "wall" in features:
        barriers.append(free_box(0, int(rng.integers(2, depth - 3)), south=0))
    if "low wall" in features:
        barriers.append(free_box(int(rng.integers(3, 5)), 0, height=rng.uniform(1.3, 2.2)))
    if "obstacle" in features:
        barriers.append(free_box(2, 1, height=rng.choice([1.6, np.inf])))
    excluded = (free_box(1, 2),) if "exclusion" in features else ()

    # Zones lie in opposite halves of the room, so that they cannot overlap.
    zones = []
    if "zone accuracy" in features:
        zones.append(Zone("bench", Box(0, 1, 4, 6)))
    if "zone max_outage" in features:
        zones.append(Zone("dock", Box(width - 5, 0, width - 1, 4)))
    return Plan(Box(0, 0, width, depth), notch, tuple(barriers), excluded, tuple(zones))


def random_anchors(plan, features, rng):
    allowed = outline_of(plan).buffer(-WALL_CLEARANCE)
    for box in (*plan.barriers, *plan.excluded):
        is_full = box in plan.barriers and box.height == np.inf
        allowed -= shape_of(box).buffer(WALL_CLEARANCE if is_full else WIDEST_TOLERANCE + 0.1)
    if "anchors in a row" in features:
        allowed &= shapely.box(0, 3, plan.room.east, 4.2)

    demanding = features & {"tdoa", "vertical_accuracy", "survive_loss", "wall"}
    count = int(rng.integers(4, 7)) + len(demanding)
    spots = []
    for spot in rng.uniform(0, [plan.room.east, plan.room.north], (2000, 2)).round(3):
        is_apart = all(np.hypot(*(spot - other)) > ANCHOR_SPACING for other in spots)
        if len(spots) < count and is_apart and shapely.contains_xy(allowed, *spot):
            spots.append(spot)
    choices = [[3.0], [2.6, 3.0, 4.0], [0.4, 3.0, 3.5]][rng.integers(3)]
    return np.column_stack([spots, rng.choice(choices, len(spots))])


def critical_sync_range(plan, anchors, features, rng):
    """A range near that of one of the two longest links that the anchors need to share a clock.

    With `survive_loss`, those are the links needed after any one loss.
    """
    start, end = anchors[:, None], anchors[None]
    lengths = np.linalg.norm(end - start, axis=2) * plan.is_clear(start, end)
    graphs = [lengths]
    if "survive_loss" in features:
        graphs += [np.delete(np.delete(lengths, dead, 0), dead, 1) for dead in range(len(anchors))]
    trees = [sparse.csgraph.minimum_spanning_tree(graph).data for graph in graphs]
    needed = np.unique(np.concatenate(trees))
    return rng.choice(needed[-2:]) + rng.uniform(-0.1, 0.4)


def random_conditions(plan, anchors, features, rng):
    """Settings with all but the targets."""
    diagonal = np.hypot(plan.room.east, plan.room.north)
    delay = rng.uniform(0.15, 0.6)
    fields_by_feature = {
        "tdoa": {"ranging": "tdoa"},
        "error": {"criterion": "error"},
        "robust": {"solver": "robust"},
        "clutter": {
            "obstruction_delay": delay,
            "clutter_distance": rng.uniform(15, 60),
            "range_bias": rng.uniform(-0.05, 0.05),
        },
        "crossable walls": {
            "obstruction_delay": delay,
            "wall_delay": rng.uniform(0.1, 0.4),
            "wall_loss_db": rng.uniform(0, 5),
        },
        "noise with distance": {"sigma_1m": rng.uniform(0.005, 0.015)},
        "survey_error": {"survey_error": rng.uniform(0.02, 0.08)},
        "max_range": {"max_range": diagonal * rng.uniform(0.55, 0.8)},
        "anchors_per_fix": {"anchors_per_fix": int(rng.integers(5, 7))},
        "link_availability": {"link_availability": rng.uniform(0.85, 0.98)},
        "tag heights": {"tag_height": (rng.uniform(0.1, 0.8), rng.uniform(1.5, 2.4))},
        "vertical_accuracy": {"dimensions": 3},
        "mount_tolerance": {"mount_tolerance": rng.uniform(0.15, WIDEST_TOLERANCE)},
        "sync_range": {"sync_range": critical_sync_range(plan, anchors, features, rng)},
        "survive_loss": {"survive_loss": 1},
    }
    fields = {"noise_floor": rng.uniform(0.03, 0.12), "accuracy": np.inf}
    for feature in features:
        fields |= fields_by_feature.get(feature, {})
    return Settings(**fields)


def with_accuracies(site, rng):
    """The site with accuracies that some of its fixes miss and most keep."""
    tags = brute_force.random_tags(site, site.plan.room, PILOT_TAGS, rng)
    errors = brute_force.errors_of(site, brute_force.random_links(site, tags, rng))

    def missed_by_some(values):
        solved = values[np.isfinite(values) & (values > 0)]
        share = rng.uniform(0.8, 0.97)
        return float(f"{np.quantile(solved, share):.3g}") if len(solved) else 1.0

    accuracy = missed_by_some(errors.horizontal)
    vertical = missed_by_some(errors.vertical) if site.settings.dimensions == 3 else None
    zones = tuple(
        dataclasses.replace(zone, accuracy=accuracy * rng.choice([0.7, 1.4]))
        if zone.name == "bench"
        else zone
        for zone in site.plan.zones
    )
    return Site(
        dataclasses.replace(site.plan, zones=zones),
        site.anchors,
        dataclasses.replace(site.settings, accuracy=accuracy, vertical_accuracy=vertical),
    )


def affordable_cell_side(site):
    settings = site.settings
    cost = site.plan.room.east * site.plan.room.north * len(site.losses)
    if settings.tag_height[0] < settings.tag_height[1]:
        cost *= brute_force.GAP_HEIGHTS
    if brute_force.is_left_to_chance(settings):
        cost *= brute_force.CELL_DRAWS[1]
    if settings.criterion == "error":
        cost *= FIX_COST
    return next((side for side in CELL_SIDES if cost / side**2 <= GAP_BUDGET), CELL_SIDES[-1])


def limit_beside(truth, least, most, rng):
    """A limit that the truth just keeps or just exceeds."""
    exceeded = truth.low * (1 - MARGIN)
    kept = truth.high * (1 + MARGIN)
    limit = exceeded if rng.random() < 0.5 and exceeded > least else kept
    return float(np.clip(limit, least, most))


def with_limits(site, truths, features, rng):
    limits = {}
    if "max_outage" in features:
        # One max_outage serves several findings. The rarer ones have it set beside them oftener.
        rare = [key for key in truths if key[0] in ("height", "clocks")]
        key = [("floor", None), *rare, *rare][rng.integers(1 + 2 * len(rare))]
        limits["max_outage"] = limit_beside(truths[key], *SHARE_LIMITS, rng)
    if "max_gap" in features:
        limits["max_gap"] = limit_beside(truths["max_gap", None], SMALLEST_MAX_GAP, np.inf, rng)
    zones = tuple(
        dataclasses.replace(
            zone, max_outage=limit_beside(truths["zone", zone.name], *SHARE_LIMITS, rng)
        )
        if zone.name == "dock"
        else zone
        for zone in site.plan.zones
    )
    return Site(
        dataclasses.replace(site.plan, zones=zones),
        site.anchors,
        dataclasses.replace(site.settings, **limits),
    )


def random_case(seed):
    features = features_of(seed)
    rng = np.random.default_rng([seed, 1])
    plan = random_plan(features, rng)
    anchors = random_anchors(plan, features, rng)
    site = Site(plan, anchors, random_conditions(plan, anchors, features, rng))
    site = with_accuracies(site, rng)

    truths = brute_force.shares(site, JUDGED_TAGS[site.settings.criterion], rng)
    if "max_gap" in features:
        truths["max_gap", None] = brute_force.largest_gap(site, affordable_cell_side(site), rng)
    # Limits have a stream of their own, so that a change to the judge leaves them on their sides.
    return Case(with_limits(site, truths, features, np.random.default_rng([seed, 2])), truths)


def geojson_of(plan):
    """The plan in deployplan's native form."""

    def feature(kind, shape, **properties):
        stated = {key: value for key, value in properties.items() if value not in (None, np.inf)}
        geometry = shapely.geometry.mapping(shape)
        return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **stated}}

    features = [feature("area", outline_of(plan))]
    for box in plan.barriers:
        shape = shape_of(box)
        features.append(feature("obstacle" if shape.area else "wall", shape, height=box.height))
    features += [feature("exclude", shape_of(box)) for box in plan.excluded]
    for zone in plan.zones:
        targets = {"accuracy": zone.accuracy, "max_outage": zone.max_outage}
        features.append(feature("zone", shape_of(zone.box), name=zone.name, **targets))
    return {"type": "FeatureCollection", "features": features}


def fields_of(settings):
    """The keywords of `check_site` that differ from its defaults."""
    fields = {
        field.name: getattr(settings, field.name)
        for field in dataclasses.fields(settings)
        if getattr(settings, field.name) != field.default
    }
    if "tag_height" in fields:
        fields["tag_height"] = "{}m:{}m".format(*settings.tag_height)
    return fields
