"""Excel 97-2003 workbooks (xls) as grids."""

import functools
import io
from collections.abc import Iterator
from typing import Any

import xlrd  # type: ignore[import-untyped]

from deployplan.io.tables.grid import Grid, Line, failed_formula, fill_merged
from deployplan.io.tables.number_formats import NumberFormat, excel_format

# Days. Later dates come near the year 9999, after which Python has none.
_LAST_DATE = 2e6


def xls_grids(data: bytes, source: str) -> list[Grid]:
    """The worksheets, in order."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Grid(
            source,
            functools.partial(_lines, sheet),
            sheet.name,
            hidden=bool(sheet.visibility),
            hidden_rows=functools.partial(_hidden_rows, sheet),
        )
        for sheet in book.sheets()
    ]


def _hidden_rows(sheet: Any) -> list[range]:
    return [
        range(row + 1, row + 2) for row, info in sorted(sheet.rowinfo_map.items()) if info.hidden
    ]


def _lines(sheet: Any) -> Iterator[Line]:
    merges: dict[int, list[tuple[int, int]]] = {}
    for top, bottom, left, _ in sheet.merged_cells:
        merges.setdefault(top + 1, []).append((left, bottom))
    styles = functools.cache(functools.partial(_format, sheet.book))
    rows = (
        [_cell(cell, styles(cell.xf_index), sheet.book.datemode) for cell in row]
        for row in sheet.get_rows()
    )
    filled = (
        (number, cells) for number, cells in enumerate(rows, 1) if any(cell != "" for cell in cells)
    )
    return fill_merged(filled, merges)


def _format(book: Any, style: int) -> NumberFormat:
    number = book.xf_list[style].format_key
    return excel_format(number, getattr(book.format_map.get(number), "format_str", None))


def _cell(cell: Any, style: NumberFormat, epoch: int) -> object:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        shown = style.show(cell.value)
        if shown is None:
            return xlrd.xldate_as_datetime(min(abs(cell.value), _LAST_DATE), epoch)
        return shown
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return failed_formula(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return style.show_text(cell.value)
