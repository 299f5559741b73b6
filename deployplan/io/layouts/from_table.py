"""Layouts in any table that the shared reader takes."""

import dataclasses
from typing import Any

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed
from deployplan.geometry.layout import MAX_POINTS
from deployplan.io.frames import DEGREES, unit_named
from deployplan.io.layouts.listing import (
    GROUP,
    ID,
    LATITUDE,
    LONGITUDE,
    Entry,
    Listing,
    X,
    Y,
    Z,
    listings_of,
)
from deployplan.io.tables.reader import Table, TableSource, read_table

# A limit on time and memory.
MAX_BYTES = 20_000_000
# Headers that a warning lists.
_MOST_SHOWN = 8

# More headers for the id, as tables of surveyed points have. In a tree they could hold a position.
_NAMES = ("point", "point_id", "point_name", "location", "station", "ap", "beacon")
_FIELDS = (
    dataclasses.replace(ID, aliases=(*ID.aliases, *_NAMES)),
    X,
    Y,
    Z,
    LONGITUDE,
    LATITUDE,
    GROUP,
)


def open_table(source: TableSource, sheet: str | None) -> Table:
    """The table, once it is known to have coordinates."""
    table = read_table(source, _FIELDS, max_rows=MAX_POINTS, sheet=sheet, max_bytes=MAX_BYTES)
    geographic = "longitude" in table.columns or "latitude" in table.columns
    if geographic and "x" not in table.columns:
        table.require("longitude", "latitude")
    else:
        table.require("x", "y")
    return table


def table_listings(table: Table, unit: str, on_map: bool) -> list[Listing]:
    """Bare numbers are in `unit`. With both kinds of column, a plan `on_map` takes degrees."""
    has_degrees = {"longitude", "latitude"} <= table.columns.keys()
    if has_degrees and (on_map or "x" not in table.columns):
        x = _required(table, "longitude")
        y = _required(table, "latitude")
        return _listings(table, x, y, _optional(table, "z", "m"), DEGREES, stated=True)
    # A unit in one header alone, as in `x, y (mm)`, is meant for the pair; z then follows them.
    named = _unit_column(table) or table.columns["x"].unit or table.columns["y"].unit
    unit = unit_named(named, "units") if named else unit
    x = _required(table, "x", unit)
    y = _required(table, "y", unit)
    stated = bool(named) or table.states_unit("x") or table.states_unit("y")
    return _listings(table, x, y, _optional(table, "z", unit), unit, stated)


def _unit_column(table: Table) -> str:
    """The one unit that a column headed `unit` gives to every row; empty if there is none."""
    for column in table.others:
        if column.header.lower() in ("unit", "units"):
            given = {str(cell).strip() for cell in table.cells(column)} - {""}
            if len(given) > 1:
                raise InputError(
                    f"{table.header_place(column)}: the rows have different units. Write each "
                    "unit beside its number, as in 250 cm, or use one throughout."
                )
            return given.pop() if given else ""
    return ""


def _anchor_rows(table: Table) -> int:
    """How many rows are anchors: all, unless the last is a total."""
    last = len(table) - 1
    return last if last > 0 and table.is_total(last) else len(table)


def _required(table: Table, name: str, unit: str = "") -> list[float]:
    values = _optional(table, name, unit)
    if None in values:
        place = table.place(values.index(None), name)
        raise InputError(f"{place}: {name} is blank. Fill it in, or delete the row.", name)
    return values


def _optional(table: Table, name: str, unit: str = "") -> list[Any]:
    values = table.values(name, unit) if name in table.columns else [None] * len(table)
    return values[: _anchor_rows(table)]


def _listings(
    table: Table, x: list[float], y: list[float], z: list[Any], unit: str, stated: bool
) -> list[Listing]:
    rows = zip(_optional(table, "id"), x, y, z, _optional(table, "layout"), strict=True)
    entries = [Entry(table.place(row), *values) for row, values in enumerate(rows)]
    warnings = [*table.warnings, *table.hidden_warnings("anchors")]
    if len(entries) < len(table):
        warnings.append(f"{table.place(len(entries))} is taken for a total, and is not an anchor.")
    if "z" not in table.columns and table.others:
        others = listed([quoted(column.header) for column in table.others[:_MOST_SHOWN]])
        warnings.append(
            f"The layout has no z column, so anchor_height is used. Not read: {others}."
        )
    return listings_of(entries, unit, stated, warnings)
