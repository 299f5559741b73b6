"""The fields that say how to read a floor plan, a layout and a range log."""

from dataclasses import dataclass
from typing import Any

from deployplan.core.errors import InputError
from deployplan.core.words import listed
from deployplan.scenario.field import Declared, declare
from deployplan.scenario.site_settings import MAX_HEIGHT
from deployplan.scenario.units import LENGTH, PLAIN


@dataclass(frozen=True, kw_only=True)
class PlanOptions(Declared):
    walls: str | None = declare(
        "Layers or feature types that are walls: names or patterns, with commas between. By "
        "default, those named or drawn like walls, columns or windows.",
        example="A-WALL*,concrete",
    )
    obstacles: str | None = declare(
        "Layers or feature types whose closed shapes are solid, such as racks.",
        example="RACK*",
    )
    ignore: str | None = declare(
        "Layers or feature types to leave out, whatever they are named or look like.",
        example="FURN*",
    )
    outline: str | None = declare(
        "Layers or feature types that outline the floor; or for a drawing, its corners as "
        "X,Y;X,Y;... or a GeoJSON file. By default, what the walls enclose.",
        example="SLAB",
    )
    materials: str | None = declare(
        "What barriers are made of: LAYER=MATERIAL or LAYER=MATERIAL:THICKNESS, with commas "
        "between; a material alone is for all that have none. Needs obstruction_delay.",
        example="A-WALL*=concrete:20cm,RACK*=rack",
    )
    level: str | None = declare(
        "The level or storey to read from a plan that has several.", example="2"
    )
    units: str | None = declare(
        "The unit of a DXF or GeoJSON plan's coordinates, in place of the one it states: m, cm, "
        "mm, ft, in or yd, or degrees for longitude and latitude.",
        example="mm",
    )
    scale: str | None = declare(
        "Of a PDF, SVG or picture: a ratio (1:100), the length of one point, unit or pixel (5cm), "
        "or two points and their distance (259,1427,2624,1625=20.1m).",
        example="1:100",
    )
    page: int | None = declare("The page of a PDF that has several.", PLAIN, 1, 100_000, whole=True)
    building: int | None = declare(
        "Which of a drawing's separate buildings to take, 1 being the largest.",
        PLAIN,
        1,
        10_000,
        whole=True,
    )

    def refuse_all_but(self, kind: str, *usable: str) -> None:
        """An option that would change nothing is a misunderstanding, so it is not ignored."""
        # A material for all barriers needs no layers.
        if "=" not in (self.materials or ""):
            usable = (*usable, "materials")
        if idle := [name for name in self.stated() if name not in usable]:
            raise InputError(f"{listed(idle)} cannot be used with {kind}. Leave it out.", idle[0])


@dataclass(frozen=True, kw_only=True)
class LayoutOptions(Declared):
    layout_units: str | None = declare(
        "The unit of a layout's coordinates, where its file states none. By default, the plan's.",
        example="mm",
    )
    layout_layers: str | None = declare(
        "The layers of a DXF layout that hold its anchors: names or patterns, with commas between. "
        "By default, the visible ones named for anchors.",
        example="UWB*",
    )
    constellation: str | None = declare(
        "The layout to take from a file that holds several.", example="0b"
    )
    sheet: str | None = declare("The sheet of a layout's workbook, by name or number from 1.")


def _column(what: str) -> Any:
    return declare(f"The header of {what}, where it is not recognised.")


@dataclass(frozen=True, kw_only=True)
class LogOptions(Declared):
    true_column: str | None = _column("the true distances")
    measured_column: str | None = declare(
        "The header of the readings, where it is not recognised. With one column an anchor, a "
        "header with * in place of the anchor's id.",
        example="AP* RTT (mm)",
    )
    error_column: str | None = _column("the errors, measured less true")
    link_column: str | None = _column("link ids")
    nlos_column: str | None = _column("a flag that is 1 if a link is blocked")
    los_column: str | None = _column("a flag that is 1 in line of sight")
    anchor_column: str | None = _column("anchor ids")
    x_column: str | None = _column("the tag's true x")
    y_column: str | None = _column("its true y")
    z_column: str | None = _column("its true height")
    point_column: str | None = _column("the names of surveyed points")
    fix_column: str | None = _column("fix numbers or times")
    unit: str | None = declare(
        "The unit of distances that state none. By default, m.", example="mm"
    )
    position_unit: str | None = declare(
        "The unit of tag positions that state none. By default, the plan's.", example="cm"
    )
    sheet: str | None = declare("The sheet of a log's workbook, by name or number from 1.")
    anchor_height: float | str | None = declare(
        "Height of anchors above the floor, where the layout gives no z.", LENGTH, 0, MAX_HEIGHT
    )
    tag_height: float | str | None = declare(
        "Height of the tag above the floor, where the log gives no z. Or a range, 0.5m:3m: the "
        "heights at which a tag that solves for its own expects to be.",
        LENGTH,
        0,
        MAX_HEIGHT,
        joined_by=":",
    )

    @property
    def headers(self) -> dict[str, str]:
        """Those that were given, by what the column holds."""
        named = self.stated().items()
        return {key.removesuffix("_column"): text for key, text in named if key.endswith("_column")}


LOG_FIELDS = tuple(LogOptions.declarations().values())
PLAN_FIELDS = tuple(PlanOptions.declarations().values())
LAYOUT_FIELDS = tuple(LayoutOptions.declarations().values())
