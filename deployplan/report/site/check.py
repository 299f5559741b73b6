"""One checked layout, or several compared, in every form."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from deployplan.core.table import Table
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.site import tables, words
from deployplan.report.site.comparison import comparison_document
from deployplan.report.site.files import check_record, layout_files, plan_summary
from deployplan.report.site.sheets import check_sheets
from deployplan.site.result import SiteCheck

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_output(results: Sequence[SiteCheck]) -> Output:
    """The results are of one floor and one set of settings."""
    first, *others = results

    def maps() -> "Figure":
        from deployplan.report.figures import site_map

        return site_map.figure(*results)

    return Output(
        records=lambda: [check_record(result) for result in results],
        csv_table=lambda: Table.of_records([result.to_row() for result in results]),
        document=lambda: comparison_document(results, maps) if others else _document(first),
        sheets=lambda: check_sheets(results),
        figure=maps,
        extra={} if others else layout_files(first),
        summary=plan_summary(first.floor),
    )


def _document(result: SiteCheck) -> Document:
    return Document(
        f"Check of {result.name or 'a layout'} on {result.floor.name or 'a floor'}",
        words.answer(result),
        result.status,
        paragraphs=words.evidence(result),
        pictures=[Picture(words.map_caption(result), result.plot)],
        tables=[
            tables.findings_table([result]),
            tables.errors_table([result]),
            tables.by_solver_table(result),
            tables.zones_table([result]),
            tables.points_table([result]),
            tables.worst_failures_table(result),
            tables.layout_table([result]),
            tables.mounting_table([result]),
        ],
        closing=words.closing(result),
        assumptions=words.assumptions(result),
        warnings=result.warnings,
    )
