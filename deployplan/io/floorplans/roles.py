"""What each feature of other people's GeoJSON is: outline, wall, obstacle or nothing."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from deployplan.core.errors import InputError
from deployplan.core.words import counted
from deployplan.geometry.materials import Material
from deployplan.geometry.source import SourceLayer
from deployplan.io.floorplans.drawn.enclosure import enclosed
from deployplan.io.floorplans.materials import stated_materials
from deployplan.io.floorplans.names import has_walls, is_wall_name
from deployplan.io.floorplans.native import height_of
from deployplan.io.geojson_features import Feature, kind_of
from deployplan.io.layer_names import chosen, inventory, names_of
from deployplan.scenario.field import spelling
from deployplan.scenario.reading_options import PlanOptions

# The features that matter, each with its role: a native kind, `ROOM` or `OPENING`.
Assigned = Sequence[tuple[Feature, str]]

UNTYPED = "untyped"
# A room stands for the walls round it. Its floor counts too where the plan has no outline.
ROOM = "room"
# A way through the walls of rooms.
OPENING = "opening"

# Where WRLD, IMDF, OpenStreetMap and CAD conversions keep a feature's type, the likeliest first.
_TYPE_KEYS = (
    *("kind", "indoor", "barrier", "featuretype", "type"),
    *("category", "class", "layer", "use"),
)
_BUILDING = "building"
# The types of an outline, the best first: a level's own is better than the whole building's.
_OUTLINES = (
    ("level", "floor", "flooroutline"),
    ("buildingoutline", "outline", "footprint"),
    (_BUILDING,),
)
_OBSTACLES = ("rack", "racks", "shelf", "shelves", "obstacles", "obstruction", "kiosk")
# The categories of IMDF units that are solid.
_STRUCTURE = ("structure", "drywall", "glass", "wood")
# The categories of IMDF units that have no walls.
_OPEN_UNITS = ("walkway", "unenclosedarea", "ramp", "steps", "escalator", "movingwalkway")
# Places where no tag needs to be found.
_NO_TAGS = ("elevator", "lift", "shaft", "void", "inaccessiblespace", "opentobelow")
_ROOMS = ("room", "rooms", "unit", "office", "bathroom", "restroom", "classroom")


def type_of(feature: Feature) -> str:
    """What the file calls the feature. Types are to an indoor map what layers are to a drawing."""
    properties = feature.properties
    for key in _TYPE_KEYS:
        value = properties.get(key)
        # An IMDF unit or fixture says what it is in its category; OpenStreetMap's indoor=yes says
        # nothing.
        vague = value in ("yes", "multipolygon") or (
            value in ("unit", "fixture") and "category" in properties
        )
        if isinstance(value, str | int) and not vague:
            return str(value)
    return _BUILDING if _BUILDING in properties else UNTYPED


def assign_roles(features: Sequence[Feature], options: PlanOptions) -> tuple[Assigned, list[str]]:
    """The features that matter, each with its role; and what was assumed."""
    drawn = [each for each in features if isinstance(each.geometry, Mapping) and not each.is_marker]
    counts = Counter(map(type_of, drawn))
    found = f"The feature types are {inventory(counts)}."
    roles = _default_roles(drawn, counts)
    choices = (
        ("outline", options.outline, "area"),
        ("walls", options.walls, "wall"),
        ("obstacles", options.obstacles, "obstacle"),
    )
    for field, patterns, role in choices:
        if patterns:
            _apply_choice(roles, drawn, role, _picked(drawn, patterns, field, found))
    if not options.walls:
        walls_are_drawn = has_walls(counts)
        for feature in drawn:
            if not roles[feature.number] and _is_room(feature, walls_are_drawn):
                roles[feature.number] = ROOM
    if options.ignore:
        for number in _picked(drawn, options.ignore, "ignore", found):
            roles[number] = None

    indoors = [feature for feature in drawn if feature.is_indoor_floor]
    if not indoors and {"area", "wall", ROOM}.isdisjoint(roles.values()):
        if len(drawn) != 1:
            raise InputError(
                f"no feature is known to be a wall or the outline. {found} Name them with walls "
                'and outline, or give each feature a "kind": area, wall or obstacle.',
                "walls",
            )
        return [(drawn[0], "area")], []
    assigned = [(feature, given) for feature in drawn if (given := roles[feature.number])]
    # A corridor has no role, but it is floor and so is not reported as ignored.
    floors = Counter(type_of(feature) for feature in indoors if not roles[feature.number])
    return assigned, _assumed(assigned, counts - floors, options)


def chosen_materials(assigned: Assigned, materials: str | None) -> dict[int, Material]:
    """What the option gives to features, by their numbers; a later pattern outranks an earlier."""
    barriers = [feature for feature, role in assigned if role in ("wall", "obstacle", "area", ROOM)]
    found = f"Barriers have the types {inventory(Counter(map(type_of, barriers)))}."
    return {
        number: material
        for pattern, material in stated_materials(materials)
        if pattern
        for number in _picked(barriers, pattern, "materials", found)
    }


def _picked(features: Sequence[Feature], patterns: str, field: str, found: str) -> set[int]:
    """The numbers of the features whose type, or whose `key=value`, matches."""
    labels = {feature.number: _labels(feature, "=" in patterns) for feature in features}
    keys_as_read = re.sub(r"[^,=]+(?==)", lambda key: spelling(key[0]), patterns)
    matches = chosen(keys_as_read, set().union(*labels.values()), field, found)
    return {number for number, names in labels.items() if names & matches}


def _apply_choice(
    roles: dict[int, str | None], features: Sequence[Feature], role: str, picked: set[int]
) -> None:
    """Give the role to the `picked` features, and take it from those that had it by default."""
    for feature in features:
        number = feature.number
        if number not in picked:
            if roles[number] == role:
                roles[number] = None
        elif role != "wall" or is_wall_name(type_of(feature)):
            roles[number] = role
        elif roles[number] != "area":
            # A corridor named as a wall must not turn solid. The outline blocks links as it is.
            roles[number] = ROOM


def _default_roles(features: Sequence[Feature], types: Iterable[str]) -> dict[int, str | None]:
    """Each feature's role before the user has chosen any, by its number."""
    by_type = _roles_by_type(list(types))
    if any(feature.is_indoor_floor for feature in features):
        # OpenStreetMap's buildings take in platforms, tracks and rooms that nobody has mapped.
        by_type = {name: role for name, role in by_type.items() if role != "area"}
    return {
        feature.number: kind_of(feature) or _imdf_role(feature) or by_type.get(type_of(feature))
        for feature in features
    }


def _roles_by_type(types: Sequence[str]) -> dict[str, str]:
    roles = {name: "wall" for name in types if is_wall_name(name)}
    roles |= {name: "obstacle" for name in types if spelling(name) in _OBSTACLES}
    roles |= {name: "exclude" for name in types if spelling(name) in _NO_TAGS}
    for names in _OUTLINES:
        if outlines := {name: "area" for name in types if spelling(name) in names}:
            return roles | outlines
    return roles


def _imdf_role(feature: Feature) -> str | None:
    kind = feature.properties.get("featuretype")
    if kind == "unit" and feature.properties.get("category") in _STRUCTURE:
        return "wall"
    return OPENING if kind == "opening" else None


def _is_room(feature: Feature, walls_are_drawn: bool) -> bool:
    """OpenStreetMap and IMDF never draw the walls of a room; others may."""
    properties = feature.properties
    if properties.get("featuretype") == "unit":
        return properties.get("category") not in _OPEN_UNITS
    return properties.get("indoor") == "room" or (
        not walls_are_drawn and spelling(type_of(feature)) in _ROOMS
    )


def _labels(feature: Feature, with_properties: bool) -> set[str]:
    """The names by which a pattern can pick the feature."""
    pairs = feature.properties.items() if with_properties else ()
    return {type_of(feature), *(f"{key}={value}" for key, value in pairs)}


def _assumed(assigned: Assigned, counts: Counter[str], options: PlanOptions) -> list[str]:
    """A warning that lists the roles which the user did not choose."""
    words = {
        "area": None if options.outline else "the outline",
        "wall": None if options.walls else "walls",
        ROOM: None if options.walls else "rooms with walls all round",
        "obstacle": None if options.obstacles else "obstacles",
        OPENING: "ways through them",
        "exclude": "floor that needs no coverage",
    }
    taken = []
    for role, word in words.items():
        types = {type_of(feature) for feature, given in assigned if given == role}
        if word and types:
            taken.append(f"{names_of(types)} as {word}")
    if not taken:
        return []
    ignored = counts - Counter(type_of(feature) for feature, _ in assigned)
    left = f" Links pass through {inventory(ignored)}." if ignored else ""
    remedy = "Set walls, obstacles or outline to choose otherwise."
    return [f"Feature types were taken as follows: {'; '.join(taken)}.{left} {remedy}"]


def layers_of(features: Sequence[Feature], assigned: Assigned) -> tuple[SourceLayer, ...]:
    """Each type and role with its count, as `site show` lists a drawing's layers."""
    roles = {feature.number: role for feature, role in assigned}

    def role(feature: Feature) -> str:
        unassigned = kind_of(feature) or ("area" if feature.is_indoor_floor else "ignored")
        return roles.get(feature.number, unassigned).replace("area", "outline")

    counts = Counter((type_of(feature), role(feature)) for feature in features)
    return tuple(SourceLayer(name, count, own) for (name, own), count in counts.most_common())


def without_broken(features: Sequence[Feature]) -> tuple[list[Feature], list[str]]:
    """OpenStreetMap's features less those that cannot be read, with a warning of them.

    An export clips its neighbours, and anyone may have typed a height. Other files are left whole.
    """
    if not any(feature.properties.keys() & {"indoor", "building"} for feature in features):
        return list(features), []
    kept = []
    faults = []
    for feature in features:
        if fault := _fault_in_geometry(feature):
            faults.append(fault)
        else:
            kept.append(_without_broken_height(feature))
    if not faults:
        return kept, []
    return kept, [f"{counted(len(faults), 'broken feature')} left out, such as this: {faults[0]}."]


def _fault_in_geometry(feature: Feature) -> str | None:
    """What is wrong with it, if anything, as one sentence with no remedy or full stop."""
    if feature.geometry is None or feature.is_marker:
        return None
    try:
        shape = feature.shape()
        if type_of(feature) in (_BUILDING, "level") and enclosed([shape]).is_empty:
            raise InputError(f"{feature.place} encloses nothing.")
    except InputError as error:
        return str(error).partition(". ")[0].rstrip(".")
    return None


def _without_broken_height(feature: Feature) -> Feature:
    try:
        height_of(feature)
    except InputError:
        properties = {key: value for key, value in feature.properties.items() if key != "height"}
        return dataclasses.replace(feature, properties=properties)
    return feature
