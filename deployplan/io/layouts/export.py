"""Writing a layout in its plan's own coordinates and units."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.version import FORMAT_VERSION
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.crs import LONLAT
from deployplan.io.frames import DEGREES, Mapped, PlanFrame, Scaled, frame_of, length_unit

# Labels in a drawing are this share of the plan's width high.
_LABEL_SIZE = 0.01


def own_coordinates(layout: Layout, floor: Floor) -> Floats:
    """x, y and z as the plan's file would have them; z is in metres beside degrees."""
    frame = frame_of(floor)
    heights = Scaled(length_unit(frame.unit)).to_file(layout.xyz[:, 2])
    return np.column_stack([frame.to_file(layout.xyz[:, :2]), heights])


def coordinate_names(floor: Floor) -> tuple[str, ...]:
    """Column names for `own_coordinates`. They state any unit but the metre."""
    unit = frame_of(floor).unit
    if unit == DEGREES:
        return ("longitude", "latitude", "z")
    return tuple(axis if unit == "m" else f"{axis}_{unit}" for axis in "xyz")


def layout_rows(layout: Layout, floor: Floor) -> list[dict[str, object]]:
    """One row for each anchor, for CSV and workbooks."""
    names = coordinate_names(floor)
    return [
        {"id": name, **dict(zip(names, xyz, strict=True))}
        for name, xyz in zip(layout.ids, own_coordinates(layout, floor).tolist(), strict=True)
    ]


def layout_geojson(layout: Layout, floor: Floor) -> bytes:
    return collection_bytes(floor, anchor_features(layout, floor), {})


def anchor_features(layout: Layout, floor: Floor) -> list[dict[str, Any]]:
    """Points of the kind `anchor`. z is a property, as a third coordinate would be an altitude."""
    return [
        geojson_feature(
            {"kind": "anchor", "id": name, "z": None if math.isnan(z) else z},
            {"type": "Point", "coordinates": [x, y]},
        )
        for name, (x, y, z) in zip(layout.ids, own_coordinates(layout, floor).tolist(), strict=True)
    ]


def geojson_feature(properties: Mapping[str, Any], geometry: Mapping[str, Any]) -> dict[str, Any]:
    """A feature without the properties that are None."""
    stated = {name: value for name, value in properties.items() if value is not None}
    return {"type": "Feature", "properties": stated, "geometry": geometry}


def collection_bytes(floor: Floor, features: list[dict[str, Any]], more: dict[str, Any]) -> bytes:
    """GeoJSON in the plan's coordinates, one feature a line, with `more` top-level keys."""
    lines = ",\n".join(map(json.dumps, features))
    head = json.dumps(collection_head(frame_of(floor)) | more).removesuffix("}")
    return f'{head}, "features": [\n{lines}\n]}}\n'.encode()


def collection_head(frame: PlanFrame) -> dict[str, Any]:
    """The top-level keys that say what a file is, and which coordinates it is in."""
    head: dict[str, Any] = {"type": "FeatureCollection", "format_version": FORMAT_VERSION}
    head["units"] = frame.unit
    if isinstance(frame, Mapped) and frame.crs != LONLAT:
        name = f"urn:ogc:def:crs:{frame.crs.replace(':', '::')}"
        head["crs"] = {"type": "name", "properties": {"name": name}}
    return head


def layout_dxf(layout: Layout, floor: Floor) -> bytes:
    """A point and a label for each anchor."""
    from deployplan.io.layouts.to_dxf import dxf_bytes

    frame = frame_of(floor)
    corners = frame.to_file(np.reshape(floor.area.bounds, (2, 2)))
    plan_width = np.ptp(corners, axis=0).max()
    text_height = float(f"{plan_width * _LABEL_SIZE:.1g}")
    return dxf_bytes(layout.ids, own_coordinates(layout, floor), frame.unit, text_height)
