"""From a cell to a field's value: blanks, dates, and a table's decimal mark."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from deployplan.core.errors import InputError, quoted
from deployplan.io.tables.csv_writer import unguarded
from deployplan.io.tables.formatted import parse_formatted
from deployplan.io.tables.grid import Unreadable
from deployplan.io.tables.number_formats import Formatted
from deployplan.scenario.field import Field, Value

# What people and programs write for no value, in lower case. Databases export it as \N.
NOTHING = frozenset(["", "-", "--", "–", "—", "n/a", "n.a.", "na", "none", "null", "\\n"])

_DIGITS = re.compile(r"[.,]?\d[\d.,]*")
# In 1,000 or 1.000 the mark may be the decimal one, or may group thousands.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
# A number with its thousands grouped, by its decimal mark.
_GROUPED = {
    ".": re.compile(r"\d{1,3}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"\d{1,3}(\.\d{3})+(,\d*)?"),
}
# From here on, a whole float has more digits than a spreadsheet keeps.
_MAX_WHOLE = 1e15


@dataclass(frozen=True)
class NumberStyle:
    """How a table writes its numbers; `decimal` is None when it does not show, or is mixed."""

    decimal: str | None = "."
    groups_thousands: bool = False

    @staticmethod
    def of(texts: Iterable[str], separator: str | None) -> "NumberStyle":
        """Judged from those numbers that can be read in one way only."""
        decimal_marks = set()
        groups_thousands = False
        for text in texts:
            digits = _digits(text)
            marks = re.findall("[.,]", digits)
            if len(marks) == 1 and not _AMBIGUOUS.fullmatch(digits):
                decimal_marks.add(marks[0])
            elif len(marks) > 1:
                for decimal, grouped in _GROUPED.items():
                    if grouped.fullmatch(digits):
                        decimal_marks.add(decimal)
                        groups_thousands = True
        if not decimal_marks:
            # Semicolons are what spreadsheets write where the comma is the decimal mark.
            return NumberStyle(None if separator == ";" else ".")
        if len(decimal_marks) > 1:
            return NumberStyle(None)
        return NumberStyle(decimal_marks.pop(), groups_thousands)

    def check(self, text: str, field: Field) -> None:
        """Refuse `1,000` unless the rest of the table settles what it means."""
        match = _AMBIGUOUS.fullmatch(_digits(text))
        if match is None or match[1] == self.decimal or self.groups_thousands:
            return
        mark = match[1]
        large = match[0].replace(mark, "")
        small = f"{Decimal(large).scaleb(-3).normalize():f}".replace(".", mark)
        if _AMBIGUOUS.fullmatch(small):
            small += "0"
        message = f"{quoted(text)} could mean {large} or {small}. Write one of those."
        raise InputError(f"{field.name}: {message}", field.name)


def _digits(text: str) -> str:
    """The first number in the text, with its points and commas."""
    match = _DIGITS.search(text)
    return match[0] if match else ""


def parse_cell(cell: object, field: Field, unit: str, style: NumberStyle) -> Value | None:
    """The checked value in SI, or None for a blank. `unit` is that of the column's header."""
    if field.is_free_text:
        return _free_text(cell, field)
    if isinstance(cell, str):
        text = _visible(cell)
        if text.lower() in NOTHING:
            return None
        style.check(text, field)
        return field.parse(text, unit, style.decimal)
    if isinstance(cell, Unreadable):
        raise InputError(f"{field.name}: {cell.reason}", field.name)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        remedy = "Format it as a number and retype it."
        raise InputError(f"{field.name}: the cell holds a date or time. {remedy}", field.name)
    if isinstance(cell, Formatted):
        return parse_formatted(cell, field, unit)
    return field.parse(cell, unit)


def _visible(text: str) -> str:
    """Without the zero-width marks of pasted text, or the `'` and `="..."` that force text."""
    text = re.sub("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]", "", text)
    text = unicodedata.normalize("NFKC", text).strip()
    forced = re.fullmatch(r"""="(.*)"|'(.*?)'?""", text)
    return (forced[1] or forced[2] or "") if forced else text


def _free_text(cell: object, field: Field) -> str | None:
    # A name changes no result, so a broken formula there is kept as it is shown.
    if isinstance(cell, Unreadable) and cell.shown.startswith(("=", "#")) and field.name != "name":
        raise InputError(f"{field.name}: {cell.reason}", field.name)
    value = plain_value(cell)
    if value is None:
        return None
    return str(field.parse(value)).replace("\xa0", " ") or None


def plain_value(cell: object) -> object:
    """A cell as it is carried through to JSON, CSV or a workbook; None for a blank."""
    if isinstance(cell, str):
        return unguarded(cell) if cell.strip() else None
    if isinstance(cell, Formatted):
        return str(cell) if cell.power > 0 else plain_value(cell.value)
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < _MAX_WHOLE else float(cell)
    if isinstance(cell, list | tuple):
        return [plain_value(item) for item in cell]
    if isinstance(cell, dict):
        return {str(key): plain_value(item) for key, item in cell.items()}
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return cell if cell is None or isinstance(cell, int) else str(cell)
