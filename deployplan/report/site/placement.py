"""A placement in every form. Its CSV is the layout."""

from typing import TYPE_CHECKING

from deployplan.core.words import chance, counted, length, money
from deployplan.placement.result import Placement
from deployplan.report.document import Document, Picture, TextTable
from deployplan.report.output import Output
from deployplan.report.site import tables as tables
from deployplan.report.site import words as words
from deployplan.report.site.check import layout_files, record_of, summary_of
from deployplan.report.site.sheets import anchor_rows, placement_sheets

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
_NEIGHBOURS = 3


def placement_output(result: Placement, brief: bool = False) -> Output:
    """With `brief`, the terminal leaves the coordinates to the files."""
    return Output(
        records=lambda: [record_of(result)],
        rows=lambda: anchor_rows(result),
        document=lambda: _document(result, brief),
        sheets=lambda: placement_sheets(result),
        figure=result.plot,
        extra=layout_files(result),
        summary=summary_of(result),
    )


def _document(result: Placement, brief: bool) -> Document:
    return Document(
        result.name or f"Anchors for {result.floor.name or 'a floor'}",
        words.answer(result),
        result.status,
        paragraphs=[*_additions(result), *words.evidence(result), *_yardsticks(result)],
        pictures=[
            Picture(words.map_caption(result), lambda: _picture(result, "map")),
            Picture(_CURVE_CAPTION, lambda: _picture(result, "curve")),
        ],
        tables=[
            _blame_table(result),
            _curve_table(result),
            tables.errors_table(result),
            tables.zones_table([result]),
            tables.points_table([result]),
            tables.layout_table(result, result.existing_anchors, page_only=brief),
            tables.failures_table(result),
            tables.mounting_table(result),
        ],
        closing=words.closing(result),
        assumptions=[*words.assumptions(result), *_rules(result)],
        warnings=result.warnings,
    )


def _picture(result: Placement, which: str) -> "Figure":
    from deployplan.report.figures import placement, site_map

    return site_map.figure(result) if which == "map" else placement.curve_figure(result)


def _additions(result: Placement) -> list[str]:
    if not (existing := result.existing_anchors):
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


def _blame_table(result: Placement) -> TextTable:
    rows = [
        [
            str(number),
            *tables.position_cells(result.floor, part.x, part.y),
            words.area(part.area),
            chance(part.share, 2),
            part.reason,
        ]
        for number, part in enumerate(result.blame, 1)
    ]
    headers = ["Part", *tables.position_headers(result.floor), "Area", "Of the floor", "Why"]
    return TextTable("Parts of the floor in outage", headers, rows, words=frozenset({5}))


def _curve_table(result: Placement) -> TextTable:
    """The counts next to the answer; the figure and the workbook have them all."""
    nearest = sorted(result.curve, key=lambda point: abs(point.anchors - result.anchors))
    points = sorted(nearest[: 2 * _NEIGHBOURS + 1], key=lambda point: point.anchors)
    headers = ["Anchors", "Outage"] if result.total_cost is None else ["Anchors", "Outage", "Cost"]
    rows = [
        [f"{point.anchors:,}", words.share(point.p_out), money(point.total_cost or 0)][
            : len(headers)
        ]
        for point in points
    ]
    return TextTable(
        "Outage by number of anchors",
        headers,
        rows if len(rows) > 1 else [],
        marked=frozenset(k for k, point in enumerate(points) if point.anchors == result.anchors),
        note="Estimates from the search; only the reported layout is proved."
        + (" Each is the worst of the floor and its zones." if result.zones else ""),
    )


def _rules(result: Placement) -> list[tuple[str, str]]:
    settings = result.settings
    return [
        ("Mounting", _MOUNTS[settings.mount or "ceiling"]),
        ("Clearance from walls", length(settings.clearance)),
        ("Least spacing", length(settings.min_spacing)),
    ]
