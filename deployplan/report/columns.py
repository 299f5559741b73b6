"""The usual kinds of column.

In a file each is headed by its key, which is also its name in JSON, unless it is given a `header`.
Readers see it only if it is given a `heading`.
"""

from typing import Any

from deployplan.core.table import Column, Style
from deployplan.core.words import length, number


def text(key: str, heading: str | None = None, **options: Any) -> Column:
    return _column(key, heading, "text", options)


def count(key: str, heading: str | None = None, **options: Any) -> Column:
    return _column(key, heading, "count", options)


def plain(key: str, heading: str | None = None, **options: Any) -> Column:
    """A number that has no unit, or is given its own."""
    return _column(key, heading, "number", options)


def share(key: str, heading: str | None = None, **options: Any) -> Column:
    return _column(key, heading, "chance", options)


def cost(key: str, heading: str | None = None, **options: Any) -> Column:
    return _column(key, heading, "money", options)


def metres(key: str, heading: str | None = None, digits: int = 4, **options: Any) -> Column:
    """Readers see `digits` significant figures, in the unit that a person would pick."""
    options.setdefault("show", lambda value: length(value, digits))
    return plain(key, heading, unit="m", **options)


def square_metres(key: str, heading: str | None = None, digits: int = 4) -> Column:
    return plain(key, heading, unit="m²", show=lambda value: f"{number(value, digits)} m²")


def prose(key: str, heading: str, **options: Any) -> Column:
    """Words for readers alone."""
    return text(key, heading, header="", **options)


def figures(key: str, heading: str, **options: Any) -> Column:
    """Numbers that are worded already, such as an interval, for readers alone."""
    return prose(key, heading, flush_right=True, **options)


def _column(key: str, heading: str | None, style: Style, options: dict[str, Any]) -> Column:
    header = options.pop("header", key)
    return Column(key, header, style, heading=heading, **options)
