"""Layouts in YAML or JSON as robotics labs write them, at any depth of nesting.

An anchor is `id: {x: 1, y: 2, z: 3}`, `id: [1, 2, 3]`, the same list in quotes, or an item of a
list with its `id` beside its coordinates, or beside a position under any key.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from deployplan.core.errors import InputError, naming, quoted
from deployplan.core.words import listed
from deployplan.io.frames import DEGREES, unit_named
from deployplan.io.layouts.listing import ID, LONGITUDE, Entry, Listing, X, Y, Z, listings_of
from deployplan.io.tables.headers import HeaderReader
from deployplan.scenario.field import spelling

# Here `east` and `north` are likelier to be the names of anchors than of axes.
_FIELDS = (
    replace(ID, aliases=(*ID.aliases, "ids", "names")),
    *(replace(f, aliases=tuple(set(f.aliases) - {"east", "north", "h"})) for f in (X, Y, Z)),
)
_POSITIONS = ("position", "pos", "location", "coordinates", "xyz", "translation", "pose")
_NOT_ANCHORS = re.compile(r"(?<![a-z])(tags?|size|bounds)(?![a-z])|origin|offset", re.I)
_NOT_POSITIONS = re.compile(
    r"orient|rotat|rpy|euler|quat|angle|normal|direction|heading|colou?r|rgb|scale|velocity|"
    r"sigma|std|cov|bias|delay|channel|version|date|note|comment",
    re.I,
)
_WRAPPING = re.compile(r"^\s*(point\s*z?)?\s*[\[({]?\s*|\s*[\])}]?\s*$", re.I)
_LABELLED = re.compile(r"(?<![a-z])([xyz])\s*[=:]\s*([^,;=:]+?)(?=\s*([,;]|[xyz]\s*[=:]|$))", re.I)
_SETTINGS = re.compile(r"units?|frame(id)?|(n|num|numberof)anchors|(format)?version|name")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+(?=[-+.\d])")
_NUMBER = re.compile(r"[-+.\d][^,\[]{0,40}")
_DEEPEST = 8

Keys = tuple[str, ...]
Items = dict[str, Any]


class _Group(NamedTuple):
    """A mapping or a list, found under `keys`, some of whose `items` are positions."""

    keys: Keys
    items: Items
    positions: Items
    is_list: bool
    unit: str | None

    @property
    def says_anchor(self) -> bool:
        return "anchor" in "".join((*self.keys, *self.positions)).lower()


def tree_listings(content: object, unit: str) -> list[Listing]:
    """Every set of anchors in parsed YAML or JSON. Bare numbers are in `unit`."""
    reader = _Reader()
    found = list(reader.groups(content, (), None))
    # A robot's settings hold other triples too, so what is called an anchor comes first.
    groups = [group for group in found if group.says_anchor] or found
    kept = {group.keys for group in groups}
    others = ["/".join(group.keys) for group in found if group.keys and group.keys not in kept]
    shared = set.intersection(*map(set, kept)) if kept else set()
    listings = []
    for group in groups:
        name = "/".join([key for key in group.keys if key not in shared] or group.keys[-1:])
        entries = [reader.entry(group, key, unit, name or None) for key in group.positions]
        left = [quoted(key) for key in (*_left_out(group), *others)][:8]
        warnings = [f"Not taken as anchors: {listed(left)}."] if left else []
        listings += listings_of(entries, group.unit or unit, group.unit is not None, warnings)
    return listings


def _left_out(group: _Group) -> list[str]:
    """An anchor with a slip in it must not pass for a setting and go missing."""
    patterns = set(map(_pattern, group.positions))
    rest = [key for key in group.items if key not in group.positions]
    for key in rest:
        if group.is_list or _pattern(key) in patterns:
            raise InputError(
                f"anchor {quoted(key)} is {quoted(group.items[key])}. Give it [x, y, z], or x, y "
                "and z."
            )
    return [key for key in rest if not _SETTINGS.fullmatch(spelling(key))]


def _pattern(key: str) -> str:
    """`anchor3` and `anchor12`, or `0x6a2f` and `0x6b10`, have one pattern."""
    return re.sub(r"0x[\da-f]+|\d+|^[a-z]$", "#", key.lower())


class _Reader:
    def __init__(self) -> None:
        self._headers = HeaderReader(_FIELDS)

    def groups(self, node: Any, keys: Keys, unit: str | None) -> Iterator[_Group]:
        """The groups in and under `node`, each with the unit stated at or above it."""
        if isinstance(node, Mapping):
            unit = _stated_unit(node) or unit
            node = self._rows(node) or node
        if not isinstance(node, Mapping | list | tuple) or len(keys) > _DEEPEST:
            return
        is_list = not isinstance(node, Mapping)
        pairs = node.items() if isinstance(node, Mapping) else enumerate(node, 1)
        items = {str(key): value for key, value in pairs}
        wanted = {key: value for key, value in items.items() if not _NOT_ANCHORS.search(key)}
        wanted |= self._records(wanted, is_list)
        positions = {key: value for key, value in wanted.items() if self._coordinates(value)}
        if positions:
            named = {key: value for key, value in positions.items() if "anchor" in key.lower()}
            yield _Group(keys, items, named if len(named) > 1 else positions, is_list, unit)
        for key, value in wanted.items():
            if key not in positions:
                yield from self.groups(value, (*keys, key), unit)

    def entry(self, group: _Group, key: str, unit: str, group_name: str | None) -> Entry:
        """The anchor under `key`; an item of a list has its id inside it."""
        value = group.positions[key]
        own = self._fields(value).get("id") if isinstance(value, Mapping) else None
        name = key if not group.is_list else str(own[0]) if own else None
        place = f"item {key}" if group.is_list else f"anchor {quoted(key)}"
        under = f"{place} under {quoted(group.keys[-1])}" if group.keys else place
        given = self._coordinates(value)
        if len(given) not in (2, 3):
            raise InputError(f"{under} is {quoted(value)}. Give it [x, y] or [x, y, z].")
        inner = _stated_unit(value) if isinstance(value, Mapping) else None
        bare = given[0][1] or inner or group.unit or unit
        with naming(under):
            x, y, *z = (
                float(field.parse(number, own_unit or bare))
                for field, (number, own_unit) in zip((X, Y, Z), given, strict=False)
                if field is not Z or number not in (None, "", "~", "null")
            )
        return Entry(place, name, x, y, z[0] if z else None, group_name)

    def is_packed(self, record: Mapping[Any, Any]) -> bool:
        columns = HeaderReader([X, LONGITUDE])
        return not any(columns.read(str(key)) for key in record) and any(self._positions_in(record))

    def _records(self, items: Items, is_list: bool) -> Items:
        """Items that each hold one position, under whatever key, respelled as plain anchors."""
        found = {}
        for key, item in items.items():
            if is_list and isinstance(item, list | tuple) and _is_named_row(item):
                item = {"id": item[0], "point": item[1] if len(item) == 2 else list(item[1:])}
            if isinstance(item, Mapping) and not self._coordinates(item):
                found[key] = item, list(self._positions_in(item))
        counts = {len(inside) for _, inside in found.values()} - {0}
        if is_list and counts == {2} and all("id" in self._fields(i) for i, _ in found.values()):
            keys = listed(
                [quoted(key) for key, _ in max(found.values(), key=lambda f: len(f[1]))[1]]
            )
            raise InputError(
                f"{keys} could each be an anchor's position. Call the right one position."
            )
        single = {key: (item, *inside[0]) for key, (item, inside) in found.items() if inside}
        if counts != {1} or not (is_list or len(single) > 1):
            return {}
        # In `- A0: [1, 2]` the position's own key is the name.
        named_by_key = is_list and len({inner for _, inner, _ in single.values()}) > 1
        return {
            key: ({"id": inner} if named_by_key and "id" not in self._fields(item) else {})
            | {name: value for name, value in item.items() if name != inner}
            | {"position": position}
            for key, (item, inner, position) in single.items()
        }

    def _positions_in(self, record: Mapping[Any, Any], depth: int = 0) -> Iterator[tuple[str, Any]]:
        for key, value in record.items():
            name = str(key)
            if self._headers.read(name) or _NOT_ANCHORS.search(name) or _NOT_POSITIONS.search(name):
                continue
            if self._coordinates(value):
                yield name, value
            elif isinstance(value, Mapping) and depth < 3:
                yield from self._positions_in(value, depth + 1)

    def _rows(self, node: Mapping[Any, Any]) -> list[dict[Any, Any]]:
        """The rows of `x: [...]`, `y: [...]`, if the mapping is such a table."""
        columns = {
            key: value
            for key, value in node.items()
            if isinstance(value, list) and self._headers.read(str(key))
        }
        if not {"x", "y"} <= self._fields(columns).keys():
            return []
        if len(set(map(len, columns.values()))) > 1:
            raise InputError(
                f"the lists {listed(list(map(str, columns)))} differ in length. Give each anchor "
                "a value in all of them."
            )
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _fields(self, node: Mapping[Any, Any]) -> dict[str, tuple[Any, str]]:
        """The value, and the unit in its key, of each of id, x, y and z."""
        headings = [(self._headers.read(str(key)), key) for key in node]
        # With both `id` and `name`, the field's own name wins.
        headings.sort(key=lambda pair: pair[1] in ("id", "x", "y", "z"))
        return {head.field.name: (node[key], head.unit) for head, key in headings if head}

    def _coordinates(self, value: object, depth: int = 0) -> list[tuple[Any, str]]:
        """Each coordinate with its key's unit, if this is meant as a position, sound or not."""
        if isinstance(value, str) and len(value) < 200:
            bare = _WRAPPING.sub("", value)
            value = {key: text for key, text, _ in _LABELLED.findall(bare)} or _SEPARATOR.split(
                bare
            )
        if isinstance(value, list | tuple):
            flat = 1 < len(value) < 5 and all(isinstance(v, str | int | float) for v in value)
            numeric = flat and any(_NUMBER.fullmatch(str(item)) for item in value)
            return [(item, "") for item in value] if numeric else []
        if not isinstance(value, Mapping) or depth > 2 or self._rows(value):
            return []
        fields = self._fields(value)
        height = [fields["z"]] if "z" in fields else []
        if "x" in fields or "y" in fields:
            return [fields.get("x", ("", "")), fields.get("y", ("", "")), *height]
        inner = next((item for k, item in value.items() if spelling(str(k)) in _POSITIONS), None)
        position = self._coordinates(inner, depth + 1)
        return [*position, *height] if len(position) == 2 else position


def _is_named_row(row: Sequence[Any]) -> bool:
    """`[A0, 1, 2, 3]` or `[A0, [1, 2, 3]]`."""
    return 1 < len(row) < 5 and isinstance(row[0], str) and not _NUMBER.fullmatch(row[0])


def has_packed_positions(records: Sequence[Mapping[Any, Any]]) -> bool:
    """Whether flat records give a position as one text, such as "1, 2, 3", and not as x and y."""
    return _Reader().is_packed(records[0])


def _stated_unit(node: Mapping[Any, Any]) -> str | None:
    stated = node.get("units") or node.get("unit")
    unit = unit_named(stated, "units") if stated else None
    if unit == DEGREES:
        raise InputError("give longitude and latitude in a table or as GeoJSON.", "units")
    return unit
