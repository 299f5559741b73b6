"""What an editor asks of a site that it holds as a sketch (`io/sketch.py`)."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from deployplan.api.reading import open_floor, read_floor, read_layout
from deployplan.api.showing import as_texts
from deployplan.api.sites import check_site, place_anchors
from deployplan.api.surveys import verify_site
from deployplan.core.errors import InputError, known
from deployplan.core.progress import Progress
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
from deployplan.scenario.field import Field
from deployplan.scenario.fields import FIELD, RADIO_FIELDS
from deployplan.scenario.radios import preset_named, resolve_radio
from deployplan.scenario.reading_options import PlanOptions
from deployplan.scenario.site_settings import SITE_FIELDS, CheckSettings
from deployplan.scenario.units import LENGTH
from deployplan.site.check import check_size, with_heights
from deployplan.site.result import SiteCheck
from deployplan.verification.result import Verification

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
    if isinstance(result, Verification):
        return _survey_marks(sketch, result)
    rings = shapely.get_rings(np.array(simple_parts([result.gap.shape]), dtype=object))
    marks = {
        "gap": [_on_sketch(sketch, result.floor, shapely.get_coordinates(ring)) for ring in rings],
        "clockLinks": result.sync_links,
        "cuts": result.sync_cut_anchors,
    }
    if isinstance(result, Placement):
        kept = result.layout.ids[: result.existing_anchors]
        marks["anchors"] = _anchors(sketch, result.floor, result.layout, kept)
    return marks


def _survey_marks(sketch: Sketch, result: Verification) -> dict[str, Any]:
    places = result.by_place
    suspects = result.suspects
    of_places = _on_sketch(sketch, result.floor, [(each.x, each.y) for each in places])
    of_suspects = _on_sketch(sketch, result.floor, [(each.x, each.y) for each in suspects])
    return {
        "places": [
            {"at": at, "missed": place.measured_rms is None or bool(place.p_out)}
            for place, at in zip(places, of_places, strict=True)
        ],
        "suspects": [
            {"id": suspect.id, "at": at} for suspect, at in zip(suspects, of_suspects, strict=True)
        ],
    }


def _on_sketch(sketch: Sketch, floor: Floor, xy: ArrayLike) -> Any:
    points = np.array(xy, dtype=float).reshape(-1, 2)
    return onto_sketch(sketch, floor, points).tolist() if len(points) else []


def sketch_file(sketch: Sketch, extension: str) -> bytes:
    """The site file, or the anchors alone. They need no result."""
    if extension == SITE_SUFFIX:
        floor_of(sketch)  # What could not be opened again is not saved.
        return json.dumps(site_content(sketch)).encode()
    floor = _with_anchors(sketch)
    heights = {"anchor_height": floor.source.settings.get("anchor_height")}
    # Only the height matters here, and the sketch's other settings may be unfinished.
    settings = CheckSettings.from_fields({"accuracy": 1, "noise_floor": 1, **heights})
    layout = with_heights(known(floor.source.anchors), settings)
    if extension == ".csv":
        return csv_text(layout_rows(layout, floor)).encode()
    return {".geojson": layout_geojson, ".dxf": layout_dxf}[extension](layout, floor)


def _with_anchors(sketch: Sketch) -> Floor:
    if not sketch["anchors"]:
        raise InputError("The site has no anchors. Add some, or have them placed.")
    return floor_of(sketch)


def _anchors(sketch: Sketch, floor: Floor, layout: Layout, locked: Sequence[str] = ()) -> Any:
    xyz = np.column_stack([onto_sketch(sketch, floor, layout.xyz[:, :2]), layout.xyz[:, 2]])
    return plain_anchors(dataclasses.replace(layout, xyz=xyz), locked)
