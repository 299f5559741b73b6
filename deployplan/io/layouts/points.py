"""The points at which a user asks for the error, in the plan's own coordinates."""

import re
from collections.abc import Iterable

import numpy as np

from deployplan.core.errors import InputError, quoted
from deployplan.geometry.floor import Floor
from deployplan.io.floorplans.frames import frame_of, length_unit
from deployplan.io.layouts.fitting import local_points
from deployplan.io.layouts.listing import Listing, X, Y

_HAS_UNIT = re.compile(r"\d\s*[^\d\s.,eE+-]")


def points_on(floor: Floor, at: Iterable[object]) -> tuple[list[tuple[float, float]], list[str]]:
    """Pairs, or text such as `12.5,8` or `40ft,25ft`, in local metres; and what was assumed."""
    unit = length_unit(frame_of(floor).unit)
    points, warnings = [], []
    for given in at:
        try:
            pair = _pair(given)
            xyz = [float(X.parse(pair[0], unit)), float(Y.parse(pair[1], unit)), np.nan]
            stated = any(isinstance(value, str) and _HAS_UNIT.search(value) for value in pair)
            local, assumed = local_points(
                Listing(("",), np.array([xyz]), unit, stated), floor, False
            )
        except InputError as error:
            raise InputError(f"at {quoted(given)}: {error}", "at") from None
        points.append((float(local[0, 0]), float(local[0, 1])))
        warnings += [f"At {quoted(given)}: {note[0].lower()}{note[1:]}" for note in assumed]
    return points, warnings


def _pair(given: object) -> list[object]:
    if isinstance(given, str):
        given = given.strip().strip("()[]").split(";" if ";" in given else ",")
    pair = list(given) if isinstance(given, Iterable) else []
    if len(pair) != 2:
        raise InputError("this is not a point. Give x and y, as in 12.5,8; z is tag_height.")
    return pair
