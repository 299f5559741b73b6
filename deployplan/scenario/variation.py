"""Several values of a field: a range such as `5cm:50cm:10`, or a list such as `10%,1%`."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from deployplan.core.errors import InputError, quoted
from deployplan.scenario.field import Field, Value, find_field, unknown_field
from deployplan.scenario.fields import FIELDS
from deployplan.scenario.radios import laid_over
from deployplan.scenario.units import PROBABILITY

_HOW = "Write a range as FROM:TO:COUNT (5cm:50cm:10) or a list with commas (10%,1%)."
# The count of a range. A longer run of digits is not worth converting.
_COUNT = re.compile(r"\d{1,29}")


def values_of(field: Field, stated: object, limit: int) -> list[Value]:
    """The distinct, checked values that text, a sequence or a single value states."""
    if isinstance(stated, str) and ":" in stated and field.dimension:
        values = _range(field, stated, limit)
    elif isinstance(stated, str):
        items = stated.split(";" if ";" in stated else ",")
        values = _parse_each(field, [item.strip() for item in items if item.strip()])
    elif isinstance(stated, Iterable) and not isinstance(stated, Mapping):
        values = [field.parse(item) for item in itertools.islice(stated, limit + 1)]
    else:
        values = [field.parse(stated)]
    if not values:
        raise InputError(f"{field.name}: no values are given. {_HOW}", field.name)
    if len(values) > limit:
        raise InputError(f"{field.name} has over {limit:,} values. Give fewer.", field.name)
    return list(dict.fromkeys(values))


def variations(vary: Mapping[str, object], limit: int) -> dict[str, list[Value]]:
    """Each varied field's values, refused if their combinations number more than `limit`."""
    varied: dict[str, list[Value]] = {}
    for name, stated in vary.items():
        field = find_field(str(name), FIELDS)
        if field is None:
            raise InputError(f"vary: {unknown_field(str(name), FIELDS).message}")
        if field.name in ("name", "solve_for"):
            raise InputError(f"vary: {field.name} cannot be varied. Choose another field.")
        if field.name in varied:
            raise InputError(f"vary: {field.name} is given twice. Put its values in one list.")
        varied[field.name] = values_of(field, stated, limit)
    sizes = [len(values) for values in varied.values()]
    if math.prod(sizes) > limit:
        raise InputError(
            f"This sweep has {math.prod(sizes):,} points ({' × '.join(map(str, sizes))}), and the "
            f"limit is {limit:,}. Vary fewer fields or use fewer values."
        )
    return varied


class Variation(NamedTuple):
    """A scenario's `values`, to be tried at each combination of those `varied`.

    `pinned` values were given along with the variation, so a varied radio does not displace them.
    """

    values: Mapping[str, Any]
    varied: Mapping[str, Sequence[Value]]
    pinned: Mapping[str, Any] = {}

    def combinations(self) -> list[dict[str, Any]]:
        """The values at each, the first field changing fastest."""
        names = list(self.varied)[::-1]
        choices = itertools.product(*(self.varied[name] for name in names))
        changes = (dict(zip(names, choice, strict=True)) for choice in choices)
        return [laid_over(self.values, {**self.pinned, **change}) for change in changes]


def _range(field: Field, text: str, limit: int) -> list[Value]:
    """The values of FROM:TO:COUNT, to which `:lin` or `:log` may be added."""
    parts = [part.strip() for part in text.split(":")]
    # Outages are compared by their ratios, so their steps are even on a log scale.
    spacing = "log" if field.name == "max_outage" else "lin"
    if len(parts) == 4:
        spacing = parts.pop().lower()
    count = _count(field, parts)
    if count < 2 or spacing not in ("lin", "log"):
        raise InputError(f"{field.name}: {quoted(text)} is not a range. {_HOW}", field.name)
    if count > limit:
        raise InputError(
            f"{field.name}: {quoted(text)} has {count:,} points, and the limit is {limit:,}. "
            "Use fewer values.",
            field.name,
        )
    first, last = map(float, _parse_each(field, parts[:2]))
    if spacing == "log" and min(first, last) <= 0:
        raise InputError(f"{field.name}: a log range cannot include zero or less.", field.name)
    shares = [index / (count - 1) for index in range(count)]
    if spacing == "log":
        steps = [first * (last / first) ** share for share in shares]
    else:
        steps = [first + (last - first) * share for share in shares]
    whole = field.whole or field.name == "anchors"
    return [field.parse(round(step) if whole else float(f"{step:.12g}")) for step in steps]


def _count(field: Field, parts: Sequence[str]) -> int:
    """How many values a range has; 0 if it does not say. Anchors go in steps of one by default."""
    if len(parts) == 2 and field.name == "anchors":
        span = float(field.parse(parts[1])) - float(field.parse(parts[0]))
        return round(abs(span)) + 1
    if len(parts) == 3 and _COUNT.fullmatch(parts[2]):
        return int(parts[2])
    return 0


def _parse_each(field: Field, items: Sequence[str]) -> list[Value]:
    """Refuses `5,10,20cm`: it most likely means centimetres throughout, but a bare number is SI."""
    values = [field.parse(item) for item in items]
    if not items or field.dimension is None or field.dimension is PROBABILITY:
        return values
    unit = items[-1].lstrip("0123456789.,+- ")
    if field.dimension.factor(unit) in (None, 1):
        return values
    for item, value in zip(items, values, strict=True):
        if value and re.fullmatch(r"[\d.,eE+-]+", item):
            raise InputError(
                f"{field.name}: {quoted(item)} has no unit, but {quoted(items[-1])} has. "
                f"Give each value its unit, such as {item}{unit}.",
                field.name,
            )
    return values
