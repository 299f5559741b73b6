"""The fields that say how to read a floor plan. Imports no numerical library."""

from collections.abc import Mapping
from dataclasses import dataclass

from deployplan.core.errors import InputError
from deployplan.core.words import listed
from deployplan.scenario.field import Field

WALLS = Field(
    "walls",
    "DXF layers or GeoJSON feature types that are walls: names or patterns, with commas between. "
    "By default, those named like walls, columns or windows.",
    example="A-WALL*,concrete",
)
OBSTACLES = Field(
    "obstacles",
    "DXF layers or GeoJSON feature types whose closed shapes are solid, such as racks.",
    example="RACK*",
)
OUTLINE = Field(
    "outline",
    "DXF layers or GeoJSON feature types that outline the floor. By default, what the walls "
    "enclose if the plan names no outline.",
    example="SLAB",
)
LEVEL = Field("level", "The level to read from a GeoJSON plan that has several.", example="2")
UNITS = Field(
    "units",
    "The unit of a DXF or GeoJSON plan's coordinates, in place of the one it states: m, cm, mm, "
    "ft, in or yd, or degrees for longitude and latitude.",
    example="mm",
)
PLAN_FIELDS = (WALLS, OBSTACLES, OUTLINE, LEVEL, UNITS)

LAYOUT_UNITS = Field(
    "layout_units",
    "The unit of a layout's coordinates, where its file states none. By default, the plan's.",
    example="mm",
)
CONSTELLATION = Field(
    "constellation", "The layout to take from a file that holds several.", example="0b"
)
SHEET = Field("sheet", "The sheet of a layout's workbook, by name or number from 1.")
LAYOUT_FIELDS = (LAYOUT_UNITS, CONSTELLATION, SHEET)


@dataclass(frozen=True)
class PlanOptions:
    """The values of `PLAN_FIELDS`."""

    walls: str | None = None
    obstacles: str | None = None
    outline: str | None = None
    level: str | None = None
    units: str | None = None

    def refuse_all_but(self, kind: str, *usable: str) -> None:
        """An option that would change nothing is a misunderstanding, so it is not ignored."""
        given: Mapping[str, str | None] = vars(self)
        if idle := [name for name in given if given[name] is not None and name not in usable]:
            raise InputError(f"{listed(idle)} cannot be used with {kind}. Leave it out.", idle[0])
