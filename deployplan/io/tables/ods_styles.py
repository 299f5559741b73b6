"""The styles of an OpenDocument spreadsheet: how numbers are shown, and which sheets are hidden."""

import functools
import math
from xml.etree.ElementTree import Element

from deployplan.io.tables.number_formats import Formatted, NumberFormat, Section

NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"

# The parts of a number style that stand for the value itself.
_DIGITS = ("number", "scientific-number", "fraction", "text-content")


class Styles:
    """The styles of cells and sheets, and the number styles that they refer to, by name."""

    def __init__(self) -> None:
        self._cells: dict[str | None, Element] = {}
        self._numbers: dict[str | None, Element] = {}
        self.format_of = functools.cache(self._format_of)

    def add(self, element: Element) -> None:
        """Keep the element if it is a style."""
        if element.tag == f"{STYLE}style":
            self._cells[element.get(f"{STYLE}name")] = element
        elif element.tag.startswith(NUMBER) and element.tag.endswith("-style"):
            self._numbers[element.get(f"{STYLE}name")] = element

    def hides(self, name: str | None) -> bool:
        """Whether a sheet of this style is hidden."""
        return any(part.get(f"{TABLE}display") == "false" for part in self._cells.get(name, ()))

    def rules_of(self, name: str | None) -> list[NumberFormat]:
        """The number formats that a cell style's conditional formatting may apply."""
        rules = (part for part in self._cells.get(name, ()) if part.tag == f"{STYLE}map")
        return [self.format_of(rule.get(f"{STYLE}apply-style-name")) for rule in rules]

    def _format_of(self, name: str | None) -> NumberFormat:
        """That of a cell style, or of the nearest one it inherits from."""
        seen = set()
        while name in self._cells and name not in seen:
            seen.add(name)
            style = self._cells[name]
            number_style = self._numbers.get(style.get(f"{STYLE}data-style-name"))
            if number_style is not None:
                return self._number_format(number_style)
            name = style.get(f"{STYLE}parent-style-name")
        return NumberFormat()

    def _number_format(self, number_style: Element) -> NumberFormat:
        """The styles that it hands some values to, such as negative ones, and then its own."""
        sections = []
        for rule in number_style.iterfind(f"{STYLE}map"):
            other = self._numbers.get(rule.get(f"{STYLE}apply-style-name"))
            if other is not None:
                sections.append(Section(_look(other), rule.get(f"{STYLE}condition", "")))
        if not number_style.tag.endswith("text-style"):
            sections.append(Section(_look(number_style)))
        return NumberFormat(tuple(sections))


def _look(style: Element) -> Formatted | None:
    """How a number style shows a number; None if as a date or a time."""
    if style.tag.endswith(("date-style", "time-style")):
        return None
    # The text before, between and after runs of digits.
    texts = [""]
    embedded = []
    currency = ""
    power = 2 if style.tag.endswith("percentage-style") else 0
    for part in style:
        kind = part.tag.removeprefix(NUMBER)
        if kind == "text":
            texts[-1] += part.text or ""
        elif kind == "currency-symbol":
            currency += part.text or "¤"
        elif kind in _DIGITS:
            texts.append("")
            embedded += [child.text or "" for child in part]
            divisor = float(part.get(f"{NUMBER}display-factor", 1))
            power -= round(math.log10(divisor))
    return Formatted.around(texts, currency, power, embedded)
