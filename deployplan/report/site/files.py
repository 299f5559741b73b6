"""What the site commands write beside their reports: site files, layouts and coordinates."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.frames import frame_of
from deployplan.io.layouts.export import layout_dxf, layout_geojson
from deployplan.io.site_file import SITE_SUFFIX, site_geojson
from deployplan.report.site.tables import existing_count
from deployplan.scenario.site_settings import SiteSettings, fields_to_save
from deployplan.site.result import SiteCheck

Writers = Mapping[str, Callable[[], bytes]]


def layout_files(result: SiteCheck) -> Writers:
    """The site file, and the formats that hold the layout alone."""
    existing = result.layout.ids[: existing_count(result)]
    return {
        **site_file(result.floor, result.layout, result.settings, locked=existing),
        ".geojson": lambda: layout_geojson(result.layout, result.floor),
        ".dxf": lambda: layout_dxf(result.layout, result.floor),
    }


def site_file(
    floor: Floor, layout: Layout, settings: SiteSettings, locked: Collection[str] = ()
) -> Writers:
    def content() -> bytes:
        fields = fields_to_save(floor.source.settings, settings)
        return site_geojson(floor, layout, fields, locked)

    return {SITE_SUFFIX: content}


def plan_summary(floor: Floor) -> dict[str, object]:
    """The keys that JSON has beside its results."""
    return {"plan": floor.name, "plan_units": frame_of(floor).unit}


def check_record(result: SiteCheck) -> dict[str, Any]:
    """The result as JSON has it."""
    record = result.to_dict()
    places = [*record["layout"], *record["points"], *record.get("blame", ())]
    if result.largest_gap:
        places.append(record["gap"])
    add_plan_coordinates(result.floor, places)
    return record


def add_plan_coordinates(floor: Floor, places: Sequence[dict[str, Any]]) -> None:
    """Give each position in the plan's coordinates too, where those are not local metres."""
    if floor.frame is None:
        return
    on_plan = floor.frame.to_file(np.array([(place["x"], place["y"]) for place in places]))
    for place, (x, y) in zip(places, on_plan.tolist(), strict=True):
        place.update(plan_x=x, plan_y=y)
