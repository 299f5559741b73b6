"""Choosing one level of a building."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed
from deployplan.io.geojson_features import Feature
from deployplan.io.layer_names import MOST_LISTED, inventory

# The properties that may name a feature's level, the likeliest first.
_LEVEL_KEYS = ("level", "levelid", "floor", "floorid", "storey", "story")
# No building has more levels, so a longer range such as `1-999` is a name.
_LONGEST_RANGE = 300


def on_level(features: Sequence[Feature], level: str | None) -> list[Feature]:
    """The features of one level, with those that name none (a building's outline, say)."""
    if any(map(_is_imdf_level, features)):
        return _on_imdf_level(features, level)
    levels = [_levels_of(feature) for feature in features]
    counts = Counter(name for names in levels for name in names)
    if level is None:
        if all(set(names) == set(counts) for names in levels if names):
            return list(features)
        raise InputError(
            f"the plan has several levels: {inventory(counts)}. Choose one with level.", "level"
        )
    wanted = _plain(level)
    if wanted not in counts:
        known = f"The levels are {inventory(counts)}." if counts else "No feature names a level."
        raise InputError(f"level: {quoted(level)} is not in the plan. {known}", "level")
    # A room that names no level could be on any, so it is left out.
    return [
        feature
        for feature, names in zip(features, levels, strict=True)
        if wanted in names or (not names and not feature.is_indoor_floor)
    ]


def _is_imdf_level(feature: Feature) -> bool:
    """IMDF has a feature for each level, to which the others refer by its id."""
    return feature.properties.get("featuretype") == "level" and "id" in feature.properties


def _on_imdf_level(features: Sequence[Feature], level: str | None) -> list[Feature]:
    storeys = _imdf_levels(list(filter(_is_imdf_level, features)), level)
    ids = {_plain(storey.properties["id"]) for storey in storeys}
    return [
        feature
        for feature in features
        if not (names := _levels_of(feature)) or ids.intersection(names)
    ]


def _imdf_levels(storeys: list[Feature], level: str | None) -> list[Feature]:
    """Those with this ordinal, name or id. Several buildings each have a level of one ordinal."""
    ordinals = [_labels(storey, "ordinal") or _labels(storey, "id") for storey in storeys]
    if level is None and all(ordinal == ordinals[0] for ordinal in ordinals):
        level = ordinals[0][0]
    if level is not None:
        for key in ("ordinal", "shortname", "name", "id"):
            found = [each for each in storeys if _plain(level) in map(_plain, _labels(each, key))]
            if found:
                indoors = [each for each in found if each.properties.get("outdoor") is not True]
                return indoors or found
    choices = listed([_described(storey) for storey in storeys[:MOST_LISTED]], "or")
    raise InputError(f"{_fault(level)}. Set level to the ordinal or name of {choices}.", "level")


def _labels(storey: Feature, key: str) -> list[str]:
    """A property of an IMDF level, in each language that it is given in."""
    given = storey.properties.get(key, [])
    if isinstance(given, Mapping):
        return [str(label) for label in given.values()]
    return [] if given == [] else [str(given)]


def _described(storey: Feature) -> str:
    """An IMDF level as a message lists it: `0 'Ground'`."""
    names = _labels(storey, "name") or _labels(storey, "id")
    return " ".join([*_labels(storey, "ordinal"), *map(quoted, names[:1])])


def _fault(level: str | None) -> str:
    return "the plan has several levels" if level is None else f"there is no level {quoted(level)}"


def has_level(feature: Feature) -> bool:
    return bool(_levels_of(feature))


def _levels_of(feature: Feature) -> list[str]:
    """The levels that a feature is on. OpenStreetMap writes `0;1` and `0-3` for several."""
    properties = feature.properties
    if _is_imdf_level(feature):
        given = properties["id"]
    else:
        given = next((properties[key] for key in _LEVEL_KEYS if key in properties), "")
    text = ";".join(map(str, given)) if isinstance(given, list) else str(given)
    names: list[str] = []
    for part in filter(None, f"{text};{properties.get('repeaton', '')}".split(";")):
        span = re.fullmatch(r"(-?\d{1,3})-(-?\d{1,3})", part.strip())
        if span and 0 < int(span[2]) - int(span[1]) <= _LONGEST_RANGE:
            names += map(str, range(int(span[1]), int(span[2]) + 1))
        else:
            names.append(_plain(part))
    return names


def _plain(level: object) -> str:
    """A level's name as it is compared: in lower case, and with `1.0` the same as `1`."""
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
    names = listed([quoted(entry.get("name", entry.get("id"))) for entry in entries[:MOST_LISTED]])
    raise InputError(f"{_fault(level)}. Set level to one of {names or 'them'}.", "level")
