"""A field: one name, unit, range and help, from which flags, columns and docs are made."""

import dataclasses
import functools
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from deployplan.core.errors import InputError, Problem, closest, quoted
from deployplan.core.words import listed, number
from deployplan.scenario.heights import Heights
from deployplan.scenario.units import PROBABILITY, Dimension, parse_quantity, to_si

Value = float | int | str

# The most numbers that a field's list may hold.
_MOST_LISTED = 10
# One number with a decimal comma, and perhaps a unit.
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+\D*")


@dataclass(frozen=True)
class Field:
    """A number when it has a `dimension`; otherwise one of `choices`, or free text."""

    name: str
    help: str
    dimension: Dimension | None = None
    minimum: float = -math.inf
    maximum: float = math.inf
    whole: bool = False
    choices: tuple[str, ...] = ()
    default: Value | None = None
    aliases: tuple[str, ...] = ()
    example: str = ""
    # Other ways of stating the same thing, which a new value of this field displaces.
    replaces: tuple[str, ...] = ()
    # The field that it stands before in results and help; by default it follows those declared.
    before: str = ""
    # What may join several numbers: ":" for a range, and "," for a list. They are kept as text.
    joined_by: str = ""

    @property
    def unit(self) -> str:
        return self.dimension.symbol if self.dimension else ""

    @property
    def names(self) -> tuple[str, ...]:
        """Its own name, and then its aliases."""
        return (self.name, *self.aliases)

    @property
    def is_free_text(self) -> bool:
        return self.dimension is None and not self.choices

    @property
    def allowed(self) -> str:
        """The range or the choices, in words."""
        if self.choices:
            return listed(self.choices, "or")
        if self.dimension is None:
            return "text"
        return f"from {_limit(self.minimum)} to {_limit(self.maximum)} {self.unit}".rstrip()

    def parse(self, raw: object, unit: str = "", decimal: str | None = None) -> Value:
        """The checked value in SI. `unit` and `decimal` are as in `parse_quantity`."""
        try:
            if self.dimension is not None:
                return self._numbers(raw, self.dimension, unit, decimal)
            return self._choice(raw) if self.choices else _to_text(raw)
        except InputError as error:
            example = f" (for example {self.example})" if self.example else ""
            hint = example if str(error).endswith("number") else ""
            raise InputError(f"{self.name}: {error}{hint}.", self.name) from None

    def _numbers(self, raw: object, dimension: Dimension, unit: str, decimal: str | None) -> Value:
        """One number, or the text of several. What reads as one, such as 2,5 m, is one."""
        try:
            return self._in_range(_to_number(raw, dimension, unit, decimal), raw)
        except InputError:
            mark = self._joining_mark(raw)
            if mark is None:
                raise
        parts = _split(raw, mark, dimension)
        values = {self._in_range(_to_number(p, dimension, unit, decimal), p) for p in parts}
        if len(values) == 1:
            return values.pop()
        return Heights(tuple(sorted(values)), is_range=mark == ":").text

    def _joining_mark(self, raw: object) -> str | None:
        """The one of `joined_by` that joins several numbers in `raw`, if any does."""
        if isinstance(raw, list | tuple) and raw and self.joined_by:
            return self.joined_by[-1]
        if isinstance(raw, str) and not _DECIMAL_COMMA.fullmatch(raw):
            return next((mark for mark in self.joined_by if mark in raw), None)
        return None

    def _choice(self, raw: object) -> str:
        for choice in self.choices:
            if isinstance(raw, str) and spelling(raw) == spelling(choice):
                return choice
        raise InputError(f"{quoted(raw)} is not known; use {self.allowed}")

    def _in_range(self, value: float, raw: object) -> float:
        if not math.isfinite(value):
            raise InputError(f"{quoted(raw)} is not a finite number")
        if not self.minimum <= value <= self.maximum:
            meant_percent = self.dimension is PROBABILITY and value >= 1 and "%" not in str(raw)
            if meant_percent and self.minimum <= value / 100 <= self.maximum:
                raise InputError(
                    f"{quoted(raw)} is out of range, as a bare number is a fraction; "
                    f"if you mean {value:g}%, write {value:g}% or {value / 100:g}"
                )
            raise InputError(f"{quoted(raw)} is out of range; give a value {self.allowed}")
        if self.whole and value != round(value):
            raise InputError(f"{quoted(raw)} is not a whole number")
        return round(value) if self.whole else value + 0.0  # Adding zero turns -0.0 into 0.0.


def declare(help: str, *limits: Any, **traits: Any) -> Any:
    """Make an attribute of a `Declared` dataclass a field. The arguments are those of `Field`."""
    return redeclare(Field("", help, *limits, **traits))


def redeclare(field: Field, **changes: Any) -> Any:
    """Declare a field that is like another."""
    field = dataclasses.replace(field, **changes)
    return dataclasses.field(default=field.default, metadata={Field: field})


@dataclass(frozen=True)
class Declared:
    """A dataclass whose attributes, made with `declare`, are fields that users can give."""

    @classmethod
    @functools.cache
    def declarations(cls) -> Mapping[str, Field]:
        """Each field by name, in the order of results and help."""
        fields: list[Field] = []
        for item in dataclasses.fields(cls):
            if field := item.metadata.get(Field):
                names = [known.name for known in fields]
                position = names.index(field.before) if field.before else len(fields)
                fields.insert(position, dataclasses.replace(field, name=item.name))
        return {field.name: field for field in fields}

    def fields(self) -> dict[str, Any]:
        """Every field by name, None where it has no value."""
        return {name: getattr(self, name) for name in self.declarations()}

    def stated(self) -> dict[str, Any]:
        """The fields that have a value."""
        return {name: value for name, value in self.fields().items() if value is not None}


def _limit(value: float) -> str:
    return number(value, 10) if abs(value) < 1e4 else number(value)


def _split(raw: object, mark: str, dimension: Dimension) -> list[object]:
    """The two ends of a range, or the items of a list."""
    parts: list[object] = list(raw if isinstance(raw, list | tuple) else str(raw).split(mark))
    if len(parts) > _MOST_LISTED or (mark == ":" and len(parts) != 2):
        wanted = "a low and a high end" if mark == ":" else f"up to {_MOST_LISTED}"
        raise InputError(f"{quoted(raw)} has {len(parts)} values; give {wanted}")
    units = {re.sub(r"^[\s\d.,+-]*", "", part).strip() for part in parts if isinstance(part, str)}
    if "" in units and units - {"", dimension.symbol}:
        raise InputError(f"{quoted(raw)} has a unit on only some values; give it on each")
    return parts


def _to_number(raw: object, dimension: Dimension, unit: str, decimal: str | None) -> float:
    if isinstance(raw, str):
        return parse_quantity(raw, dimension, unit, decimal)
    if isinstance(raw, bool) or not isinstance(raw, numbers.Real | Decimal):
        raise InputError(f"{quoted(raw)} is not a number")
    try:
        return to_si(repr(float(raw)), dimension, unit)
    except OverflowError:
        return math.inf


def _to_text(raw: object) -> str:
    if isinstance(raw, Mapping | list | tuple):
        raise InputError(f"{quoted(raw)} is not text; give one piece of text")
    return str(os.fspath(raw) if isinstance(raw, os.PathLike) else raw).strip()


def spelling(name: str) -> str:
    """A name without case, spacing or punctuation, so that `D max` is `d_max`."""
    return re.sub(r"[\W_]", "", name.casefold())


def find_field(name: str, fields: Iterable[Field]) -> Field | None:
    """The field that goes by `name`, however it is cased or spaced."""
    wanted = spelling(name)
    for field in fields:
        if any(wanted == spelling(known) for known in field.names):
            return field
    return None


def unknown_field(name: str, fields: Sequence[Field]) -> Problem:
    """Say that `name` is no field, and what it may have been meant as."""
    names = [field.name for field in fields]
    guess = closest(name, names)
    remedy = f"Did you mean {guess}?" if guess else f"The fields are {listed(names)}."
    return Problem(f"{quoted(name)} is not a field. {remedy}", name)


def parse_fields(raw: Mapping[str, object], fields: Sequence[Field]) -> dict[str, Any]:
    """Checked values under their proper names, leaving out None and empty text.

    Every bad field is reported in one error.
    """
    values: dict[str, Any] = {}
    problems: list[Problem] = []
    by_name = {field.name: field for field in fields}
    for key, given in raw.items():
        field = by_name.get(key) or find_field(str(key), fields)
        if field is None:
            problems.append(unknown_field(str(key), fields))
            continue
        if given is None or (isinstance(given, str) and not given.strip()):
            continue
        try:
            value = field.parse(given)
        except InputError as error:
            problems += error.problems
            continue
        if field.name not in values:
            values[field.name] = value
        elif values[field.name] != value:
            twice = f"{quoted(values[field.name])} and, as {key}, {quoted(given)}"
            problems.append(Problem(f"{field.name} is given twice: {twice}. Keep one.", key))
    if problems:
        raise InputError.of(problems)
    return values
