"""GeoJSON (RFC 7946) as a list of checked features, in the file's own coordinates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError, naming, quoted
from deployplan.core.reading import check_format_version, read_text
from deployplan.io.frames import MAX_FILE_COORDINATE
from deployplan.io.plain_json import parse_json
from deployplan.scenario.field import spelling

# Limits on time and memory.
MAX_BYTES = 50_000_000
MAX_FEATURES = 200_000

# What a feature of a native plan may be.
KINDS = ("area", "wall", "obstacle", "zone", "exclude", "keep_out", "beyond", "anchor")

_KIND_BY_SPELLING = {spelling(kind): kind for kind in KINDS} | {"excluded": "exclude"}
# Geometry collections within collections: a limit on recursion.
_DEEPEST_COLLECTION = 8
_SIMPLE_GEOMETRIES = ("point", "linestring", "polygon")


@dataclass(frozen=True)
class Feature:
    """`properties` are keyed by their `spelling`, with blank ones left out."""

    number: int
    properties: Mapping[str, Any]
    geometry: object

    @property
    def place(self) -> str:
        """How a message refers to it."""
        name = self.properties.get("name", self.properties.get("id"))
        return f"feature {self.number}" + ("" if name is None else f" ({quoted(name)})")

    @property
    def is_marker(self) -> bool:
        """Whether it is only a point, such as a label or a door."""
        return isinstance(self.geometry, Mapping) and "Point" in str(self.geometry.get("type"))

    @property
    def is_polygon(self) -> bool:
        return isinstance(self.geometry, Mapping) and "Polygon" in str(self.geometry.get("type"))

    @property
    def is_indoor_floor(self) -> bool:
        """Whether it is a room, corridor or area by OpenStreetMap's `indoor` tag."""
        indoor = self.properties.get("indoor")
        return isinstance(indoor, str) and indoor != "no" and self.is_polygon

    def shape(self) -> BaseGeometry:
        """The geometry; a point keeps its third coordinate."""
        with naming(self.place):
            return _geometry(self.geometry, 0)


def read_json(path: Path) -> Any:
    """The file's content, if this release can read it."""
    content = parse_json(read_text(path, MAX_BYTES), path)
    if isinstance(content, dict) and "format_version" in content:
        check_format_version(str(content["format_version"]).removesuffix(".0"), path)
    return content


def is_geojson(content: object) -> bool:
    return isinstance(content, Mapping) and any(
        key in content for key in ("features", "geometry", "coordinates", "geometries")
    )


def features_of(content: Any) -> list[Feature]:
    """The features of a collection, a single feature or a bare geometry, counted from 1."""
    if not is_geojson(content):
        raise InputError('this is not GeoJSON. It should be a "FeatureCollection" with "features".')
    single = content if "geometry" in content else {"geometry": content}
    entries = content.get("features", [single])
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError('"features" is empty or not a list. Put the features in it.')
    if len(entries) > MAX_FEATURES:
        raise InputError(
            f"there are {len(entries):,} features, and the limit is {MAX_FEATURES:,}. "
            "Export one level, without furniture."
        )
    return [_feature(number, entry) for number, entry in enumerate(entries, 1)]


def _feature(number: int, entry: object) -> Feature:
    given = (entry.get("properties") or {}) if isinstance(entry, Mapping) else None
    if not isinstance(entry, Mapping) or not isinstance(given, Mapping):
        raise InputError(
            f'feature {number} is {quoted(entry)}. Make it an object with "properties" and '
            '"geometry".'
        )
    # OpenStreetMap exports nest the tags, and IMDF keeps the type beside the properties.
    tags = given["tags"] if isinstance(given.get("tags"), Mapping) else {}
    beside = {key: entry.get(key) for key in ("id", "feature_type")}
    properties = {
        spelling(str(key)): value.strip() if isinstance(value, str) else value
        for source in (beside, given, tags)
        for key, value in source.items()
        if value is not None and not (isinstance(value, str) and not value.strip())
    }
    return Feature(number, properties, entry.get("geometry"))


def _geometry(geometry: object, depth: int) -> BaseGeometry:
    if not isinstance(geometry, Mapping):
        raise InputError("it has no geometry. Draw it or delete it.")
    kind = str(geometry.get("type")).strip().lower()
    if kind == "geometrycollection" and depth < _DEEPEST_COLLECTION:
        members = _items(geometry.get("geometries"))
        return shapely.GeometryCollection([_geometry(item, depth + 1) for item in members])
    coordinates = geometry.get("coordinates")
    if kind.removeprefix("multi") not in _SIMPLE_GEOMETRIES:
        raise InputError(
            f"the geometry type {quoted(geometry.get('type'))} cannot be read here. "
            "Use Point, LineString, Polygon or their Multi forms."
        )
    if kind.startswith("multi"):
        parts = [_simple(kind.removeprefix("multi"), item) for item in _items(coordinates)]
        return shapely.GeometryCollection(parts)
    return _simple(kind, coordinates)


def _simple(kind: str, coordinates: object) -> BaseGeometry:
    if kind == "point":
        return shapely.Point(_position(coordinates))
    if kind == "linestring":
        return shapely.LineString(_positions(coordinates, 2))
    shell, *holes = (_positions(ring, 3) for ring in _items(coordinates))
    return shapely.Polygon(shell, holes)


def _items(value: object) -> Iterator[Any]:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"a list of coordinates is {quoted(value)}. Correct the geometry.")
    return iter(value)


def _positions(value: object, fewest: int) -> list[list[float]]:
    positions = [_position(item)[:2] for item in _items(value)]
    if len(positions) < fewest:
        raise InputError(f"{quoted(value)} has too few positions. Give at least {fewest}.")
    return positions


def _position(value: object) -> list[float]:
    numbers = value[:3] if isinstance(value, list | tuple) else ()
    if len(numbers) < 2 or not all(map(_is_coordinate, numbers)):
        raise InputError(f"{quoted(value)} is not a position. Give two numbers, as in [12.5, 3].")
    return [float(number) for number in numbers]


def _is_coordinate(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < MAX_FILE_COORDINATE


def kind_of(feature: Feature) -> str | None:
    """The feature's `kind`, if it is one of `KINDS`."""
    return _KIND_BY_SPELLING.get(spelling(str(feature.properties.get("kind"))))
