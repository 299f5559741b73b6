"""Scenarios from any source, with flags or keywords laid over them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from deployplan.core.errors import InputError
from deployplan.io.scenarios.from_toml import toml_drafts
from deployplan.io.scenarios.raw_scenario import RawScenario
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELDS
from deployplan.studies.batch import ScenarioRow

if TYPE_CHECKING:
    from deployplan.io.tables.reader import TableSource


@dataclass(frozen=True)
class Reading:
    """`drafts` are by their number in the source. `is_list` is False for flags or plain TOML."""

    drafts: Mapping[int, RawScenario]
    warnings: tuple[str, ...]
    is_list: bool

    def rows(self) -> list[ScenarioRow]:
        """Every scenario. In a list a bad one is kept, with its error; alone, it raises."""
        return [row_of(draft, keep_bad=self.is_list) for draft in self.drafts.values()]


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
        listed, is_list = toml_drafts(path) if path else ([RawScenario({})], False)
        drafts = dict(enumerate(listed, 1))
    else:
        from deployplan.io.scenarios.from_table import table_drafts

        (drafts, warnings), is_list = table_drafts(source, sheet), True
    folder = path.parent if path else Path()
    laid = {number: draft.beside(folder).under(changes) for number, draft in drafts.items()}
    return Reading(laid, tuple(warnings), is_list)


def read_one(path: Path | None, overrides: Mapping[str, object]) -> dict[str, Any]:
    """The fields of a file's one scenario under `overrides`: parsed, but not cross-checked.

    A radio file is named so that the current folder finds it.
    """
    drafts = list(read_source(path, overrides).drafts.values())
    if len(drafts) != 1:
        raise InputError(f"{path} holds {len(drafts):,} scenarios. Give a file with just one.")
    return drafts[0].sound_values()


def row_of(draft: RawScenario, keep_bad: bool) -> ScenarioRow:
    """The draft, checked."""
    try:
        return ScenarioRow(**draft.scenario().fields(), extra=draft.extra)
    except InputError as error:
        if not keep_bad:
            raise
        message = " ".join(problem.message for problem in error.problems)
        return ScenarioRow.rejected(draft.values, message, draft.extra)
