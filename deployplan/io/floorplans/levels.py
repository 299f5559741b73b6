"""Choosing one level of a building."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed
from deployplan.io.geojson_features import Feature
from deployplan.io.layer_names import inventory

_LEVEL_KEYS = ("level", "levelid", "floor", "floorid", "storey", "story")
_LONGEST_RANGE = 300


def on_level(features: Sequence[Feature], level: str | None) -> list[Feature]:
    """The features of one level, with those that name none (a building's outline, say)."""
    if storeys := [
        f for f in features if f.properties.get("featuretype") == "level" and "id" in f.properties
    ]:
        ids = {_plain(storey.properties["id"]) for storey in _imdf_levels(storeys, level)}
        return [f for f in features if not (own := _levels_of(f)) or ids & set(own)]
    levels = [_levels_of(feature) for feature in features]
    counts = Counter(name for names in levels for name in names)
    if level is None and all(names == set(counts) for names in map(set, levels) if names):
        return list(features)
    if level is None:
        raise InputError(
            f"the plan has several levels: {inventory(counts)}. Choose one with level.", "level"
        )
    wanted = _plain(level)
    if wanted not in counts:
        known = f"The levels are {inventory(counts)}." if counts else "No feature names a level."
        raise InputError(f"level: {quoted(level)} is not in the plan. {known}", "level")
    # A room that names no level could be on any.
    pairs = zip(features, levels, strict=True)
    return [f for f, names in pairs if wanted in names or not (names or f.is_indoor_floor)]


def _imdf_levels(storeys: list[Feature], level: str | None) -> list[Feature]:
    """By ordinal, name or id. Several buildings each have a level of one ordinal."""

    def names(storey: Feature, key: str) -> list[str]:
        given = storey.properties.get(key, [])
        each = given.values() if isinstance(given, Mapping) else [given] if given != [] else []
        return list(map(str, each))

    if level is None and len({tuple(names(s, "ordinal") or names(s, "id")) for s in storeys}) == 1:
        level = (names(storeys[0], "ordinal") or names(storeys[0], "id"))[0]
    for key in ("ordinal", "shortname", "name", "id") if level is not None else ():
        if found := [s for s in storeys if _plain(level) in map(_plain, names(s, key))]:
            return [s for s in found if s.properties.get("outdoor") is not True] or found
    each = [
        " ".join([*names(s, "ordinal"), *map(quoted, (names(s, "name") or names(s, "id"))[:1])])
        for s in storeys[:40]
    ]
    fault = "the plan has several levels" if level is None else f"there is no level {quoted(level)}"
    raise InputError(f"{fault}. Set level to the ordinal or name of {listed(each, 'or')}.", "level")


def has_level(feature: Feature) -> bool:
    return bool(_levels_of(feature))


def _levels_of(feature: Feature) -> list[str]:
    """OpenStreetMap writes `0;1` and `0-3` for what spans several levels."""
    given = next((feature.properties[key] for key in _LEVEL_KEYS if key in feature.properties), "")
    if feature.properties.get("featuretype") == "level" and "id" in feature.properties:
        given = feature.properties["id"]
    text = ";".join(map(str, given)) if isinstance(given, list) else str(given)
    names: list[str] = []
    for part in filter(None, f"{text};{feature.properties.get('repeaton', '')}".split(";")):
        span = re.fullmatch(r"(-?\d{1,3})-(-?\d{1,3})", part.strip())
        if span and 0 < int(span[2]) - int(span[1]) <= _LONGEST_RANGE:
            names += map(str, range(int(span[1]), int(span[2]) + 1))
        else:
            names.append(_plain(part))
    return names


def _plain(level: object) -> str:
    return re.sub(r"(?<=\d)\.0+$", "", str(level).strip().casefold())


def is_level_index(content: object) -> bool:
    """Whether this is a list of levels with a GeoJSON file for each, as WRLD's main.json is."""
    levels = content.get("levels") if isinstance(content, Mapping) else None
    return isinstance(levels, list) and all(
        isinstance(entry, Mapping) and isinstance(entry.get("filename"), str) for entry in levels
    )


def level_file(index: Mapping[str, Any], folder: Path, level: str | None) -> Path:
    """The file of the level that goes by this name, id or number."""
    entries: list[dict[str, Any]] = index["levels"]
    if level is None and len(entries) == 1:
        return folder / str(entries[0]["filename"])
    for key in ("name", "id", "readable_name", "z_order"):
        for entry in entries:
            if level is not None and key in entry and _plain(entry[key]) == _plain(level):
                return folder / str(entry["filename"])
    names = listed([quoted(entry.get("name", entry.get("id"))) for entry in entries[:40]])
    fault = "the plan has several levels" if level is None else f"there is no level {quoted(level)}"
    raise InputError(f"{fault}. Set level to one of {names or 'them'}.", "level")
