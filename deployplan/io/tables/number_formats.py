"""What a spreadsheet shows for a number: its scale, and the text on either side of it.

Excel's format codes are described in ECMA-376 part 1, 18.8.30 and 18.8.31.
"""

import dataclasses
import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from deployplan.core.errors import quoted
from deployplan.io.tables.grid import Unreadable

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|[_*].|\[(?P<bracket>[^\]]*)\]|'
    r"(?P<digits>general|standard|[0#?]+\s*/\s*[\d#?]+|[0#?.]+(?:e[-+][0#]+)?)|.",
    re.I | re.S,
)
_CONDITION = re.compile(r"(<=|>=|<>|!=|<|>|==?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)", re.I)
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"=": operator.eq, "==": operator.eq, "<>": operator.ne, "!=": operator.ne}

# Built-in formats are known by number alone. From 27 on they are East Asian or Thai.
_BUILT_IN = dict.fromkeys((9, 10, 67, 68), "0%") | dict.fromkeys((5, 6, 7, 8, 42, 44), "[$¤]0")
_BUILT_IN |= dict.fromkeys(
    (*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59), *range(71, 82)), "yyyy"
)


@dataclass(frozen=True)
class Formatted:
    """A number that its cell shows multiplied by 10^`power`, or with text beside it.

    `within` is text among its digits, and `currency` text that the format declares to be one.
    """

    value: float = 0.0
    before: str = ""
    within: str = ""
    after: str = ""
    currency: str = ""
    power: int = 0
    has_digits: bool = True

    @property
    def number(self) -> Decimal:
        """As shown, but with its own sign and all its digits."""
        return Decimal(repr(self.value)).scaleb(self.power)

    def __str__(self) -> str:
        digits = f"{float(self.number):.15g}" if self.has_digits else ""
        return f"{self.currency}{self.before}{digits}{self.within}{self.after}".strip()


class Section(NamedTuple):
    """One way of showing a number, for values that pass the `condition`; a date has no `look`."""

    look: Formatted | None
    condition: str = ""


@dataclass(frozen=True)
class NumberFormat:
    """The first of `sections` whose condition holds applies. `text` stands around a text cell."""

    sections: tuple[Section, ...] = ()
    text: tuple[str, str] = ("", "")

    def show(self, value: float) -> Formatted | float | None:
        """The value itself if nothing is added to it, and None for a date or a time."""
        for look, condition in self.sections:
            test = _CONDITION.search(condition)
            if test is None or _COMPARE[test[1]](value, float(test[2])):
                if look is None:
                    return None
                adds = (
                    look.power or f"{look.before}{look.within}{look.after}{look.currency}".strip()
                )
                return dataclasses.replace(look, value=value) if adds else value
        return value

    def show_text(self, text: str) -> str:
        """A number kept as text takes its unit from the format too."""
        is_number = any(self.text) and re.fullmatch(r"[-+]?[\d.,]+", text.strip())
        return text.join(self.text) if is_number else text


def excel_format(number: int, code: str | None) -> NumberFormat:
    """A workbook's format by its `number`, with its `code` if the workbook spells that out."""
    parts: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(code or _BUILT_IN.get(number, "General")):
        if token[0] == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    text = ("", "")
    if len(parts) > 3 or any(token[0] == "@" for token in parts[-1]):
        look = _section(parts.pop()).look
        text = (look.before, look.after) if look and look.has_digits else text
    sections = list(map(_section, parts[:3]))
    # Unless stated, two sections are for ≥ 0 and the rest, and three for > 0, < 0 and the rest.
    implied = {2: [">=0", ""], 3: [">0", "<0", ""]}.get(len(sections), [""])
    stated = (
        Section(s.look, s.condition or other) for s, other in zip(sections, implied, strict=False)
    )
    return NumberFormat(tuple(stated), text)


def _section(tokens: Sequence[re.Match[str]]) -> Section:
    # The text before, between and after runs of digits.
    texts, currency, condition, power, commas = [""], "", "", 0, 0
    for token in tokens:
        plain, bracket = token[0], token["bracket"]
        if bracket is not None:
            if re.fullmatch(r"h+|m+|s+|\$-(0*F[48]00|x-sys\w+)", bracket, re.I):
                return Section(None, condition)
            currency += bracket[1:].partition("-")[0] if bracket.startswith("$") else ""
            condition = bracket if _CONDITION.fullmatch(bracket.strip()) else condition
        elif plain == "@" or (token["digits"] and (plain != "." or not texts[-1])):
            texts.append("")
            # A comma among the whole digits only groups them.
            commas = commas if plain.startswith(".") else 0
        elif plain == "," and len(texts) > 1 and not texts[-1]:
            commas += 1
        elif plain.lower() in ("y", "m", "d", "h", "s"):
            return Section(None, condition)
        elif token["quoted"] is not None or token["escaped"]:
            texts[-1] += token["quoted"] or token["escaped"] or ""
        elif len(plain) == 1:
            texts[-1] += plain
            power = 2 if plain == "%" else power
    before, *others = texts
    after = others.pop() if others else ""
    look = Formatted(
        0.0, before, among_digits(others), after, currency, power - 3 * commas, len(texts) > 1
    )
    return Section(look, condition)


def among_digits(texts: Iterable[str]) -> str:
    """Less the spaces and apostrophes that only group thousands."""
    return re.sub(r"[\s'’]", "", "".join(texts))


def under_rule(cell: object, style: NumberFormat) -> object:
    """Rules are not evaluated, so a number that one might show in another unit is not read."""
    value = cell.value if isinstance(cell, Formatted) else cell
    if not isinstance(value, float) or style.show(value) in (cell, value):
        return cell
    return Unreadable(
        f"{value:.15g}",
        f"a conditional format may show this cell as {quoted(str(style.show(value) or 'a date'))}. "
        "Remove the rule's number format, and put any unit in the header.",
    )
