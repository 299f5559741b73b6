"""Layouts in YAML or JSON as robotics labs write them, at any depth of nesting.

An anchor is `id: {x: 1, y: 2, z: 3}`, `id: [1, 2, 3]`, the same list in quotes, or an item of a
list with its `id` beside its coordinates or its `position`.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed
from deployplan.files.floorplans.frames import DEGREES, unit_named
from deployplan.files.headers import HeaderReader
from deployplan.files.layouts.listing import ID, Entry, Listing, X, Y, Z, listings_of
from deployplan.scenario.field import spelling

_POSITIONS = ("position", "pos", "location", "coordinates", "xyz", "translation", "pose")
_NOT_ANCHORS = re.compile(r"(?<![a-z])tags?(?![a-z])|origin|offset|(?<![a-z])(size|bounds)", re.I)
_NUMBERS = re.compile(r"\s*[\[(]?\s*[-+.\d]+[^\s,;]*([\s,;]+[-+.\d]+[^\s,;]*)+\s*[\])]?\s*")
_DEEPEST = 8

Keys = tuple[str, ...]


def tree_listings(content: object, unit: str) -> list[Listing]:
    """Every set of anchors in parsed YAML or JSON. Bare numbers are in `unit`."""
    reader = _Reader(unit)
    found = dict(reader.groups(content, (), None))
    named = {keys: group for keys, group in found.items() if "anchor" in "".join(keys).lower()}
    reader.skipped += ["/".join(keys) for keys in found if named and keys not in named and keys]
    found = named or found
    left_out = f"Not taken as anchors: {listed([quoted(name) for name in reader.skipped[:8]])}."
    return [
        listing
        for keys, (entries, stated) in found.items()
        for listing in listings_of(
            [entry._replace(group=_group_name(keys, list(found))) for entry in entries],
            stated or unit,
            bool(stated),
            [left_out] if reader.skipped else [],
        )
    ]


def _group_name(keys: Keys, all_keys: list[Keys]) -> str | None:
    """The part of a group's path that tells it from the others."""
    own = [key for key in keys if not all(key in others for others in all_keys)]
    return "/".join(own or keys[-1:]) or None


class _Reader:
    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._headers = HeaderReader([ID, X, Y, Z])
        self.skipped: list[str] = []

    def groups(
        self, node: object, keys: Keys, unit: str | None
    ) -> Iterator[tuple[Keys, tuple[list[Entry], str | None]]]:
        """Each mapping or list that holds anchors, with the unit stated at or above it."""
        if isinstance(node, Mapping) and (stated := node.get("units") or node.get("unit")):
            unit = unit_named(stated, "units")
            if unit == DEGREES:
                raise InputError("give longitude and latitude in a table or as GeoJSON.", "units")
        items = [item for item in self._items(node) if self._is_kept(item[0], item[1])]
        points = [item for item in items if self._coordinates(item[1]) is not None]
        if any("anchor" in key.lower() for key, _ in points):
            self.skipped += [key for key, _ in points if "anchor" not in key.lower()]
            points = [item for item in points if "anchor" in item[0].lower()]
        if points:
            is_list = not isinstance(node, Mapping) or self._as_columns(node) is not None
            self._check_siblings(items, points, is_list)
            yield keys, ([self._entry(*item, keys, unit, is_list) for item in points], unit)
        for key, value in items if len(keys) < _DEEPEST else ():
            if self._coordinates(value) is None:
                yield from self.groups(value, (*keys, key), unit)

    def _items(self, node: object) -> list[tuple[str, Any]]:
        if isinstance(node, Mapping) and (rows := self._as_columns(node)) is not None:
            node = rows
        if isinstance(node, Mapping):
            return [(str(key), value) for key, value in node.items()]
        listing = node if isinstance(node, list | tuple) else ()
        return [(str(number), value) for number, value in enumerate(listing, 1)]

    def _as_columns(self, node: Mapping[Any, Any]) -> list[dict[Any, Any]] | None:
        """The rows of `x: [...]`, `y: [...]`."""
        lists = {key: value for key, value in node.items() if isinstance(value, list)}
        if not {"x", "y"} <= self._fields(lists).keys():
            return None
        columns = {"id" if key == "ids" else key: value for key, value in lists.items()}
        columns = {key: value for key, value in columns.items() if self._headers.read(str(key))}
        if len(set(map(len, columns.values()))) > 1:
            raise InputError(f"the lists {listed(list(map(str, columns)))} differ in length.")
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _is_kept(self, key: str, value: object) -> bool:
        if _NOT_ANCHORS.search(key) and isinstance(value, Mapping | list):
            self.skipped.append(key)
            return False
        return True

    def _check_siblings(
        self, items: list[tuple[str, Any]], points: list[tuple[str, Any]], is_list: bool
    ) -> None:
        """An anchor with a slip in it must not pass for a setting and go missing."""
        patterns = {_pattern(key) for key, _ in points}
        taken = {key for key, _ in points}
        for key, value in items:
            if key not in taken and (is_list or _pattern(key) in patterns):
                raise InputError(
                    f"anchor {quoted(key)} is {quoted(value)}. Give it [x, y, z], or x, y and z."
                )

    def _fields(self, node: Mapping[Any, Any]) -> dict[str, tuple[Any, str]]:
        headings = ((self._headers.read(str(key)), value) for key, value in node.items())
        return {head.field.name: (value, head.unit) for head, value in headings if head}

    def _coordinates(self, value: object) -> list[tuple[Any, str]] | None:
        """Each coordinate with its key's unit, if this is meant as a position, sound or not."""
        if isinstance(value, str) and (value.lstrip().startswith("[") or _NUMBERS.fullmatch(value)):
            value = re.split(r"\s*[,;]\s*|\s+(?=[-+.\d])", value.strip().strip("[]()").strip())
        if isinstance(value, list | tuple):
            flat = not any(isinstance(item, Mapping | list | tuple) for item in value)
            numeric = any(re.fullmatch(r"[-+.\d][^,\[]*", str(item)) for item in value[:4])
            return [(item, "") for item in value] if flat and numeric and len(value) < 5 else None
        if not isinstance(value, Mapping) or self._as_columns(value) is not None:
            return None
        if {"x", "y"} & (fields := self._fields(value)).keys():
            return [fields.get(name, ("", "")) for name in "xyz" if name in fields or name != "z"]
        inner = next(
            (item for key, item in value.items() if spelling(str(key)) in _POSITIONS), None
        )
        position = self._coordinates(inner)
        return (
            [*position, fields["z"]]
            if position and len(position) == 2 and "z" in fields
            else position
        )

    def _entry(self, key: str, value: Any, keys: Keys, unit: str | None, is_list: bool) -> Entry:
        own = self._fields(value).get("id") if isinstance(value, Mapping) else None
        name = str(own[0]) if own and is_list else None if is_list else key
        place = f"anchor {quoted(name or key)}" + (f" under {quoted(keys[-1])}" if keys else "")
        given = self._coordinates(value) or []
        if len(given) not in (2, 3):
            raise InputError(f"{place} is {quoted(value)}. Give it [x, y] or [x, y, z].")
        bare = given[0][1] or unit or self._unit
        try:
            x, y, *z = (
                float(field.parse(number, own_unit or bare))
                for field, (number, own_unit) in zip((X, Y, Z), given, strict=False)
                if field is not Z or number not in (None, "", "~", "null")
            )
        except InputError as error:
            raise error.within(place) from None
        return Entry(f"item {key}" if is_list else place, name, x, y, z[0] if z else None)


def _pattern(key: str) -> str:
    """`anchor3` and `anchor12`, or `0x6a2f` and `0x6b10`, have one pattern."""
    return re.sub(r"0x[\da-f]+|\d+|^[a-z]$", "#", key.lower())
