"""OpenDocument spreadsheets (ods) as grids.

The XML is read here because the libraries for it return a formula's error as an empty cell,
and an empty cell is a request to solve for it.
"""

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
# The text before a number, its digits, and the text after it.
_SHOWN = re.compile(r"([^\d]*?)[-−]?(\d[\d.,\s'’]*(?<=\d))(?:[eE][-+]?\d+)?(.*)", re.S)
# A percent sign, or any letter but the e of an exponent.
_UNIT_CHARACTER = re.compile(r"[^\W\d_eE]|%")
# Longer text is not worth matching.
_MAX_SHOWN = 200
# A limit on memory, as one element can stand for any number of spaces.
_MAX_SPACES = 100
# Half of the last digit shown, and a little for the float's own error.
_ROUNDING = 0.51


@dataclass
class _Sheet:
    """A sheet, as far as it has been read."""

    # Each filled row's number, how many times it is repeated, and its cells.
    rows: list[tuple[int, int, list[object]]] = field(default_factory=list)
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    column_styles: list[str | None] = field(default_factory=list)
    next_row: int = 1

    def add_columns(self, element: Element) -> None:
        count = min(_count(element, "number-columns-repeated"), MAX_COLUMNS)
        if len(self.column_styles) < MAX_COLUMNS:
            self.column_styles += [element.get(f"{TABLE}default-cell-style-name")] * count

    def add_row(self, row: Element, styles: Styles, source: str) -> None:
        cells: list[object] = []
        column = 0
        row_style = row.get(f"{TABLE}default-cell-style-name")
        for element in row:
            width = _count(element, "number-columns-repeated")
            for index in range(column, column + width):
                style = element.get(f"{TABLE}style-name") or row_style or self._column_style(index)
                cell = _cell(element, styles.format_of(style))
                if cell == "":
                    break
                for rule in styles.rules_of(style):
                    cell = under_rule(cell, rule)
                put(cells, index, cell, source)
            height = _count(element, "number-rows-spanned")
            if height > 1:
                last_row = self.next_row + height - 1
                self.merges.setdefault(self.next_row, []).append((column, last_row))
            column += width
        repeats = _count(row, "number-rows-repeated")
        if cells:
            self.rows.append((self.next_row, repeats, cells))
        if row.get(f"{TABLE}visibility", "visible") != "visible":
            self.hidden_rows.append(range(self.next_row, self.next_row + repeats))
        self.next_row += repeats

    def lines(self) -> Iterator[Line]:
        rows = (
            (number, list(cells))
            for first, repeats, cells in self.rows
            for number in range(first, first + repeats)
        )
        return fill_merged(rows, self.merges)

    def _column_style(self, index: int) -> str | None:
        return self.column_styles[index] if index < len(self.column_styles) else None


def ods_grids(archive: zipfile.ZipFile, source: str) -> list[Grid]:
    """The sheets, in order."""
    grids = []
    styles = Styles()
    sheet = _Sheet()
    for element in _elements(archive):
        if element.tag == f"{TABLE}table-row":
            sheet.add_row(element, styles, source)
            element.clear()
        elif element.tag == f"{TABLE}table-column":
            sheet.add_columns(element)
        elif element.tag == f"{TABLE}table":
            grid = Grid(
                source,
                sheet.lines,
                sheet=element.get(f"{TABLE}name"),
                hidden=styles.hides(element.get(f"{TABLE}style-name")),
                hidden_rows=sheet.hidden_rows.copy,
            )
            grids.append(grid)
            sheet = _Sheet()
        else:
            styles.add(element)
    return grids


def _elements(archive: zipfile.ZipFile) -> Iterator[Element]:
    """Those of the styles and then of the content, each one after its children."""
    for part in ("styles.xml", "content.xml"):
        if part in archive.namelist():
            with archive.open(part) as content:
                for _, element in iterparse(content):
                    yield element


def _count(element: Element, attribute: str) -> int:
    """How many rows or columns an element stands for, or spans."""
    return int(element.get(f"{TABLE}{attribute}", "1"))


def _cell(element: Element, style: NumberFormat) -> object:
    kind = element.get(f"{OFFICE}value-type")
    formula = element.get(f"{TABLE}formula")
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
    if kind == "percentage" and cell.power <= 0:
        return Formatted(cell.value, after="%", power=2)
    letters_shown = sorted(_UNIT_CHARACTER.findall(shown))
    letters_of_style = sorted(_UNIT_CHARACTER.findall(str(cell)))
    if not letters_shown or letters_shown == letters_of_style:
        return number
    match = _SHOWN.fullmatch(shown[:_MAX_SHOWN])
    if match is None:
        return number
    before, digits, after = match.groups()
    if not _are_digits_of(cell.value, digits):
        reason = f"the cell shows {quoted(shown)} but holds {cell.value:.15g}."
        return Unreadable(shown, f"{reason} Format it as a plain number.")
    return Formatted(cell.value, before, after=after)


def _are_digits_of(value: float, digits: str) -> bool:
    """Whether `digits` show the value, be their last mark the decimal one or not. Zeros do not."""
    unmarked = float(re.sub(r"\D", "", digits))
    if unmarked == 0:
        return False
    groups = re.split("[.,]", digits)
    decimals = len(groups[-1]) if len(groups) > 1 else 0
    return any(abs(unmarked - abs(value) * 10**places) <= _ROUNDING for places in (0, decimals))


def _text(element: Element) -> str:
    """A paragraph's text, with the white space that is stored as elements."""
    if element.tag == f"{TEXT}s":
        return " " * min(int(element.get(f"{TEXT}c", "1")), _MAX_SPACES)
    if element.tag == f"{TEXT}tab":
        return "\t"
    if element.tag == f"{TEXT}line-break":
        return "\n"
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
