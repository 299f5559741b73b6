"""The scale of a PDF, an SVG file or a picture. It is never guessed."""

import math
import re
from collections.abc import Sequence

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import number
from deployplan.scenario.field import Field
from deployplan.scenario.units import LENGTH

_NUMBER = r"\d{1,12}(?:\.\d{1,15})?(?:e-?\d{1,2})?|\.\d{1,15}"
_OWN_UNIT = r"(?:px|pixels?|pt|points?|units?)"
# `1:100`
_RATIO = re.compile(rf"({_NUMBER}) ?[:/] ?({_NUMBER})")
# `20px/m` or `200 px = 10 m`
_PER_LENGTH = re.compile(rf"({_NUMBER}) ?{_OWN_UNIT} ?(?:/|per|=) ?(.+)")
# `5cm`, `50 mm/px` or `1px=5cm`
_PER_UNIT = re.compile(rf"(?:1 ?{_OWN_UNIT} ?= ?)?(.+?)(?: ?(?:/|per) ?{_OWN_UNIT})?")
# `0,0,60,80=5m` or `(1,1)-(61,81): 500 cm`
_TWO_POINTS = re.compile(
    r"[(\[]?" + rf"(-?(?:{_NUMBER}))(?:[)\]] ?- ?[(\[]|[\s,;:=@()\[\]]+)" * 4 + "(.+)"
)
_LENGTH = Field("scale", "", LENGTH, 1e-9, 1e6, example="1:100 or 5cm")
# Only so many characters are matched, which bounds the time.
_LONGEST_TEXT = 200


def metres_per_unit(
    text: str | None, unit: str, on_paper: float | None, size: Sequence[float]
) -> float:
    """The metres of the site in one of a file's own units, from the scale that the user typed.

    `unit` names that unit, which is `on_paper` metres long if the file says. `size` is the
    sheet's, in that unit.
    """
    if text is None:
        printed = "as printed (1:100), " if on_paper else ""
        raise InputError(
            f"it has no scale. It is {number(size[0])} by {number(size[1])} {unit}s. Give --scale: "
            f"{printed}the length of one {unit} (5cm), or two points in {unit}s and their distance "
            "(X1,Y1,X2,Y2=20m).",
            "scale",
        )
    plain = text.strip().lower()[:_LONGEST_TEXT]
    if ratio := _RATIO.fullmatch(plain):
        if on_paper is None:
            raise InputError(
                f"scale: it states no size on paper, so {text} cannot be used. Give the length of "
                f"one {unit}, or two points and their distance.",
                "scale",
            )
        paper, real = map(float, ratio.groups())
        return _checked(on_paper * real, paper, text)
    if points := _TWO_POINTS.fullmatch(plain):
        x0, y0, x1, y1 = map(float, points.groups()[:4])
        return _checked(float(_LENGTH.parse(points[5])), math.hypot(x1 - x0, y1 - y0), text)
    if per := _PER_LENGTH.fullmatch(plain):
        distance = per[2] if re.match(r"[\d.]", per[2]) else f"1 {per[2]}"
        return _checked(float(_LENGTH.parse(distance)), float(per[1]), text)
    per_unit = _PER_UNIT.fullmatch(plain)
    return float(_LENGTH.parse(per_unit[1] if per_unit else text))


def _checked(metres: float, units: float, text: str) -> float:
    if not (units > 0 and _LENGTH.minimum <= metres / units <= _LENGTH.maximum):
        raise InputError(f"scale: {quoted(text)} gives no usable length. Correct it.", "scale")
    return metres / units
