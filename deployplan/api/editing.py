"""What an editor asks of a site that it holds as a sketch (`io/sketch.py`)."""

import base64
import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from deployplan.api.showing import as_texts
from deployplan.api.sites import check_site, open_floor, place_anchors, read_floor, read_layout
from deployplan.api.surveys import verify_site
from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, known
from deployplan.core.progress import Progress
from deployplan.core.words import length
from deployplan.geometry.floor import MAX_EXTENT, Floor, simple_parts
from deployplan.geometry.layout import Layout
from deployplan.io.floorplans.reader import has_layers
from deployplan.io.layouts.export import layout_dxf, layout_geojson, layout_rows
from deployplan.io.site_file import SITE_SUFFIX
from deployplan.io.sketch import (
    Sketch,
    onto_sketch,
    plain_anchors,
    site_content,
    sketch_of,
    underlay_of,
)
from deployplan.io.tables.csv_writer import csv_text
from deployplan.placement.result import Placement
from deployplan.ranging.criteria import SERVED, TOO_FEW
from deployplan.scenario.field import Field
from deployplan.scenario.fields import FIELD, RADIO_FIELDS
from deployplan.scenario.radios import preset_named, resolve_radio
from deployplan.scenario.reading_options import PlanOptions
from deployplan.scenario.site_settings import CHECK_FIELDS, SITE_FIELDS, CheckSettings, fields_over
from deployplan.scenario.units import LENGTH
from deployplan.site.check import check_size, with_heights
from deployplan.site.live import LiveSite
from deployplan.site.result import SiteCheck
from deployplan.verification.result import Verification

# A cell's code: off the floor, no fix, or its bound, rounded up, in these steps of its accuracy.
_OFF, _NO_FIX, _STEPS = 0, 255, 80
_DISTANCE = Field("distance", "Between two points.", LENGTH, 0.01, MAX_EXTENT, example="12.5 m")


def open_sketch(plan: Path | None, options: Mapping[str, str]) -> dict[str, Any]:
    """A plan or, with the option `room`, a rectangle; with how it was read.

    A plan that lacks its scale comes back as a `sheet` to measure one on.
    """
    reading = {name: options.get(name) for name in (*PlanOptions.declarations(), "room")}
    try:
        floor = open_floor(plan, **reading)
    except InputError as error:
        if plan is None or options.get("scale") or error.problems[0].field != "scale":
            raise
        from deployplan.io.floorplans.sheet import sheet_of

        return {"sheet": underlay_of(sheet_of(plan, int(options.get("page") or 0) or None))}
    source = floor.source
    return {
        "site": {**sketch_of(floor), "settings": _without_files(source.settings)},
        "layers": [layer._asdict() for layer in source.layers if plan and has_layers(plan, floor)],
        "questions": [question.text for question in source.questions],
        "warnings": list(floor.warnings),
    }


def distance_in(text: str) -> float:
    """In metres."""
    return float(_DISTANCE.parse(text))


def radio_settings(path: Path) -> dict[str, str]:
    return _without_files({"radio": str(path)})


def _without_files(settings: Mapping[str, Any]) -> dict[str, str]:
    """As text. A radio that is no preset is spelled out, as a sketch can name no file."""
    own = dict(settings)
    if "radio" in own and not preset_named(own["radio"]):
        own |= resolve_radio(own) | {"radio": None}
        for field in (*RADIO_FIELDS, FIELD["link_availability"]):
            if own.get(field.name) == field.default:
                own.pop(field.name, None)
    return as_texts(own, SITE_FIELDS)


def floor_of(sketch: Sketch) -> Floor:
    if not any(shape["kind"] == "area" for shape in sketch["shapes"]):
        raise InputError("The site has no outline. Draw one around the floor.")
    return dataclasses.replace(read_floor(site_content(sketch)), name=sketch.get("name"))


def anchors_in(path: Path, sketch: Sketch) -> dict[str, Any]:
    floor = floor_of({**sketch, "anchors": [], "settings": {}})
    layout = read_layout(path, floor)
    check_size(layout)
    return {"anchors": _anchors(sketch, floor, layout), "warnings": list(layout.warnings)}


def check_sketch(sketch: Sketch, progress: Progress) -> SiteCheck:
    return check_site(_with_anchors(sketch), progress=progress)


def place_on_sketch(sketch: Sketch, progress: Progress) -> Placement:
    """Around the anchors that are locked."""
    locked = [anchor for anchor in sketch["anchors"] if anchor["locked"]]
    return place_anchors(floor_of({**sketch, "anchors": locked}), progress=progress)


def verify_sketch(sketch: Sketch, logs: Sequence[Path], options: Mapping[str, Any]) -> Verification:
    return verify_site(_with_anchors(sketch), None, list(logs), **options)


def marks_of(sketch: Sketch, result: SiteCheck | Verification) -> dict[str, Any]:
    """What a result adds to the map, in the sketch's metres."""

    def moved(xy: Any) -> Any:
        points = np.array(xy, dtype=float).reshape(-1, 2)
        return onto_sketch(sketch, result.floor, points).tolist() if len(points) else []

    if isinstance(result, Verification):
        places, suspects = result.by_place, result.suspects
        return {
            "places": [
                {"at": at, "missed": place.measured_rms is None or (place.p_out or 0) > 0}
                for place, at in zip(places, moved([(p.x, p.y) for p in places]), strict=True)
            ],
            "suspects": [
                {"id": each.id, "at": at}
                for each, at in zip(suspects, moved([(s.x, s.y) for s in suspects]), strict=True)
            ],
        }
    rings = shapely.get_rings(np.array(simple_parts([result.gap.shape]), dtype=object))
    marks = {
        "gap": [moved(shapely.get_coordinates(ring)) for ring in rings],
        "clockLinks": result.sync_links,
        "cuts": result.sync_cut_anchors,
    }
    if isinstance(result, Placement):
        kept = result.layout.ids[: result.existing_anchors]
        marks["anchors"] = _anchors(sketch, result.floor, result.layout, kept)
    return marks


def sketch_file(sketch: Sketch, extension: str) -> bytes:
    """The site file, or the anchors alone. They need no result."""
    if extension == SITE_SUFFIX:
        floor_of(sketch)  # What could not be opened again is not saved.
        return json.dumps(site_content(sketch)).encode()
    floor = _with_anchors(sketch)
    heights = {"anchor_height": floor.source.settings.get("anchor_height")}
    settings = CheckSettings.from_fields({"accuracy": 1, "noise_floor": 1, **heights})
    layout = with_heights(known(floor.source.anchors), settings)
    if extension == ".csv":
        return csv_text(layout_rows(layout, floor)).encode()
    return {".geojson": layout_geojson, ".dxf": layout_dxf}[extension](layout, floor)


class Estimator:
    """Follows the anchors of one sketch, whose shapes and settings stay as they are."""

    def __init__(self, sketch: Sketch) -> None:
        floor = floor_of({**sketch, "anchors": []})
        self._settings = CheckSettings.from_fields(
            fields_over(floor.source.settings, {}, CHECK_FIELDS)
        )
        self._live = LiveSite(floor, self._settings, len(sketch["anchors"]))
        self._shift = onto_sketch(sketch, floor, np.zeros((1, 2)))[0]
        self._floor = floor

    def estimate(self, anchors: Sequence[Mapping[str, Any]], whole: bool) -> dict[str, Any]:
        """The map, its rows from south to north, and a `rough` outage; if `whole`, a better one."""
        found: dict[str, Any] = {
            "area": self._floor.served.area,
            "target": self._settings.max_outage,
        }
        if not anchors:
            return found
        xyz, raster = self._xyz(anchors), self._live.raster
        ratio, has_fix, rough = self._live.glance(xyz)
        codes = np.where(has_fix, np.ceil(ratio.clip(1e-9, 3) * _STEPS), _NO_FIX).astype(np.uint8)
        (west, south), (east, north) = np.reshape(self._floor.served.bounds, (2, 2)) + self._shift
        return found | {
            "cells": base64.b64encode(raster.image(codes, _OFF).tobytes()).decode(),
            "columns": raster.inside.shape[1],
            "steps": _STEPS,
            "extent": [west, east, south, north],
            "rough": rough,
            "outage": self._live.outage(xyz) if whole else None,
        }

    def probe(self, anchors: Sequence[Mapping[str, Any]], at: Sequence[float]) -> dict[str, Any]:
        """What a tag there would have, in words, and its links."""
        xy = np.array(at, dtype=float) - self._shift
        if not anchors or not shapely.contains_xy(self._floor.free, *xy):
            return {"text": "", "links": []}
        out, heard, obstructed = self._live.probe(self._xyz(anchors), xy)
        error = f"Error bound {length(float(out.bound[0]), 3)}"
        if self._settings.dimensions == 3:
            error += f", {length(float(out.vertical[0]), 3)} in height"
        error = "No fix" if out.cause[0] == TOO_FEW else error
        error += " (outage)" if out.cause[0] != SERVED else ""
        links = zip(heard.tolist(), obstructed.tolist(), strict=True)
        return {
            "text": f"{error} · {(~obstructed).sum()} clear, {obstructed.sum()} obstructed",
            "links": [{"id": anchors[row]["id"], "obstructed": own} for row, own in links],
        }

    def _xyz(self, anchors: Sequence[Mapping[str, Any]]) -> Floats:
        xyz = np.array([(each["x"], each["y"], each["z"]) for each in anchors], dtype=float)
        xyz[:, :2] -= self._shift
        layout = Layout(tuple(each["id"] for each in anchors), xyz)
        check_size(layout)
        return with_heights(layout, self._settings).xyz


def _with_anchors(sketch: Sketch) -> Floor:
    if not sketch["anchors"]:
        raise InputError("The site has no anchors. Add some, or have them placed.")
    return floor_of(sketch)


def _anchors(sketch: Sketch, floor: Floor, layout: Layout, locked: Sequence[str] = ()) -> Any:
    xyz = np.column_stack([onto_sketch(sketch, floor, layout.xyz[:, :2]), layout.xyz[:, 2]])
    return plain_anchors(dataclasses.replace(layout, xyz=xyz), locked)
