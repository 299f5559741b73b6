"""A floor plan in local metres."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np
import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length
from deployplan.geometry.materials import Material
from deployplan.geometry.source import Source

# A limit on time and memory.
MAX_SEGMENTS = 200_000
# A wider plan has been read in the wrong unit [m].
MAX_EXTENT = 100_000.0
# A smaller region is no floor [m²].
MIN_AREA = 0.01


class Frame(Protocol):
    """Maps points, shape (n, 2), between local metres and a plan file's own coordinates."""

    def to_local(self, xy: Floats) -> Floats: ...

    def to_file(self, xy: Floats) -> Floats: ...


@dataclass(frozen=True)
class Barrier:
    """Lines or polygons that stand up to `height` above the floor (None: to any height).

    They block links, or delay them. Lines have no thickness.
    No tag stands inside a polygon, however low it is.
    """

    shape: BaseGeometry
    height: float | None = None
    material: Material | None = None
    # Where a lintel begins.
    bottom: float | None = None


@dataclass(frozen=True)
class Zone:
    """Floor with its own accuracy (the strictest wins an overlap) or max_outage, or excluded.

    Links cross an excluded zone, and anchors may be mounted in it.
    """

    shape: BaseGeometry
    name: str | None = None
    accuracy: float | None = None
    excluded: bool = False
    max_outage: float | None = None


@dataclass(frozen=True, eq=False)
class Floor:
    """One level of a site. The outline of `area` and of its holes blocks links.

    Where some of the barriers `beyond` it can be crossed, links meet those instead.

    `walls` and `obstacles` act alike, but wall mounting uses only walls and the outline. No new
    anchor goes in `keep_out`.
    `warnings` are the reader's, and are repeated in results. Without a `frame`, the file's own
    coordinates are local metres. Self-crossing polygons are mended here.
    """

    area: BaseGeometry
    walls: tuple[Barrier, ...] = ()
    obstacles: tuple[Barrier, ...] = ()
    zones: tuple[Zone, ...] = ()
    keep_out: tuple[BaseGeometry, ...] = ()
    name: str | None = None
    warnings: tuple[str, ...] = ()
    frame: Frame | None = None
    # The files it was read from, none of which an output may replace.
    sources: tuple[Path, ...] = ()
    beyond: tuple[Barrier, ...] = ()
    # The walls above doorways. They are not among the `barriers`, as they take no floor.
    lintels: tuple[Barrier, ...] = ()
    source: Source = field(default_factory=Source, repr=False)

    def __post_init__(self) -> None:
        shapes = [self.area, *self.keep_out, *(zone.shape for zone in self.zones)]
        corners = shapely.get_coordinates([*shapes, *(b.shape for b in self.barriers)])
        if not np.isfinite(corners).all():
            raise InputError("The plan has a coordinate that is not a finite number. Correct it.")
        if len(corners) > MAX_SEGMENTS:
            raise InputError(
                f"The plan has {len(corners):,} segments, and the limit is {MAX_SEGMENTS:,}. "
                "Leave out furniture and other detail, or split the plan."
            )
        object.__setattr__(self, "area", merged([self.area]))
        self._check_size()

    def _check_size(self) -> None:
        if _is_negligible(self.area):
            raise InputError("The plan encloses no floor. Check its outline and its units.")
        west, south, east, north = self.area.bounds
        extent = max(east - west, north - south)
        if extent > MAX_EXTENT:
            raise InputError(
                f"The plan is {length(extent)} across, and the limit is {length(MAX_EXTENT)}. "
                "Check its units."
            )
        if _is_negligible(self.served):
            raise InputError(
                "Obstacles and excluded zones cover the whole plan, so no floor is left for tags. "
                "Check which features are marked as such."
            )

    @property
    def barriers(self) -> tuple[Barrier, ...]:
        return (*self.walls, *self.obstacles)

    @property
    def target_zones(self) -> list[Zone]:
        """The zones that are judged by themselves."""
        return [z for z in self.zones if (z.accuracy or z.max_outage) and not z.excluded]

    @cached_property
    def zone_shapes(self) -> list[tuple[Zone, BaseGeometry]]:
        """The `target_zones`, each with a valid and prepared shape."""
        zones = [(zone, merged([zone.shape])) for zone in self.target_zones]
        shapely.prepare([shape for _, shape in zones])
        return zones

    def accuracy_at(self, xy: Floats, elsewhere: float) -> Floats:
        """A zone's accuracy, whether stricter or looser than that `elsewhere`."""
        accuracy = np.full(len(xy), np.inf)
        for zone, shape in self.zone_shapes:
            inside = shapely.intersects_xy(shape, xy)
            accuracy[inside] = np.minimum(accuracy[inside], zone.accuracy or np.inf)
        return np.where(np.isinf(accuracy), elsewhere, accuracy)

    @cached_property
    def free(self) -> BaseGeometry:
        """The area less every solid wall and obstacle."""
        return merged([self.area.difference(merged(b.shape for b in self.barriers))])

    @cached_property
    def served(self) -> BaseGeometry:
        """The free floor less excluded zones: outage is a share of this."""
        excluded = merged(zone.shape for zone in self.zones if zone.excluded)
        return merged([self.free.difference(excluded)])


def _is_negligible(region: BaseGeometry) -> bool:
    """Whether it is tiny, or a sliver of a few millimetres."""
    return region.area < max(MIN_AREA, region.length / 1000)


def merged(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    """The valid union of the polygons among `shapes`; lines and points are dropped."""
    parts = simple_parts(shapes)
    polygons = shapely.make_valid(
        [part for part in parts if part.geom_type == "Polygon"],
        method="structure",
        keep_collapsed=False,
    )
    union = shapely.union_all(polygons)
    return MultiPolygon() if union.is_empty else union


def simple_parts(shapes: Iterable[BaseGeometry]) -> list[BaseGeometry]:
    """Single points, lines and polygons, from collections nested to any depth."""
    parts = np.array(list(shapes), dtype=object)
    while len(parts) and (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return [part for part in parts if not part.is_empty]
