"""Scenarios in a table, one a row. A table of results is one too."""

import functools
from collections.abc import Mapping

from deployplan.core.errors import InputError, Problem, quoted
from deployplan.io.scenarios.columns import RESULT_COLUMNS
from deployplan.io.scenarios.raw_scenario import RawScenario, asks_to_solve, field_name
from deployplan.io.scenarios.stray_columns import check_stray_columns
from deployplan.io.tables.cells import NOTHING
from deployplan.io.tables.reader import Row, Table, TableSource, read_table
from deployplan.scenario.fields import FIELDS
from deployplan.stats.status import INVALID

# A limit on time and memory.
MAX_SCENARIOS = 20_000

# Cells of a lone column that are searched for the names of fields.
_CELLS_SEARCHED = 40
# The most words of a lone cell that is taken for a scenario's name, and not for a remark.
_MAX_NAME_WORDS = 3
_RESULT_HEADERS = {*RESULT_COLUMNS, *(column.header for column in RESULT_COLUMNS.values())}
_STILL_INVALID = " This row was saved as invalid: correct it, then clear its status."


def table_scenarios(
    source: TableSource, sheet: str | None
) -> tuple[dict[int, RawScenario], list[str]]:
    """Each row by its number in the source, and the warnings."""
    table = read_table(source, FIELDS, max_rows=MAX_SCENARIOS, sheet=sheet)
    _check_shape(table)
    headers = {column.header for column in table.others}
    is_results = "solve_for" in table.columns and {"status", "p_out"} <= headers
    strays = [column for column in table.others if column.header not in _RESULT_HEADERS]
    warnings = table.warnings + check_stray_columns(table, strays)
    labels = _carried_labels(table, is_results)
    rows = list(table.rows())
    while len(rows) > 1 and not is_results and _is_footer(table, rows[-1], rows[-2]):
        footer = rows.pop()
        warnings.append(f"{footer.place} is taken for a note or a total, and is not planned.")
    return {row.number: _raw_scenario(table, row, labels, is_results) for row in rows}, warnings


def _check_shape(table: Table) -> None:
    """Refuse a table that does not have one whole scenario in each row."""
    for key in table.beside:
        if key == "defaults" or field_name(key) not in (None, "name"):
            raise InputError(
                f"{table.title}: {quoted(key)} is outside the list. Put it in each entry."
            )
    if len(table.columns) == 1:
        (column,) = table.columns.values()
        naming = [cell for cell in table.cells(column)[:_CELLS_SEARCHED] if field_name(str(cell))]
        if len(naming) > 1:
            raise InputError(
                f"{table.title} lists the fields down a column. Put them across a header row, "
                "with one scenario in each row below."
            )
    table.require()


def _carried_labels(table: Table, is_results: bool) -> dict[str, str]:
    """By its header, the label under which each of the user's own columns goes into the results."""
    labels = {}
    for column in table.others:
        if column.header not in _RESULT_HEADERS:
            labels[column.header] = column.header
        elif not is_results:
            # The user's own `status` must not be lost under the result's.
            labels[column.header] = f"{column.header} (input)"
    return labels


def _is_footer(table: Table, row: Row, above: Row) -> bool:
    """A last row that is labelled as a total, or holds one remark and nothing else."""
    if not table.has_cell_references:
        return False
    filled = table.filled(row.index)
    if not filled or not isinstance(filled[0], str):
        return False
    if table.is_total(row.index):
        return not {"solve_for", "radio", "criterion"} & row.values.keys()
    stands_apart = row.number > above.number + 1
    is_prose = ":" in filled[0] or len(filled[0].split()) > _MAX_NAME_WORDS
    return len(filled) == 1 and (stands_apart or is_prose)


def _raw_scenario(
    table: Table, row: Row, labels: Mapping[str, str], is_results: bool
) -> RawScenario:
    problems = [
        problem
        for problem in row.problems
        if not (problem.field and asks_to_solve(problem.field, _cell(table, row, problem.field)))
    ]
    if is_results and row.extra["status"] == INVALID:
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
