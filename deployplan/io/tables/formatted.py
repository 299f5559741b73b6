"""Reading a formatted number as a person would, or refusing it where its text is not understood."""

import dataclasses
import re
import unicodedata

from deployplan.core.errors import InputError, quoted
from deployplan.io.tables.headers import is_unit
from deployplan.io.tables.number_formats import Formatted
from deployplan.scenario import units
from deployplan.scenario.field import Field, Value

# Signs and words that qualify a number and leave its size alone. NUL stands for the number, so
# `min` before it is a minimum, and after it is minutes.
_SIGNS = r"\+/?-|[\s±∓<>≤≥≦≧=~≈≃+():∅⌀Ø*]|(?<![\w.])\.|\.$"
_WORDS = (
    r"max(imum)?|min(imum)?(?=\W*\0)|approx|about|around|circa|ca|up to|at (most|least)|within|"
    r"under|below|over|rms|each|ea|(/|per )\s*(anchor|unit|piece|pc|ea)|net|qty|pcs?"
)
# Words for a thousand, a million and so on, by their power of ten.
_MULTIPLES = {
    3: r"k|t(?=€|eur)|tsd|thousands?|000s?|千",
    4: r"万|萬",
    6: r"mn|mio|mill(ions?)?|m(?=\W|eur|usd|$)",
    9: r"bn?|mrd|billions?",
}
_OTHER_DIMENSIONS = (units.LENGTH, units.AREA, units.FREQUENCY, units.PROBABILITY, units.DECIBEL)


def unit_shown(cell: Formatted, field: Field) -> str:
    """The cell's text, less whatever cannot be a unit."""
    names = "|".join(re.escape(name).replace("_", ".?") for name in field.names)
    text = unicodedata.normalize("NFKC", f"{cell.before}\0{cell.after}")
    text = re.sub(rf"(?<![^\W\d])({names}|{_WORDS})(?![^\W\d])\.?", "", text, flags=re.I)
    if cell.value <= 0:
        # A dash is then the number's sign, or an accountant's zero.
        text = re.sub(r"[-−–—](?!\d)", "", text)
    return " ".join(re.sub(_SIGNS, " ", text.replace("\0", " ")).split())


def parse_formatted(cell: Formatted, field: Field, header_unit: str) -> Value:
    """The value in SI. What the cell shows outranks the header."""
    unit = unit_shown(cell, field)
    if cell.value == 0 and not is_unit(unit, field):
        return field.parse(0.0)
    if cell.within or (unit and not cell.has_digits):
        raise _refusal(cell, field, "which is not one number")
    if cell.currency and field.dimension is not units.MONEY:
        raise _refusal(cell, field, "which is an amount of money")
    if cell.power < 0 and (rest := _without_multiple(unit, -cell.power, field)) is not None:
        # 90,000 shown as 90k is still 90,000.
        cell = dataclasses.replace(cell, power=0)
        unit = rest
    if is_unit(unit, field):
        return field.parse(cell.number, unit)
    if "%" in unit:
        raise _refusal(cell, field, "a percentage")
    if cell.power:
        raise _refusal(cell, field, f"but holds {cell.value:.15g}")
    if unit and not (field.dimension is units.PLAIN and _is_noun(unit)):
        raise _refusal(cell, field, f"and {quoted(unit)} is not understood")
    return field.parse(cell.value, header_unit)


def _without_multiple(unit: str, power: int, field: Field) -> str | None:
    """The unit less a word for 10^`power`, if it has one. `km` and `m` may be units as they are."""
    if power not in _MULTIPLES or is_unit(unit, field):
        return None
    rest, found = re.subn(rf"(?<![^\W\d])({_MULTIPLES[power]})\.?", "", unit, count=1, flags=re.I)
    rest = rest.strip()
    return rest if found and (not rest or is_unit(rest, field)) else None


def _is_noun(text: str) -> bool:
    """A count has no unit, so words beside it only say what is counted."""
    if text in ("x", "×", "#"):
        return True
    multiples = "|".join([*_MULTIPLES.values(), "dozens?|hundreds?|pairs?"])
    has_multiple = any(re.fullmatch(multiples, word, re.I) for word in text.split())
    is_other_unit = any(dimension.factor(text) for dimension in _OTHER_DIMENSIONS)
    return text.replace(" ", "").isalpha() and not has_multiple and not is_other_unit


def _refusal(cell: Formatted, field: Field, cause: str) -> InputError:
    return InputError(
        f"{field.name}: the cell's format shows {quoted(str(cell))}, {cause}. Format it as a "
        "plain number, and put any unit in the header.",
        field.name,
    )
