"""What a spreadsheet shows for a number: its scale, and the text on either side of it.

Excel's format codes are described in ECMA-376 part 1, 18.8.30 and 18.8.31.
"""

import dataclasses
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from deployplan.core.errors import quoted
from deployplan.io.tables.grid import Unreadable

_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)"?
    | \\(?P<escaped>.)
    | [_*].                     # Padding, which shows nothing.
    | \[(?P<bracket>[^\]]*)\]   # A colour, a condition, a currency or a time.
    | (?P<digits>general | standard | [0\#?]+\s*/\s*[\d\#?]+ | [0\#?.]+(?:e[-+][0\#]+)?)
    | .
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
# In brackets: elapsed time, or the system's own form of a date or a time.
_TIME_BRACKET = re.compile(r"h+|m+|s+|\$-(0*F[48]00|x-sys\w+)", re.IGNORECASE)
_DATE_LETTERS = ("y", "m", "d", "h", "s")
_CONDITION = re.compile(r"(<=|>=|<>|!=|<|>|==?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)", re.I)
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "<>": operator.ne,
    "!=": operator.ne,
}
# The conditions of sections that state none, by how many sections there are.
_IMPLIED_CONDITIONS = {2: (">=0", ""), 3: (">0", "<0", "")}

# Built-in formats are known by number alone. From 27 on, many are East Asian or Thai.
_PERCENTAGES = (9, 10, 67, 68)
_CURRENCIES = (5, 6, 7, 8, 42, 44)
_DATES = (*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59), *range(71, 82))
_BUILT_IN = {
    **dict.fromkeys(_PERCENTAGES, "0%"),
    **dict.fromkeys(_CURRENCIES, "[$¤]0"),
    **dict.fromkeys(_DATES, "yyyy"),
}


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

    @staticmethod
    def around(
        texts: Sequence[str], currency: str, power: int, embedded: Sequence[str] = ()
    ) -> "Formatted":
        """From the `texts` before, between and after runs of digits, and any `embedded` in one."""
        before, *between = texts
        after = between.pop() if between else ""
        # Spaces and apostrophes among digits only group thousands.
        within = re.sub(r"[\s'’]", "", "".join([*embedded, *between]))
        return Formatted(
            before=before,
            within=within,
            after=after,
            currency=currency,
            power=power,
            has_digits=len(texts) > 1,
        )

    @property
    def is_plain(self) -> bool:
        """Whether it shows the number unscaled, and nothing else."""
        return not (self.power or f"{self.before}{self.within}{self.after}{self.currency}".strip())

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

    def applies_to(self, value: float) -> bool:
        test = _CONDITION.search(self.condition)
        return test is None or bool(_COMPARE[test[1]](value, float(test[2])))


@dataclass(frozen=True)
class NumberFormat:
    """The first of `sections` whose condition holds applies. `text` stands around a text cell."""

    sections: tuple[Section, ...] = ()
    text: tuple[str, str] = ("", "")

    def show(self, value: float) -> Formatted | float | None:
        """The value itself if nothing is added to it, and None for a date or a time."""
        for section in self.sections:
            if section.applies_to(value):
                look = section.look
                if look is None:
                    return None
                return value if look.is_plain else dataclasses.replace(look, value=value)
        return value

    def show_text(self, text: str) -> str:
        """A number kept as text takes its unit from the format too."""
        is_number = any(self.text) and re.fullmatch(r"[-+]?[\d.,]+", text.strip())
        return text.join(self.text) if is_number else text


def excel_format(number: int, code: str | None) -> NumberFormat:
    """A workbook's format by its `number`, with its `code` if the workbook spells that out."""
    parts = _split_sections(code or _BUILT_IN.get(number, "General"))
    text = ("", "")
    # The fourth section is for text, and so is a last one with @ in it.
    if len(parts) > 3 or any(token[0] == "@" for token in parts[-1]):
        look = _section(parts.pop()).look
        if look and look.has_digits:
            text = (look.before, look.after)
    sections = [_section(tokens) for tokens in parts[:3]]
    for index, implied in enumerate(_IMPLIED_CONDITIONS.get(len(sections), ())):
        look, stated = sections[index]
        sections[index] = Section(look, stated or implied)
    return NumberFormat(tuple(sections), text)


def _split_sections(code: str) -> list[list[re.Match[str]]]:
    """The tokens of each section of a format's code."""
    parts: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(code):
        if token[0] == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _section(tokens: Sequence[re.Match[str]]) -> Section:
    # The text before, between and after runs of digits.
    texts = [""]
    currency = ""
    condition = ""
    percent_power = 0
    # Each comma after the last whole digit divides by a thousand.
    scaling_commas = 0
    for token in tokens:
        written = token[0]
        bracket = token["bracket"]
        is_full_stop = written == "." and texts[-1] != ""
        if bracket is not None:
            if _TIME_BRACKET.fullmatch(bracket):
                return Section(None, condition)
            if bracket.startswith("$"):
                # The symbol comes before the locale, as in [$€-407].
                currency += bracket[1:].partition("-")[0]
            elif _CONDITION.fullmatch(bracket.strip()):
                condition = bracket
        elif written == "@" or (token["digits"] and not is_full_stop):
            texts.append("")
            if not written.startswith("."):
                # More whole digits follow, so the commas before them only grouped thousands.
                scaling_commas = 0
        elif written == "," and len(texts) > 1 and not texts[-1]:
            scaling_commas += 1
        elif written.lower() in _DATE_LETTERS:
            return Section(None, condition)
        elif token["quoted"] is not None or token["escaped"]:
            texts[-1] += token["quoted"] or token["escaped"] or ""
        elif len(written) == 1:
            texts[-1] += written
            if written == "%":
                percent_power = 2
    power = percent_power - 3 * scaling_commas
    return Section(Formatted.around(texts, currency, power), condition)


def under_rule(cell: object, style: NumberFormat) -> object:
    """The cell, if a rule of conditional formatting may give it this `style`.

    Rules are not evaluated, so a number that one might show in another unit is not read.
    """
    value = cell.value if isinstance(cell, Formatted) else cell
    if not isinstance(value, float) or style.show(value) in (cell, value):
        return cell
    return Unreadable(
        f"{value:.15g}",
        f"a conditional format may show this cell as {quoted(str(style.show(value) or 'a date'))}. "
        "Remove the rule's number format, and put any unit in the header.",
    )
