"""A site as an editor holds it: plain lists in local metres, and settings as they were typed.

A sketch becomes a site only as the content of a site file. So what is checked is what is saved.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Floor, simple_parts
from deployplan.geometry.layout import Layout
from deployplan.geometry.source import Source
from deployplan.io.frames import Mapped, PlanFrame, Scaled, frame_of, length_unit, unit_named
from deployplan.io.layouts.export import collection_head
from deployplan.io.site_file import native_features, plain_backdrop

Sketch = Mapping[str, Any]

# Segments of the source drawing that are shown; a fuller one gives its longest.
_MOST_LINES = 60_000


def sketch_of(floor: Floor) -> dict[str, Any]:
    """All but the settings."""
    frame, source = frame_of(floor), floor.source
    shapes = []
    for feature in native_features(dataclasses.replace(floor, frame=None)):
        properties = dict(feature["properties"])
        kind = properties.pop("kind")
        properties.pop("solid", None)
        for part in simple_parts([shape(feature["geometry"])]):
            closed = part.geom_type == "Polygon"
            lines = shapely.get_rings(part) if closed else [part]
            rings = [shapely.get_coordinates(line)[: -1 if closed else None] for line in lines]
            own = {"kind": kind, "closed": closed, "properties": properties}
            shapes.append(own | {"rings": [ring.tolist() for ring in rings]})
    mapped = {"crs": frame.crs, "origin": frame.origin} if isinstance(frame, Mapped) else {}
    return {
        "frame": {"unit": frame.unit, **mapped},
        "shapes": shapes,
        "anchors": plain_anchors(source.anchors, source.locked) if source.anchors else [],
        "draft": source.draft,
        **underlay_of(source),
    }


def underlay_of(source: Source) -> dict[str, Any]:
    """What the file itself shows."""
    lines = source.lines() if source.lines and not source.backdrop else np.empty((0, 4))
    longest = np.argsort(-np.linalg.norm(lines[:, 2:] - lines[:, :2], axis=1))[:_MOST_LINES]
    backdrop = source.backdrop and plain_backdrop(source.backdrop)
    return {"backdrop": backdrop, "lines": lines[longest].round(3).ravel().tolist()}


def plain_anchors(layout: Layout, locked: Sequence[str] | frozenset[str] = ()) -> list[Any]:
    return [
        {"id": name, "x": x, "y": y, "z": None if math.isnan(z) else z, "locked": name in locked}
        for name, x, y, z in layout
    ]


def frame_in(sketch: Sketch) -> PlanFrame:
    own = sketch["frame"]
    if "crs" not in own:
        return Scaled(unit_named(own["unit"], "units"))
    # A definition could name files, and an authority's code cannot.
    authority, code = own["crs"].split(":")
    if not (authority.isalnum() and code.isalnum()):
        raise ValueError("not a coordinate system")
    return Mapped(own["crs"], (float(own["origin"][0]), float(own["origin"][1])))


def site_content(sketch: Sketch) -> dict[str, Any]:
    """The GeoJSON of its site file, in the plan's own coordinates."""
    frame = frame_in(sketch)
    up = Scaled(length_unit(frame.unit))

    def own(points: Any) -> Any:
        return frame.to_file(np.array(points, dtype=float).reshape(-1, 2)).tolist()

    def feature(properties: Mapping[str, Any], kind: str, coordinates: Any) -> dict[str, Any]:
        stated = {key: value for key, value in properties.items() if value not in (None, "")}
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": stated, "geometry": geometry}

    features = []
    for each in sketch["shapes"]:
        properties = {"kind": each["kind"], **each["properties"]}
        if each["closed"]:
            properties["solid"] = each["kind"] == "wall" or None
            rings = [own([*ring, ring[0]]) for ring in each["rings"]]
            features.append(feature(properties, "Polygon", rings))
        else:
            features.append(feature(properties, "LineString", own(each["rings"][0])))
    for each in sketch["anchors"]:
        z = None if each["z"] is None else float(up.to_file(np.array(each["z"], dtype=float)))
        properties = {"kind": "anchor", "id": each["id"], "z": z, "locked": each["locked"] or None}
        features.append(feature(properties, "Point", own([each["x"], each["y"]])[0]))
    remarks = {key: sketch[key] for key in ("draft", "backdrop") if sketch.get(key)}
    settings = {name: text for name, text in sketch["settings"].items() if text.strip()}
    return collection_head(frame) | {"settings": settings, **remarks, "features": features}


def onto_sketch(sketch: Sketch, floor: Floor, xy: Floats) -> Floats:
    """From the floor's local metres. A map's may have another origin each time it is read."""
    frame = frame_in(sketch)
    return frame.to_local(frame_of(floor).to_file(xy)) if isinstance(frame, Mapped) else xy
