"""Scenarios in TOML: one as plain keys, or several as `[[scenario]]` tables that share them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, Problem
from deployplan.core.reading import read_toml
from deployplan.io.scenarios.raw_scenario import RawScenario, asks_to_solve
from deployplan.scenario.field import find_field, parse_fields
from deployplan.scenario.fields import FIELDS


def toml_scenarios(path: Path) -> tuple[list[RawScenario], bool]:
    """The file's scenarios, and whether it lists them."""
    content = read_toml(path)
    tables = [key for key in content if key.lower() in ("scenario", "scenarios")]
    listed = [entry for key in tables for entry in _take_entries(content, key)]
    defaults = content.pop("defaults") if isinstance(content.get("defaults"), dict) else {}
    if twice := defaults.keys() & content.keys():
        raise InputError(f"{path}: {min(twice)} is both at the top and in [defaults]. Keep one.")
    shared = _raw_scenario(content | defaults, str(path))
    if not listed:
        return [shared], False
    shared.sound_values()
    places = (f"{path}, scenario {number}" for number in range(1, len(listed) + 1))
    return [_inheriting(shared, *each) for each in zip(listed, places, strict=True)], True


def _take_entries(content: dict[str, Any], key: str) -> list[Mapping[str, Any]]:
    """Remove and return the tables under `key`; `scenario = "Hall"` is only a name."""
    value = content[key]
    if isinstance(value, dict) and all(isinstance(entry, dict) for entry in value.values()):
        entries = [{"name": name} | entry for name, entry in value.items()]
    else:
        entries = value if isinstance(value, list) else [value]
    if not entries or not all(isinstance(entry, dict) for entry in entries):
        return []
    del content[key]
    return entries


def _raw_scenario(content: Mapping[str, Any], place: str) -> RawScenario:
    stated = {key: value for key, value in content.items() if not asks_to_solve(key, value)}
    problems: list[Problem] = []
    try:
        values = parse_fields(stated, FIELDS)
    except InputError as error:
        problems = [Problem(p.message, _name(p.field)) for p in error.within(place).problems]
        bad = {problem.field for problem in problems} | {None}
        values = parse_fields({k: v for k, v in stated.items() if _name(k) not in bad}, FIELDS)
    return RawScenario(values, tuple(problems), lambda _: place)


def _inheriting(shared: RawScenario, entry: Mapping[str, Any], place: str) -> RawScenario:
    """A key that the entry has at all, even as "?" or "", is not inherited."""
    own = _raw_scenario(entry, place)
    cleared = {_name(key) for key in entry} - own.values.keys()
    if cleared & {"accuracy", "epsilon_th"}:
        cleared |= {"accuracy", "epsilon_th"}
    inherited = {name: value for name, value in shared.values.items() if name not in cleared}
    return replace(own, values=RawScenario(inherited).under(own.values).values)


def _name(key: str | None) -> str | None:
    known = find_field(key or "", FIELDS)
    return known.name if known else None
