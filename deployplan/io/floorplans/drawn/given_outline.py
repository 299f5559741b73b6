"""An outline that the user draws, as corners or in a GeoJSON file."""

import re
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError, naming, quoted
from deployplan.geometry.floor import merged
from deployplan.io.floorplans.drawn.enclosure import enclosed
from deployplan.io.floorplans.drawn.linework import Linework
from deployplan.io.frames import Scaled, length_unit, unit_named
from deployplan.io.geojson_features import features_of, read_json

_NUMBER = r"[-+]?\d{1,12}(?:\.\d{1,12})?"
# Three corners or more, with any punctuation, and perhaps `px` after them.
_CORNERS = re.compile(rf"(?:[\s,;()\[\]]*{_NUMBER}(?![\d.])){{6,}}[\s)\]]*(px)?\s*", re.I)


def given_outline(text: str | None, work: Linework) -> BaseGeometry | None:
    """The outline in metres; None if `text` names layers instead.

    Corners in `px` are counted from a picture's top left corner, as image editors count them.
    """
    if text and text.lower().endswith((".geojson", ".json")):
        content = read_json(Path(text))
        with naming(text):
            features = features_of(content)
            shape = enclosed([feature.shape() for feature in features if not feature.is_marker])
        unit = str(content.get("units") or work.frame.unit)
    elif text and (match := _CORNERS.fullmatch(text)):
        numbers = np.array(re.findall(_NUMBER, text), dtype=float)
        if len(numbers) % 2:
            raise InputError("outline: a corner lacks its y. Write X,Y;X,Y;X,Y.", "outline")
        shape = merged([shapely.Polygon(numbers.reshape(-1, 2))])
        unit = match[1] or work.frame.unit
    else:
        return None
    if shape.is_empty:
        raise InputError(f"outline: {quoted(text)} encloses nothing. Give a polygon.", "outline")
    if unit.lower() not in ("px", "pixel", "pixels"):
        return shapely.transform(shape, Scaled(length_unit(unit_named(unit, "units"))).to_local)
    if work.sheet is None or work.metres_per_unit is None:
        raise InputError("outline: this plan has no pixels. Give its own coordinates.", "outline")
    _, _, _, top = work.sheet.bounds
    pixel = work.metres_per_unit
    return shapely.transform(shape, lambda xy: xy * (pixel, -pixel) + (0, top))
