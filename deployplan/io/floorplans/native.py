"""Features with a `kind`: the native floor plan, and zones laid over any other."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError, closest, naming, quoted
from deployplan.core.words import length, listed
from deployplan.geometry.floor import Barrier, Zone, simple_parts
from deployplan.io.floorplans.enclosure import as_wall, enclosed
from deployplan.io.floorplans.features import Feature
from deployplan.scenario import units
from deployplan.scenario.field import Field, spelling
from deployplan.scenario.fields import FIELD
from deployplan.scenario.site_settings import MAX_HEIGHT

KINDS = ("area", "wall", "obstacle", "zone", "exclude", "keep_out", "anchor")

_KIND_BY_SPELLING = {spelling(kind): kind for kind in KINDS} | {"excluded": "exclude"}
_HEIGHT = Field("height", "Of a barrier.", units.LENGTH, 0, MAX_HEIGHT, example="1.8")
_TALLEST = 150
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# A height or an accuracy under a name that is nearly right must not be dropped in silence.
_MEANINGFUL = ("height", "accuracy", "exclude")


@dataclass
class Parts:
    """The pieces of a floor, in metres, as they are gathered."""

    areas: list[BaseGeometry] = field(default_factory=list)
    walls: list[Barrier] = field(default_factory=list)
    obstacles: list[Barrier] = field(default_factory=list)
    zones: list[Zone] = field(default_factory=list)
    keep_out: list[BaseGeometry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def kind_of(feature: Feature) -> str | None:
    """The feature's `kind`, if it is one of ours."""
    return _KIND_BY_SPELLING.get(spelling(str(feature.properties.get("kind"))))


def check_kinds(features: Sequence[Feature]) -> None:
    """In a native plan, a feature of no known kind may be a wall that would go missing."""
    for feature in features:
        if kind_of(feature) is None and not feature.is_marker:
            given = feature.properties.get("kind")
            guess = closest(str(given), KINDS) if given else None
            fault = f"has the kind {quoted(given)}, which is not known" if given else "has no kind"
            remedy = f"Did you mean {guess}?" if guess else f"Use {listed(KINDS[:-1], 'or')}."
            other = "To ignore it, name the kinds that block links with walls."
            raise InputError(f"{feature.place} {fault}. {remedy} {other}", "kind")


def add_feature(parts: Parts, feature: Feature, kind: str, shape: BaseGeometry) -> None:
    """Add a feature, whose `shape` is in metres, as this kind."""
    with naming(feature.place):
        _add(parts, feature, kind, shape)
    height = _height(feature) if kind in ("wall", "obstacle") else None
    if height is not None and not 0 < height < _TALLEST:
        parts.warnings.append(
            f"Some {kind} has a height of {length(height)}. Heights are in metres unless they "
            "state a unit; leave the height out to block links at any height."
        )
    for key in feature.properties if kind_of(feature) else ():
        if key not in (*_MEANINGFUL, "excluded", "weight") and (meant := _meant(key)):
            parts.warnings.append(f"The property {quoted(key)} was ignored. Did you mean {meant}?")
    if kind != "anchor" and not all(part.is_valid for part in simple_parts([shape]) if part.area):
        parts.warnings.append(f"The outline of {feature.place} crosses itself, and was mended.")


def _meant(key: str) -> str | None:
    begun = next((name for name in _MEANINGFUL if key.startswith(name)), None)
    return begun or closest(key, _MEANINGFUL, 0.8)


def _add(parts: Parts, feature: Feature, kind: str, shape: BaseGeometry) -> None:
    if kind in ("wall", "obstacle") and not shape.length:
        raise InputError(f"a {kind} cannot be a point. Draw it as a line or a polygon.")
    if kind == "wall":
        parts.walls.append(Barrier(as_wall(shape), _height(feature)))
    elif kind == "obstacle":
        lines = [part for part in simple_parts([shape]) if not part.area]
        solid = shapely.GeometryCollection([enclosed([shape]), *lines]) if lines else shape
        parts.obstacles.append(Barrier(solid, _height(feature)))
    elif kind == "area":
        parts.areas.append(_region(shape, kind))
    elif kind == "keep_out":
        parts.keep_out.append(_region(shape, kind))
    elif kind != "anchor":
        parts.zones.append(_zone(feature, kind, _region(shape, kind)))
    if kind_of(feature) == kind == "area" and (
        "accuracy" in feature.properties or _is_excluded(feature)
    ):
        parts.zones.append(_zone(feature, kind, parts.areas[-1]))


def _region(shape: BaseGeometry, kind: str) -> BaseGeometry:
    region = enclosed([shape])
    if region.is_empty:
        raise InputError(f"this {kind} encloses nothing. Draw it as a polygon.")
    return region


def _height(feature: Feature) -> float | None:
    height = feature.properties.get("height")
    return None if height is None else float(_HEIGHT.parse(height))


def _is_excluded(feature: Feature) -> bool:
    given = feature.properties.get("exclude", feature.properties.get("excluded", False))
    if str(given).lower() not in _TRUTHS:
        raise InputError(f"exclude: {quoted(given)} is not known; use true or false.", "exclude")
    return _TRUTHS[str(given).lower()]


def _zone(feature: Feature, kind: str, shape: BaseGeometry) -> Zone:
    name = str(feature.properties.get("name", f"feature {feature.number}"))
    if kind == "exclude" or _is_excluded(feature):
        return Zone(shape, name, excluded=True)
    if "accuracy" not in feature.properties:
        raise InputError(
            'a zone needs an "accuracy" (such as "10 cm") or "exclude": true. Add one.', "accuracy"
        )
    return Zone(shape, name, float(FIELD["accuracy"].parse(feature.properties["accuracy"])))
