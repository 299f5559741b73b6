"""Single points that a user types, in the plan's own coordinates."""

import re
from collections.abc import Iterable

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.geometry.floor import Floor
from deployplan.io.frames import frame_of, length_unit
from deployplan.io.layouts.fitting import local_points
from deployplan.io.layouts.listing import Listing, X, Y, Z

_HAS_UNIT = re.compile(r"\d\s*[^\d\s.,eE+-]")


def position_on(floor: Floor | None, given: object) -> tuple[Floats, list[str]]:
    """Where a tag stood, as x, y and perhaps z (else NaN) in local metres; and what was assumed."""
    try:
        return _local(floor, _parts(given, (2, 3), "x, y and z, as in 12.5,8,1"))
    except InputError as error:
        raise InputError(f"tag_position {quoted(given)}: {error}", "tag_position") from None


def points_on(floor: Floor, at: Iterable[object]) -> tuple[list[tuple[float, float]], list[str]]:
    """Pairs, or text such as `12.5,8` or `40ft,25ft`, in local metres; and what was assumed."""
    points = []
    warnings = []
    for given in at:
        try:
            pair = _parts(given, (2,), "x and y, as in 12.5,8; z is tag_height")
            local, assumed = _local(floor, pair)
        except InputError as error:
            raise InputError(f"at {quoted(given)}: {error}", "at") from None
        points.append((float(local[0]), float(local[1])))
        warnings += [f"At {quoted(given)}: {note[0].lower()}{note[1:]}" for note in assumed]
    return points, warnings


def _local(floor: Floor | None, parts: list[object]) -> tuple[Floats, list[str]]:
    """Two or three coordinates as x, y and z in local metres; and what was assumed."""
    unit = length_unit(frame_of(floor).unit)
    xyz = np.full((1, 3), np.nan)
    for column, (axis, part) in enumerate(zip((X, Y, Z), parts, strict=False)):
        xyz[0, column] = axis.parse(part, unit)
    stated = any(isinstance(part, str) and _HAS_UNIT.search(part) for part in parts)
    local, assumed = local_points(Listing(("",), xyz, unit, stated), floor, trusted=False)
    return local[0], assumed


def _parts(given: object, counts: tuple[int, ...], wanted: str) -> list[object]:
    """The coordinates in a text or a sequence, whose number must be one of `counts`."""
    if isinstance(given, str):
        given = given.strip().strip("()[]").split(";" if ";" in given else ",")
    parts = list(given) if isinstance(given, Iterable) else []
    if len(parts) not in counts:
        raise InputError(f"this is not a point. Give {wanted}.")
    return parts
