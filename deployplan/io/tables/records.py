"""JSON, lists of dictionaries and DataFrames as grids."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from deployplan.core.errors import InputError
from deployplan.core.reading import check_format_version
from deployplan.core.version import FORMAT_VERSION
from deployplan.io.plain_json import parse_json
from deployplan.io.tables.grid import MAX_COLUMNS, Grid, Line, too_wide

if TYPE_CHECKING:
    import pandas as pd


def records_grid(records: Sequence[Mapping[Any, object]], source: str) -> Grid:
    """A column for every key that any record has."""

    def lines() -> Iterator[Line]:
        keys = list(dict.fromkeys(key for record in records for key in record))
        if len(keys) > MAX_COLUMNS:
            raise too_wide(source)
        yield 0, [str(key) for key in keys]
        for number, record in enumerate(records, 1):
            yield number, ["" if (cell := record.get(key)) is None else cell for key in keys]

    return Grid(source, lines, keyed=True)


def frame_grid(frame: "pd.DataFrame") -> Grid:
    """A missing value is a blank cell, and a named index is a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()

    def lines() -> Iterator[Line]:
        yield 0, [str(name) for name in frame.columns]
        columns = [_frame_cells(frame.iloc[:, index]) for index in range(frame.shape[1])]
        for number, cells in enumerate(zip(*columns, strict=True), 1):
            yield number, list(cells)

    return Grid("DataFrame", lines, keyed=True)


def _frame_cells(column: "pd.Series[Any]") -> list[object]:
    cells = column.tolist()
    if str(column.dtype).lower() == "float32":
        # Widened as it stands, 0.1 would become 0.10000000149.
        cells = [float(f"{cell:.7g}") if isinstance(cell, float) else cell for cell in cells]
    return ["" if missing else cell for cell, missing in zip(cells, column.isna(), strict=True)]


def json_grids(text: str, source: str) -> list[Grid]:
    """Every table in a JSON text; the key that holds one serves as its sheet name."""
    content = parse_json(text, source)
    if not isinstance(content, dict):
        if not _are_records(content):
            raise InputError(f'{source} must list objects, such as [{{"name": "Hall"}}].')
        return [records_grid(content, source)]
    check_format_version(content.pop("format_version", FORMAT_VERSION), source)
    if (records := _from_columns(content)) is not None:
        return [records_grid(records, source)]
    return [*_listed_tables(content, source, list(content)), records_grid([content], source)]


def _listed_tables(holder: Mapping[str, Any], source: str, beside: list[str]) -> Iterator[Grid]:
    """The lists of records in `holder`, and one level down in a list that wraps a single record.

    `beside` has the keys at the top of the file, and is empty below it.
    """
    for key, value in holder.items():
        if value and _are_records(value):
            others = [other for other in beside if other != key]
            yield dataclasses.replace(records_grid(value, source), sheet=key, beside=others)
            if len(value) == 1 and beside:
                yield from _listed_tables(value[0], source, beside=[])


def _are_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _from_columns(content: dict[str, Any]) -> list[dict[str, Any]] | None:
    """The records of a table that is saved column by column; None if this is no such table."""
    columns = list(content.values())
    if not columns or any(map(_are_records, columns)):
        return None
    if all(isinstance(column, list) for column in columns):
        return _from_lists(content)
    if all(isinstance(column, dict) for column in columns):
        return _from_numbered_cells(content)
    return None


def _from_lists(content: dict[str, list[Any]]) -> list[dict[str, Any]] | None:
    """From {"x": [1, 2]}, or from {"columns": ["x"], "data": [[1], [2]]} as pandas may write."""
    if {"columns", "data"} <= content.keys():
        names = list(map(str, content["columns"]))
        rows = content["data"]
    elif len(set(map(len, content.values()))) == 1:
        names = list(content)
        rows = list(zip(*content.values(), strict=True))
    else:
        return None
    if all(isinstance(row, list | tuple) and len(row) == len(set(names)) for row in rows):
        return [dict(zip(names, row, strict=False)) for row in rows]
    return None


def _from_numbered_cells(content: dict[str, dict[str, Any]]) -> list[dict[str, Any]] | None:
    """From {"x": {"0": 1, "1": 2}}, which pandas writes by default."""
    labels = dict.fromkeys(label for column in content.values() for label in column)
    if all(label.isdigit() for label in labels):
        return [{name: column.get(label) for name, column in content.items()} for label in labels]
    return None
