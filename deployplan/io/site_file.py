"""Native GeoJSON of any floor; and the site file, which adds its anchors and settings."""

import base64
import dataclasses
import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError, known, naming
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.geometry.materials import Material, material_named
from deployplan.geometry.source import DRAFT, Backdrop
from deployplan.io.floorplans.drawn.enclosure import as_wall
from deployplan.io.frames import frame_of
from deployplan.io.geojson_features import features_of, kind_of
from deployplan.io.layouts.export import anchor_features, collection_bytes
from deployplan.scenario.field import parse_fields
from deployplan.scenario.radios import outdated_radio, radio_file
from deployplan.scenario.reading_options import LayoutOptions
from deployplan.scenario.site_settings import SITE_FIELDS

SITE_SUFFIX = ".site.geojson"

_DATA = re.compile(r"data:image/(?:png|jpeg);base64,(.*)", re.S)


def native_geojson(floor: Floor) -> bytes:
    return collection_bytes(floor, list(native_features(floor)), _remarks(floor))


def site_geojson(
    floor: Floor, layout: Layout | None, settings: Mapping[str, Any], locked: Collection[str] = ()
) -> bytes:
    """Placement will keep the anchors that are `locked`."""
    anchors = [] if layout is None else anchor_features(layout, floor)
    for anchor in anchors:
        if anchor["properties"]["id"] in {*locked, *floor.source.locked}:
            anchor["properties"]["locked"] = True
    head = {"settings": dict(settings), **_remarks(floor)}
    return collection_bytes(floor, [*native_features(floor), *anchors], head)


def with_site(floor: Floor, content: Mapping[str, Any], folder: Path | None) -> Floor:
    """The floor with the anchors, settings and backdrop that its file holds, if any."""
    from deployplan.io.layouts.reader import read_layouts

    given, anchors, locked = content.get("settings", {}), None, frozenset[str]()
    if not isinstance(given, Mapping):
        raise InputError('"settings" is not a table. Write {"accuracy": "30 cm", ...}.', "settings")
    with naming("settings"):
        settings = parse_fields(given, SITE_FIELDS)
    if radio := radio_file(settings.get("radio"), folder):
        settings["radio"] = str(radio)
    if marked := [f for f in features_of(content) if kind_of(f) == "anchor"]:
        # Several layouts in one file are for --layout to choose among.
        first, *others = read_layouts(content, floor, LayoutOptions())
        anchors = None if others else first
        locked = frozenset(
            str(f.properties.get("id")) for f in marked if f.properties.get("locked") is True
        )
    draft = content.get("draft") is True
    source = dataclasses.replace(
        floor.source,
        settings=settings,
        anchors=anchors,
        locked=locked,
        draft=draft,
        backdrop=_backdrop(content),
    )
    warnings = (*floor.warnings, *([DRAFT] if draft else []), *outdated_radio(settings))
    return dataclasses.replace(
        floor, source=source, warnings=warnings, sources=(radio,) if radio else ()
    )


def _backdrop(content: Mapping[str, Any]) -> Backdrop | None:
    """Only a picture that is in the file itself."""
    if (given := content.get("backdrop")) is None:
        return None
    try:
        west, east, south, north = extent = tuple(map(float, given["extent"]))
        image = base64.b64decode(known(_DATA.fullmatch(given["image"]))[1], validate=True)
        assert west < east and south < north and math.isfinite(sum(extent))
    except (AssertionError, KeyError, TypeError, ValueError):
        raise InputError(
            '"backdrop" needs an "image", as a PNG or JPEG data URL, and its "extent" in metres: '
            "west, east, south and north. Correct it, or delete it."
        ) from None
    from deployplan.io.floorplans.raster import open_image

    with open_image("the backdrop", image) as picture:
        picture.load()
    return Backdrop(image, extent)


def _remarks(floor: Floor) -> dict[str, Any]:
    remarks: dict[str, Any] = {"draft": True} if floor.source.draft else {}
    if floor.source.backdrop is not None:
        remarks["backdrop"] = plain_backdrop(floor.source.backdrop)
    return remarks


def plain_backdrop(backdrop: Backdrop) -> dict[str, Any]:
    kind = "png" if backdrop.image.startswith(b"\x89PNG") else "jpeg"
    image = f"data:image/{kind};base64,{base64.b64encode(backdrop.image).decode()}"
    return {"extent": list(backdrop.extent), "image": image}


def native_features(floor: Floor) -> Iterator[dict[str, Any]]:
    frame = frame_of(floor)

    def feature(kind: str, shape: BaseGeometry, **properties: Any) -> dict[str, Any]:
        own = shapely.orient_polygons(shapely.transform(shape, frame.to_file))
        stated = {name: value for name, value in properties.items() if value is not None}
        return {
            "type": "Feature",
            "properties": {"kind": kind, **stated},
            "geometry": json.loads(shapely.to_geojson(own)),
        }

    yield feature("area", floor.area)
    for kind, barriers in (
        ("wall", floor.walls),
        ("obstacle", floor.obstacles),
        ("beyond", floor.beyond),
    ):
        for barrier in barriers:
            solid = (
                True
                if kind == "wall" and as_wall(barrier.shape).area < 0.999 * barrier.shape.area
                else None
            )
            if not barrier.shape.is_empty:
                yield feature(
                    kind,
                    barrier.shape,
                    height=barrier.height,
                    solid=solid,
                    **_material(barrier.material),
                )
    for zone in floor.zones:
        accuracy = zone.accuracy and f"{zone.accuracy!r} m"
        kind = "exclude" if zone.excluded else "zone"
        yield feature(
            kind, zone.shape, name=zone.name, accuracy=accuracy, max_outage=zone.max_outage
        )
    yield from (feature("keep_out", shape) for shape in floor.keep_out)


def _material(material: Material | None) -> dict[str, Any]:
    """What its name does not already say."""
    if material is None:
        return {}
    name = material.name or ("metal" if material.blocks else None)
    tabulated = material_named(name, material.thickness) if name else Material()
    return {
        "material": None if material.stated and tabulated.fault else name,
        "thickness": material.thickness,
        "delay": material.delay if material.stated else None,
        "loss_db": material.loss_db if material.loss_db != tabulated.loss_db else None,
    }
