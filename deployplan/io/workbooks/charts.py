"""Native charts, which follow their cells when someone edits the workbook."""

import math
import re
from typing import Any

from deployplan.core.table import Chart, Series, Table
from deployplan.core.words import printable

# The rows of a sheet that one chart covers, with a gap below it.
CHART_ROWS = 23

_SIZE = {"width": 860, "height": 430}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#222222")
_MARKERS = ("circle", "square", "triangle", "diamond")
_KINDS = {
    "column": {"type": "column"},
    "line": {"type": "scatter", "subtype": "straight_with_markers"},
    "scatter": {"type": "scatter"},
}
_FLAGGED = {"fill": {"color": "#D55E00"}}
# With more points than this, markers and labels would hide the data.
_MOST_MARKED = 30


def add_chart(
    book: Any, canvas: Any, corner: tuple[int, int], chart: Chart, sheet: Table, page_name: str
) -> None:
    """Draw on `canvas` the cells of `sheet`, which was written under `page_name`."""
    drawn = [series for series in chart.series if _rows(series, sheet)]
    if not drawn:
        return
    native = book.add_chart(_KINDS[chart.kind])
    for index, series in enumerate(drawn):
        rows = _rows(series, sheet)
        options: dict[str, object] = {"name": _literal(series.name)}
        if series.x:
            options["categories"] = _cell_range(sheet, page_name, rows, series.x)
        options["values"] = _cell_range(sheet, page_name, rows, series.y)
        # The columns of all series stand side by side, and so share the room for labels.
        points = len(rows) * len(drawn) if chart.kind == "column" else len(rows)
        options |= _series_look(chart, index, points)
        if series.flagged:
            options["points"] = [
                _FLAGGED if n in series.flagged else None for n in range(len(rows))
            ]
        native.add_series(options)
    native.set_title({"name": _literal(chart.title), "name_font": {"size": 13}})
    x_axis = _axis(chart.x_title, chart.log_x, sheet, [series.x for series in drawn])
    if chart.kind == "column":
        x_axis = {key: x_axis[key] for key in ("name", "name_font", "line")}
    native.set_x_axis(x_axis)
    y_axis = _axis(chart.y_title, chart.log_y, sheet, [series.y for series in drawn])
    if chart.kind == "column" and not chart.log_y:
        y_axis["min"] = 0
    native.set_y_axis(y_axis)
    native.set_legend({"position": "bottom"} if len(drawn) > 1 else {"none": True})
    native.set_size(_SIZE)
    canvas.insert_chart(*corner, native, {"description": printable(chart.title)})


def _rows(series: Series, sheet: Table) -> range:
    return range(len(sheet.rows)) if series.rows is None else series.rows


def _cell_range(sheet: Table, page_name: str, rows: range, key: str) -> list[object]:
    """As XlsxWriter takes it. The header is row 0."""
    column = [column.key for column in sheet.file_columns].index(key)
    return [page_name, rows[0] + 1, column, rows[-1] + 1, column]


def _literal(text: str) -> str:
    """XlsxWriter takes a name like `Hall!A1` for a reference; a word joiner stops it."""
    return re.sub(r"!(?=\$?[A-Z]+\$?\d)", "!\u2060", printable(text)[:250])


def _series_look(chart: Chart, index: int, points: int) -> dict[str, object]:
    colour = {"color": _COLOURS[index % len(_COLOURS)]}
    if chart.kind == "column":
        return {"fill": colour, "gap": 60, "data_labels": {"value": points <= _MOST_MARKED}}
    marker = {"type": _MARKERS[index % len(_MARKERS)], "size": 6, "fill": colour, "border": colour}
    if chart.kind == "scatter":
        return {"marker": marker}
    shown = marker if points <= _MOST_MARKED else {"type": "none"}
    return {"marker": shown, "line": colour | {"width": 1.75}}


def _axis(title: str, log: bool, sheet: Table, keys: list[str]) -> dict[str, object]:
    cells = (row.get(key) for key in set(keys) for row in sheet.rows)
    positive = [cell for cell in cells if isinstance(cell, int | float) and 0 < cell < math.inf]
    styles = {column.style for column in sheet.file_columns if column.key in keys}
    least = min(positive, default=1)
    most = max(positive, default=1)
    code = _chance_format(least, most, log) if styles <= {"chance"} else "General"
    axis: dict[str, object] = {
        "name": _literal(title),
        "name_font": {"bold": False},
        "num_format": code,
        "line": {"color": "#999999"},
        "major_gridlines": {"visible": True, "line": {"color": "#E4E4E4"}},
        # By default the other axis crosses at 0, or at 1 on a log scale: through the data.
        "crossing": "min",
        "label_position": "low",
    }
    if all(cell == round(cell) for cell in positive) and 1 < most <= 12 and not log:
        axis["major_unit"] = 1  # There is no half an anchor.
    if log:
        axis |= {"log_base": 10, "min": 10 ** math.floor(math.log10(least))}
    return axis


def _chance_format(least: float, most: float, log: bool) -> str:
    """A format in which the ticks of an axis of chances all differ."""
    if log:
        if least < 1e-4:
            return "0E+00"
        return "0.00%" if least < 0.01 else "0%"
    if most < 1e-3:
        return "0.0E+00"
    return "0.00%" if most < 0.1 else "0%"
