"""One checked layout, or several compared, in every form."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.frames import frame_of
from deployplan.io.layouts.export import layout_dxf, layout_geojson
from deployplan.io.site_file import SITE_SUFFIX, site_geojson
from deployplan.placement.result import Placement
from deployplan.report.document import Document, Picture
from deployplan.report.output import Output
from deployplan.report.site import tables as tables
from deployplan.report.site import words as words
from deployplan.report.site.comparison import comparison_document
from deployplan.report.site.sheets import check_sheets
from deployplan.scenario.site_settings import SiteSettings, fields_to_save
from deployplan.site.result import SiteCheck

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_output(results: Sequence[SiteCheck]) -> Output:
    """The results are of one floor and one set of settings."""
    single = len(results) == 1
    return Output(
        records=lambda: [record_of(result) for result in results],
        rows=lambda: [result.to_row() for result in results],
        document=lambda: (
            _document(results[0])
            if single
            else comparison_document(results, lambda: _maps(results))
        ),
        sheets=lambda: check_sheets(results),
        figure=lambda: _maps(results),
        extra=layout_files(results[0]) if single else {},
        summary=summary_of(results[0]),
    )


def layout_files(result: SiteCheck) -> Mapping[str, Callable[[], bytes]]:
    """The site file, and the formats that hold the layout alone."""
    kept = result.layout.ids[: result.existing_anchors] if isinstance(result, Placement) else ()
    return {
        **site_file(result.floor, result.layout, result.settings, kept),
        ".geojson": lambda: layout_geojson(result.layout, result.floor),
        ".dxf": lambda: layout_dxf(result.layout, result.floor),
    }


def site_file(
    floor: Floor, layout: Layout, settings: SiteSettings, locked: Collection[str] = ()
) -> Mapping[str, Callable[[], bytes]]:
    saved = floor.source.settings
    return {
        SITE_SUFFIX: lambda: site_geojson(floor, layout, fields_to_save(saved, settings), locked)
    }


def summary_of(result: SiteCheck) -> dict[str, object]:
    return {"plan": result.floor.name, "plan_units": frame_of(result.floor).unit}


def record_of(result: SiteCheck) -> dict[str, Any]:
    record = result.to_dict()
    places = [
        *([record["gap"]] if result.largest_gap else []),
        *record["layout"],
        *record["points"],
        *record.get("blame", ()),
    ]
    add_plan_coordinates(result.floor, places)
    return record


def add_plan_coordinates(floor: Floor, places: Sequence[dict[str, Any]]) -> None:
    """Give each position in the plan's coordinates too, where those are not local metres."""
    if floor.frame is not None:
        own = floor.frame.to_file(np.array([(place["x"], place["y"]) for place in places]))
        for place, (x, y) in zip(places, own.tolist(), strict=True):
            place.update(plan_x=x, plan_y=y)


def _maps(results: Sequence[SiteCheck]) -> "Figure":
    from deployplan.report.figures import site_map

    return site_map.figure(*results)


def _document(result: SiteCheck) -> Document:
    return Document(
        f"Check of {result.name or 'a layout'} on {result.floor.name or 'a floor'}",
        words.answer(result),
        result.status,
        paragraphs=words.evidence(result),
        pictures=[Picture(words.map_caption(result), result.plot)],
        tables=[
            tables.errors_table(result),
            tables.zones_table([result]),
            tables.points_table([result]),
            tables.failures_table(result),
            tables.layout_table(result),
            tables.mounting_table(result),
        ],
        closing=words.closing(result),
        assumptions=words.assumptions(result),
        warnings=result.warnings,
    )
