"""What each feature of other people's GeoJSON is: outline, wall, obstacle or nothing."""

import dataclasses
import re
from collections import Counter
from collections.abc import Mapping, Sequence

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
_OUTLINES = (("level", "floor", "flooroutline"), ("buildingoutline", "outline", "footprint"))
_BUILDING = "building"
_OBSTACLES = ("rack", "racks", "shelf", "shelves", "obstacles", "obstruction", "kiosk")
# IMDF units that are solid, and those with no walls.
_STRUCTURE = ("structure", "drywall", "glass", "wood")
_OPEN_UNITS = ("walkway", "unenclosedarea", "ramp", "steps", "escalator", "movingwalkway")
_NO_TAGS = ("elevator", "lift", "shaft", "void", "inaccessiblespace", "opentobelow")
_ROOMS = ("room", "rooms", "unit", "office", "bathroom", "restroom", "classroom")


def type_of(feature: Feature) -> str:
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


def assign_roles(
    features: Sequence[Feature], options: PlanOptions
) -> tuple[list[tuple[Feature, str]], list[str]]:
    """The features that matter, each with a native kind or `ROOM`; and what was assumed."""
    drawn = [f for f in features if isinstance(f.geometry, Mapping) and not f.is_marker]
    counts = Counter(map(type_of, drawn))
    found = f"The feature types are {inventory(counts)}."
    by_type = _default_roles(counts)
    if any(f.is_indoor_floor for f in drawn):
        # Its buildings take in platforms, tracks and rooms that nobody has mapped.
        by_type = {name: role for name, role in by_type.items() if role != "area"}
    roles = {f.number: kind_of(f) or _imdf_role(f) or by_type.get(type_of(f)) for f in drawn}
    for field, role in (("outline", "area"), ("walls", "wall"), ("obstacles", "obstacle")):
        if patterns := getattr(options, field):
            picked = _picked(drawn, patterns, field, found)
            roles = {f.number: _choose(f, roles[f.number], role, f.number in picked) for f in drawn}
    if not options.walls:
        solid = has_walls(counts)
        roles |= {f.number: ROOM for f in drawn if not roles[f.number] and _is_room(f, solid)}
    if options.ignore:
        roles |= dict.fromkeys(_picked(drawn, options.ignore, "ignore", found))
    assigned = [(f, given) for f in drawn if (given := roles[f.number])]
    if not (
        {role for _, role in assigned} & {"area", "wall", ROOM}
        or any(f.is_indoor_floor for f in drawn)
    ):
        if len(drawn) != 1:
            raise InputError(
                f"no feature is known to be a wall or the outline. {found} Name them with walls "
                'and outline, or give each feature a "kind": area, wall or obstacle.',
                "walls",
            )
        return [(drawn[0], "area")], []
    floors = Counter(type_of(f) for f in drawn if f.is_indoor_floor and not roles[f.number])
    return assigned, _assumed(assigned, counts - floors, options)


def chosen_materials(
    assigned: Sequence[tuple[Feature, str]], materials: str | None
) -> dict[int, Material]:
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


def _choose(feature: Feature, default: str | None, role: str, picked: bool) -> str | None:
    """The user's choice for a role replaces the default one."""
    if not picked:
        return None if default == role else default
    if role != "wall" or is_wall_name(type_of(feature)):
        return role
    # The outline blocks links as it is, and a corridor named as a wall must not turn solid.
    return default if default == "area" else ROOM


def _default_roles(counts: Counter[str]) -> dict[str, str]:
    roles = {name: "wall" for name in counts if is_wall_name(name)}
    roles |= {name: "obstacle" for name in counts if spelling(name) in _OBSTACLES}
    roles |= {name: "exclude" for name in counts if spelling(name) in _NO_TAGS}
    # A level's own outline is better than that of the whole building.
    for names in (*_OUTLINES, (_BUILDING,)):
        if outlines := {name: "area" for name in counts if spelling(name) in names}:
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
    pairs = feature.properties.items() if with_properties else ()
    return {type_of(feature), *(f"{key}={value}" for key, value in pairs)}


def _assumed(
    assigned: Sequence[tuple[Feature, str]], counts: Counter[str], options: PlanOptions
) -> list[str]:
    words = {
        "area": None if options.outline else "the outline",
        "wall": None if options.walls else "walls",
        ROOM: None if options.walls else "rooms with walls all round",
        "obstacle": None if options.obstacles else "obstacles",
        OPENING: "ways through them",
        "exclude": "floor that needs no coverage",
    }
    types = {role: {type_of(f) for f, given in assigned if given == role} for role in words}
    taken = [
        f"{names_of(types[role])} as {word}" for role, word in words.items() if word and types[role]
    ]
    ignored = counts - Counter(type_of(feature) for feature, _ in assigned)
    left = f" Links pass through {inventory(ignored)}." if ignored else ""
    remedy = "Set walls, obstacles or outline to choose otherwise."
    return (
        [f"Feature types were taken as follows: {'; '.join(taken)}.{left} {remedy}"]
        if taken
        else []
    )


def layers_of(
    features: Sequence[Feature], assigned: Sequence[tuple[Feature, str]]
) -> tuple[SourceLayer, ...]:
    roles = {feature.number: role for feature, role in assigned}

    def role(feature: Feature) -> str:
        unassigned = kind_of(feature) or ("area" if feature.is_indoor_floor else "ignored")
        return roles.get(feature.number, unassigned).replace("area", "outline")

    counts = Counter((type_of(feature), role(feature)) for feature in features)
    return tuple(SourceLayer(name, count, own) for (name, own), count in counts.most_common())


def without_broken(features: Sequence[Feature]) -> tuple[list[Feature], list[str]]:
    """An export of OpenStreetMap clips its neighbours, and anyone may have typed a height."""
    if not any(f.properties.keys() & {"indoor", "building"} for f in features):
        return list(features), []
    kept, faults = [], []
    for feature in features:
        try:
            if feature.geometry is not None and not feature.is_marker:
                shape = feature.shape()
                if type_of(feature) in (_BUILDING, "level") and enclosed([shape]).is_empty:
                    raise InputError(f"{feature.place} encloses nothing.")
        except InputError as error:
            faults.append(str(error).partition(". ")[0].rstrip("."))
            continue
        try:
            height_of(feature)
        except InputError:
            feature = dataclasses.replace(
                feature, properties={k: v for k, v in feature.properties.items() if k != "height"}
            )
        kept.append(feature)
    note = (
        f"{counted(len(faults), 'broken feature')} left out, such as this: "
        f"{faults[:1] and faults[0]}."
    )
    return kept, [note] if faults else []
