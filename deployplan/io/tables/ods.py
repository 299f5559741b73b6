"""OpenDocument spreadsheets (ods) as grids.

The XML is read here because the libraries for it return a formula's error as an empty cell,
and an empty cell is a request to solve for it.
"""

import functools
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from deployplan.io.tables.grid import (
    FRACTION,
    Formatted,
    Grid,
    Line,
    Unreadable,
    failed_formula,
    fill_merged,
    put,
    uncomputed_formula,
)

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SHOWN_UNIT = re.compile(r"([-+−]?[\d.,\s]*\d)(?:[eE][-+]?\d+)?+\s*([^\d\s.,].*)")
_MAX_SPACES = 100


@dataclass
class _Sheet:
    # Each filled row's number, how many times it is repeated, and its cells.
    rows: list[tuple[int, int, list[object]]] = field(default_factory=list)
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    next_row: int = 1

    def add(self, row: Element, source: str) -> None:
        cells: list[object] = []
        column = 0
        for element in row:
            width = int(element.get(f"{_TABLE}number-columns-repeated", "1"))
            if (cell := _cell(element)) != "":
                for index in range(column, column + width):
                    put(cells, index, cell, source)
            if (height := int(element.get(f"{_TABLE}number-rows-spanned", "1"))) > 1:
                span = (column, self.next_row + height - 1)
                self.merges.setdefault(self.next_row, []).append(span)
            column += width
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", "1"))
        if cells:
            self.rows.append((self.next_row, repeats, cells))
        self.next_row += repeats


def ods_grids(archive: zipfile.ZipFile, source: str) -> list[Grid]:
    """The sheets, in order."""
    grids, hiding, sheet = [], set(), _Sheet()
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                sheet.add(element, source)
                element.clear()
            elif element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hiding.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                name, style = element.get(f"{_TABLE}name"), element.get(f"{_TABLE}style-name")
                grids.append(Grid(source, functools.partial(_lines, sheet), name, style in hiding))
                sheet = _Sheet()
    return grids


def _lines(sheet: _Sheet) -> Iterator[Line]:
    rows = (
        (number, list(cells))
        for first, repeats, cells in sheet.rows
        for number in range(first, first + repeats)
    )
    return fill_merged(rows, sheet.merges)


def _cell(element: Element) -> object:
    kind, formula = element.get(f"{_OFFICE}value-type"), element.get(f"{_TABLE}formula")
    paragraphs = element.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    if element.get(f"{_CALC}value-type") == "error" or (formula and re.match("#[A-Z]|Err:", shown)):
        return failed_formula(shown)
    stored = element.get(f"{_OFFICE}value")
    if kind in ("float", "percentage", "currency") and stored:
        unit = FRACTION if kind == "percentage" else _shown_unit(float(stored), shown)
        return Formatted(float(stored), unit) if unit else float(stored)
    if kind in ("date", "time"):
        written = element.get(f"{_OFFICE}date-value", shown)
        return Unreadable(written, f"the cell holds a {kind}. Format it as a number and retype it.")
    if kind == "boolean":
        return element.get(f"{_OFFICE}boolean-value") == "true"
    if formula and not paragraphs and kind != "string":
        return uncomputed_formula(formula.partition("=")[2])
    return shown or element.get(f"{_OFFICE}string-value", "")


def _shown_unit(value: float, shown: str) -> str:
    """The unit after the number, unless the format shows the value in thousands."""
    match = _SHOWN_UNIT.fullmatch(shown) if len(shown) < 60 else None
    if match is None or sum(map(str.isdigit, match[1])) < len(f"{abs(value):.0f}"):
        return ""
    return match[2]


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", "1")), _MAX_SPACES)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
