"""Scenarios from any source, with flags or keywords laid over them."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from deployplan.core.errors import InputError
from deployplan.core.words import printable
from deployplan.io.scenarios.from_toml import toml_scenarios
from deployplan.io.scenarios.raw_scenario import RawScenario
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELD, FIELDS
from deployplan.studies.batch import ScenarioRow

if TYPE_CHECKING:
    from deployplan.io.tables.reader import TableSource


@dataclass(frozen=True)
class Reading:
    """The scenarios of one source, in `stated_rows` by their number there.

    `is_list` is false for flags and for plain TOML, which can state only one.
    """

    stated_rows: Mapping[int, RawScenario]
    warnings: tuple[str, ...]
    is_list: bool

    def rows(self) -> list[ScenarioRow]:
        """Every scenario. In a list a bad one is kept, with its error; alone, it raises."""
        return [row_of(raw, keep_bad=self.is_list) for raw in self.stated_rows.values()]


def read_source(
    source: "TableSource | None", overrides: Mapping[str, object], sheet: str | None = None
) -> Reading:
    """What a file, a DataFrame or a list of dictionaries states, under `overrides`."""
    changes = parse_fields(overrides, FIELDS)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    warnings: list[str] = []
    if source is None or (path and path.suffix.lower() == ".toml"):
        if sheet is not None:
            raise InputError(
                "--sheet chooses among a workbook's sheets. Give one, or leave it out."
            )
        listed, is_list = toml_scenarios(path) if path else ([RawScenario({})], False)
        stated_rows = dict(enumerate(listed, 1))
    else:
        from deployplan.io.scenarios.from_table import table_scenarios

        stated_rows, warnings = table_scenarios(source, sheet)
        is_list = True
    folder = path.parent if path else Path()
    overridden = {number: raw.beside(folder).under(changes) for number, raw in stated_rows.items()}
    return Reading(overridden, tuple(warnings), is_list)


def read_one(path: Path | None, overrides: Mapping[str, object]) -> dict[str, Any]:
    """The fields of a file's one scenario under `overrides`: parsed, but not cross-checked.

    A radio file is named so that the current folder finds it.
    """
    reading = read_source(path, overrides)
    stated_rows = list(reading.stated_rows.values())
    if len(stated_rows) != 1:
        raise InputError(f"{path} holds {len(stated_rows):,} scenarios. Give a file with just one.")
    return told(stated_rows[0], reading.warnings)


def told(raw: RawScenario, warnings: Sequence[str] = ()) -> dict[str, Any]:
    """The values of a scenario that has no one result to carry its warnings, which are logged."""
    for warning in (*warnings, *raw.warnings()):
        logging.getLogger("deployplan").warning("Warning: %s", printable(warning))
    return raw.sound_values()


def row_of(raw: RawScenario, keep_bad: bool) -> ScenarioRow:
    """The checked scenario. A bad one raises, or with `keep_bad` becomes a row with its error."""
    try:
        return ScenarioRow(**raw.scenario().fields(), extra=raw.extra, warnings=raw.warnings())
    except InputError as error:
        if not keep_bad:
            raise
        message = " ".join(problem.message for problem in error.problems)
        readable: dict[str, Any] = {**dict.fromkeys(FIELD), **raw.values}
        return ScenarioRow(**readable, extra=raw.extra, error=message)
