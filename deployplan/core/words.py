"""Numbers and users' text as they appear in sentences."""

import math
import re
from collections.abc import Sequence

# Control characters, marks that reverse the direction of text, and what XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """One line that cannot move a terminal's cursor or break an XML file."""
    return _UNPRINTABLE.sub(" ", text)


def number(value: float, digits: int = 4) -> str:
    """`digits` significant figures, with thousands grouped instead of an exponent."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}".replace("e-0", "e-")


def length(metres: float, digits: int = 4) -> str:
    """A length in the unit a person would pick."""
    if not math.isfinite(metres):
        return "unbounded"
    if metres == 0 or abs(metres) >= 1:
        return f"{number(metres, digits)} m"
    if abs(metres) >= 0.01:
        return f"{number(metres * 100, digits)} cm"
    return f"{number(metres * 1000, digits)} mm"


def chance(probability: float, digits: int = 3) -> str:
    """A percentage, or a power of ten where a percentage would be a row of zeros."""
    if 0 < probability < 1e-4:
        return number(probability, digits)
    # What is short of certain must not read as 100%.
    while probability < 1 and float(f"{probability:.{digits}g}") == 1:
        digits += 1
    percent = float(f"{probability * 100:.{digits}g}")
    return f"{percent:.15g}%"


def complement(outage: float) -> str:
    """The share that is not in outage, never rounded up to 100%."""
    if outage <= 0:
        return "100%"
    if outage >= 1:
        return "0%"
    # Enough decimals of a percentage to reach the outage's first digit.
    decimals = min(max(1, -math.floor(math.log10(outage)) - 2), 12)
    # Rounded down, with a nudge so that a float just under 99.9 does not become 99.8.
    share = math.floor((1 - outage) * 10 ** (decimals + 2) + 1e-4) / 10**decimals
    return f"{share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def money(amount: float) -> str:
    """An amount in whatever currency the user priced things in."""
    return f"{amount:,.0f}" if amount == round(amount) or amount >= 1000 else f"{amount:,.2f}"


def counted(count: float, noun: str) -> str:
    """'1 anchor', '21 anchors'."""
    ending = "" if count == 1 else "es" if noun.endswith("x") else "s"
    return f"{number(count)} {noun}{ending}"


def listed(items: Sequence[str], joiner: str = "and") -> str:
    """'a, b and c'."""
    return f"{', '.join(items[:-1])} {joiner} {items[-1]}" if len(items) > 1 else "".join(items)


def without_password(location: object) -> str:
    """A path or a database's URL, fit to print."""
    return re.sub(r"(://[^:/@]*:).*@", r"\1***@", str(location))
