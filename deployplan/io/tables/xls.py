"""Excel 97-2003 workbooks (xls) as grids."""

import functools
import io
from collections.abc import Iterator
from typing import Any

import xlrd  # type: ignore[import-untyped]

from deployplan.io.tables.grid import (
    Formatted,
    Grid,
    Line,
    failed_formula,
    fill_merged,
    unit_of_format,
)


def xls_grids(data: bytes, source: str) -> list[Grid]:
    """The worksheets, in order."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Grid(source, functools.partial(_lines, sheet), sheet.name, hidden=bool(sheet.visibility))
        for sheet in book.sheets()
    ]


def _lines(sheet: Any) -> Iterator[Line]:
    merges: dict[int, list[tuple[int, int]]] = {}
    for top, bottom, left, _ in sheet.merged_cells:
        merges.setdefault(top + 1, []).append((left, bottom))
    rows = ([_cell(cell, sheet.book) for cell in row] for row in sheet.get_rows())
    filled = (line for line in enumerate(rows, 1) if any(cell != "" for cell in line[1]))
    return fill_merged(filled, merges)


def _cell(cell: Any, book: Any) -> object:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        unit = unit_of_format(style.format_str or "") if style else ""
        return Formatted(cell.value, unit) if unit else cell.value
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, book.datemode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return failed_formula(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
