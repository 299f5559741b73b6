"""The workbook of a verification."""

import numpy as np

from deployplan.io.workbooks.sheets import Chart, Column, Series, Sheet
from deployplan.report.site.sheets import (
    count_columns,
    metre_columns,
    position_columns,
    position_of,
    share_columns,
)
from deployplan.verification.result import Verification


def verification_sheets(result: Verification, answer: str) -> list[Sheet]:
    """The verdict first; a sheet with nothing in it is left out."""
    floor = result.floor
    suspects, places = (
        [vars(each) | position_of(floor, each.x, each.y) for each in listing]
        for listing in (result.suspects, result.by_place)
    )
    plane = position_columns(floor)[:2]
    suspect_columns = [
        *_texts("id", "cause", "swapped_with"),
        *plane,
        *metre_columns("z", "dx", "dy", "dz", "delay"),
        *_texts("message"),
    ]
    place_columns = [
        *plane,
        *metre_columns("z", "measured_rms", "predicted_rms"),
        *share_columns("p_out"),
        *count_columns("fixes"),
        *(Column(key, key, "number") for key in ("anchors_heard", "anchors_predicted")),
    ]
    anchor_columns = [
        *_texts("id"),
        *count_columns("readings"),
        *share_columns("heard", "predicted_heard"),
        *metre_columns("range_error", "predicted_range_error"),
    ]
    zone_columns = [
        *_texts("name", "status"),
        *metre_columns("accuracy"),
        *share_columns("p_out", "p_out_low", "p_out_high", "max_outage"),
        *count_columns("places", "more_places"),
    ]
    sheets = [
        _summary(result, answer),
        _errors(result),
        Sheet("Suspects", suspect_columns, suspects),
        Sheet("Zones", zone_columns, list(map(vars, result.zones))),
        Sheet("Anchors", anchor_columns, list(map(vars, result.by_anchor))),
        Sheet("Places", place_columns, places),
        _distributions(result),
        Sheet(
            "Warnings", [Column("text", "warning")], [{"text": text} for text in result.warnings]
        ),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def _texts(*keys: str) -> list[Column]:
    return [Column(key, key) for key in keys]


def _summary(result: Verification, answer: str) -> Sheet:
    row = result.to_row() | {"answer": answer}
    columns = [
        *_texts("name", "status", "answer"),
        *metre_columns("accuracy"),
        *share_columns("p_out", "p_out_low", "p_out_high", "max_outage", "predicted_p_out"),
        *count_columns("places", "more_places", "fixes", "unsolved_fixes", "readings", "not_heard"),
        *(
            Column(f"anchors_heard_{k}", f"anchors heard, {k}", "number")
            for k in ("measured", "predicted")
        ),
        *_texts("message"),
    ]
    return Sheet("Results", [column for column in columns if row[column.key] is not None], [row])


def _errors(result: Verification) -> Sheet:
    rows = [
        {"figure": kind + name, **vars(ratio)}
        | {side: getattr(getattr(result, kind + side), name) for side in ("measured", "predicted")}
        for kind in ("", "vertical_")
        for name, ratio in (getattr(result, f"{kind}ratio") or {}).items()
    ]
    ratios = {"value": "predicted / measured", "low": "at least (95%)", "high": "at most (95%)"}
    columns = [*_texts("figure"), *metre_columns("measured", "predicted")]
    return Sheet("Errors", [*columns, *(Column(*pair, "number") for pair in ratios.items())], rows)


def _distributions(result: Verification) -> Sheet:
    """Without the very largest errors, which would flatten the chart."""
    rows = [
        {"share": share, "measured": measured, "predicted": predicted}
        for (measured, predicted), share in zip(
            result.distributions.T.tolist(), np.linspace(0, 1, 201).tolist(), strict=False
        )
    ]
    series = [Series(side.title(), side, "share") for side in ("measured", "predicted")]
    chart = Chart("line", "Errors of single fixes", "Error (m)", "Share of fixes within it", series)
    columns = [*share_columns("share"), *metre_columns("measured", "predicted")]
    return Sheet("Distributions", columns, rows[:-1:2], [chart])
