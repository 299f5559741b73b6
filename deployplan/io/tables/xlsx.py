"""Excel workbooks (xlsx, xlsm) as grids.

The sheets' XML is read here because no library gives, in one streaming pass, all that decides
what a cell means: its stored value, whether it is a formula, its format and what it is merged with.
"""

import datetime
import functools
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from deployplan.core.reading import check_format_version
from deployplan.io.tables.grid import (
    Grid,
    Line,
    Merges,
    failed_formula,
    fill_merged,
    put,
    uncomputed_formula,
)
from deployplan.io.tables.number_formats import NumberFormat, excel_format, under_rule
from deployplan.io.workbooks.sheets import VERSION_PROPERTY

# These search a sheet's XML without parsing it, which is many times faster.
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_FILLED_ROW = re.compile(rb"(?:<v>[^<]|<is>).*?(?:</row>|\Z)", re.DOTALL)
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*?\b(?:hidden=["'][1t]|ht=["']0["'])[^>]*""")
_RULES = re.compile(
    rb"""conditionalFormatting\s[^>]*?sqref=["']([^"']*)(.*?)conditionalFormatting>""", re.S
)

_GENERAL = NumberFormat()
# How text holds a character that XML cannot.
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


def xlsx_grids(archive: zipfile.ZipFile, source: str) -> list[Grid]:
    """The worksheets, in order."""
    return _Workbook(archive, source).grids()


class _Workbook:
    """What the sheets share: strings, formats and the epoch. Sheets are read when asked for."""

    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self.archive = archive
        self.source = source
        # Programs differ in the case and the slashes of a part's name.
        self.members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        package = dict(self._links("").values())
        if "custom-properties" in package:
            self._check_version(fromstring(self._part(package["custom-properties"])))
        self.root = fromstring(self._part(package["officeDocument"]))
        self.links = self._links(package["officeDocument"])
        parts = dict(self.links.values())
        self.strings = self._strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        styles = fromstring(self._part(parts["styles"])) if "styles" in parts else Element("")
        self.formats = _cell_formats(styles)
        self.conditional_formats = _conditional_formats(styles)
        self.epoch = MAC_EPOCH if self._is_set("workbookPr", "date1904") else WINDOWS_EPOCH
        # Programs that cannot calculate store 0 for every formula and set this flag.
        self.uncalculated = self._is_set("calcPr", "fullCalcOnLoad")

    def grids(self) -> list[Grid]:
        grids = []
        for sheet in self.root.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            kind, part = self.links[link]
            if kind == "worksheet":
                grid = Grid(
                    self.source,
                    functools.partial(self._lines, part),
                    sheet.get("name"),
                    hidden=sheet.get("state", "visible") != "visible",
                    count_rows=functools.partial(self._count_rows, part),
                    hidden_rows=functools.partial(self._hidden_rows, part),
                )
                grids.append(grid)
        return grids

    def _part(self, name: str) -> bytes:
        return self.archive.read(self.members[name.lower()])

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to, by the link's id."""
        folder, name = posixpath.split(part)
        links = {}
        for link in fromstring(self._part(posixpath.join(folder, "_rels", f"{name}.rels"))):
            kind = posixpath.basename(link.attrib["Type"])
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            links[link.attrib["Id"]] = (kind, target.lstrip("/"))
        return links

    def _is_set(self, tag: str, flag: str) -> bool:
        elements = self.root.iterfind(f"{{*}}{tag}")
        return any(element.get(flag) in ("1", "true") for element in elements)

    def _check_version(self, properties: Element) -> None:
        for entry in properties:
            if entry.get("name") == VERSION_PROPERTY:
                check_format_version("".join(entry.itertext()), self.source)

    def _strings(self, part: str) -> list[str]:
        if part.lower() not in self.members:
            return []
        return [_text(item) for item in _elements(self._part(part), "}si")]

    def _hidden_rows(self, part: str) -> Iterator[range]:
        for row in _HIDDEN_ROW.findall(self._part(part)):
            if match := re.search(rb"""\sr=["'](\d+)""", row):
                number = int(match[1])
                yield range(number, number + 1)

    def _under_rules(self, lines: Iterator[Line], xml: bytes) -> Iterator[Line]:
        """The lines, with each cell unreadable whose conditional format may change its meaning."""
        rules = [
            (range_boundaries(area), style)
            for areas, body in (_RULES.findall(xml) if self.conditional_formats else ())
            for index in re.findall(rb"""dxfId=["'](\d+)""", body)
            if (style := self.conditional_formats.get(int(index)))
            for area in areas.decode().split()
        ]
        for number, cells in lines:
            # An area of whole columns has no top or bottom, and one of whole rows has no sides.
            for (left, top, right, bottom), style in rules:
                if (top or 1) <= number <= (bottom or number):
                    columns = slice((left or 1) - 1, right)
                    cells[columns] = [under_rule(cell, style) for cell in cells[columns]]
            yield number, cells

    def _count_rows(self, part: str) -> int:
        return sum(1 for _ in _FILLED_ROW.finditer(self._part(part)))

    def _lines(self, part: str) -> Iterator[Line]:
        xml = self._part(part)
        return fill_merged(self._under_rules(self._rows(xml), xml), _merges(xml))

    def _rows(self, xml: bytes) -> Iterator[Line]:
        number = 0
        for row in _elements(xml, "}row"):
            # A row or a cell that states no reference follows the one before it.
            number = int(row.get("r", number + 1))
            column = -1
            namespace = row.tag.removesuffix("row")
            cells: list[object] = []
            for element in row:
                letters = element.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if len(element) and (cell := self._cell(element, namespace)) != "":
                    put(cells, column, cell, self.source)
            if cells:
                yield number, cells

    def _cell(self, element: Element, namespace: str) -> object:
        """Its kind is n for a number, s for a shared string, e for an error or b for a boolean."""
        kind = element.get("t", "n")
        stored = element.findtext(f"{namespace}v")
        formula = element.findtext(f"{namespace}f")
        style = self.formats.get(element.get("s", "0"), _GENERAL)
        if kind == "inlineStr":
            return style.show_text("".join(map(_text, element.iterfind(f"{namespace}is"))))
        if formula is not None:
            missing = stored is None or (not stored and kind != "str")
            if missing or (self.uncalculated and stored == "0"):
                return uncomputed_formula(formula)
        if not stored:
            return ""
        if kind == "n":
            return self._number(float(stored), style)
        if kind == "s":
            return style.show_text(self.strings[int(stored)])
        if kind == "e":
            return failed_formula(stored)
        if kind == "b":
            return stored == "1"
        return style.show_text(_unescaped(stored))

    def _number(self, value: float, style: NumberFormat) -> object:
        if (shown := style.show(value)) is not None:
            return shown
        try:
            return from_excel(value, self.epoch)
        except (OverflowError, ValueError):
            return datetime.datetime.max


def _cell_formats(styles: Element) -> dict[str, NumberFormat]:
    """The number format of each cell style, by its index as a cell states it."""
    codes = {
        entry.get("numFmtId"): entry.get("formatCode")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    parse = functools.cache(excel_format)
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        number = style.get("numFmtId", "0")
        formats[str(index)] = parse(int(number), codes.get(number))
    return formats


def _conditional_formats(styles: Element) -> dict[int, NumberFormat]:
    """The number format of each conditional style that has one, by its index."""
    parse = functools.cache(excel_format)
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}dxfs/{*}dxf")):
        entry = style.find("{*}numFmt")
        if entry is not None:
            formats[index] = parse(0, entry.get("formatCode"))
    return formats


def _elements(xml: bytes, ending: str) -> Iterator[Element]:
    """Each element whose tag has this ending, freed once it has been used."""
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith(ending):
            yield element
            element.clear()


def _text(item: Element) -> str:
    """Plain text or runs of rich text, without the phonetic guides that may follow them."""
    runs = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
    return _unescaped("".join(run.text or "" for run in runs))


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    # Escapes are UTF-16 units, so one character may take two.
    units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _merges(xml: bytes) -> Merges:
    merges: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        merges.setdefault(int(first), []).append((column, int(last)))
    return merges
