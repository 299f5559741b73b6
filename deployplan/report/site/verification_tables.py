"""The tables of a verification, for readers and for the workbook alike."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from deployplan.core.table import Chart, Row, Series, Table
from deployplan.core.words import length
from deployplan.report import columns
from deployplan.report.requirements import FINDING_COLUMNS, finding_rows
from deployplan.report.site.sheets import WARNING_COLUMNS, results_sheet, with_rows
from deployplan.report.site.tables import located, plane_columns
from deployplan.report.solvers import solvers_table
from deployplan.stats.status import in_words
from deployplan.survey.comparison import Ratio
from deployplan.verification.result import Verification

_STATISTICS = {"rms": "RMS", "median": "Median", "p95": "95th percentile"}
_CAUSES = {"position": "coordinates", "swapped": "swapped id", "antenna_delay": "antenna delay"}
_WORST_PLACES_SHOWN = 10


def verification_sheets(result: Verification, answer: str) -> list[Table]:
    """The verdict comes first."""
    return with_rows(
        _summary_sheet(result, answer),
        errors_table(result),
        suspects_table(result),
        zones_table(result),
        anchors_table(result),
        _places_table(result),
        _distributions_sheet(result),
        findings_table(result),
        by_solver_table(result),
        Table("Warnings", WARNING_COLUMNS, [{"text": text} for text in result.warnings]),
    )


def _summary_sheet(result: Verification, answer: str) -> Table:
    shares = ("p_out", "p_out_low", "p_out_high", "max_outage", "predicted_p_out")
    counts = ("places", "more_places", "fixes", "unsolved_fixes", "readings", "not_heard")
    own_columns = [
        *map(columns.text, ("name", "status", "answer")),
        columns.metres("accuracy"),
        *map(columns.share, shares),
        *map(columns.count, counts),
        columns.plain("anchors_heard_measured", header="anchors heard, measured"),
        columns.plain("anchors_heard_predicted", header="anchors heard, predicted"),
        columns.text("message"),
    ]
    return results_sheet(own_columns, [result.to_row() | {"answer": answer}])


def by_solver_table(result: Verification) -> Table:
    own_columns = [columns.metres(key, heading, digits=3) for key, heading in _STATISTICS.items()]
    rows = [vars(each) for each in result.solvers]
    table = solvers_table(own_columns, rows, result.settings.solver)
    return dataclasses.replace(table, title="Measured error, by solver")


def findings_table(result: Verification) -> Table:
    return Table("Requirements", FINDING_COLUMNS, finding_rows(result.findings), page_only=True)


def errors_table(result: Verification) -> Table:
    own_columns = [
        columns.text("figure"),
        columns.prose("label", ""),
        columns.metres("measured", "Measured", digits=3),
        columns.metres("predicted", "Predicted", digits=3),
        columns.plain("value", "Ratio", header="predicted / measured", show="{:.2f}".format),
        columns.plain("low", header="at least (95%)"),
        columns.plain("high", header="at most (95%)"),
        columns.figures("interval", "95% interval"),
    ]
    rows = _error_rows(result.measured, result.predicted, result.ratio)
    vertical = _error_rows(
        result.vertical_measured, result.vertical_predicted, result.vertical_ratio
    )
    for row in vertical:
        row["figure"] = f"vertical_{row['figure']}"
        row["label"] += " in height"
    return Table(
        "Errors",
        own_columns,
        [*rows, *vertical],
        title="Horizontal and vertical error" if vertical else "Horizontal error",
        note=f"From {result.readings:,} readings in {result.fixes:,} fixes.",
    )


def _error_rows(
    measured: object, predicted: object, ratios: Mapping[str, Ratio] | None
) -> list[dict[str, Any]]:
    return [
        {
            "figure": statistic,
            "label": _STATISTICS[statistic],
            "measured": getattr(measured, statistic),
            "predicted": getattr(predicted, statistic),
            "interval": ratio_interval(ratio),
            **vars(ratio),
        }
        for statistic, ratio in (ratios or {}).items()
    ]


def ratio_interval(ratio: Ratio) -> str:
    return "–" if ratio.low is None else f"{ratio.low:.2f} to {ratio.high:.2f}"


def suspects_table(result: Verification) -> Table:
    own_columns = [
        columns.text("id", "Anchor"),
        columns.text("cause", "Check its", show=lambda cause: _CAUSES[cause]),
        columns.text("swapped_with"),
        *plane_columns(result.floor),
        columns.metres("z", "Height", digits=3),
        *map(columns.metres, ("dx", "dy", "dz")),
        columns.metres("delay", "Subtract", show=lambda delay: length(delay, 2) if delay else "–"),
        columns.text("message"),
    ]
    rows = [
        located(result.floor, suspect) | {"message": suspect.message} for suspect in result.suspects
    ]
    note = "Where each seems to be, and what to subtract from its ranges. Confirm it on site."
    return Table("Suspects", own_columns, rows, note=note)


def zones_table(result: Verification) -> Table:
    own_columns = [
        columns.text("name", "Zone"),
        columns.text("status", "Verdict", show=in_words),
        columns.metres("accuracy", "Accuracy"),
        columns.share("p_out", "Outage"),
        columns.share("p_out_low"),
        columns.share("p_out_high"),
        columns.share("max_outage", "Allowed"),
        columns.count("places", "Places"),
        columns.count("more_places"),
    ]
    return Table("Zones", own_columns, [vars(zone) for zone in result.zones])


def anchors_table(result: Verification) -> Table:
    whole_percent = "{:.0%}".format
    own_columns = [
        columns.text("id", "Anchor"),
        columns.count("readings"),
        columns.share("heard", "Heard", show=whole_percent),
        columns.share("predicted_heard", "Predicted", show=whole_percent),
        columns.metres("range_error", "Mean range error", show=_to_the_millimetre),
        columns.metres("predicted_range_error", "Predicted", show=_to_the_millimetre),
    ]
    rows = [vars(anchor) for anchor in result.by_anchor]
    return Table("Anchors", own_columns, rows, page_only=True)


def _to_the_millimetre(metres: float) -> str:
    return length(round(metres, 3), 3)


def _places_table(result: Verification) -> Table:
    own_columns = [
        *plane_columns(result.floor),
        columns.figures("anchors_heard", "Anchors heard", show="{:.1f}".format),
        columns.metres("z"),
        columns.metres("measured_rms", "RMS error", show=_to_the_millimetre, missing="no fix"),
        columns.metres("predicted_rms", "Predicted", show=_to_the_millimetre),
        columns.share("p_out"),
        columns.count("fixes"),
        columns.plain("anchors_heard"),
        columns.plain("anchors_predicted"),
    ]
    rows = [located(result.floor, place) for place in result.by_place]
    return Table("Places", own_columns, rows)


def worst_places_table(result: Verification) -> Table:
    def error(row: Row) -> float:
        return math.inf if row["measured_rms"] is None else float(row["measured_rms"])

    table = _places_table(result)
    worst = sorted(table.rows, key=error, reverse=True)[:_WORST_PLACES_SHOWN]
    return dataclasses.replace(table, rows=worst, title="The worst places", page_only=True)


def _distributions_sheet(result: Verification) -> Table:
    """The measured and the predicted error at each whole percentile."""
    quantiles = result.distributions.T.tolist()
    shares = np.linspace(0, 1, len(quantiles)).tolist()
    rows = [
        {"share": share, "measured": measured, "predicted": predicted}
        for share, (measured, predicted) in zip(shares, quantiles, strict=True)
    ]
    own_columns = [columns.share("share"), *map(columns.metres, ("measured", "predicted"))]
    series = [Series("Measured", "measured", "share"), Series("Predicted", "predicted", "share")]
    chart = Chart("line", "Errors of single fixes", "Error (m)", "Share of fixes within it", series)
    # The quantiles are half a percent apart. The very largest error would flatten the chart.
    return Table("Distributions", own_columns, rows[:-1:2], [chart])
