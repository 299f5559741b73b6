"""OpenDocument spreadsheets (ods) as grids.

The XML is read here because the libraries for it return a formula's error as an empty cell,
and an empty cell is a request to solve for it.
"""

import functools
import operator
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from deployplan.core.errors import quoted
from deployplan.io.tables.grid import (
    MAX_COLUMNS,
    Grid,
    Line,
    Unreadable,
    failed_formula,
    fill_merged,
    put,
    uncomputed_formula,
)
from deployplan.io.tables.number_formats import Formatted, NumberFormat, under_rule
from deployplan.io.tables.ods_styles import OFFICE, TABLE, TEXT, Styles

_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SHOWN = re.compile(r"([^\d]*?)[-−]?(\d[\d.,\s'’]*(?<=\d))(?:[eE][-+]?\d+)?(.*)", re.S)
_MAX_SPACES = 100


@dataclass
class _Sheet:
    # Each filled row's number, how many times it is repeated, and its cells.
    rows: list[tuple[int, int, list[object]]] = field(default_factory=list)
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    column_styles: list[str | None] = field(default_factory=list)
    next_row: int = 1

    def add_columns(self, element: Element) -> None:
        count = min(int(element.get(f"{TABLE}number-columns-repeated", "1")), MAX_COLUMNS)
        if len(self.column_styles) < MAX_COLUMNS:
            self.column_styles += [element.get(f"{TABLE}default-cell-style-name")] * count

    def add(self, row: Element, styles: Styles, source: str) -> None:
        cells: list[object] = []
        column = 0
        for element in row:
            width = int(element.get(f"{TABLE}number-columns-repeated", "1"))
            own = element.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name")
            for index in range(column, column + width):
                style = own or next(iter(self.column_styles[index : index + 1]), None)
                if (cell := _cell(element, styles.format_of(style))) == "":
                    break
                put(
                    cells, index, functools.reduce(under_rule, styles.rules_of(style), cell), source
                )
            if (height := int(element.get(f"{TABLE}number-rows-spanned", "1"))) > 1:
                span = (column, self.next_row + height - 1)
                self.merges.setdefault(self.next_row, []).append(span)
            column += width
        repeats = int(row.get(f"{TABLE}number-rows-repeated", "1"))
        if cells:
            self.rows.append((self.next_row, repeats, cells))
        if row.get(f"{TABLE}visibility", "visible") != "visible":
            self.hidden_rows.append(range(self.next_row, self.next_row + repeats))
        self.next_row += repeats


def ods_grids(archive: zipfile.ZipFile, source: str) -> list[Grid]:
    """The sheets, in order."""
    grids, styles, sheet = [], Styles(), _Sheet()
    for part in filter(archive.namelist().__contains__, ("styles.xml", "content.xml")):
        with archive.open(part) as content:
            for _, element in iterparse(content):
                if element.tag == f"{TABLE}table-row":
                    sheet.add(element, styles, source)
                    element.clear()
                elif element.tag == f"{TABLE}table-column":
                    sheet.add_columns(element)
                elif element.tag == f"{TABLE}table":
                    name, style = element.get(f"{TABLE}name"), element.get(f"{TABLE}style-name")
                    lines, hidden = functools.partial(_lines, sheet), sheet.hidden_rows.copy
                    grids.append(Grid(source, lines, name, styles.hides(style), hidden_rows=hidden))
                    sheet = _Sheet()
                else:
                    styles.add(element)
    return grids


def _lines(sheet: _Sheet) -> Iterator[Line]:
    rows = (
        (number, list(cells))
        for first, repeats, cells in sheet.rows
        for number in range(first, first + repeats)
    )
    return fill_merged(rows, sheet.merges)


def _cell(element: Element, style: NumberFormat) -> object:
    kind, formula = element.get(f"{OFFICE}value-type"), element.get(f"{TABLE}formula")
    paragraphs = element.findall(f"{TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    if element.get(f"{_CALC}value-type") == "error" or (formula and re.match("#[A-Z]|Err:", shown)):
        return failed_formula(shown)
    stored = element.get(f"{OFFICE}value")
    if kind in ("float", "percentage", "currency") and stored:
        number = style.show(float(stored))
        if number is not None:
            return _as_shown(number, shown, kind)
        kind = "date"
    if kind in ("date", "time"):
        written = element.get(f"{OFFICE}date-value", shown)
        return Unreadable(written, f"the cell holds a {kind}. Format it as a number and retype it.")
    if kind == "boolean":
        return element.get(f"{OFFICE}boolean-value") == "true"
    if formula and not paragraphs and kind != "string":
        return uncomputed_formula(formula.partition("=")[2])
    return shown or element.get(f"{OFFICE}string-value", "")


def _as_shown(number: Formatted | float, shown: str, kind: str) -> object:
    """The file also holds the cell's text, which is all there is where a program wrote no style."""
    cell = number if isinstance(number, Formatted) else Formatted(number)
    words = (sorted(re.findall(r"[^\W\d_eE]|%", text)) for text in (shown, str(cell)))
    if kind == "percentage" and cell.power <= 0:
        return Formatted(cell.value, after="%", power=2)
    if (
        operator.eq(*words)
        or not (match := _SHOWN.fullmatch(shown[:200]))
        or not re.search(r"[^\W\d_eE]|%", shown)
    ):
        return number
    digits = float(re.sub(r"\D", "", match[2]))
    # Whichever mark is the decimal one, the digits must be those of the stored value.
    places = len(re.split(r"[.,]", match[2])[-1]) if re.search("[.,]", match[2]) else 0
    if not any(abs(digits - abs(cell.value) * 10**k) <= 0.51 for k in (0, places)) or not digits:
        reason = f"the cell shows {quoted(shown)} but holds {cell.value:.15g}."
        return Unreadable(shown, f"{reason} Format it as a plain number.")
    return Formatted(cell.value, match[1], after=match[3])


def _text(element: Element) -> str:
    if element.tag == f"{TEXT}s":
        return " " * min(int(element.get(f"{TEXT}c", "1")), _MAX_SPACES)
    if element.tag in (f"{TEXT}tab", f"{TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
