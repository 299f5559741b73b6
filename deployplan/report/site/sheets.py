"""The workbook of a site command. Its Layout sheet can be read back as a layout."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from deployplan.geometry.floor import Floor
from deployplan.io.frames import DEGREES, frame_of, length_unit
from deployplan.io.layouts.export import coordinate_names, layout_rows
from deployplan.io.workbooks.sheets import Chart, Column, Series, Sheet
from deployplan.placement.result import Placement
from deployplan.ranging.criteria import CAUSES
from deployplan.report.site import words as words
from deployplan.site.result import SiteCheck

Row = Mapping[str, object]

_NAME = Column("layout", "layout")
_OUTAGE = Column("p_out", "p_out", "chance")
_PERCENTILES = ("p50", "p90", "p95", "p99")


def metre_columns(*keys: str) -> list[Column]:
    return [Column(key, f"{key} (m)", "number") for key in keys]


def share_columns(*keys: str) -> list[Column]:
    return [Column(key, key, "chance") for key in keys]


def count_columns(*keys: str) -> list[Column]:
    return [Column(key, key, "count") for key in keys]


def check_sheets(results: Sequence[SiteCheck]) -> list[Sheet]:
    """The verdicts first; a sheet with nothing in it is left out."""
    sheets = [_summary(results), _errors(results), _layout(results), *_details(results)]
    return [sheet for sheet in sheets if sheet.rows]


def placement_sheets(result: Placement) -> list[Sheet]:
    """The layout first, as it is what gets sent on."""
    extra = count_columns("grid_anchors", "ring_total_anchors")
    sheets = [_layout([result]), _summary([result], extra), _curve(result), _blame(result)]
    return [sheet for sheet in (*sheets, _errors([result]), *_details([result])) if sheet.rows]


def anchor_rows(result: SiteCheck) -> list[dict[str, object]]:
    """The layout; where some anchors were there already, each row says whether it was."""
    existing = result.existing_anchors if isinstance(result, Placement) else 0
    rows = layout_rows(result.layout, result.floor)
    return [row | {"existing": k < existing} for k, row in enumerate(rows)] if existing else rows


def _sheet(
    name: str,
    columns: Sequence[Column],
    results: Sequence[SiteCheck],
    rows: Sequence[Sequence[Row]],
) -> Sheet:
    """The rows of each result; where there are several, a first column tells them apart."""
    named = [{**row, "layout": r.name} for r, own in zip(results, rows, strict=True) for row in own]
    return Sheet(name, [_NAME, *columns] if len(results) > 1 else columns, named)


def _summary(results: Sequence[SiteCheck], extra: Sequence[Column] = ()) -> Sheet:
    rows = [{**result.to_row(), "answer": words.answer(result)} for result in results]
    columns = [
        *(Column(key, key) for key in ("name", "status", "answer")),
        *count_columns("anchors"),
        *extra,
        Column("total_cost", "total_cost", "money"),
        *share_columns("p_out", "p_out_low", "p_out_high", "max_outage"),
        *count_columns("samples"),
        *share_columns(*(f"p_out_{cause}" for cause in CAUSES), "mirrored_share"),
        Column("worst_failure_id", "worst_failure_id"),
        *share_columns("worst_failure_p_out"),
        Column("largest_gap", "largest_gap (m²)", "number"),
        *share_columns("p_out_mounted", "p_out_surveyed"),
        *count_columns("sync_group_count"),
        Column("floor_area", "floor_area (m²)", "number"),
        Column("message", "message"),
    ]
    filled = [column for column in columns if any(row[column.key] is not None for row in rows)]
    return Sheet("Results", filled, rows)


def _errors(results: Sequence[SiteCheck]) -> Sheet:
    rows = [
        [
            {"measure": "RMS error bound, over the floor", **_errors_of(r.error_percentiles)},
            {"measure": "Error of single simulated fixes", **_errors_of(r.fixes.error_percentiles)},
            *(
                {"measure": measure, **_errors_of(values)}
                for measure, values in (
                    ("Vertical RMS error bound", r.vertical_percentiles),
                    ("Vertical error of fixes", r.fixes.vertical_percentiles),
                )
                if values and r.settings.dimensions == 3
            ),
        ]
        for r in results
    ]
    return _sheet(
        "Errors", [Column("measure", "measure"), *metre_columns(*_PERCENTILES)], results, rows
    )


def _errors_of(values: Mapping[str, Any]) -> dict[str, object]:
    """A blank cell would pass for no error."""
    return {key: "unbounded" if value == np.inf else value for key, value in values.items()}


def position_columns(floor: Floor) -> list[Column]:
    """In the general format, as four figures would hide a coordinate's last metres."""
    unit = frame_of(floor).unit
    plane = ["longitude", "latitude"] if unit == DEGREES else [f"x ({unit})", f"y ({unit})"]
    return list(map(Column, coordinate_names(floor), [*plane, f"z ({length_unit(unit)})"]))


def position_of(floor: Floor, x: float, y: float) -> dict[str, object]:
    own = frame_of(floor).to_file(np.array([[x, y]]))[0].tolist()
    return dict(zip(coordinate_names(floor), own, strict=False))


def _layout(results: Sequence[SiteCheck]) -> Sheet:
    rows = [anchor_rows(result) for result in results]
    existing = [Column("existing", "existing")] if "existing" in rows[0][0] else []
    columns = [Column("id", "id"), *position_columns(results[0].floor), *existing]
    return _sheet("Layout", columns, results, rows)


def _details(results: Sequence[SiteCheck]) -> list[Sheet]:
    floor = results[0].floor
    points = [
        [_errors_of(vars(p)) | position_of(floor, p.x, p.y) for p in result.points]
        for result in results
    ]
    point_columns = [
        *position_columns(floor)[:2],
        *count_columns("anchors_heard"),
        *metre_columns("error_bound", "vertical_error_bound", "fix_error", "accuracy"),
        *share_columns("fix_p_out", "mirrored_share"),
        Column("cause", "cause"),
    ]
    zone_columns = [
        Column("name", "zone"),
        *metre_columns("accuracy"),
        _OUTAGE,
        *share_columns("max_outage"),
        *count_columns("samples"),
        Column("status", "status"),
    ]
    failure_columns = [Column("id", "failed anchor"), Column("p_out", "p_out without it", "chance")]
    warnings = [[{"text": text} for text in result.warnings] for result in results]
    mounting = [
        [
            {"anchor": m.id, "mounting_height": m.height}
            | dict(zip(("wall_1", "wall_2"), m.distances, strict=True))
            | dict(zip(("direction_1", "direction_2"), m.directions, strict=True))
            for m in result.mounting
        ]
        for result in results
    ]
    mounting_columns = [Column("anchor", "anchor"), *metre_columns("mounting_height")]
    for number in (1, 2):
        mounting_columns += [
            *metre_columns(f"wall_{number}"),
            Column(f"direction_{number}", f"direction_{number}"),
        ]
    return [
        _sheet("Mounting", mounting_columns, results, mounting),
        _sheet("Points", point_columns, results, points),
        _sheet("Zones", zone_columns, results, [list(map(vars, r.zones)) for r in results]),
        _sheet(
            "Failures", failure_columns, results, [list(map(vars, r.failures)) for r in results]
        ),
        _sheet("Warnings", [Column("text", "warning")], results, warnings),
    ]


def _curve(result: Placement) -> Sheet:
    cost = [Column("total_cost", "total_cost", "money")] if result.total_cost is not None else []
    rows = [vars(point) for point in result.curve]
    chart = Chart(
        "line",
        "Outage against the number of anchors",
        "Anchors",
        "Outage",
        [Series("Best found (estimate)", "anchors", "p_out")],
        log_y=all(point.p_out > 0 for point in result.curve),
    )
    return Sheet("Outage by count", [*count_columns("anchors"), _OUTAGE, *cost], rows, [chart])


def _blame(result: Placement) -> Sheet:
    rows = [vars(part) | position_of(result.floor, part.x, part.y) for part in result.blame]
    columns = [*position_columns(result.floor)[:2], Column("area", "area (m²)", "number")]
    return Sheet(
        "Parts in outage", [*columns, *share_columns("share"), Column("reason", "reason")], rows
    )
