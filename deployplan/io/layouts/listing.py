"""Anchors as a file lists them, before they are fitted to a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.geometry.layout import MAX_COORDINATE, MAX_POINTS
from deployplan.scenario import units
from deployplan.scenario.field import Field


def _coordinate(name: str, *aliases: str) -> Field:
    """The field of one axis, which also goes by names such as `pos_x` and `x_coord`."""
    prefixed = [f"{word}{name}" for word in ("pos", "position", "anchor", "coord", "p")]
    suffixed = [f"{name}{word}" for word in ("pos", "position", "coord", "coordinate")]
    return Field(
        name,
        f"An anchor's {name}.",
        units.LENGTH,
        -MAX_COORDINATE,
        MAX_COORDINATE,
        aliases=(*aliases, *prefixed, *suffixed),
        example="2.5",
    )


_ANGLE = units.Dimension(
    "°", "degrees", dict.fromkeys(("°", "deg", "degree", "degrees"), units.LENGTH.factors["m"])
)
ID = Field(
    "id",
    "An anchor's name.",
    aliases=("anchor_id", "anchor", "anchor_name", "name", "label", "address", "node", "device"),
)
X = _coordinate("x", "east", "easting")
Y = _coordinate("y", "north", "northing")
Z = _coordinate("z", "height", "anchor_height", "mounting_height", "mount_height", "h")
LONGITUDE = Field("longitude", "East.", _ANGLE, -180, 180, aliases=("lon", "lng", "long"))
LATITUDE = Field("latitude", "North.", _ANGLE, -90, 90, aliases=("lat",))
GROUP = Field("layout", "Which layout it is in.", aliases=("constellation", "level", "floor"))


class Entry(NamedTuple):
    """One anchor. `place` is where the file has it; `id` and `z` may be left out."""

    place: str
    id: str | None
    x: float
    y: float
    z: float | None
    group: str | None = None


@dataclass(frozen=True, eq=False)
class Listing:
    """Lengths are metres, converted from `unit`; `stated` is whether the file named that unit.

    With `unit` degrees, x and y are longitude and latitude. A z of NaN was left out. `group`
    names one of several layouts in a file.
    """

    ids: tuple[str, ...]
    xyz: Floats
    unit: str
    stated: bool
    group: str | None = None
    warnings: tuple[str, ...] = ()


def listings_of(
    entries: Sequence[Entry], unit: str, stated: bool, warnings: Sequence[str] = ()
) -> list[Listing]:
    """One listing for each group of entries."""
    if len(entries) > MAX_POINTS:
        raise InputError(
            f"it lists {len(entries):,} points, and the limit is {MAX_POINTS:,}. Split it."
        )
    groups: dict[str | None, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.group, []).append(entry)
    if None in groups and len(groups) > 1:
        raise InputError(
            f"{groups[None][0].place} names no layout or level, as the others do. Fill it in."
        )
    return [
        Listing(
            _ids(members),
            np.array([(each.x, each.y, np.nan if each.z is None else each.z) for each in members]),
            unit,
            stated,
            group,
            tuple(warnings),
        )
        for group, members in groups.items()
    ]


def _ids(entries: Sequence[Entry]) -> tuple[str, ...]:
    """Each anchor's id. One with none is numbered by its place in the list."""
    seen: dict[str, Entry] = {}
    for entry in entries:
        if not entry.id:
            continue
        if entry.id in seen:
            # A place may begin with the file and sheet, which need not be said twice.
            earlier = seen[entry.id].place.rpartition(", ")[2]
            raise InputError(
                f"{entry.place}: the id {quoted(entry.id)} is a duplicate of {earlier}. "
                "Give each anchor its own id.",
                "id",
            )
        seen[entry.id] = entry
    ids = []
    for number, entry in enumerate(entries, 1):
        name = entry.id or f"A{number}"
        while not entry.id and name in seen:
            name += "+"
        ids.append(name)
    return tuple(ids)
