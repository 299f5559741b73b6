"""Scenarios in a table, one a row. A table of results is one too."""

import functools
from collections.abc import Mapping

from deployplan.core.errors import InputError, Problem, quoted
from deployplan.io.scenarios.columns import RESULT_COLUMNS
from deployplan.io.scenarios.raw_scenario import RawScenario, asks_to_solve
from deployplan.io.scenarios.stray_columns import check_stray_columns
from deployplan.io.tables.cells import NOTHING
from deployplan.io.tables.reader import Row, Table, TableSource, read_table
from deployplan.scenario.field import find_field
from deployplan.scenario.fields import FIELDS
from deployplan.stats.status import INVALID

MAX_SCENARIOS = 20_000

_RESULT_HEADERS = {name for key, each in RESULT_COLUMNS.items() for name in (key, each.header)}
_STILL_INVALID = " This row was saved as invalid: correct it, then clear its status."


def table_scenarios(
    source: TableSource, sheet: str | None
) -> tuple[dict[int, RawScenario], list[str]]:
    """Each row by its number in the source, and the warnings."""
    table = read_table(source, FIELDS, max_rows=MAX_SCENARIOS, sheet=sheet)
    _check_shape(table)
    headers = {column.header for column in table.others}
    results = "solve_for" in table.columns and {"status", "p_out"} <= headers
    carried = [c for c in table.others if not (results and c.header in _RESULT_HEADERS)]
    strays = [column for column in carried if column.header not in _RESULT_HEADERS]
    warnings = table.warnings + check_stray_columns(table, strays)
    # The user's own `status` must not be lost under the result's.
    labels = {
        column.header: column.header + (" (input)" if column.header in _RESULT_HEADERS else "")
        for column in carried
    }
    rows = list(table.rows())
    while len(rows) > 1 and not results and _is_footer(table, rows[-1], rows[-2]):
        warnings.append(f"{rows.pop().place} is taken for a note or a total, and is not planned.")
    return {row.number: _raw_scenario(table, row, labels, results) for row in rows}, warnings


def _check_shape(table: Table) -> None:
    for key in table.beside:
        known = find_field(key, FIELDS)
        if key == "defaults" or (known and known.name != "name"):
            raise InputError(
                f"{table.title}: {quoted(key)} is outside the list. Put it in each entry."
            )
    if len(table.columns) == 1:
        (column,) = table.columns.values()
        if sum(find_field(str(cell), FIELDS) is not None for cell in table.cells(column)[:40]) > 1:
            raise InputError(
                f"{table.title} lists the fields down a column. Put them across a header row, "
                "with one scenario in each row below."
            )
    table.require()


def _is_footer(table: Table, row: Row, above: Row) -> bool:
    """A last row that is labelled as a total, or holds one remark and nothing else."""
    if not table.has_cell_references:
        return False
    filled = table.filled(row.index)
    if not filled or not isinstance(filled[0], str):
        return False
    if table.is_total(row.index):
        return not {"solve_for", "radio", "criterion"} & row.values.keys()
    apart = row.number > above.number + 1
    return len(filled) == 1 and (apart or ":" in filled[0] or len(filled[0].split()) > 3)


def _raw_scenario(table: Table, row: Row, labels: Mapping[str, str], results: bool) -> RawScenario:
    problems = [
        problem
        for problem in row.problems
        if not (problem.field and asks_to_solve(problem.field, _cell(table, row, problem.field)))
    ]
    if results and row.extra["status"] == INVALID:
        # Its bad cell was saved blank, and planning without it would answer another question.
        cause = str(row.extra.get("message") or f"{row.place}:").removesuffix(_STILL_INVALID)
        problems = [Problem(cause + _STILL_INVALID)]
    values = dict(row.values)
    if values.get("radio", "").lower() in NOTHING:
        values.pop("radio", None)
    extra = {label: row.extra[header] for header, label in labels.items()}
    return RawScenario(values, tuple(problems), functools.partial(table.place, row.index), extra)


def _cell(table: Table, row: Row, name: str) -> object:
    return table.cells(table.columns[name])[row.index]
