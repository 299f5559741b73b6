"""The styles of an OpenDocument spreadsheet: how numbers are shown, and which sheets are hidden."""

import functools
import math
from xml.etree.ElementTree import Element

from deployplan.io.tables.number_formats import Formatted, NumberFormat, Section, among_digits

NUMBER, OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("datastyle", "office", "style", "table", "text")
)
_DIGITS = ("number", "scientific-number", "fraction", "text-content")


class Styles:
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
            if (numbers := self._numbers.get(style.get(f"{STYLE}data-style-name"))) is not None:
                others = [
                    Section(_look(other), rule.get(f"{STYLE}condition", ""))
                    for rule in numbers.iterfind(f"{STYLE}map")
                    if (other := self._numbers.get(rule.get(f"{STYLE}apply-style-name")))
                    is not None
                ]
                own = [] if numbers.tag.endswith("text-style") else [Section(_look(numbers))]
                return NumberFormat((*others, *own))
            name = style.get(f"{STYLE}parent-style-name")
        return NumberFormat()


def _look(style: Element) -> Formatted | None:
    if style.tag.endswith(("date-style", "time-style")):
        return None
    texts, inner, currency = [""], [], ""
    power = 2 if style.tag.endswith("percentage-style") else 0
    for part in style:
        kind = part.tag.removeprefix(NUMBER)
        if kind == "text":
            texts[-1] += part.text or ""
        elif kind == "currency-symbol":
            currency += part.text or "¤"
        elif kind in _DIGITS:
            texts.append("")
            inner += [embedded.text or "" for embedded in part]
            power -= round(math.log10(float(part.get(f"{NUMBER}display-factor", 1))))
    before, *others = texts
    after = others.pop() if others else ""
    return Formatted(
        0.0, before, among_digits(inner + others), after, currency, power, len(texts) > 1
    )
