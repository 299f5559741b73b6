"""Which coordinates a GeoJSON file is in: lengths, degrees or a map's grid."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.io.frames import DEGREES, Mapped, PlanFrame, Scaled, unit_named

LONLAT = "OGC:CRS84"
# As metres this would be a plan smaller than a sheet of paper; as degrees it is some 20 km.
_WIDEST_IN_DEGREES = 0.2
# The code in `EPSG:32632`, `urn:ogc:def:crs:EPSG:6.6:32632` or {"type": "EPSG", "properties": ...}.
_EPSG_CODE = re.compile(r"EPSG\W+(?:\d+(?:\.\d+)*[:/]|properties\W+code\W+)?(\d{4,6})", re.I)


def stated_crs(content: Mapping[str, Any]) -> str | None:
    """The `crs` member of GeoJSON before RFC 7946, which GIS programs still write."""
    if not content.get("crs"):
        return None
    text = json.dumps(content["crs"], default=str)[:400]
    code = _EPSG_CODE.search(text)
    if "CRS84" in text.upper() or (code and code[1] == "4326"):
        return LONLAT
    if code is None:
        raise InputError(
            f"the crs {quoted(content['crs'])} is not known. Export the file in longitude and "
            "latitude, or set units.",
            "units",
        )
    return f"EPSG:{code[1]}"


def _is_own_file_on_grid(content: Mapping[str, Any]) -> bool:
    """Whether deployplan wrote this on a map's grid. Its `units` then do not cancel its `crs`."""
    return "format_version" in content and stated_crs(content) not in (None, LONLAT)


def looks_like_degrees(xy: Floats) -> bool:
    """Whether points fit on the globe and lie too close together to be metres."""
    return is_on_globe(xy) and bool(np.ptp(_unwrapped(xy), axis=0).max() < _WIDEST_IN_DEGREES)


def frame_for(
    content: Mapping[str, Any], shapes: Iterable[BaseGeometry], units: str | None
) -> tuple[PlanFrame, list[str]]:
    """What the coordinates of a plan are, and a sentence for anything that had to be assumed."""
    xy = shapely.get_coordinates(list(shapes))
    stated = units
    if not stated and not _is_own_file_on_grid(content):
        stated = content.get("units")
    if stated:
        unit = unit_named(stated, "units")
        if unit != DEGREES:
            return Scaled(unit), []
        if not is_on_globe(xy):
            raise InputError("units is degrees, but the coordinates are off the globe.", "units")
        return _mapped(LONLAT, _unwrapped(xy)), []
    crs = stated_crs(content)
    if crs is not None and crs != LONLAT:
        return _mapped(crs, xy), []
    if looks_like_degrees(xy):
        return _mapped(LONLAT, _unwrapped(xy)), []
    doubt = (
        "The file says it is in longitude and latitude, but its coordinates do not fit a site "
        "in degrees, so they were read as metres. Set units if that is wrong."
    )
    return Scaled("m"), [doubt] if crs else []


def _mapped(crs: str, xy: Floats) -> Mapped:
    from pyproj.exceptions import ProjError

    west, south = xy.min(axis=0).tolist()
    try:
        return Mapped(crs, (west, south))
    except ProjError:
        raise InputError(
            f"the crs {crs} is not known, or the coordinates lie outside it. Export the file in "
            "longitude and latitude, or set units.",
            "units",
        ) from None


def is_on_globe(xy: Floats) -> bool:
    """Whether the points could be longitudes and latitudes."""
    return bool((np.abs(xy) <= (180, 90)).all())


def _unwrapped(xy: Floats) -> Floats:
    """Longitudes that run on across the antimeridian."""
    straddles = np.abs(xy[:, 0]).min() > 179 and np.ptp(xy[:, 0]) > 180
    return np.column_stack([xy[:, 0] % 360, xy[:, 1]]) if straddles else xy
