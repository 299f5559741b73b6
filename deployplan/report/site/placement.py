"""A placement in every form. Its CSV is the layout."""

import dataclasses
from typing import TYPE_CHECKING

from deployplan.core.table import Chart, Series, Table
from deployplan.core.words import chance, counted, length, money
from deployplan.placement.result import Placement
from deployplan.report import columns
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.site import sheets, tables, words
from deployplan.report.site.files import check_record, layout_files, plan_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVE_CAPTION = (
    "The least outage that the search found with each number of anchors. These are estimates; "
    "only the reported layout is proved."
)
_MOUNTS = {
    "ceiling": "Anywhere on the ceiling.",
    "walls": "On walls only.",
    "points": "At the listed points only.",
}
# The counts of anchors that readers see: the answer, and about three on each side of it.
_COUNTS_SHOWN = 7


def placement_output(result: Placement, brief: bool = False) -> Output:
    """With `brief`, the terminal leaves the coordinates to the files."""
    return Output(
        records=lambda: [check_record(result)],
        csv_table=lambda: Table.of_records(tables.anchor_rows(result)),
        document=lambda: _document(result, brief),
        sheets=lambda: _sheets(result),
        figure=result.plot,
        extra=layout_files(result),
        summary=plan_summary(result.floor),
    )


def _document(result: Placement, brief: bool) -> Document:
    return Document(
        result.name or f"Anchors for {result.floor.name or 'a floor'}",
        words.answer(result),
        result.status,
        paragraphs=[*_additions(result), *words.evidence(result), *_yardsticks(result)],
        pictures=[
            Picture(words.map_caption(result), lambda: _map_figure(result)),
            Picture(_CURVE_CAPTION, lambda: _curve_figure(result)),
        ],
        tables=[
            tables.findings_table([result]),
            _outage_parts_table(result),
            _nearby_counts_table(result),
            tables.errors_table([result]),
            tables.by_solver_table(result),
            tables.zones_table([result]),
            tables.points_table([result]),
            tables.layout_table([result], page_only=brief),
            tables.worst_failures_table(result),
            tables.mounting_table([result]),
        ],
        closing=words.closing(result),
        assumptions=[*words.assumptions(result), *_rules(result)],
        warnings=result.warnings,
    )


def _sheets(result: Placement) -> list[Table]:
    """The layout comes first, as it is what gets sent on."""
    return sheets.with_rows(
        tables.layout_table([result]),
        sheets.summary_sheet([result], ("grid_anchors", "ring_total_anchors")),
        _curve_table(result),
        _outage_parts_table(result),
        sheets.errors_sheet([result]),
        *sheets.detail_sheets([result]),
    )


def _map_figure(result: Placement) -> "Figure":
    from deployplan.report.figures import site_map

    return site_map.figure(result)


def _curve_figure(result: Placement) -> "Figure":
    from deployplan.report.figures import placement

    return placement.curve_figure(result)


def _additions(result: Placement) -> list[str]:
    existing = result.existing_anchors
    if not existing:
        return []
    added = result.anchors - existing
    price = result.settings.anchor_price
    cost = f", for {money(price * added)}" if price and added else ""
    action = f"Add {counted(added, 'anchor')}" if added else "Add no anchor"
    return [f"{action} to the {existing:,} already there{cost}."]


def _yardsticks(result: Placement) -> list[str]:
    """What the two usual ways of planning would have given."""
    lines = []
    if result.grid_anchors is not None:
        lines.append(f"The best regular grid found needs {counted(result.grid_anchors, 'anchor')}.")
    elif result.settings.max_outage and not result.stopped:
        lines.append("No regular grid was found that meets the target.")
    if result.ring_total_anchors and result.ring_anchors and result.ring_d_max:
        lines.append(
            f"The ring model, which knows no walls, implies {result.ring_total_anchors:,} "
            f"({result.ring_anchors:,} within {length(result.ring_d_max, 3)} of a tag)."
        )
    return lines


def _outage_parts_table(result: Placement) -> Table:
    own_columns = [
        columns.figures("part", "Part"),
        *tables.plane_columns(result.floor),
        columns.square_metres("area", "Area", digits=3),
        columns.share("share", "Of the floor", show=lambda share: chance(share, 2)),
        columns.text("reason", "Why"),
    ]
    rows = [
        tables.located(result.floor, part) | {"part": number, "reason": part.reason}
        for number, part in enumerate(result.blame, 1)
    ]
    return Table("Parts in outage", own_columns, rows, title="Parts of the floor in outage")


def _curve_table(result: Placement) -> Table:
    """The least outage that was found with each number of anchors."""
    own_columns = [
        columns.count("anchors", "Anchors"),
        columns.share("p_out", "Outage", show=words.share),
    ]
    if result.total_cost is not None:
        own_columns.append(columns.cost("total_cost", "Cost"))
    chart = Chart(
        "line",
        "Outage against the number of anchors",
        "Anchors",
        "Outage",
        [Series("Best found (estimate)", "anchors", "p_out")],
        log_y=all(point.p_out > 0 for point in result.curve),
    )
    return Table("Outage by count", own_columns, [vars(point) for point in result.curve], [chart])


def _nearby_counts_table(result: Placement) -> Table:
    """The counts next to the answer; the figure and the workbook have them all."""
    table = _curve_table(result)
    nearest = sorted(table.rows, key=lambda row: abs(row["anchors"] - result.anchors))
    rows = sorted(nearest[:_COUNTS_SHOWN], key=lambda row: row["anchors"])
    answers = [index for index, row in enumerate(rows) if row["anchors"] == result.anchors]
    note = "Estimates from the search; only the reported layout is proved."
    if result.zones:
        note += " Each is the worst of the floor and its zones."
    return dataclasses.replace(
        table,
        rows=rows if len(rows) > 1 else [],
        title="Outage by number of anchors",
        marked=frozenset(answers),
        note=note,
    )


def _rules(result: Placement) -> list[tuple[str, str]]:
    settings = result.settings
    return [
        ("Mounting", _MOUNTS[settings.mount or "ceiling"]),
        ("Clearance from walls", length(settings.clearance)),
        ("Least spacing", f"{length(result.min_spacing)}, unless a wall is between."),
        ("Pattern", "Rows along the building's axes." if settings.pattern == "rows" else "Free."),
    ]
