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

from deployplan.core.errors import InputError, naming
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.layout import Layout
from deployplan.geometry.materials import Material, material_named
from deployplan.geometry.source import DRAFT, Backdrop
from deployplan.io.floorplans.drawn.enclosure import as_wall
from deployplan.io.frames import frame_of
from deployplan.io.geojson_features import features_of, kind_of
from deployplan.io.layouts.export import anchor_features, collection_bytes, geojson_feature
from deployplan.scenario.field import parse_fields
from deployplan.scenario.radios import outdated_radio, radio_file
from deployplan.scenario.reading_options import LayoutOptions
from deployplan.scenario.site_settings import SITE_FIELDS

SITE_SUFFIX = ".site.geojson"

_DATA_URL = re.compile(r"data:image/(?:png|jpeg);base64,(.*)", re.S)


def native_geojson(floor: Floor) -> bytes:
    """The floor alone, as a native plan."""
    return collection_bytes(floor, list(native_features(floor)), _picture_members(floor))


def site_geojson(
    floor: Floor, layout: Layout | None, settings: Mapping[str, Any], locked: Collection[str] = ()
) -> bytes:
    """The site file. Placement will keep the anchors that are `locked`."""
    anchors = [] if layout is None else anchor_features(layout, floor)
    for anchor in anchors:
        if anchor["properties"]["id"] in {*locked, *floor.source.locked}:
            anchor["properties"]["locked"] = True
    head = {"settings": dict(settings), **_picture_members(floor)}
    return collection_bytes(floor, [*native_features(floor), *anchors], head)


def with_site(floor: Floor, content: Mapping[str, Any], folder: Path | None) -> Floor:
    """The floor with the anchors, settings and backdrop that its file holds, if any."""
    settings = _settings(content)
    if radio := radio_file(settings.get("radio"), folder):
        settings["radio"] = str(radio)
    anchors, locked = _anchors(content, floor)
    draft = content.get("draft") is True
    source = dataclasses.replace(
        floor.source,
        settings=settings,
        anchors=anchors,
        locked=locked,
        draft=draft,
        backdrop=_backdrop(content),
    )
    warnings = list(floor.warnings)
    if draft:
        warnings.append(DRAFT)
    warnings += outdated_radio(settings)
    return dataclasses.replace(
        floor, source=source, warnings=tuple(warnings), sources=(radio,) if radio else ()
    )


def _settings(content: Mapping[str, Any]) -> dict[str, Any]:
    given = content.get("settings", {})
    if not isinstance(given, Mapping):
        raise InputError('"settings" is not a table. Write {"accuracy": "30 cm", ...}.', "settings")
    with naming("settings"):
        return parse_fields(given, SITE_FIELDS)


def _anchors(content: Mapping[str, Any], floor: Floor) -> tuple[Layout | None, frozenset[str]]:
    """The file's layout, and the ids of the anchors that are locked."""
    from deployplan.io.layouts.reader import read_layouts

    anchors = [feature for feature in features_of(content) if kind_of(feature) == "anchor"]
    if not anchors:
        return None, frozenset()
    locked = frozenset(
        str(anchor.properties.get("id"))
        for anchor in anchors
        if anchor.properties.get("locked") is True
    )
    layouts = read_layouts(content, floor, LayoutOptions())
    # Several layouts in one file are for --layout to choose among.
    return layouts[0] if len(layouts) == 1 else None, locked


def _backdrop(content: Mapping[str, Any]) -> Backdrop | None:
    """The picture embedded in the file. One that it only refers to is refused."""
    if (given := content.get("backdrop")) is None:
        return None
    try:
        extent = tuple(map(float, given["extent"]))
        west, east, south, north = extent
        url = _DATA_URL.fullmatch(given["image"])
        if not (url and west < east and south < north and math.isfinite(sum(extent))):
            raise ValueError("not a backdrop")
        image = base64.b64decode(url[1], validate=True)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            '"backdrop" needs an "image", as a PNG or JPEG data URL, and its "extent" in metres: '
            "west, east, south and north. Correct it, or delete it."
        ) from None
    from deployplan.io.floorplans.raster import open_image

    with open_image("the backdrop", image) as picture:
        picture.load()
    return Backdrop(image, extent)


def _picture_members(floor: Floor) -> dict[str, Any]:
    """The top-level keys of a floor that was traced from a picture."""
    members: dict[str, Any] = {"draft": True} if floor.source.draft else {}
    if floor.source.backdrop is not None:
        members["backdrop"] = plain_backdrop(floor.source.backdrop)
    return members


def plain_backdrop(backdrop: Backdrop) -> dict[str, Any]:
    """The backdrop as JSON holds it, with its image as a data URL."""
    kind = "png" if backdrop.image.startswith(b"\x89PNG") else "jpeg"
    image = f"data:image/{kind};base64,{base64.b64encode(backdrop.image).decode()}"
    return {"extent": list(backdrop.extent), "image": image}


def native_features(floor: Floor) -> Iterator[dict[str, Any]]:
    """Each part of the floor as a feature with a `kind`, in the plan's own coordinates."""
    frame = frame_of(floor)

    def feature(kind: str, shape: BaseGeometry, **properties: Any) -> dict[str, Any]:
        in_file = shapely.orient_polygons(shapely.transform(shape, frame.to_file))
        geometry = json.loads(shapely.to_geojson(in_file))
        return geojson_feature({"kind": kind, **properties}, geometry)

    yield feature("area", floor.area)
    barriers_by_kind = {"wall": floor.walls, "obstacle": floor.obstacles, "beyond": floor.beyond}
    for kind, barriers in barriers_by_kind.items():
        for barrier in barriers:
            if barrier.shape.is_empty:
                continue
            solid = True if kind == "wall" and _would_be_read_hollow(barrier) else None
            material = _material_properties(barrier.material)
            yield feature(kind, barrier.shape, height=barrier.height, solid=solid, **material)
    for zone in floor.zones:
        accuracy = zone.accuracy and f"{zone.accuracy!r} m"
        kind = "exclude" if zone.excluded else "zone"
        yield feature(
            kind, zone.shape, name=zone.name, accuracy=accuracy, max_outage=zone.max_outage
        )
    for shape in floor.keep_out:
        yield feature("keep_out", shape)


def _would_be_read_hollow(wall: Barrier) -> bool:
    """Whether a wall is so thick that a reader would take it for the outline of a room."""
    # The margin allows for rounding.
    return as_wall(wall.shape).area < 0.999 * wall.shape.area


def _material_properties(material: Material | None) -> dict[str, Any]:
    """The material's name, and whatever about it the name does not already say."""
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
