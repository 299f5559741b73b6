"""Scenarios in TOML: one as plain keys, or several as `[[scenario]]` tables that share them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from deployplan.core.errors import InputError, Problem
from deployplan.core.reading import read_toml
from deployplan.io.scenarios.raw_scenario import (
    ACCURACY_FIELDS,
    RawScenario,
    asks_to_solve,
    field_name,
)
from deployplan.scenario.field import parse_fields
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
    shared.sound_values()  # A bad shared value is reported once, and not for each scenario.
    scenarios = [
        _inheriting(shared, entry, f"{path}, scenario {number}")
        for number, entry in enumerate(listed, 1)
    ]
    return scenarios, True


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
    """The values that can be parsed, and the problems of the rest."""
    stated = {key: value for key, value in content.items() if not asks_to_solve(key, value)}
    problems = []
    try:
        values = parse_fields(stated, FIELDS)
    except InputError as error:
        for problem in error.within(place).problems:
            problems.append(Problem(problem.message, field_name(problem.field)))
        # None is the name of any key that is no field.
        bad = {problem.field for problem in problems} | {None}
        sound = {key: value for key, value in stated.items() if field_name(key) not in bad}
        values = parse_fields(sound, FIELDS)
    return RawScenario(values, tuple(problems), lambda _: place)


def _inheriting(shared: RawScenario, entry: Mapping[str, Any], place: str) -> RawScenario:
    """A key that the entry has at all, even as "?" or "", is not inherited."""
    own = _raw_scenario(entry, place)
    cleared = {field_name(key) for key in entry} - own.values.keys()
    if cleared & ACCURACY_FIELDS:
        cleared |= ACCURACY_FIELDS
    inherited = {name: value for name, value in shared.values.items() if name not in cleared}
    return replace(own, values=RawScenario(inherited).under(own.values).values)
