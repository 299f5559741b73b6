"""The workbook of checked layouts."""

import dataclasses
import math
from collections.abc import Sequence

from deployplan.core.table import Column, Row, Table
from deployplan.ranging.criteria import CAUSES
from deployplan.report import columns
from deployplan.report.site import tables, words
from deployplan.site.result import SiteCheck

WARNING_COLUMNS = (columns.text("text", header="warning"),)


def check_sheets(results: Sequence[SiteCheck]) -> list[Table]:
    """The verdicts come first."""
    return with_rows(
        summary_sheet(results),
        errors_sheet(results),
        tables.layout_table(results),
        *detail_sheets(results),
    )


def with_rows(*sheets: Table) -> list[Table]:
    return [sheet for sheet in sheets if sheet.rows]


def results_sheet(own_columns: Sequence[Column], rows: Sequence[Row]) -> Table:
    """The sheet of verdicts, without the columns that no row fills."""
    filled = [column for column in own_columns if any(row[column.key] is not None for row in rows)]
    return Table("Results", filled, rows)


def summary_sheet(results: Sequence[SiteCheck], other_counts: Sequence[str] = ()) -> Table:
    """`other_counts` are the keys of counts of anchors to set beside the layout's own."""
    own_columns = [
        *map(columns.text, ("name", "status", "answer")),
        *map(columns.count, ("anchors", *other_counts)),
        columns.cost("total_cost"),
        *map(columns.share, ("p_out", "p_out_low", "p_out_high", "max_outage")),
        columns.count("samples"),
        *(columns.share(f"p_out_{cause}") for cause in CAUSES),
        columns.share("mirrored_share"),
        columns.text("worst_failure_id"),
        columns.share("worst_failure_p_out"),
        columns.square_metres("largest_gap"),
        *map(columns.share, ("p_out_mounted", "p_out_surveyed")),
        *map(columns.share, ("p_out_shorter_range", "p_out_longer_delays")),
        columns.count("sync_group_count"),
        columns.square_metres("floor_area"),
        columns.text("message"),
    ]
    rows = [result.to_row() | {"answer": words.answer(result)} for result in results]
    return results_sheet(own_columns, rows)


def errors_sheet(results: Sequence[SiteCheck]) -> Table:
    return _with_infinity_in_words(tables.errors_table(results))


def detail_sheets(results: Sequence[SiteCheck]) -> list[Table]:
    by_solver = [tables.by_solver_table(results[0])] if len(results) == 1 else []
    return [
        tables.mounting_table(results),
        _with_infinity_in_words(tables.points_table(results)),
        tables.zones_table(results),
        tables.failures_table(results),
        tables.findings_table(results),
        *map(_with_infinity_in_words, by_solver),
        tables.of_layouts("Warnings", WARNING_COLUMNS, results, _warning_rows),
    ]


def _warning_rows(result: SiteCheck) -> list[Row]:
    return [{"text": text} for text in result.warnings]


def _with_infinity_in_words(table: Table) -> Table:
    """A sheet leaves an infinite number blank, which would pass for no error."""
    rows = [
        {key: "unbounded" if value == math.inf else value for key, value in row.items()}
        for row in table.rows
    ]
    return dataclasses.replace(table, rows=rows)
