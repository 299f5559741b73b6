"""Features with a `kind`: the native floor plan, and zones laid over any other."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError, closest, naming, quoted
from deployplan.core.words import length, listed
from deployplan.geometry.floor import Barrier, Zone, simple_parts
from deployplan.geometry.materials import Material
from deployplan.io.floorplans.drawn.enclosure import as_wall, enclosed
from deployplan.io.floorplans.materials import MATERIAL_KEYS
from deployplan.io.frames import length_unit, metres_in
from deployplan.io.geojson_features import KINDS, Feature, kind_of
from deployplan.scenario import units
from deployplan.scenario.field import Field, find_field, parse_fields, spelling
from deployplan.scenario.fields import FIELD, FIELDS
from deployplan.scenario.site_settings import CHECK_FIELDS, MAX_HEIGHT

_HEIGHT = Field("height", "Of a barrier.", units.LENGTH, 0, MAX_HEIGHT, example="1.8")
# A barrier of so many metres was probably measured in centimetres or millimetres.
_TALLEST = 150
# The same goes for a zone's accuracy of so many metres.
_LOOSEST = 10
# A key this similar to a meaningful one, out of 1, is taken for a slip of the pen.
_SIMILAR = 0.8
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# A height or an accuracy under a name that is nearly right must not be dropped in silence.
_MEANINGFUL = ("height", "accuracy", "exclude", "max_outage", "material", "thickness", "loss_db")
# The properties that give a zone a target of its own.
_TARGET_KEYS = ("accuracy", *map(spelling, ("max_outage", *FIELD["max_outage"].aliases)))
# The kinds to offer for a feature that has none. The rest are written by deployplan.
_DRAWN_KINDS = tuple(kind for kind in KINDS if kind not in ("beyond", "anchor"))


@dataclass
class Parts:
    """The pieces of a floor, in metres, as they are gathered."""

    # The unit of the file's coordinates.
    unit: str
    areas: list[BaseGeometry] = field(default_factory=list)
    walls: list[Barrier] = field(default_factory=list)
    obstacles: list[Barrier] = field(default_factory=list)
    # One for each of `areas`.
    outline_materials: list[Material | None] = field(default_factory=list)
    beyond: list[Barrier] = field(default_factory=list)
    openings: list[BaseGeometry] = field(default_factory=list)
    zones: list[Zone] = field(default_factory=list)
    keep_out: list[BaseGeometry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def check_kinds(features: Sequence[Feature]) -> None:
    """In a native plan, a feature of no known kind may be a wall that would go missing."""
    for feature in features:
        if kind_of(feature) is None and not feature.is_marker:
            given = feature.properties.get("kind")
            guess = closest(str(given), KINDS) if given else None
            fault = f"has the kind {quoted(given)}, which is not known" if given else "has no kind"
            remedy = f"Did you mean {guess}?" if guess else f"Use {listed(_DRAWN_KINDS, 'or')}."
            other = "To ignore it, name the kinds that block links with walls."
            raise InputError(f"{feature.place} {fault}. {remedy} {other}", "kind")


def add_feature(
    parts: Parts, feature: Feature, kind: str, shape: BaseGeometry, material: Material | None
) -> None:
    """Add a feature, whose `shape` is in metres, as this kind; and warn of what is odd in it."""
    with naming(feature.place):
        _add(parts, feature, kind, shape, material)
    height = height_of(feature) if kind in ("wall", "obstacle") else None
    if height is not None and not 0 < height < _TALLEST:
        parts.warnings.append(
            f"Some {kind} has a height of {length(height)}. Heights are in metres unless they "
            "state a unit; leave the height out to block links at any height."
        )
    if kind_of(feature):
        for key in feature.properties:
            if key not in _read_keys(kind) and (warning := _about_ignored(key, kind)):
                parts.warnings.append(warning)
    if kind != "anchor" and not all(part.is_valid for part in simple_parts([shape]) if part.area):
        parts.warnings.append(f"The outline of {feature.place} crosses itself, and was mended.")


def _read_keys(kind: str) -> tuple[str, ...]:
    """The properties that a feature of this kind is read for, or that can do it no harm."""
    target = () if kind in ("wall", "obstacle", "keep_out") else _TARGET_KEYS
    return ("name", "height", "weight", "exclude", "excluded", *MATERIAL_KEYS, *target)


@functools.lru_cache(maxsize=1024)
def _about_ignored(key: str, kind: str) -> str | None:
    """A warning for a property that is not read, if it looks as though it was meant to be."""
    if key in ("walldelay", "walllossdb", "loss"):
        meant = "delay" if key == "walldelay" else "loss_db"
        return f"The property {quoted(key)} was ignored. Did you mean {meant}?"
    if field := find_field(key, CHECK_FIELDS):
        return f"The property {field.name} was ignored: it cannot be set for one {kind}."
    guess = _key_meant(key)
    return guess and f"The property {quoted(key)} was ignored. Did you mean {guess}?"


def _key_meant(key: str) -> str | None:
    if "outage" in key:
        return "max_outage"
    begun = next((name for name in _MEANINGFUL if key.startswith(spelling(name))), None)
    return begun or closest(key, _MEANINGFUL, _SIMILAR)


def _add(
    parts: Parts, feature: Feature, kind: str, shape: BaseGeometry, material: Material | None
) -> None:
    if kind in ("wall", "obstacle") and not shape.length:
        raise InputError(f"a {kind} cannot be a point. Draw it as a line or a polygon.")
    if kind == "wall":
        wall = shape if feature.properties.get("solid") is True else as_wall(shape)
        parts.walls.append(Barrier(wall, height_of(feature), material))
    elif kind == "beyond":
        parts.beyond.append(Barrier(shape, None, material))
    elif kind == "obstacle":
        lines = [part for part in simple_parts([shape]) if not part.area]
        solid = shapely.GeometryCollection([enclosed([shape]), *lines]) if lines else shape
        parts.obstacles.append(Barrier(solid, height_of(feature), material))
    elif kind == "area":
        parts.areas.append(_region(shape, kind))
        parts.outline_materials.append(material)
        has_target = feature.properties.keys() & _TARGET_KEYS
        if kind_of(feature) == "area" and (has_target or _is_excluded(feature)):
            parts.zones.append(_zone(parts, feature, kind, parts.areas[-1]))
    elif kind == "keep_out":
        parts.keep_out.append(_region(shape, kind))
    elif kind != "anchor":
        parts.zones.append(_zone(parts, feature, kind, _region(shape, kind)))


def _region(shape: BaseGeometry, kind: str) -> BaseGeometry:
    region = enclosed([shape])
    if region.is_empty:
        raise InputError(f"this {kind} encloses nothing. Draw it as a polygon.")
    return region


def height_of(feature: Feature) -> float | None:
    """In metres, whatever the plan's unit; None for a barrier of any height."""
    height = feature.properties.get("height")
    return None if height is None else float(_HEIGHT.parse(height))


def _is_excluded(feature: Feature) -> bool:
    given = feature.properties.get("exclude", feature.properties.get("excluded", False))
    if str(given).lower() not in _TRUTHS:
        raise InputError(f"exclude: {quoted(given)} is not known; use true or false.", "exclude")
    return _TRUTHS[str(given).lower()]


def _zone(parts: Parts, feature: Feature, kind: str, shape: BaseGeometry) -> Zone:
    properties = feature.properties
    name = str(properties.get("name", f"feature {feature.number}"))
    if kind == "exclude" or _is_excluded(feature):
        return Zone(shape, name, excluded=True)
    given = {key: properties[key] for key in _TARGET_KEYS if key in properties}
    if not given:
        raise InputError(
            'a zone needs an "accuracy" (such as "10 cm"), a "max_outage" or "exclude": true. '
            "Add one.",
            "accuracy",
        )
    target = parse_fields(given, FIELDS)
    if "accuracy" in target and _is_bare_number(given["accuracy"]):
        parts.warnings += _about_bare_accuracy(target["accuracy"], parts.unit, name)
    return Zone(shape, name, **target)


def _is_bare_number(value: object) -> bool:
    return not re.search(r"[^\d\s.,eE+-]", str(value))


def _about_bare_accuracy(value: float, unit: str, name: str) -> list[str]:
    """A bare number is in metres, which in a plan of another unit it may not be meant as."""
    unit = length_unit(unit)
    # In a unit smaller than the foot, the two readings of a number over 1 are far apart.
    if metres_in(unit) < metres_in("ft") and value >= 1:
        raise InputError(
            f"accuracy: {value:g} has no unit, and the plan is in {unit}. "
            f'Write "{value:g} {unit}" or "{value:g} m".',
            "accuracy",
        )
    # A number under 1 cannot have been meant in millimetres or centimetres.
    may_be_plan_unit = unit != "m" and metres_in(unit) > metres_in("cm")
    if may_be_plan_unit or value >= _LOOSEST:
        return [
            f"The accuracy of zone {quoted(name)} has no unit, and was read as {length(value)}. "
            "If that is wrong, write the unit beside it."
        ]
    return []
