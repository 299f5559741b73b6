"""How a workbook's cells look: number formats, colours and the room they need."""

import math
import numbers
import unicodedata
from typing import Any

from deployplan.core.table import Column
from deployplan.stats.status import (
    INFEASIBLE,
    INTERRUPTED,
    INVALID,
    MET,
    NOT_ASSESSED,
    NOT_MET,
    UNDECIDED,
)

_SCIENTIFIC = "0.00E+00"
# Each is a cell's fill, and the colour of its text.
_GREEN = ("#C6EFCE", "#006100")
_AMBER = ("#FFE0B2", "#7A4100")
_RED = ("#FFC7CE", "#9C0006")
_GREY = ("#E0E0E0", "#404040")
_STATUS_COLOURS: dict[str, tuple[str, str]] = {
    MET: _GREEN,
    UNDECIDED: _AMBER,
    NOT_MET: _RED,
    INFEASIBLE: _RED,
    INVALID: _RED,
    NOT_ASSESSED: _GREY,
    INTERRUPTED: _GREY,
}


class Formats:
    """Makes each distinct format once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._made: dict[tuple[object, ...], Any] = {}

    def header(self, style: str) -> Any:
        look = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A56", "valign": "vcenter"}
        return self._book.add_format(look | _alignment(style))

    def cell(self, column: Column, value: object, highlighted: bool) -> Any:
        code = number_format(column.style, value)
        colours = _STATUS_COLOURS.get(str(value)) if column.key in ("status", "verdict") else None
        key = (column.style, code, highlighted, colours, isinstance(value, str))
        if key not in self._made:
            look = {"num_format": code, "valign": "top", "bottom": 1, "bottom_color": "#D9D9D9"}
            if isinstance(value, str):
                # The prefix keeps `=1+1` text even after someone edits the cell.
                look |= {"text_wrap": True, "quote_prefix": value.startswith("=")}
            if colours:
                fill, ink = colours
                look |= {"bg_color": fill, "font_color": ink}
            if highlighted:
                look |= {"bg_color": "#FFF2A8", "bold": True}
            self._made[key] = self._book.add_format(look | _alignment(column.style))
        return self._made[key]


def _alignment(style: str) -> dict[str, object]:
    # LibreOffice draws a right indent on some cells and not on others.
    return {"align": "left", "indent": 1} if style == "text" else {"align": "right"}


def number_format(style: str, value: object) -> str:
    """A format that shows about four figures, however small the value."""
    size = _size(value)
    if style == "text" or not size:
        return "General"
    if size < 1e-4 or size >= 1e12:
        return _SCIENTIFIC
    if style == "chance":
        return f"0.{'0' * _percent_decimals(size * 100)}%"
    if style == "money":
        return "#,##0" if size == round(size) else "#,##0.00"
    if size >= 1000:
        return "#,##0"
    if size == round(size):
        return "General"
    return "0.0" + "#" * (_places(size, 4) - 1)


def _percent_decimals(percent: float) -> int:
    """At least two, and enough for three figures and to keep 99.999% from showing as 100%."""
    short_of_all = _decimals(100 - percent, 1) if percent < 100 else 0
    return max(2, _decimals(percent, 3), short_of_all)


def _size(value: object) -> float:
    """The magnitude of a finite number, and 0 for anything else."""
    return abs(float(value)) if isinstance(value, numbers.Real) and math.isfinite(value) else 0.0


def _places(size: float, digits: int) -> int:
    """The decimal places that show `digits` figures."""
    return max(0, digits - 1 - math.floor(math.log10(size)))


def _decimals(size: float, digits: int) -> int:
    """The decimal places that show `digits` figures, less trailing zeros."""
    places = min(_places(size, digits), 10) if size > 0 else 0
    return len(f"{size:.{places}f}".partition(".")[2].rstrip("0"))


def shown_width(value: object, code: str) -> int:
    """About how many digits wide the cell is when shown."""
    if value is None:
        return 0
    if isinstance(value, numbers.Real) and code != "General":
        if code == _SCIENTIFIC:
            return len(_SCIENTIFIC) + 1
        whole = _size(value) * (100 if code.endswith("%") else 1)
        return len(f"{whole:,.0f}") + len(code.partition(".")[2]) + 2
    if isinstance(value, float):
        return len(f"{value:.10g}")
    text = str(value)
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
