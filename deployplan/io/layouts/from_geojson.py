"""Layouts as GeoJSON points, and in the JSON results of the site commands."""

from collections.abc import Mapping
from typing import Any

import shapely

from deployplan.core.errors import InputError, naming, quoted
from deployplan.geometry.floor import simple_parts
from deployplan.io.crs import LONLAT, is_on_globe, stated_crs
from deployplan.io.frames import DEGREES, Mapped, PlanFrame, length_unit, metres_in, unit_named
from deployplan.io.geojson_features import Feature, features_of, kind_of
from deployplan.io.layouts.listing import GROUP, ID, Entry, Listing, X, Y, Z, listings_of
from deployplan.scenario.field import Field, spelling

# What may end the name of a height property, as in `height_mm`.
_HEIGHT_UNITS = ("", "m", "cm", "mm", "ft", "in")


def geojson_listings(content: Mapping[str, Any], unit: str, frame: PlanFrame) -> list[Listing]:
    """The points; where some have the kind `anchor`, as in a plan file, only those."""
    features = features_of(content)
    marked = [feature for feature in features if kind_of(feature) == "anchor"]
    anchors = marked or [feature for feature in features if kind_of(feature) is None]
    if not anchors:
        raise InputError("it holds no anchors. Give each anchor as a Point feature.")
    stated = _stated_unit(content, anchors[0], frame)
    entries = [entry for feature in anchors for entry in _entries(feature, stated or unit)]
    warnings = []
    if isinstance(frame, Mapped) and all(_height(feature, "m") is None for feature in anchors):
        # On a map the third coordinate is an altitude, or zero for none.
        entries = [entry._replace(z=entry.z or None) for entry in entries]
        if any(entry.z for entry in entries):
            warnings.append(
                "The anchors' third coordinates were taken as heights above the floor. If they "
                "are altitudes, give each anchor a height property."
            )
    return listings_of(entries, stated or unit, stated is not None, warnings)


def _stated_unit(content: Mapping[str, Any], first: Feature, frame: PlanFrame) -> str | None:
    """The file's `units`; or on a mapped plan, degrees if its `crs` and `first` anchor agree."""
    unit = unit_named(content["units"], "units") if content.get("units") else None
    crs = stated_crs(content)
    if unit or not crs or not isinstance(frame, Mapped):
        return unit
    if crs not in (LONLAT, frame.crs):
        raise InputError(f"its crs is {crs}. Export it in the plan's, which is {frame.crs}.")
    if crs == LONLAT and is_on_globe(shapely.get_coordinates(first.shape())):
        return DEGREES
    return None


def _entries(feature: Feature, unit: str) -> list[Entry]:
    """An anchor for each of the feature's points. Several share its id, with a number added."""
    points = [part for part in simple_parts([feature.shape()]) if isinstance(part, shapely.Point)]
    if not points:
        raise InputError(f"{feature.place} is not a point. Give each anchor as a Point feature.")
    scale = metres_in(length_unit(unit))
    name = _text(feature, ID)
    group = _text(feature, GROUP)
    height = _height(feature, length_unit(unit))
    return [
        Entry(
            f"feature {feature.number}",
            f"{name}.{number}" if name and len(points) > 1 else name,
            _scaled(point.x, scale),
            _scaled(point.y, scale),
            _scaled(point.z, scale) if height is None and point.has_z else height,
            group,
        )
        for number, point in enumerate(points, 1)
    ]


def _scaled(value: float, scale: float) -> float:
    return value if scale == 1 else round(value * scale, 9)


def _text(feature: Feature, field: Field) -> str | None:
    """The feature's property under any name of the field."""
    keys = (spelling(name) for name in (field.name, *field.aliases))
    return next((str(feature.properties[key]) for key in keys if key in feature.properties), None)


def _height(feature: Feature, unit: str) -> float | None:
    """A property outranks the third coordinate, which GIS programs often fill with zero."""
    for name in (Z.name, *Z.aliases):
        for suffix in _HEIGHT_UNITS:
            if (given := feature.properties.get(spelling(name) + suffix)) is not None:
                with naming(feature.place):
                    return float(Z.parse(given, suffix or unit))
    return None


def is_results(content: object) -> bool:
    """Whether this is what a site command wrote as JSON."""
    results = content.get("results") if isinstance(content, Mapping) else None
    return isinstance(results, list) and all(
        isinstance(result, Mapping) and isinstance(result.get("layout"), list) for result in results
    )


def results_listings(content: Mapping[str, Any], frame: PlanFrame) -> list[Listing]:
    """Results hold metres, and beside them map coordinates, which do not depend on an origin."""
    on_map = isinstance(frame, Mapped) and content.get("plan_units") == frame.unit
    unit = frame.unit if on_map else "m"
    prefix = "plan_" if on_map else ""
    entries = []
    for number, result in enumerate(content["results"], 1):
        group = str(result.get("name") or number) if len(content["results"]) > 1 else None
        for anchor in result["layout"]:
            if not isinstance(anchor, Mapping):
                raise InputError(f"{quoted(anchor)} is not an anchor. Give id, x, y and z.")
            x = float(X.parse(anchor.get(f"{prefix}x"), length_unit(unit)))
            y = float(Y.parse(anchor.get(f"{prefix}y"), length_unit(unit)))
            z = float(Z.parse(anchor.get("z")))
            entries.append(Entry(f"result {number}", str(anchor.get("id", "")), x, y, z, group))
    return listings_of(entries, unit, stated=True)
