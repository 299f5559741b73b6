"""The quick map and outage that follow an editor's anchors as they are dragged."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from deployplan.api.editing import floor_of
from deployplan.core.arrays import Floats
from deployplan.geometry.layout import Layout
from deployplan.io.sketch import (
    Sketch,
    onto_sketch,
)
from deployplan.report.site.words import tag_in_words
from deployplan.scenario.site_settings import CHECK_FIELDS, CheckSettings, fields_over
from deployplan.site.check import check_size, with_heights
from deployplan.site.live import LiveSite

# A cell's code: off the floor, no fix, or else its bound, rounded up to a step.
_OFF_FLOOR = 0
_NO_FIX = 255
_STEPS_IN_ACCURACY = 80
# A bound of more than this many times the accuracy is shown as that.
_WORST_RATIO = 3

Anchors = Sequence[Mapping[str, Any]]


class Estimator:
    """Follows the anchors of one sketch, whose shapes and settings stay as they are."""

    def __init__(self, sketch: Sketch) -> None:
        floor = floor_of({**sketch, "anchors": []})
        fields = fields_over(floor.source.settings, {}, CHECK_FIELDS)
        self._floor = floor
        self._settings = CheckSettings.from_fields(fields)
        self._live = LiveSite(floor, self._settings, len(sketch["anchors"]))
        # The floor's origin on the sketch.
        self._shift = onto_sketch(sketch, floor, np.zeros((1, 2)))[0]

    def estimate(self, anchors: Anchors, whole: bool) -> dict[str, Any]:
        """The map, its rows from south to north, and a `rough` outage; if `whole`, a better one."""
        about_floor = {"area": self._floor.served.area, "target": self._settings.max_outage}
        if not anchors:
            return about_floor
        xyz = self._xyz(anchors)
        raster = self._live.raster
        ratio, has_fix, rough = self._live.glance(xyz)
        steps = np.ceil(ratio.clip(1e-9, _WORST_RATIO) * _STEPS_IN_ACCURACY)
        codes = np.where(has_fix, steps, _NO_FIX).astype(np.uint8)
        (west, south), (east, north) = np.reshape(self._floor.served.bounds, (2, 2)) + self._shift
        return about_floor | {
            "cells": base64.b64encode(raster.image(codes, _OFF_FLOOR).tobytes()).decode(),
            "columns": raster.inside.shape[1],
            "steps": _STEPS_IN_ACCURACY,
            "extent": [west, east, south, north],
            "rough": rough,
            "outage": self._live.outage(xyz) if whole else None,
        }

    def probe(self, anchors: Anchors, at: Sequence[float]) -> dict[str, Any]:
        """What a tag there would have, in words, and its links."""
        xy = np.array(at, dtype=float) - self._shift
        if not anchors or not shapely.contains_xy(self._floor.free, *xy):
            return {"text": "", "links": []}
        tag, heard, obstructed = self._live.probe(self._xyz(anchors), xy)
        links = zip(heard.tolist(), obstructed.tolist(), strict=True)
        return {
            "text": tag_in_words(tag, obstructed.tolist(), self._settings.dimensions),
            "links": [{"id": anchors[row]["id"], "obstructed": own} for row, own in links],
        }

    def _xyz(self, anchors: Anchors) -> Floats:
        xyz = np.array([(each["x"], each["y"], each["z"]) for each in anchors], dtype=float)
        xyz[:, :2] -= self._shift
        layout = Layout(tuple(each["id"] for each in anchors), xyz)
        check_size(layout)
        return with_heights(layout, self._settings).xyz
