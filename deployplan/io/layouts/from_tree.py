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
from deployplan.scenario.field import Field, spelling

# Here these are likelier to be the names of anchors than of axes.
_NOT_AXES = {"east", "north", "h"}
_FIELDS = (
    replace(ID, aliases=(*ID.aliases, "ids", "names")),
    *(replace(axis, aliases=tuple(set(axis.aliases) - _NOT_AXES)) for axis in (X, Y, Z)),
)
# Keys that hold an anchor's position.
_POSITIONS = ("position", "pos", "location", "coordinates", "xyz", "translation", "pose")
# Keys of points that are no anchors, and of lists of numbers that are no points.
_NOT_ANCHORS = re.compile(r"(?<![a-z])(tags?|size|bounds)(?![a-z])|origin|offset", re.I)
_NOT_POSITIONS = re.compile(
    r"orient|rotat|rpy|euler|quat|angle|normal|direction|heading|colou?r|rgb|scale|velocity|"
    r"sigma|std|cov|bias|delay|channel|version|date|note|comment",
    re.I,
)
# Keys that stand beside anchors so often that leaving them out needs no warning.
_SETTINGS = re.compile(r"units?|frame(id)?|(n|num|numberof)anchors|(format)?version|name")
# A position as text: the brackets of `POINT Z (1 2 3)`, the parts of `x=1, y=2`, and the gaps of
# `1, 2` or `1 m 2 m`.
_WRAPPING = re.compile(r"^\s*(point\s*z?)?\s*[\[({]?\s*|\s*[\])}]?\s*$", re.I)
_LABELLED = re.compile(r"(?<![a-z])([xyz])\s*[=:]\s*([^,;=:]+?)(?=\s*([,;]|[xyz]\s*[=:]|$))", re.I)
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+(?=[-+.\d])")
# Whatever starts like a number, so that one with a slip in it is refused and not skipped.
_NUMBER = re.compile(r"[-+.\d][^,\[]{0,40}")
# A text of so many characters is no position.
_LONGEST_TEXT = 200
# How a z may be left blank. The YAML reader keeps its nulls as text.
_BLANKS = (None, "", "~", "null")
# Levels of nesting searched for anchors, and within one anchor for its position.
_DEEPEST_GROUP = 8
_DEEPEST_POSITION = 3
# Keys that a warning lists.
_MOST_SHOWN = 8

Keys = tuple[str, ...]
Items = dict[str, Any]


class _Value(NamedTuple):
    """An id or a coordinate as it is written, and the unit in its key, as in `x_mm`."""

    written: Any
    unit: str = ""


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
    reader = _TreeReader()
    found = list(reader.groups(content, (), None))
    # A robot's settings hold other triples too, so what is called an anchor comes first.
    groups = [group for group in found if group.says_anchor] or found
    kept = {group.keys for group in groups}
    others = ["/".join(group.keys) for group in found if group.keys and group.keys not in kept]
    # A layout is named by the keys that set it apart from the others.
    shared = set.intersection(*map(set, kept)) if kept else set()
    listings = []
    for group in groups:
        name = "/".join([key for key in group.keys if key not in shared] or group.keys[-1:])
        entries = [reader.entry(group, key, unit, name or None) for key in group.positions]
        left = [quoted(key) for key in (*_left_out(group), *others)][:_MOST_SHOWN]
        warnings = [f"Not taken as anchors: {listed(left)}."] if left else []
        listings += listings_of(entries, group.unit or unit, group.unit is not None, warnings)
    return listings


def _left_out(group: _Group) -> list[str]:
    """The keys of a group that hold no position.

    One that is named like the anchors is refused: an anchor with a slip in it must not pass for
    a setting and go missing.
    """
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


class _TreeReader:
    """Finds anchors in nested mappings and lists, whose keys it reads as a table's headers."""

    def __init__(self) -> None:
        self._headers = HeaderReader(_FIELDS)

    def groups(self, node: Any, keys: Keys, unit: str | None) -> Iterator[_Group]:
        """The groups in and under `node`, each with the unit stated at or above it."""
        if isinstance(node, Mapping):
            unit = _stated_unit(node) or unit
            node = self._rows(node) or node
        if not isinstance(node, Mapping | list | tuple) or len(keys) > _DEEPEST_GROUP:
            return
        is_list = not isinstance(node, Mapping)
        pairs = node.items() if isinstance(node, Mapping) else enumerate(node, 1)
        items = {str(key): value for key, value in pairs}
        wanted = {key: value for key, value in items.items() if not _NOT_ANCHORS.search(key)}
        wanted |= self._as_plain_anchors(wanted, is_list)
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
        record = value if isinstance(value, Mapping) else {}
        name: str | None = key
        place = f"anchor {quoted(key)}"
        if group.is_list:
            stated_id = self._fields(record).get("id")
            name = str(stated_id.written) if stated_id else None
            place = f"item {key}"
        full_place = f"{place} under {quoted(group.keys[-1])}" if group.keys else place
        given = self._coordinates(value)
        if len(given) not in (2, 3):
            raise InputError(f"{full_place} is {quoted(value)}. Give it [x, y] or [x, y, z].")
        record_unit = _stated_unit(record)
        # A unit in the key of x alone is meant for all three.
        bare_unit = given[0].unit or record_unit or group.unit or unit

        def metres(axis: Field, coordinate: _Value) -> float:
            with naming(full_place):
                return float(axis.parse(coordinate.written, coordinate.unit or bare_unit))

        x = metres(X, given[0])
        y = metres(Y, given[1])
        has_z = len(given) == 3 and given[2].written not in _BLANKS
        z = metres(Z, given[2]) if has_z else None
        return Entry(place, name, x, y, z, group_name)

    def is_packed(self, record: Mapping[Any, Any]) -> bool:
        """Whether a record holds a position under one key, and has no x or longitude."""
        columns = HeaderReader([X, LONGITUDE])
        return not any(columns.read(str(key)) for key in record) and any(self._positions_in(record))

    def _as_plain_anchors(self, items: Items, is_list: bool) -> Items:
        """Items that each hold one position under whatever key, with that key made `position`."""
        records = {}
        for key, item in items.items():
            if is_list and isinstance(item, list | tuple) and _is_named_row(item):
                item = {"id": item[0], "point": item[1] if len(item) == 2 else list(item[1:])}
            if isinstance(item, Mapping) and not self._coordinates(item):
                records[key] = item
        found = {key: list(self._positions_in(record)) for key, record in records.items()}
        found = {key: positions for key, positions in found.items() if positions}
        counts = set(map(len, found.values()))
        if is_list and counts == {2} and all("id" in self._fields(r) for r in records.values()):
            rivals = listed([quoted(key) for key, _ in next(iter(found.values()))])
            raise InputError(
                f"{rivals} could each be an anchor's position. Call the right one position."
            )
        if counts != {1} or not (is_list or len(found) > 1):
            return {}
        # In `- A0: [1, 2]` the position's own key is the name.
        named_by_key = is_list and len({positions[0][0] for positions in found.values()}) > 1
        anchors = {}
        for key, [(position_key, position)] in found.items():
            record = records[key]
            anchor = {name: value for name, value in record.items() if name != position_key}
            if named_by_key and "id" not in self._fields(record):
                anchor = {"id": position_key} | anchor
            anchors[key] = anchor | {"position": position}
        return anchors

    def _positions_in(self, record: Mapping[Any, Any], depth: int = 0) -> Iterator[tuple[str, Any]]:
        """Each key, at any depth, whose value could be the record's position; with that value."""
        for key, value in record.items():
            name = str(key)
            if self._headers.read(name) or _NOT_ANCHORS.search(name) or _NOT_POSITIONS.search(name):
                continue
            if self._coordinates(value):
                yield name, value
            elif isinstance(value, Mapping) and depth < _DEEPEST_POSITION:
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

    def _fields(self, node: Mapping[Any, Any]) -> dict[str, _Value]:
        """Those of id, x, y and z that the mapping has, under any of their names."""
        # With both `id` and `name`, the field's own name comes last and so wins.
        keys = sorted(node, key=lambda key: key in ("id", "x", "y", "z"))
        return {
            heading.field.name: _Value(node[key], heading.unit)
            for key in keys
            if (heading := self._headers.read(str(key)))
        }

    def _coordinates(self, value: object, depth: int = 0) -> list[_Value]:
        """The coordinates, if this is meant as a position, whether or not it is a sound one."""
        if isinstance(value, str) and len(value) < _LONGEST_TEXT:
            value = _unpacked(value)
        if isinstance(value, list | tuple):
            return [_Value(item) for item in value] if _is_position_list(value) else []
        if not isinstance(value, Mapping) or depth >= _DEEPEST_POSITION or self._rows(value):
            return []
        fields = self._fields(value)
        height = [fields["z"]] if "z" in fields else []
        if "x" in fields or "y" in fields:
            blank = _Value("")
            return [fields.get("x", blank), fields.get("y", blank), *height]
        inner = (item for key, item in value.items() if spelling(str(key)) in _POSITIONS)
        position = self._coordinates(next(inner, None), depth + 1)
        return [*position, *height] if len(position) == 2 else position


def _unpacked(text: str) -> dict[str, str] | list[str]:
    """`x=1, y=2` as a mapping, or `(1, 2)` as a list."""
    bare = _WRAPPING.sub("", text)
    labelled = {axis: number for axis, number, _ in _LABELLED.findall(bare)}
    return labelled or _SEPARATOR.split(bare)


def _is_position_list(items: Sequence[Any]) -> bool:
    """Two to four single values, with a number among them. Four are a slip, to be refused."""
    return (
        2 <= len(items) <= 4
        and all(isinstance(item, str | int | float) for item in items)
        and any(_NUMBER.fullmatch(str(item)) for item in items)
    )


def _is_named_row(row: Sequence[Any]) -> bool:
    """`[A0, 1, 2, 3]` or `[A0, [1, 2, 3]]`."""
    return 2 <= len(row) <= 4 and isinstance(row[0], str) and not _NUMBER.fullmatch(row[0])


def has_packed_positions(records: Sequence[Mapping[Any, Any]]) -> bool:
    """Whether flat records give a position as one text, such as "1, 2, 3", and not as x and y."""
    return _TreeReader().is_packed(records[0])


def _stated_unit(node: Mapping[Any, Any]) -> str | None:
    stated = node.get("units") or node.get("unit")
    unit = unit_named(stated, "units") if stated else None
    if unit == DEGREES:
        raise InputError("give longitude and latitude in a table or as GeoJSON.", "units")
    return unit
