"""Putting listed points on a plan, and noticing when they are in the wrong unit."""

import numpy as np
import shapely

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length, number
from deployplan.geometry.floor import Floor
from deployplan.io.crs import looks_like_degrees
from deployplan.io.frames import DEGREES, LARGEST_SITE, Mapped, frame_of, metres_in
from deployplan.io.layouts.listing import Listing

# The units that a misfit may have been meant in, in the order in which they are tried.
_UNIT_NAMES = {
    "mm": "millimetres",
    "cm": "centimetres",
    "ft": "feet",
    "in": "inches",
    "m": "metres",
}
# A typical z above both this [m] and the plan's width is in millimetres, or is an altitude.
_HIGHEST_ANCHOR = 100.0
# If no anchor is as high as this [m], heights in metres were read in a smaller unit.
_LOWEST_ANCHOR = 0.05
# Anchors closer together than this in the file's own numbers can only be in degrees.
_WIDEST_IN_DEGREES = 0.01
# A point this share of the plan's width beyond its bounds still counts as on it.
_MARGIN = 0.05
# Another unit fits if it puts this share of the points on the plan.
_FITTING_SHARE = 0.8
# A unit under this size [m], as mm, cm and inches are, cannot be confused with the metre.
_SMALL_UNIT = 0.05
# A layout this many times as wide as its plan is not in metres, even if no other unit fits.
_FAR_TOO_WIDE = 100
# Points within this many widths of a mapped plan are in its coordinates.
_NEAR_IN_WIDTHS = 10


def local_points(listing: Listing, floor: Floor | None, trusted: bool) -> tuple[Floats, list[str]]:
    """The points in the floor's local metres, and what was assumed.

    With `trusted`, the user has named the unit, and it is not second-guessed.
    """
    frame = frame_of(floor)
    if floor is not None and isinstance(frame, Mapped):
        xyz, warnings = _from_map(listing, floor, frame)
    elif listing.unit == DEGREES or _are_degrees(listing):
        raise InputError(
            "the coordinates are longitude and latitude, and the plan is not. Give x and y in "
            "the plan's own coordinates, or use a plan in longitude and latitude."
        )
    elif trusted:
        return listing.xyz, []
    else:
        xyz, warnings = _from_lengths(listing, floor)
    if not trusted:
        warnings += _check_heights(xyz, listing, floor)
    return xyz, warnings


def _are_degrees(listing: Listing) -> bool:
    """Whether numbers with no unit are longitudes and latitudes."""
    if listing.stated or len(listing.xyz) < 3:
        return False
    written = listing.xyz[:, :2] / metres_in(listing.unit)
    return 0 < _spread(written) < _WIDEST_IN_DEGREES and looks_like_degrees(written)


def _spread(xy: Floats) -> float:
    """The longer side of the box round the points."""
    return float(np.ptp(xy, axis=0).max())


def _size(floor: Floor) -> float:
    west, south, east, north = floor.area.bounds
    return max(east - west, north - south)


def _share_on(floor: Floor, xy: Floats) -> float:
    """The share of the points that lie within the plan's bounds, or near them."""
    bounds = np.array(floor.area.bounds)
    margin = _MARGIN * _size(floor)
    inside = (xy >= bounds[:2] - margin) & (xy <= bounds[2:] + margin)
    return float(inside.all(axis=1).mean())


def _mostly_on(floor: Floor, xy: Floats) -> bool:
    return _share_on(floor, xy) > 0.5


def _from_lengths(listing: Listing, floor: Floor | None) -> tuple[Floats, list[str]]:
    """As `local_points`, for a plan in a unit of length or for none."""
    xyz = listing.xyz
    unit = listing.unit
    if floor is None:
        spread = _spread(xyz[:, :2])
        doubt = f"The layout is {length(spread)} across. If it is in millimetres, set layout_units."
        return xyz, [doubt] if spread > LARGEST_SITE else []
    written = xyz / metres_in(unit)
    if not listing.stated and _are_metres(written[:, :2], unit, floor):
        note = (
            f"The plan is in {unit}, but these coordinates fit it only as metres, and were read so."
        )
        return np.round(written, 9), [note]
    if not _mostly_on(floor, xyz[:, :2]):
        return xyz, _misfit(written[:, :2], unit, floor)
    # Feet and metres are too close for the plan to tell them apart.
    if not listing.stated and unit in ("ft", "yd", "dm"):
        return xyz, [f"The coordinates state no unit, and were read in the plan's: {unit}."]
    return xyz, []


def _are_metres(written: Floats, unit: str, floor: Floor) -> bool:
    """Whether the numbers fit the plan as metres, and in its own unit would huddle at a point."""
    return metres_in(unit) < _SMALL_UNIT and bool(written.any()) and _mostly_on(floor, written)


def _misfit(written: Floats, unit: str, floor: Floor) -> list[str]:
    """Most points are off the plan. Warn or refuse if another unit would put them on it."""
    meant = _unit_meant(written, unit, floor)
    if meant is None:
        return []
    sentence = (
        f"coordinates look like {_UNIT_NAMES[meant]}: they reach "
        f"{number(np.abs(written).max(), 6)}, and read in {unit} most are off a plan that is "
        f"{length(_size(floor), 3)} across."
    )
    # One point, or a unit within a factor of ten, is too little evidence to refuse on.
    if len(written) == 1 or 0.1 < metres_in(meant) / metres_in(unit) < 10:
        return [f"The {sentence}"]
    raise InputError(
        f"the {sentence} State the unit, as in the header x ({meant}), or set "
        f"layout_units to {meant}.",
        "layout_units",
    )


def _unit_meant(written: Floats, unit: str, floor: Floor) -> str | None:
    """The likeliest unit other than `unit` for numbers that do not fit the plan in that."""
    size = _size(floor)
    spread = _spread(written)
    fitting = [
        other
        for other in _UNIT_NAMES
        if other != unit and _share_on(floor, written * metres_in(other)) >= _FITTING_SHARE
    ]
    if len(written) == 1:
        return fitting[0] if fitting else None
    # A small enough unit puts any layout on the plan, but only in a corner of it.
    fitting = [other for other in fitting if spread * metres_in(other) > size / 20]
    if fitting:
        # The one that fills the plan is the likeliest, and inches are the last resort.
        return max(fitting, key=lambda other: 0 if other == "in" else metres_in(other))
    return "mm" if unit == "m" and spread > _FAR_TOO_WIDE * size else None


def _from_map(listing: Listing, floor: Floor, frame: Mapped) -> tuple[Floats, list[str]]:
    """As `local_points`, for a plan on a map: map coordinates, or else metres from its corner."""
    xy = listing.xyz[:, :2]
    in_degrees = listing.unit == DEGREES
    written = xy if in_degrees or frame.unit == DEGREES else xy / metres_in(frame.unit)
    to_local = frame.from_degrees if in_degrees else frame.to_local
    lengths_on_globe = listing.stated and not in_degrees and frame.unit == DEGREES
    if not lengths_on_globe:
        local = to_local(written)
        if _is_near(floor, local):
            return np.column_stack([local, listing.xyz[:, 2]]), []
        if _is_near(floor, to_local(written[:, ::-1])):
            raise InputError("the coordinates are swapped. Give longitude (or easting) first.")
    # No site is a whole degree across.
    are_lengths = not in_degrees and (listing.stated or _spread(xy) > 1)
    if are_lengths and _mostly_on(floor, xy):
        note = "The coordinates were read as metres east and north of the plan's south-west corner."
        return listing.xyz.copy(), [note]
    middle = frame.to_file(shapely.get_coordinates(floor.area.centroid))[0]
    raise InputError(
        f"({written[0, 0]:.9g}, {written[0, 1]:.9g}) is nowhere near the plan, which is around "
        f"({middle[0]:.9g}, {middle[1]:.9g}). Give the plan's own coordinates, in {frame.unit}."
    )


def _is_near(floor: Floor, xy: Floats) -> bool:
    if not np.isfinite(xy).all():
        return False
    middle = shapely.Point(np.median(xy, axis=0))
    return floor.area.distance(middle) < _NEAR_IN_WIDTHS * _size(floor)


def _check_heights(xyz: Floats, listing: Listing, floor: Floor | None) -> list[str]:
    """Refuse heights that are plainly in another unit, and warn if only some are given."""
    given = xyz[:, 2][np.isfinite(xyz[:, 2])]
    if not len(given):
        return []
    top = float(given.max())
    if floor is not None and np.median(given) > max(_HIGHEST_ANCHOR, _size(floor)):
        raise InputError(
            f"z reaches {length(top)}, which looks like millimetres or an altitude. Give heights "
            "above the floor, with their unit, as in the header z (mm).",
            "z",
        )
    if 0 < top < _LOWEST_ANCHOR and listing.unit not in ("m", DEGREES):
        raise InputError(
            f"read in {listing.unit}, z is at most {length(top)}. If it is in metres, say so, as "
            "in the header z (m).",
            "z",
        )
    blank = len(xyz) - len(given)
    warning = f"{blank:,} of the {len(xyz):,} anchors have no z, and take anchor_height."
    return [warning] if blank else []
