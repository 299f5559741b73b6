"""Putting listed points on a plan, and noticing when they are in the wrong unit."""

import numpy as np
import shapely

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length, number
from deployplan.geometry.floor import Floor
from deployplan.io.crs import looks_like_degrees
from deployplan.io.frames import DEGREES, Mapped, frame_of, metres_in
from deployplan.io.layouts.listing import Listing

_NAMES = {"mm": "millimetres", "cm": "centimetres", "ft": "feet", "in": "inches", "m": "metres"}
# With no plan to compare with, a layout wider than this is doubted.
_WIDEST_LAYOUT = 2000.0
_HIGHEST_ANCHOR, _LOWEST_ANCHOR = 100.0, 0.05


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
    own = listing.xyz[:, :2] / metres_in(listing.unit)
    spread = np.ptp(own, axis=0).max()
    return not listing.stated and len(own) > 2 and 0 < spread < 0.01 and looks_like_degrees(own)


def _size(floor: Floor) -> float:
    west, south, east, north = floor.area.bounds
    return max(east - west, north - south)


def _share_on(floor: Floor, xy: Floats) -> float:
    """The share of the points that lie within the plan's bounds, or near them."""
    bounds, margin = np.array(floor.area.bounds), 0.05 * _size(floor)
    return float(((xy >= bounds[:2] - margin) & (xy <= bounds[2:] + margin)).all(axis=1).mean())


def _from_lengths(listing: Listing, floor: Floor | None) -> tuple[Floats, list[str]]:
    xyz, unit = listing.xyz, listing.unit
    spread = float(np.ptp(xyz[:, :2], axis=0).max())
    if floor is None:
        doubt = f"The layout is {length(spread)} across. If it is in millimetres, set layout_units."
        return xyz, [doubt] if spread > _WIDEST_LAYOUT else []
    own = xyz / metres_in(unit)
    if not listing.stated and _are_metres(own[:, :2], unit, floor):
        note = (
            f"The plan is in {unit}, but these coordinates fit it only as metres, and were read so."
        )
        return np.round(own, 9), [note]
    if _share_on(floor, xyz[:, :2]) <= 0.5:
        return xyz, _misfit(own[:, :2], unit, floor)
    # Feet and metres are too close for the plan to tell them apart.
    if not listing.stated and unit in ("ft", "yd", "dm"):
        return xyz, [f"The coordinates state no unit, and were read in the plan's: {unit}."]
    return xyz, []


def _are_metres(own: Floats, unit: str, floor: Floor) -> bool:
    """Bare numbers that fit the plan as metres would, in so small a unit, huddle at the origin."""
    return metres_in(unit) < 0.05 and bool(own.any()) and _share_on(floor, own) > 0.5


def _misfit(own: Floats, unit: str, floor: Floor) -> list[str]:
    """Most points are off the plan. Say so if another unit would put them on it."""
    size, spread = _size(floor), float(np.ptp(own, axis=0).max())
    fitting = [
        other
        for other in ("mm", "cm", "ft", "in", "m")
        if other != unit
        and _share_on(floor, own * metres_in(other)) >= 0.8
        and (len(own) == 1 or spread * metres_in(other) > size / 20)
    ]
    far = spread * metres_in(unit) > 100 * size
    if not fitting and not (far and unit == "m"):
        return []
    # Of several units that fit, the one that fills the plan is the likeliest; inches rarely are.
    meant = max(fitting or ["mm"], key=lambda other: metres_in(other) * (other != "in"))
    meant = fitting[0] if fitting and len(own) == 1 else meant
    sentence = (
        f"coordinates look like {_NAMES[meant]}: they reach {number(np.abs(own).max(), 6)}, and "
        f"read in {unit} most are off a plan that is {length(size, 3)} across."
    )
    if len(own) == 1 or 0.1 < metres_in(meant) / metres_in(unit) < 10:
        return [f"The {sentence}"]
    raise InputError(
        f"the {sentence} State the unit, as in the header x ({meant}), or set "
        f"layout_units to {meant}.",
        "layout_units",
    )


def _from_map(listing: Listing, floor: Floor, frame: Mapped) -> tuple[Floats, list[str]]:
    xy, z = listing.xyz[:, :2], listing.xyz[:, 2]
    degrees = listing.unit == DEGREES
    own = xy if degrees or frame.unit == DEGREES else xy / metres_in(frame.unit)
    convert = frame.from_degrees if degrees else frame.to_local
    if degrees or not listing.stated or frame.unit != DEGREES:
        if _is_near(floor, local := convert(own)):
            return np.column_stack([local, z]), []
        if _is_near(floor, convert(own[:, ::-1])):
            raise InputError("the coordinates are swapped. Give longitude (or easting) first.")
    apart = listing.stated or np.ptp(xy, axis=0).max() > 1
    if not degrees and apart and _share_on(floor, xy) > 0.5:
        note = "The coordinates were read as metres east and north of the plan's south-west corner."
        return listing.xyz.copy(), [note]
    middle = frame.to_file(shapely.get_coordinates(floor.area.centroid))[0]
    raise InputError(
        f"({own[0, 0]:.9g}, {own[0, 1]:.9g}) is nowhere near the plan, which is around "
        f"({middle[0]:.9g}, {middle[1]:.9g}). Give the plan's own coordinates, in {frame.unit}."
    )


def _is_near(floor: Floor, xy: Floats) -> bool:
    if not np.isfinite(xy).all():
        return False
    middle = shapely.Point(np.median(xy, axis=0))
    return floor.area.distance(middle) < 10 * _size(floor)


def _check_heights(xyz: Floats, listing: Listing, floor: Floor | None) -> list[str]:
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
