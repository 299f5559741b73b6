"""Reading layouts of any format onto a plan."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from deployplan.core.errors import InputError, naming, quoted
from deployplan.core.words import listed
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.io.dwm1001 import is_shell_log, read_shell_log
from deployplan.io.frames import Mapped, frame_of, length_unit, unit_named
from deployplan.io.geojson_features import is_geojson, read_json
from deployplan.io.layer_names import MOST_LISTED
from deployplan.io.layouts import from_geojson
from deployplan.io.layouts.fitting import local_points
from deployplan.io.layouts.from_table import open_table, table_listings
from deployplan.io.layouts.from_tree import has_packed_positions, tree_listings
from deployplan.io.layouts.listing import Listing
from deployplan.scenario.reading_options import LayoutOptions

# Layouts checked in one run: a limit on time, and on the length of the report.
MAX_LAYOUTS = 24


def read_layouts(source: Any, floor: Floor | None, options: LayoutOptions) -> list[Layout]:
    """Every layout in a file, a DataFrame, a mapping or a list, in the floor's local metres."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    file_name = path.stem if path else None
    with naming(path or "layout"):
        listings = _listings(path or source, floor, options)
        if not listings:
            raise InputError(
                "no anchors were found. Give each as `id: [x, y, z]` or `id: {x: 1, y: 2, z: 3}`."
            )
        layouts = []
        for listing in _chosen(listings, options.constellation):
            xyz, assumed = local_points(listing, floor, trusted=options.layout_units is not None)
            name = listing.group if len(listings) > 1 else file_name
            layouts.append(Layout(listing.ids, xyz, name, (*listing.warnings, *assumed)))
        return layouts


def read_one_layout(source: Any, floor: Floor | None, options: LayoutOptions) -> Layout:
    """As `read_layouts`, where a choice among several has to be made."""
    layout, *others = read_layouts(source, floor, options)
    if others:
        names = listed([quoted(each.name) for each in (layout, *others)])
        raise InputError(
            f"There are several layouts: {names}. Choose one with constellation.", "constellation"
        )
    return layout


def _listings(source: Any, floor: Floor | None, options: LayoutOptions) -> list[Listing]:
    """What the source lists, by the reader of its format."""
    frame = frame_of(floor)
    named = unit_named(options.layout_units, "layout_units") if options.layout_units else None
    unit = length_unit(named or frame.unit)
    suffix = source.suffix.lower() if isinstance(source, Path) else ""
    if suffix == ".dxf":
        from deployplan.io.layouts.from_dxf import dxf_listings

        return dxf_listings(source, unit, options)
    if options.layout_layers:
        raise InputError("layout_layers can be used only with a DXF layout. Leave it out.")
    if isinstance(source, Path) and is_shell_log(source):
        _, anchors, warnings = read_shell_log(source)
        xyz = np.array(list(anchors.values()))
        return [Listing(tuple(anchors), xyz, "m", stated=True, warnings=tuple(warnings))]
    if suffix in (".yaml", ".yml"):
        from deployplan.io.plain_yaml import read_yaml

        return tree_listings(read_yaml(source), unit)
    content = read_json(source) if suffix in (".json", ".geojson") else source
    if is_geojson(content):
        return from_geojson.geojson_listings(content, unit, frame)
    if from_geojson.is_results(content):
        return from_geojson.results_listings(content, frame)
    if isinstance(content, np.ndarray):
        content = content.tolist()
    if _is_table(content):
        return table_listings(open_table(source, options.sheet), unit, isinstance(frame, Mapped))
    return tree_listings(content, unit)


def _is_table(content: object) -> bool:
    if isinstance(content, Mapping):
        # The two ways in which pandas saves a table as a JSON object.
        return isinstance(content.get("x"), Mapping) or {"columns", "data"} <= content.keys()
    if isinstance(content, Sequence):
        return bool(content) and all(map(_is_flat, content)) and not has_packed_positions(content)
    is_data_frame = hasattr(content, "iloc")
    return isinstance(content, Path) or is_data_frame


def _is_flat(row: object) -> bool:
    """Whether this is a record of single values, as a table's row is."""
    return isinstance(row, Mapping) and not any(
        isinstance(value, Mapping | list | tuple) for value in row.values()
    )


def _chosen(listings: list[Listing], wanted: str | None) -> list[Listing]:
    """The listing named `wanted`, or all of them. A file's one unnamed layout goes by any name."""
    names = listed([quoted(listing.group) for listing in listings[:MOST_LISTED]])
    if wanted is not None and (len(listings) > 1 or listings[0].group is not None):
        listings = [listing for listing in listings if listing.group == wanted]
        if not listings:
            raise InputError(
                f"constellation: there is no {quoted(wanted)}. There are {names}.", "constellation"
            )
    if len(listings) > MAX_LAYOUTS:
        raise InputError(
            f"it holds {len(listings):,} layouts, and the limit is {MAX_LAYOUTS}: {names}. "
            "Choose one with constellation.",
            "constellation",
        )
    return listings
