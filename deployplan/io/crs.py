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


def stated_crs(content: Mapping[str, Any]) -> str | None:
    """The `crs` member of GeoJSON before RFC 7946, which GIS programs still write."""
    if not content.get("crs"):
        return None
    text = json.dumps(content["crs"], default=str)[:400]
    code = re.search(r"EPSG\W+(?:\d+(?:\.\d+)*[:/]|properties\W+code\W+)?(\d{4,6})", text, re.I)
    if "CRS84" in text.upper() or (code and code[1] == "4326"):
        return LONLAT
    if code is None:
        raise InputError(
            f"the crs {quoted(content['crs'])} is not known. Export the file in longitude and "
            "latitude, or set units.",
            "units",
        )
    return f"EPSG:{code[1]}"


def stated_grid(content: Mapping[str, Any]) -> bool:
    """Whether this is one of our own files on a map's grid, which state its unit as well."""
    return "format_version" in content and stated_crs(content) not in (None, LONLAT)


def looks_like_degrees(xy: Floats) -> bool:
    """Whether points fit on the globe and lie too close together to be metres."""
    return _on_globe(xy) and bool(np.ptp(_unwrapped(xy), axis=0).max() < _WIDEST_IN_DEGREES)


def frame_for(
    content: Mapping[str, Any], shapes: Iterable[BaseGeometry], units: str | None
) -> tuple[PlanFrame, list[str]]:
    """What the coordinates of a plan are, and a sentence for anything that had to be assumed."""
    xy = shapely.get_coordinates(list(shapes))
    stated = units or content.get("units")
    if not units and stated_grid(content):
        stated = None
    unit = unit_named(stated, "units") if stated else None
    if unit is not None and unit != DEGREES:
        return Scaled(unit), []
    crs = LONLAT if unit else stated_crs(content)
    if crs not in (None, LONLAT):
        return _mapped(str(crs), xy), []
    if unit and not _on_globe(xy):
        raise InputError("units is degrees, but the coordinates are off the globe.", "units")
    if unit or looks_like_degrees(xy):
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


def _on_globe(xy: Floats) -> bool:
    return bool((np.abs(xy) <= (180, 90)).all())


def _unwrapped(xy: Floats) -> Floats:
    """Longitudes that run on across the antimeridian."""
    straddles = np.abs(xy[:, 0]).min() > 179 and np.ptp(xy[:, 0]) > 180
    return np.column_stack([xy[:, 0] % 360, xy[:, 1]]) if straddles else xy
