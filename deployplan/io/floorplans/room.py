"""A plain rectangle, written as `40x25`."""

import re

import shapely

from deployplan.core.errors import InputError, quoted
from deployplan.geometry.floor import MAX_EXTENT, Floor
from deployplan.geometry.layout import MAX_COORDINATE
from deployplan.scenario.field import Field
from deployplan.scenario.units import LENGTH

_SIDE = Field("room", "A side of the room.", LENGTH, 0.1, MAX_EXTENT, example="40x25")
_CORNER = Field("room", "Its corner.", LENGTH, -MAX_COORDINATE, MAX_COORDINATE, example="8x9@-4,0")


def room_floor(size: str) -> Floor:
    """`40x25`, `120 x 80 ft` or, with its south-west corner away from the origin, `8x9@-4,-4.5`."""
    sides_text, at, corner_text = size.partition("@")
    sides = re.split(r"[x×*]|by", sides_text.lower())
    corner = corner_text.split(",") if at else ["0", "0"]
    if len(sides) != 2 or len(corner) != 2:
        raise InputError(
            f"room: {quoted(size)} is not a width and a depth. Write 40x25, 120x80ft or, to move "
            "its corner from the origin, 8x9@-4,-4.5.",
            "room",
        )
    # In "120 x 80 ft" the one unit is meant for every number.
    units = [re.split(r"[\d.,]", side)[-1].strip() for side in sides]
    unit = units[1] or units[0]
    width, depth = (float(_SIDE.parse(side, unit)) for side in sides)
    west, south = (float(_CORNER.parse(value, unit)) for value in corner)
    outline = shapely.box(west, south, west + width, south + depth)
    return Floor(outline, name=f"{width:g} × {depth:g} m room")
