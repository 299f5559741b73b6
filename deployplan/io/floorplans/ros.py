"""ROS occupancy maps: a YAML file and its image, read as the map server defines them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from deployplan.core.arrays import Bools, Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.reading import may_read
from deployplan.core.words import length, listed, number
from deployplan.geometry.floor import Barrier, Floor, merged
from deployplan.geometry.segments import segments_of
from deployplan.geometry.source import Source, SourceLayer
from deployplan.io.floorplans.drawn.enclosure import polygons_of
from deployplan.io.floorplans.occupancy import edge_of, hollows_of, open_floor, without_margin
from deployplan.io.floorplans.raster import open_image, traced
from deployplan.io.frames import is_plausible_site
from deployplan.scenario import units
from deployplan.scenario.field import Field

_REQUIRED = ("image", "resolution", "origin", "free_thresh")
_RESOLUTION = Field("resolution", "Side of a pixel.", units.LENGTH, 1e-4, 100, example="0.05")
_ORIGIN = Field("origin", "Pose of the corner.", units.PLAIN, -1e9, 1e9, example="[-10, -5, 0]")
_FREE = Field("free_thresh", "Free below this.", units.PROBABILITY, 0, 1, example="0.196")
_OCCUPIED = Field("occupied_thresh", "Occupied above.", units.PROBABILITY, 0, 1, example="0.65")
_MODE = Field("mode", "How shades are read.", choices=("trinary", "scale", "raw"))
_NEGATE = Field("negate", "Whether black is free.", choices=("0", "false", "1", "true"))
# The shade in which the map saver writes space that was never seen.
_UNSEEN = 205
# The map saver's default occupied_thresh.
_USUAL_OCCUPIED = 0.65
# Free space that is left out is worth a warning from this share of the floor.
_NOTABLE_LEFT_OUT = 0.005
# The same for floor in the shade of unseen space.
_NOTABLE_UNSEEN = 0.01


@dataclass(frozen=True)
class MapSettings:
    """A map's YAML. `origin` is the x, y and yaw of the image's lower left corner."""

    image: Path
    resolution: float
    origin: tuple[float, ...]
    free_thresh: float
    occupied_thresh: float
    negate: bool
    raw: bool

    def to_metres(self, pixels: Floats) -> Floats:
        """Points in pixels from the image's lower left corner, in the map's own frame."""
        x, y, yaw = self.origin
        turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
        metres: Floats = pixels * self.resolution @ turn + (x, y)
        return metres.round(9)


def map_settings(content: Any, folder: Path) -> MapSettings:
    """Check a map's parsed YAML."""
    given = content if isinstance(content, Mapping) else {}
    if missing := [key for key in _REQUIRED if not given.get(key)]:
        raise InputError(
            f"a ROS map needs {listed(missing)}. Give the YAML file that the map saver wrote "
            "beside the image.",
            missing[0],
        )
    origin = given["origin"]
    if not isinstance(origin, list) or len(origin) != 3:
        raise InputError(f"origin: {quoted(origin)} is not [x, y, yaw]. Correct it.", "origin")
    free = float(_FREE.parse(given["free_thresh"]))
    occupied = float(_OCCUPIED.parse(given.get("occupied_thresh", 1)))
    if free > occupied:
        raise InputError(
            f"free_thresh ({free:g}) is above occupied_thresh ({occupied:g}). Swap them.",
            "free_thresh",
        )
    # Some map savers write a yaw of -nan for none.
    pose = [*origin[:2], "0" if str(origin[2]).lstrip("-.") == "nan" else origin[2]]
    return MapSettings(
        image=_image_path(str(given["image"]).strip(), folder),
        resolution=float(_RESOLUTION.parse(given["resolution"])),
        origin=tuple(float(_ORIGIN.parse(value)) for value in pose),
        free_thresh=free,
        occupied_thresh=occupied if "occupied_thresh" in given else _USUAL_OCCUPIED,
        negate=_NEGATE.parse(given.get("negate", "0")) in ("1", "true"),
        raw=_MODE.parse(given.get("mode", "trinary")) == "raw",
    )


def _image_path(name: str, folder: Path) -> Path:
    """A map copied from a robot still names the image by its path there."""
    places = (folder / name, folder / PureWindowsPath(name).name)
    try:
        return next((place for place in places if may_read(place) and place.is_file()), places[0])
    except OSError:
        return places[0]


def ros_floor(settings: MapSettings, name: str) -> Floor:
    """Free space is floor. Occupied and unknown space is solid."""
    free, unseen, occupied = _free_cells(settings)
    if not free.any():
        raise InputError("the map has no free space. Check negate and free_thresh.", "free_thresh")
    floor = open_floor(free, unseen, settings.resolution)
    floor, margin = without_margin(floor)
    space = shapely.transform(traced(floor), settings.to_metres)
    space = space if space.is_valid else merged([space])
    area = merged(shapely.Polygon(part.exterior) for part in polygons_of([space]))
    blocked = area.difference(space)
    # What joins the outer wall is not among the obstacles, but a link may cross it all the same.
    beyond = area.convex_hull.difference(area)
    hollows = shapely.transform(
        hollows_of(floor, occupied, settings.resolution), settings.to_metres
    )
    return Floor(
        area,
        beyond=tuple(Barrier(shape) for shape in (beyond, hollows) if not shape.is_empty),
        obstacles=() if blocked.is_empty else (Barrier(blocked),),
        name=name,
        warnings=(
            *_assumed(settings, free & ~margin, floor, unseen),
            *_about_the_edge(settings, floor, margin),
        ),
        source=Source(
            layers=(
                SourceLayer("free", int(floor.sum()), "outline"),
                SourceLayer("occupied or unknown", int((~free).sum()), "obstacle"),
            ),
            unit=f"{length(settings.resolution)} a pixel",
            lines=lambda: segments_of([shapely.transform(traced(free), settings.to_metres)]),
        ),
    )


def _free_cells(settings: MapSettings) -> tuple[Bools, Bools, Bools]:
    """Which pixels are free, which of those have the shade of unseen space, and which are occupied.

    Row 0 is the bottom. Each test is made once for a shade, and then looked up for each pixel.
    """
    levels, white, opaque = _pixels(settings.image)
    shades = np.arange(white + 1) / white
    if settings.raw:
        # A raw pixel is a percentage, and any value over 100 is unknown.
        occupancy = np.round(shades * 255) / 100
    else:
        occupancy = shades if settings.negate else (white - np.arange(white + 1)) / white
    free = (occupancy < settings.free_thresh)[levels] & opaque
    unseen = free & (np.round(shades * 255) == _UNSEEN)[levels]
    occupied = ((occupancy > settings.occupied_thresh) & (occupancy <= 1))[levels] & opaque
    return free[::-1], unseen[::-1], occupied[::-1]


def _pixels(path: Path) -> tuple[NDArray[np.uint16], int, Bools]:
    """Each pixel's brightness, the brightness of white, and whether it is opaque."""
    all_opaque = np.ones((1, 1), bool)
    with open_image(path) as image:
        if image.mode.startswith("I"):
            return np.asarray(image).astype(np.uint16), 65535, all_opaque
        if image.mode == "L" and not image.has_transparency_data:
            return np.asarray(image), 255, all_opaque
        colours = np.asarray(image.convert("RGBA"))
    return colours[..., :3].sum(axis=2, dtype=np.uint16), 3 * 255, colours[..., 3] == 255


def _about_the_edge(settings: MapSettings, floor: Bools, margin: Bools) -> list[str]:
    if margin.any():
        return [
            f"{number(margin.sum() * settings.resolution**2, 3)} m² of free space round the "
            "building was taken for the picture's margin, and is not floor."
        ]
    if edge_of(floor).mean() > 0.5:
        return [
            "The floor runs to the edge of the map. If some of it is outdoors or the picture's "
            "margin, crop it with an area in --zones."
        ]
    return []


def _assumed(settings: MapSettings, free: Bools, floor: Bools, unseen: Bools) -> list[str]:
    def area(cells: Bools) -> str:
        return f"{number(np.count_nonzero(cells) * settings.resolution**2, 3)} m²"

    notes = ["A map has no heights, so everything occupied or unknown in it stands to any height."]
    if np.count_nonzero(free & ~floor) > _NOTABLE_LEFT_OUT * np.count_nonzero(floor):
        notes.append(
            f"{area(free & ~floor)} of the map's free space was left out: it is inside objects, "
            "outside the walls, or in slits under 20 cm wide."
        )
    if np.count_nonzero(unseen & floor) > _NOTABLE_UNSEEN * np.count_nonzero(floor):
        notes.append(
            f"With free_thresh {settings.free_thresh:g}, {area(unseen & floor)} of grey pixels "
            "count as floor. If grey means unknown, set free_thresh to 0.196 in the map's file."
        )
    if settings.origin[2]:
        notes.append(
            f"The map was turned by its yaw of {settings.origin[2]:g} rad. Many ROS tools ignore "
            "yaw; if yours do, set it to 0."
        )
    across = max(free.shape) * settings.resolution
    if not is_plausible_site(across):
        notes.append(
            f"The map is {number(across)} m across, which is implausible. Check resolution."
        )
    return notes
