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

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from deployplan.core.reading import check_format_version
from deployplan.io.tables.grid import (
    Formatted,
    Grid,
    Line,
    Merges,
    failed_formula,
    fill_merged,
    put,
    uncomputed_formula,
    unit_of_format,
)
from deployplan.io.workbooks.sheets import VERSION_PROPERTY

_DATE = "\0date"
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_FILLED_ROW = re.compile(rb"(?:<v>[^<]|<is>).*?(?:</row>|\Z)", re.DOTALL)
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


def xlsx_grids(archive: zipfile.ZipFile, source: str) -> list[Grid]:
    """The worksheets, in order."""
    return _Workbook(archive, source).grids()


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self.archive, self.source = archive, source
        self.members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        package = dict(self._links("").values())
        if "custom-properties" in package:
            self._check_version(fromstring(self._part(package["custom-properties"])))
        self.root = fromstring(self._part(package["officeDocument"]))
        self.links = self._links(package["officeDocument"])
        parts = dict(self.links.values())
        self.strings = self._strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self.units = self._units(parts["styles"]) if "styles" in parts else {}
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
                )
                grids.append(grid)
        return grids

    def _part(self, name: str) -> bytes:
        return self.archive.read(self.members[name.lower()])

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to, by the link's id."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in fromstring(self._part(posixpath.join(folder, "_rels", f"{name}.rels")))
        }

    def _is_set(self, element: str, flag: str) -> bool:
        return any(e.get(flag) in ("1", "true") for e in self.root.iterfind(f"{{*}}{element}"))

    def _check_version(self, properties: Element) -> None:
        for entry in properties:
            if entry.get("name") == VERSION_PROPERTY:
                check_format_version("".join(entry.itertext()), self.source)

    def _strings(self, part: str) -> list[str]:
        if part.lower() not in self.members:
            return []
        return [_text(item) for item in _elements(self._part(part), "}si")]

    def _units(self, part: str) -> dict[str, str]:
        """The unit that each cell style shows, by the style's number."""
        styles = fromstring(self._part(part))
        codes = dict(BUILTIN_FORMATS)
        for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(entry.attrib["numFmtId"])] = entry.get("formatCode", "")
        units = {}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            code = codes.get(int(style.get("numFmtId", "0")), "")
            units[str(index)] = _DATE if is_date_format(code) else unit_of_format(code)
        return units

    def _count_rows(self, part: str) -> int:
        return sum(1 for _ in _FILLED_ROW.finditer(self._part(part)))

    def _lines(self, part: str) -> Iterator[Line]:
        xml = self._part(part)
        return fill_merged(self._rows(xml), _merges(xml))

    def _rows(self, xml: bytes) -> Iterator[Line]:
        number = 0
        for row in _elements(xml, "}row"):
            number, column = int(row.get("r", number + 1)), -1
            space = row.tag.removesuffix("row")
            cells: list[object] = []
            for element in row:
                letters = element.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if len(element) and (cell := self._cell(element, space)) != "":
                    put(cells, column, cell, self.source)
            if cells:
                yield number, cells

    def _cell(self, element: Element, space: str) -> object:
        kind, stored = element.get("t", "n"), element.findtext(f"{space}v")
        formula = element.findtext(f"{space}f")
        if kind == "inlineStr":
            return "".join(map(_text, element.iterfind(f"{space}is")))
        if formula is not None:
            missing = stored is None or (not stored and kind != "str")
            if missing or (self.uncalculated and stored == "0"):
                return uncomputed_formula(formula)
        if not stored:
            return ""
        if kind == "n":
            return self._number(stored, self.units.get(element.get("s", "0"), ""))
        if kind == "s":
            return self.strings[int(stored)]
        if kind == "e":
            return failed_formula(stored)
        return stored == "1" if kind == "b" else _unescaped(stored)

    def _number(self, stored: str, unit: str) -> object:
        value = float(stored)
        if unit == _DATE:
            try:
                return from_excel(value, self.epoch)
            except (OverflowError, ValueError):
                return datetime.datetime.max
        return Formatted(value, unit) if unit else value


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
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def _merges(xml: bytes) -> Merges:
    merges: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        merges.setdefault(int(first), []).append((column, int(last)))
    return merges
