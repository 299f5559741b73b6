"""A site as an editor holds it: plain lists in local metres, and settings as they were typed.

A sketch becomes a site only as the content of a site file. So what is checked is what is saved.
"""

import dataclasses
import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Floor, simple_parts
from deployplan.geometry.layout import Layout
from deployplan.geometry.source import Source
from deployplan.io.frames import Mapped, PlanFrame, Scaled, frame_of, length_unit, unit_named
from deployplan.io.layouts.export import collection_head, geojson_feature
from deployplan.io.site_file import native_features, plain_backdrop

Sketch = Mapping[str, Any]

# Segments of the source drawing that are shown; a fuller one gives its longest.
_MOST_LINES = 60_000


def sketch_of(floor: Floor) -> dict[str, Any]:
    """The floor's sketch, all but its settings."""
    frame = frame_of(floor)
    source = floor.source
    shapes = []
    for feature in native_features(dataclasses.replace(floor, frame=None)):
        properties = dict(feature["properties"])
        kind = properties.pop("kind")
        # In a sketch every closed wall is solid.
        properties.pop("solid", None)
        shapes += [
            {
                "kind": kind,
                "closed": part.geom_type == "Polygon",
                "properties": properties,
                "rings": _rings(part),
            }
            for part in simple_parts([shape(feature["geometry"])])
        ]
    mapped = {"crs": frame.crs, "origin": frame.origin} if isinstance(frame, Mapped) else {}
    return {
        "frame": {"unit": frame.unit, **mapped},
        "shapes": shapes,
        "anchors": plain_anchors(source.anchors, source.locked) if source.anchors else [],
        "draft": source.draft,
        **underlay_of(source),
    }


def _rings(part: BaseGeometry) -> list[Any]:
    """The corners of a line, or of each ring of a polygon without the one that closes it."""
    if part.geom_type != "Polygon":
        return [shapely.get_coordinates(part).tolist()]
    return [shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(part)]


def underlay_of(source: Source) -> dict[str, Any]:
    """What the file itself shows, to draw under the sketch: its picture, or else its lines."""
    lines = source.lines() if source.lines and not source.backdrop else np.empty((0, 4))
    lengths = np.linalg.norm(lines[:, 2:] - lines[:, :2], axis=1)
    longest = np.argsort(-lengths)[:_MOST_LINES]
    backdrop = source.backdrop and plain_backdrop(source.backdrop)
    return {"backdrop": backdrop, "lines": lines[longest].round(3).ravel().tolist()}


def plain_anchors(layout: Layout, locked: Collection[str] = ()) -> list[Any]:
    """The anchors as a sketch lists them."""
    return [
        {"id": name, "x": x, "y": y, "z": None if math.isnan(z) else z, "locked": name in locked}
        for name, x, y, z in layout
    ]


def frame_in(sketch: Sketch) -> PlanFrame:
    """The coordinates of the plan that the sketch was made from."""
    stated = sketch["frame"]
    if "crs" not in stated:
        return Scaled(unit_named(stated["unit"], "units"))
    # A definition could name files, and an authority's code cannot.
    authority, code = stated["crs"].split(":")
    if not (authority.isalnum() and code.isalnum()):
        raise ValueError("not a coordinate system")
    return Mapped(stated["crs"], (float(stated["origin"][0]), float(stated["origin"][1])))


def site_content(sketch: Sketch) -> dict[str, Any]:
    """The GeoJSON of its site file, in the plan's own coordinates."""
    frame = frame_in(sketch)
    features = [_shape_feature(drawn, frame) for drawn in sketch["shapes"]]
    features += [_anchor_feature(anchor, frame) for anchor in sketch["anchors"]]
    picture = {key: sketch[key] for key in ("draft", "backdrop") if sketch.get(key)}
    settings = {name: text for name, text in sketch["settings"].items() if text.strip()}
    return collection_head(frame) | {"settings": settings, **picture, "features": features}


def _shape_feature(drawn: Mapping[str, Any], frame: PlanFrame) -> dict[str, Any]:
    properties = {"kind": drawn["kind"], **drawn["properties"]}
    if not drawn["closed"]:
        return _feature(properties, "LineString", _in_file(drawn["rings"][0], frame))
    properties["solid"] = True if drawn["kind"] == "wall" else None
    rings = [_in_file([*ring, ring[0]], frame) for ring in drawn["rings"]]
    return _feature(properties, "Polygon", rings)


def _anchor_feature(anchor: Mapping[str, Any], frame: PlanFrame) -> dict[str, Any]:
    z = anchor["z"]
    if z is not None:
        z = float(Scaled(length_unit(frame.unit)).to_file(np.array(z, dtype=float)))
    properties = {"kind": "anchor", "id": anchor["id"], "z": z, "locked": anchor["locked"] or None}
    return _feature(properties, "Point", _in_file([anchor["x"], anchor["y"]], frame)[0])


def _feature(properties: Mapping[str, Any], geometry_type: str, coordinates: Any) -> dict[str, Any]:
    filled_in = {key: value for key, value in properties.items() if value != ""}
    return geojson_feature(filled_in, {"type": geometry_type, "coordinates": coordinates})


def _in_file(points: Any, frame: PlanFrame) -> Any:
    return frame.to_file(np.array(points, dtype=float).reshape(-1, 2)).tolist()


def onto_sketch(sketch: Sketch, floor: Floor, xy: Floats) -> Floats:
    """Points in the floor's local metres, in those of the sketch.

    The two differ only on a map, which may have another origin each time that it is read.
    """
    frame = frame_in(sketch)
    return frame.to_local(frame_of(floor).to_file(xy)) if isinstance(frame, Mapped) else xy
