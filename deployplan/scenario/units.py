"""Numbers as people write them: with a unit, a percent sign or a decimal comma."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal, DecimalException

from deployplan.core.errors import InputError, quoted


@dataclass(frozen=True, eq=False)
class Dimension:
    """The units a kind of quantity may be written in, each with its size in `symbol`."""

    symbol: str
    hint: str
    # Decimal factors make "7 cm" the very same float as 0.07, and so the very same plan.
    factors: dict[str, Decimal]

    def factor(self, unit: str) -> Decimal | None:
        """The size of `unit`, or None if it is not one of this dimension's."""
        # The space in `12k m²` stays: those are thousands of square metres.
        key = re.sub(r"(?<!\bk)\s|[\^.]", "", unicodedata.normalize("NFKC", unit).lower())
        if self is MONEY and _CURRENCY.fullmatch(key):
            return Decimal(1)
        return self.factors.get(key) if key else Decimal(1)


def _factors(names_by_size: dict[str, str]) -> dict[str, Decimal]:
    return {name: Decimal(size) for size, names in names_by_size.items() for name in names.split()}


_LENGTHS = _factors(
    {
        "1": "m metre metres meter meters",
        "0.1": "dm",
        "0.01": "cm centimetre centimetres centimeter centimeters",
        "0.001": "mm millimetre millimetres millimeter millimeters",
        "0.000001": "um μm",
        "1000": "km kilometre kilometres kilometer kilometers",
        "0.3048": "ft foot feet ' ′",
        "0.0254": 'in inch inches " ′′',
        "0.9144": "yd yard yards",
        "1609.344": "mi mile miles",
    }
)
_AREAS = {
    spelling: size * size
    for name, size in _LENGTHS.items()
    for spelling in (f"{name}2", f"sq{name}", f"square{name}")
} | _factors({"10000": "ha hectare hectares", "4046.8564224": "acre acres ac"})
_CURRENCY = re.compile(
    r"(us|au|a|c|ca|nz|hk|s|r|nt|mx|cn|jp)?[$€£¥¤₠-₿฿]|euros?|dollars?|pounds?|kr|zł|kč|ft|s?fr|"
    r"lei|лв|руб|р|грн|kn|tl|rp|rm|rs|r|円|元|원|huf|ron|bgn|rub|uah|try|ils|aed|sar|thb|twd|idr|myr|"
    r"php|vnd|isk|clp|cop|ars|egp|ngn|"
    r"eur|usd|gbp|chf|jpy|cny|rmb|inr|krw|cad|aud|nzd|sek|nok|dkk|pln|czk|brl|mxn|sgd|hkd|zar"
)

LENGTH = Dimension("m", "m, cm, mm, km, ft, in or yd", _LENGTHS)
AREA = Dimension("m²", "m², cm², km², ft², ha or acre", _AREAS)
PER_AREA = Dimension("1/m²", "1/m²", _factors({"1": "1/m2 /m2 m-2 m−2"}))
FREQUENCY = Dimension(
    "Hz", "Hz, kHz, MHz or GHz", _factors({"1": "hz", "1e3": "khz", "1e6": "mhz", "1e9": "ghz"})
)
SPEED = Dimension("m/s", "m/s or km/s", _factors({"1": "m/s", "1000": "km/s"}))
PROBABILITY = Dimension(
    "",
    "a fraction, % or ppm",
    _factors({"1": "fraction", "0.01": "% percent pct", "0.001": "‰", "1e-6": "ppm"}),
)
DECIBEL = Dimension("dB", "dB", _factors({"1": "db"}))
SECONDS = Dimension("s", "s, min or h", _factors({"1": "s sec", "60": "min", "3600": "h"}))
MONEY = Dimension("", "a number, with or without a currency sign", {})
PLAIN = Dimension("", "a number with no unit", {})

# Longer text is no number, and is not worth matching.
_MAX_LENGTH = 200
# What may group thousands, besides a point or a comma.
_GROUPING = " '’"
_QUANTITY = re.compile(
    rf"(?P<before>[^\d.,+-]*)(?P<sign>[+-]?) ?"
    rf"(?P<digits>[.,]?\d(?:[\d.,]|[{_GROUPING}](?=\d{{3}}(?!\d)))*)"
    r"(?P<power>[eE][+-]?\d{1,4}(?!\d))?\s*(?P<unit>.*)",
    re.ASCII,
)
_FEET_AND_INCHES = re.compile(
    r"(\d{1,9}) ?(?:['′’]|ft)[ -]?((?:1[01]|\d)(?:\.\d{1,9})?) ?(?:\"|''|′′|”|in)", re.ASCII
)


def parse_quantity(
    text: str, dimension: Dimension, unit: str = "", decimal: str | None = None
) -> float:
    """The value of `text` in SI.

    `unit` applies when the text has none of its own (it comes from a column's header).
    `decimal` is the decimal mark, where the file shows which it uses.
    """
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()
    if dimension is LENGTH and (imperial := _FEET_AND_INCHES.fullmatch(plain)):
        feet, inches = map(Decimal, imperial.groups())
        return float((feet * 12 + inches) * _LENGTHS["in"])
    match = _QUANTITY.fullmatch(plain) if len(plain) < _MAX_LENGTH else None
    if match is None or not _may_precede_number(match["before"].strip(), dimension):
        raise InputError(f"{quoted(text)} is not a number")
    digits = _plain_digits(match["digits"], decimal, text)
    return to_si(match["sign"] + digits + (match["power"] or ""), dimension, match["unit"] or unit)


def to_si(value: str, dimension: Dimension, unit: str) -> float:
    """A plainly written number of `unit`, in SI."""
    factor = dimension.factor(unit)
    if factor is None:
        raise InputError(f"the unit {quoted(unit)} is not known here; use {dimension.hint}")
    try:
        return float(Decimal(value) * factor)
    except DecimalException:
        raise InputError(f"{quoted(value)} is not a number") from None


def _may_precede_number(text: str, dimension: Dimension) -> bool:
    """Only a currency may stand before its number."""
    return not text or (dimension is MONEY and MONEY.factor(text) is not None)


def _plain_digits(digits: str, decimal: str | None, text: str) -> str:
    """Drop thousands separators and make the decimal mark a point."""
    digits = re.sub(f"[{_GROUPING}]", "", digits)
    # The number under each decimal mark that fits its digits.
    readings = {
        mark: digits.replace(group, "").replace(mark, ".")
        for mark, group in ((".", ","), (",", "."))
        if re.fullmatch(rf"(\d*|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?", digits)
    }
    if not readings:
        raise InputError(f"{quoted(text)} is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal is None and "," in digits:
        raise InputError(
            f"{quoted(text)} could mean {readings['.']} or {Decimal(readings[',']).normalize():f}; "
            "write the one you mean with no comma"
        )
    return readings[decimal or "."]
