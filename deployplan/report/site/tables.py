"""The tables of a site report, for the terminal and the page."""

from collections.abc import Sequence

import numpy as np

from deployplan.core.words import chance, complement, length, number
from deployplan.geometry.floor import Floor
from deployplan.io.frames import DEGREES, frame_of, length_unit
from deployplan.io.layouts.export import own_coordinates
from deployplan.report.document import TextTable
from deployplan.report.site import words as words
from deployplan.site.result import SiteCheck

_FAILURES_SHOWN = 10
_SHORT_CAUSES = {
    "too_few_anchors": "too few",
    "poor_geometry": "geometry",
    "obstruction": "obstruction",
}
# Enough for a millimetre.
_DECIMALS = {DEGREES: 8, "mm": 0, "cm": 1, "in": 2, "km": 6, "mi": 6}


def position_headers(floor: Floor) -> list[str]:
    unit = frame_of(floor).unit
    return ["Longitude", "Latitude"] if unit == DEGREES else [f"x ({unit})", f"y ({unit})"]


def position_cells(floor: Floor, x: float, y: float) -> list[str]:
    """A local point in the plan's own coordinates."""
    frame = frame_of(floor)
    return [_coordinate(value, frame.unit) for value in frame.to_file(np.array([[x, y]]))[0]]


def _coordinate(value: float, unit: str) -> str:
    return f"{value:z.{_DECIMALS.get(unit, 3)}f}"


def errors_table(result: SiteCheck) -> TextTable:
    """The bound beside what users would see."""
    fixes = result.fixes
    rows = [
        ["RMS error bound, over the floor", *map(words.error, result.error_percentiles.values())],
        ["Error of single simulated fixes", *map(words.error, fixes.error_percentiles.values())],
    ]
    if fixes.vertical_percentiles is not None:
        rows += [
            ["Vertical RMS error bound", *map(words.error, result.vertical_percentiles.values())],
            ["Vertical error of fixes", *map(words.error, fixes.vertical_percentiles.values())],
        ]
    accuracy = "their accuracy" if result.zones else length(result.settings.accuracy)
    accuracy += words.in_height(result.settings).rstrip(",")
    # Under criterion error the answer gives this share, from more points.
    landing = (
        f"{complement(fixes.p_out)} of single fixes land within {accuracy}. "
        if not result.settings.judges_fixes
        else ""
    )
    note = (
        f"{landing}Mirrored fixes: {chance(fixes.mirrored_share, 2)}. "
        f"A tag hears {number(result.mean_anchors_heard, 2)} anchors on average."
    )
    headers = ["Percentile", *(f"{key[1:]}th" for key in result.error_percentiles)]
    title = "Horizontal and vertical error" if len(rows) > 2 else "Horizontal error"
    return TextTable(title, headers, rows, words=frozenset({0}), note=note)


def zones_table(results: Sequence[SiteCheck]) -> TextTable:
    rows = [
        [
            *_layout_cell(result, results),
            zone.name,
            length(zone.accuracy),
            "off the floor" if zone.p_out is None else chance(zone.p_out),
            "–" if zone.max_outage is None else chance(zone.max_outage),
            f"{zone.samples:,}",
        ]
        for result in results
        for zone in result.zones
    ]
    headers = [*_layout_header(results), "Zone", "Accuracy", "Outage", "Allowed", "Points"]
    note = "Each zone must meet its max_outage by itself, as the whole floor must."
    return TextTable("Zones", headers, rows, words=frozenset(range(len(headers) - 4)), note=note)


def points_table(results: Sequence[SiteCheck]) -> TextTable:
    floor = results[0].floor
    rows = [
        [
            *_layout_cell(result, results),
            *position_cells(floor, point.x, point.y),
            str(point.anchors_heard),
            *map(words.error, (point.error_bound, point.fix_error)),
            length(point.vertical_error_bound, 3),
            _SHORT_CAUSES.get(point.cause or "", "none"),
        ]
        for result in results
        for point in result.points
    ]
    headers = [*_layout_header(results), *position_headers(floor), "Heard"]
    headers += ["Bound", "Fixes", "Vertical", "Outage"]
    left = {len(headers) - 1, *range(len(_layout_header(results)))}
    note = (
        "Anchors heard; the RMS error bound; the RMS error of simulated fixes; and the vertical "
        f"bound{'' if results[0].settings.dimensions == 3 else ', were the height unknown'}."
    )
    return TextTable("Chosen points", headers, rows, words=frozenset(left), note=note)


def failures_table(result: SiteCheck) -> TextTable:
    rows = [[failure.id, chance(failure.p_out)] for failure in result.failures[:_FAILURES_SHOWN]]
    title = "The failures that hurt most"
    return TextTable(
        title, ["Anchor", "Outage without it"], rows, words=frozenset({0}), page_only=True
    )


def layout_table(result: SiteCheck, existing: int = 0, page_only: bool = True) -> TextTable:
    """The anchors in the plan's own coordinates."""
    unit = frame_of(result.floor).unit
    up = length_unit(unit)
    own = own_coordinates(result.layout, result.floor)
    rows = [
        [name, _coordinate(x, unit), _coordinate(y, unit), _coordinate(z, up)]
        + (["existing" if index < existing else "new"] if existing else [])
        for index, (name, (x, y, z)) in enumerate(zip(result.layout.ids, own, strict=True))
    ]
    headers = ["Anchor", *position_headers(result.floor), f"z ({up})", *([""] if existing else [])]
    return TextTable("Anchors", headers, rows, words=frozenset({0, 4}), page_only=page_only)


def mounting_table(result: SiteCheck) -> TextTable:
    critical = {each.id for each in result.installation.critical_anchors}
    rows = [
        [
            each.id,
            f"{each.height:.2f} m",
            *(f"{d:.2f} m {way}" for d, way in zip(each.distances, each.directions, strict=True)),
            "exactly" if each.id in critical else "",
            "☐",
        ]
        for each in result.mounting
    ]
    headers = ["Anchor", "Height", "Nearest wall", "Wall across it", "Mount", "Done"]
    note = "Each wall's distance and direction from the anchor, with north at the top of the map."
    return TextTable(
        "Mounting sheet",
        headers,
        rows,
        words=frozenset({0, 2, 3, 4}),
        note=note,
        page_only=True,
        own_page=True,
    )


def _layout_header(results: Sequence[SiteCheck]) -> list[str]:
    return ["Layout"] if len(results) > 1 else []


def _layout_cell(result: SiteCheck, results: Sequence[SiteCheck]) -> list[str]:
    return [str(result.name)] if len(results) > 1 else []
