"""The tables of checked layouts, for readers and for the workbook alike.

A function that takes several results gives one table of them all, on one floor.
"""

import dataclasses
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from deployplan.core.table import Column, Row, Table
from deployplan.core.words import chance, complement, length, number
from deployplan.geometry.floor import Floor
from deployplan.io.frames import DEGREES, frame_of, length_unit
from deployplan.io.layouts.export import coordinate_names, layout_rows
from deployplan.placement.result import Placement
from deployplan.report import columns
from deployplan.report.requirements import FINDING_COLUMNS, finding_rows
from deployplan.report.site import words
from deployplan.report.solvers import solvers_table
from deployplan.site.result import SiteCheck

_PERCENTILES = (50, 90, 95, 99)
_FAILURES_SHOWN = 10
_SHORT_CAUSES = {
    "too_few_anchors": "too few",
    "poor_geometry": "geometry",
    "obstruction": "obstruction",
}
# The decimals that give a coordinate to the millimetre, by its unit.
_DECIMALS = {DEGREES: 8, "mm": 0, "cm": 1, "in": 2, "km": 6, "mi": 6}
_USUAL_DECIMALS = 3


def plane_columns(floor: Floor) -> list[Column]:
    """The two columns of a position in the plan's own coordinates."""
    unit = frame_of(floor).unit
    x_key, y_key, _ = coordinate_names(floor)
    if unit == DEGREES:
        return [
            _coordinate_column(x_key, "longitude", "Longitude", unit),
            _coordinate_column(y_key, "latitude", "Latitude", unit),
        ]
    return [_axis_column(x_key, "x", unit), _axis_column(y_key, "y", unit)]


def _axis_column(key: str, axis: str, unit: str) -> Column:
    label = f"{axis} ({unit})"
    return _coordinate_column(key, label, label, unit)


def _coordinate_column(key: str, header: str, heading: str, unit: str) -> Column:
    """It has the style of text, as the four figures of a number would hide its last metres."""
    decimals = _DECIMALS.get(unit, _USUAL_DECIMALS)
    return Column(
        key, header, heading=heading, show=lambda value: f"{value:z.{decimals}f}", flush_right=True
    )


def located(floor: Floor, record: object) -> dict[str, object]:
    """A record with a local `x` and `y`, as a row for `plane_columns`."""
    row = vars(record)
    x, y = frame_of(floor).to_file(np.array([[row["x"], row["y"]]]))[0].tolist()
    x_key, y_key, _ = coordinate_names(floor)
    return row | {x_key: x, y_key: y}


def existing_count(result: SiteCheck) -> int:
    """How many anchors were there already. They are the first of the layout."""
    return result.existing_anchors if isinstance(result, Placement) else 0


def of_layouts(
    name: str,
    own_columns: Sequence[Column],
    results: Sequence[SiteCheck],
    rows_of: Callable[[SiteCheck], Iterable[Row]],
    title: str = "",
    note: str = "",
) -> Table:
    """The rows of each result. Where there are several, a first column tells them apart."""
    rows = [{**row, "layout": result.name} for result in results for row in rows_of(result)]
    if len(results) > 1:
        own_columns = [columns.text("layout", "Layout"), *own_columns]
    return Table(name, own_columns, rows, title=title, note=note)


def findings_table(results: Sequence[SiteCheck]) -> Table:
    """What the verdict covers. In the terminal, the answer and its notes say that."""
    table = of_layouts(
        "Requirements", FINDING_COLUMNS, results, lambda result: finding_rows(result.findings)
    )
    return dataclasses.replace(table, page_only=True)


def errors_table(results: Sequence[SiteCheck]) -> Table:
    """The bound beside what users would see. Its note is of the first result."""
    own_columns = [columns.text("measure", "Percentile")]
    own_columns += [columns.metres(f"p{n}", f"{n}th", show=words.error) for n in _PERCENTILES]
    first = results[0]
    title = "Horizontal and vertical error" if _has_vertical_errors(first) else "Horizontal error"
    return of_layouts("Errors", own_columns, results, _error_rows, title, _errors_note(first))


def _has_vertical_errors(result: SiteCheck) -> bool:
    return result.fixes.vertical_percentiles is not None


def _error_rows(result: SiteCheck) -> list[Row]:
    percentiles = {
        "RMS error bound, over the floor": result.error_percentiles,
        "Error of single simulated fixes": result.fixes.error_percentiles,
    }
    if result.fixes.vertical_percentiles is not None:
        percentiles["Vertical RMS error bound"] = result.vertical_percentiles
        percentiles["Vertical error of fixes"] = result.fixes.vertical_percentiles
    return [{"measure": measure, **errors} for measure, errors in percentiles.items()]


def _errors_note(result: SiteCheck) -> str:
    settings = result.settings
    note = (
        f"Mirrored fixes: {chance(result.fixes.mirrored_share, 2)}. "
        f"A tag hears {number(result.mean_anchors_heard, 2)} anchors on average."
    )
    if settings.judges_fixes:
        # The answer itself gives the share that lands, and from more points.
        return note
    accuracy = "their accuracy" if result.zones else length(settings.accuracy)
    accuracy += words.in_height(settings).rstrip(",")
    return f"{complement(result.fixes.p_out)} of single fixes land within {accuracy}. {note}"


def by_solver_table(result: SiteCheck) -> Table:
    own_columns = [
        columns.share("p_out", "Fixes that miss", show=lambda share: chance(share, 2)),
        columns.metres("p50", "Median", show=words.error),
        columns.metres("p95", "95th", show=words.error),
    ]
    rows = [vars(each) for each in result.solvers]
    return solvers_table(own_columns, rows, result.settings.solver)


def zones_table(results: Sequence[SiteCheck]) -> Table:
    own_columns = [
        columns.text("name", "Zone", header="zone"),
        columns.metres("accuracy", "Accuracy"),
        columns.share("p_out", "Outage", missing="off the floor"),
        columns.share("max_outage", "Allowed"),
        columns.count("samples", "Points"),
        columns.text("status"),
    ]
    note = "Each zone must meet its max_outage by itself, as the whole floor must."
    return of_layouts(
        "Zones", own_columns, results, lambda result: map(vars, result.zones), note=note
    )


def points_table(results: Sequence[SiteCheck]) -> Table:
    floor = results[0].floor
    own_columns = [
        *plane_columns(floor),
        columns.count("anchors_heard", "Heard"),
        columns.metres("error_bound", "Bound", show=words.error),
        # The sheet has the two bounds side by side; readers, the two horizontal errors.
        columns.metres("vertical_error_bound"),
        columns.metres("fix_error", "Fixes", show=words.error),
        columns.metres("vertical_error_bound", "Vertical", digits=3, header=""),
        columns.metres("accuracy"),
        columns.share("fix_p_out"),
        columns.share("mirrored_share"),
        columns.text("cause", "Outage", show=_short_cause, missing="none"),
    ]
    proviso = "" if results[0].settings.dimensions == 3 else ", were the height unknown"
    return of_layouts(
        "Points",
        own_columns,
        results,
        lambda result: [located(floor, point) for point in result.points],
        title="Chosen points",
        note="Anchors heard; the RMS error bound; the RMS error of simulated fixes; and the "
        f"vertical bound{proviso}.",
    )


def _short_cause(cause: str) -> str:
    return _SHORT_CAUSES.get(cause, "none")


def failures_table(results: Sequence[SiteCheck]) -> Table:
    own_columns = [
        columns.text("id", "Anchor", header="failed anchor"),
        columns.share("p_out", "Outage without it", header="p_out without it"),
    ]
    return of_layouts("Failures", own_columns, results, lambda result: map(vars, result.failures))


def worst_failures_table(result: SiteCheck) -> Table:
    table = failures_table([result])
    return dataclasses.replace(
        table,
        rows=table.rows[:_FAILURES_SHOWN],
        title="The failures that hurt most",
        page_only=True,
    )


def anchor_rows(result: SiteCheck) -> list[dict[str, object]]:
    """The layout; where some anchors were there already, each row says whether it was."""
    rows = layout_rows(result.layout, result.floor)
    existing = existing_count(result)
    if not existing:
        return rows
    return [row | {"existing": index < existing} for index, row in enumerate(rows)]


def layout_table(results: Sequence[SiteCheck], page_only: bool = True) -> Table:
    """The anchors in the plan's own coordinates. Its sheet can be read back as a layout."""
    floor = results[0].floor
    _, _, z_key = coordinate_names(floor)
    own_columns = [
        columns.text("id", "Anchor"),
        *plane_columns(floor),
        _axis_column(z_key, "z", length_unit(frame_of(floor).unit)),
    ]
    if existing_count(results[0]):
        own_columns.append(columns.text("existing", "", show=_existing_or_new))
    table = of_layouts("Layout", own_columns, results, anchor_rows, title="Anchors")
    return dataclasses.replace(table, page_only=page_only)


def _existing_or_new(existing: bool) -> str:
    return "existing" if existing else "new"


def mounting_table(results: Sequence[SiteCheck]) -> Table:
    """What an installer takes to the site, with a box to tick for each anchor."""
    own_columns = [
        columns.text("anchor", "Anchor"),
        columns.metres("mounting_height", "Height", show=lambda height: f"{height:.2f} m"),
        columns.prose("to_wall_1", "Nearest wall"),
        columns.metres("wall_1"),
        columns.text("direction_1"),
        columns.prose("to_wall_2", "Wall across it"),
        columns.metres("wall_2"),
        columns.text("direction_2"),
        columns.prose("care", "Mount"),
        columns.figures("done", "Done"),
    ]
    note = "Each wall's distance and direction from the anchor, with north at the top of the map."
    table = of_layouts("Mounting", own_columns, results, _mounting_rows, "Mounting sheet", note)
    return dataclasses.replace(table, page_only=True, own_page=True)


def _mounting_rows(result: SiteCheck) -> list[Row]:
    critical = {anchor.id for anchor in result.installation.critical_anchors}
    rows: list[Row] = []
    for anchor in result.mounting:
        row = {
            "anchor": anchor.id,
            "mounting_height": anchor.height,
            "care": "exactly" if anchor.id in critical else "",
            "done": "☐",
        }
        walls = zip(anchor.distances, anchor.directions, strict=True)
        for wall, (distance, direction) in enumerate(walls, 1):
            row[f"wall_{wall}"] = distance
            row[f"direction_{wall}"] = direction
            row[f"to_wall_{wall}"] = f"{distance:.2f} m {direction}"
        rows.append(row)
    return rows
