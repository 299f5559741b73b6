"""Native charts, which follow their cells when someone edits the workbook."""

import math
import re
from typing import Any

from deployplan.core.words import printable
from deployplan.io.workbooks.sheets import Chart, Series, Sheet

CHART_ROWS = 23

_SIZE = {"width": 860, "height": 430}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#222222")
_MARKERS = ("circle", "square", "triangle", "diamond")
_KINDS = {
    "column": {"type": "column"},
    "line": {"type": "scatter", "subtype": "straight_with_markers"},
    "scatter": {"type": "scatter"},
}
_MOST_MARKED = 30


def add_chart(
    book: Any, canvas: Any, corner: tuple[int, int], chart: Chart, sheet: Sheet, page_name: str
) -> None:
    """Draw on `canvas` the cells of `sheet`, which was written under `page_name`."""
    drawn = [series for series in chart.series if _rows(series, sheet)]
    if not drawn:
        return
    native = book.add_chart(_KINDS[chart.kind])
    keys = [column.key for column in sheet.columns]
    for index, series in enumerate(drawn):
        rows = _rows(series, sheet)
        cells = {
            role: [page_name, rows[0] + 1, keys.index(key), rows[-1] + 1, keys.index(key)]
            for role, key in (("categories", series.x), ("values", series.y))
            if key
        }
        look = _series_look(chart, index, len(rows) * (len(drawn) if chart.kind == "column" else 1))
        if series.flagged:
            red = {"fill": {"color": _COLOURS[1]}}
            look["points"] = [red if n in series.flagged else None for n in range(len(rows))]
        native.add_series({"name": _literal(series.name)} | cells | look)
    native.set_title({"name": _literal(chart.title), "name_font": {"size": 13}})
    x_axis = _axis(chart.x_title, chart.log_x, sheet, [series.x for series in drawn])
    if chart.kind == "column":
        x_axis = {key: x_axis[key] for key in ("name", "name_font", "line")}
    native.set_x_axis(x_axis)
    y_axis = _axis(chart.y_title, chart.log_y, sheet, [series.y for series in drawn])
    from_zero = {"min": 0} if chart.kind == "column" and not chart.log_y else {}
    native.set_y_axis(y_axis | from_zero)
    native.set_legend({"position": "bottom"} if len(drawn) > 1 else {"none": True})
    native.set_size(_SIZE)
    canvas.insert_chart(*corner, native, {"description": printable(chart.title)})


def _rows(series: Series, sheet: Sheet) -> range:
    return range(len(sheet.rows)) if series.rows is None else series.rows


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


def _axis(title: str, log: bool, sheet: Sheet, keys: list[str]) -> dict[str, object]:
    cells = (row.get(key) for key in set(keys) for row in sheet.rows)
    positive = [cell for cell in cells if isinstance(cell, int | float) and 0 < cell < math.inf]
    chances = all(column.style == "chance" for column in sheet.columns if column.key in keys)
    least, most = min(positive, default=1), max(positive, default=1)
    code = "General"
    if chances and log:
        code = "0E+00" if least < 1e-4 else "0.00%" if least < 0.01 else "0%"
    elif chances:
        code = "0.0E+00" if most < 1e-3 else "0.00%" if most < 0.1 else "0%"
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
