"""Tables as an xlsx workbook that is fit to send on.

table = Table("Results", [Column("name", "name"), Column("d", "d_max", "number", unit="m")], rows)
data = workbook_bytes([table], [("Seed", "1")])
"""

import datetime
import io
import logging
import math
import numbers
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from deployplan.core.errors import InputError
from deployplan.core.table import Column, Table
from deployplan.core.version import FORMAT_VERSION, __version__
from deployplan.io.tables.csv_writer import as_text
from deployplan.io.tables.grid import column_letters
from deployplan.io.workbooks.cell_styles import Formats, number_format, shown_width
from deployplan.io.workbooks.charts import CHART_ROWS, add_chart
from deployplan.io.workbooks.sheets import VERSION_PROPERTY

# Excel's own limits.
_MAX_ROWS = 1_048_575
_MAX_TEXT = 32_767
_CUT = "… [cut]"

# Widths are in digits. A sheet of one or two columns has room for prose.
_MIN_WIDTH = 9
_MAX_WIDTH = 60
_PROSE_WIDTH = 100
# A table that fits a screen has its charts beside it; any other, on a sheet of their own.
_SCREEN_WIDTH = 90
# What one printed page holds at a size that can be read.
_PAGE_WIDTH = 170

# Columns are sized by their first rows, so that a long table stays quick to write.
_ROWS_MEASURED = 2000
# How far down a template's drop-downs and prompts reach.
_ROWS_TO_FILL_IN = 2000
# In points. A row grows with its text, up to so many lines.
_LINE_HEIGHT = 15
_MOST_LINES = 12
# Excel's code for the paper size.
_A4 = 9


class _Exact(float):
    """XlsxWriter writes 16 digits, and a float needs up to 17 to be read back the same."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self).removesuffix(".0").upper()


def workbook_bytes(sheets: Sequence[Table], assumptions: Sequence[tuple[str, str]]) -> bytes:
    """The sheets with their charts, then an Assumptions sheet that ends with the versions."""
    try:
        return _workbook(sheets, assumptions)
    except (OSError, xlsxwriter.exceptions.FileCreateError) as error:
        remedy = "Free some space in the temporary folder, or write CSV."
        raise InputError(f"The workbook cannot be built: {error}. {remedy}") from None


def _workbook(sheets: Sequence[Table], assumptions: Sequence[tuple[str, str]]) -> bytes:
    buffer = io.BytesIO()
    # Rows go to temporary files as they are written, so memory does not grow with them.
    large = sum(len(sheet.rows) for sheet in sheets) > _ROWS_MEASURED
    book = xlsxwriter.Workbook(buffer, {"constant_memory": large, "in_memory": not large})
    # A fixed date makes the same result the same file.
    book.set_properties({"created": datetime.datetime(2000, 1, 1), "author": "deployplan"})
    book.set_custom_property(VERSION_PROPERTY, str(FORMAT_VERSION))
    formats = Formats(book)
    for sheet in (*sheets, _assumptions_sheet(assumptions)):
        page = _add_page(book, sheet.name)
        widths = _write_sheet(page, sheet, formats)
        if sheet.charts and sheet.rows:
            _add_charts(book, page, sheet, widths)
    book.close()
    return buffer.getvalue()


def _add_charts(book: Any, page: Any, sheet: Table, widths: Sequence[int]) -> None:
    if sum(widths) <= _SCREEN_WIDTH:
        canvas = page
        canvas.fit_to_pages(1, 0)
        left = len(widths) + 1
    else:
        canvas = _add_page(book, f"{sheet.name[:24]} chart")
        canvas.fit_to_pages(1, 1)
        if len(sheet.charts) > 1:
            canvas.set_portrait()
        left = 0
    for index, chart in enumerate(sheet.charts):
        add_chart(book, canvas, (1 + index * CHART_ROWS, left), chart, sheet, page.name)


def _assumptions_sheet(assumptions: Sequence[tuple[str, str]]) -> Table:
    versions = [("deployplan version", __version__), ("Format version", str(FORMAT_VERSION))]
    rows = [{"item": item, "value": value} for item, value in (*assumptions, *versions)]
    return Table("Assumptions", [Column("item", "Item"), Column("value", "Value")], rows)


def _add_page(book: Any, name: str) -> Any:
    """A worksheet, under a name that Excel allows and that is not taken."""
    stem = re.sub(r"[\[\]:*?/\\]", " ", as_text(name))[:31].strip("' ") or "Sheet"
    taken = {page.name.lower() for page in book.worksheets()}
    name = stem if stem.lower() not in taken else f"{stem[:26]} {len(taken) + 1}"
    page = book.add_worksheet(name)
    page.hide_gridlines(2)
    page.set_paper(_A4)
    page.set_landscape()
    page.set_margins(0.4, 0.4, 0.5, 0.6)
    page.set_footer("&L&A&RPage &P of &N")
    return page


def _write_sheet(page: Any, sheet: Table, formats: Formats) -> list[int]:
    """Write the header and the rows; return the columns' widths."""
    columns = sheet.file_columns
    rows = sheet.rows[:_MAX_ROWS]
    sample = [[row.get(column.key) for row in rows[:_ROWS_MEASURED]] for column in columns]
    widest = _PROSE_WIDTH if len(columns) <= 2 else _MAX_WIDTH
    widths = [min(_width(*each), widest) for each in zip(columns, sample, strict=True)]
    page.set_row(0, _LINE_HEIGHT + 7)
    for index, column in enumerate(columns):
        page.set_column(index, index, widths[index])
        page.write_string(0, index, as_text(column.header_with_unit), formats.header(column.style))
        _add_guidance(page, index, column)
    for number, row in enumerate(rows):
        values = [row.get(column.key) for column in columns]
        if (lines := max(map(_lines, values, widths), default=1)) > 1:
            page.set_row(number + 1, min(lines, _MOST_LINES) * _LINE_HEIGHT)
        for index, (column, value) in enumerate(zip(columns, values, strict=True)):
            highlighted = (number, column.key) in sheet.highlights
            style = formats.cell(column, value, highlighted)
            _write_cell(page, (number + 1, index), value, style)
    _set_view(page, widths)
    return widths


def _set_view(page: Any, widths: Sequence[int]) -> None:
    """Keep the header in sight, on screen and in print; and of a wide table, its first column."""
    wide = sum(widths) > _SCREEN_WIDTH and len(widths) > 2 and widths[0] < _SCREEN_WIDTH / 2
    page.freeze_panes(1, 1 if wide else 0)
    page.repeat_rows(0)
    page.fit_to_pages(math.ceil(sum(widths) / _PAGE_WIDTH) or 1, 0)
    if sum(widths) > _PAGE_WIDTH:
        page.repeat_columns(0)


def _write_cell(page: Any, at: tuple[int, int], value: object, style: Any) -> None:
    if isinstance(value, bool):
        page.write_string(*at, "yes" if value else "no", style)
    elif isinstance(value, numbers.Integral) and abs(int(value)) >= 10**15:
        page.write_string(*at, str(value), style)
    elif isinstance(value, numbers.Real) and math.isfinite(value):
        page.write_number(*at, _Exact(value), style)
    elif value is None or value == "" or isinstance(value, numbers.Real):
        page.write_blank(*at, None, style)
    else:
        text = _fitted(as_text(value), page, at)
        # XlsxWriter takes text between these tags for its own markup and writes it unescaped.
        page.write_string(*at, f"{text} " if text.startswith("<r>") else text, style)


def _fitted(text: str, page: Any, at: tuple[int, int]) -> str:
    """Excel counts in UTF-16 units. One is kept spare, for the space that guards markup."""
    units = text.encode("utf-16-le") if len(text) > _MAX_TEXT // 2 - 1 else b""
    if len(units) < 2 * _MAX_TEXT:
        return text
    row, column = at
    logging.getLogger("deployplan").warning(
        "Warning: a text of %s characters was cut to fit sheet %r, cell %s%d. "
        "CSV and JSON hold it whole.",
        f"{len(text):,}",
        page.name,
        column_letters(column),
        row + 1,
    )
    return units[: 2 * (_MAX_TEXT - len(_CUT) - 1)].decode("utf-16-le", "ignore") + _CUT


def _add_guidance(page: Any, index: int, column: Column) -> None:
    rule: dict[str, object] = {"validate": "any"}
    if column.choices:
        strict = not column.open_choices
        rule = {"validate": "list", "source": list(column.choices), "show_error": strict}
    if column.prompt:
        rule |= {"input_title": column.key[:32], "input_message": column.prompt[:255]}
    if column.choices or column.prompt:
        page.data_validation(1, index, _ROWS_TO_FILL_IN, index, rule)


def _width(column: Column, values: Sequence[object]) -> int:
    shown = [shown_width(v, number_format(column.style, v)) for v in (*values, *column.choices)]
    widest = max([shown_width(column.header_with_unit, ""), *shown])
    return max(_MIN_WIDTH, widest + 3)


def _lines(value: object, width: int) -> int:
    """How many lines text wraps to; spreadsheets do not all fit a row's height on opening."""
    if not isinstance(value, str):
        return 1
    return sum(math.ceil(shown_width(line, "") / (width - 2)) or 1 for line in value.split("\n"))
