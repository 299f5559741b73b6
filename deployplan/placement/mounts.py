"""Where new anchors may go: a ceiling, walls, or listed points."""

import math
import threading

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length
from deployplan.geometry.floor import Barrier, Floor, merged, simple_parts
from deployplan.geometry.layout import Layout
from deployplan.geometry.sampling import lattice
from deployplan.geometry.segments import lines_of
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site

# New anchors are rounded to a millimetre.
DECIMALS = 3
# Room for rounding to a millimetre, and enough that an anchor is plainly on one side of a wall.
_MARGIN = 0.003
# Two new anchors cannot be nearer than their own size, whatever min_spacing says.
_ANCHOR_SIZE = 0.1


class Region:
    """A ceiling (polygons) or the faces of walls (lines), at one height."""

    def __init__(self, shape: BaseGeometry, settings: PlaceSettings) -> None:
        self.shape, self.height = shape, settings.anchor_height
        self.spacing = max(settings.min_spacing, _ANCHOR_SIZE)
        self._edges = shapely.MultiLineString(lines_of([shape]))  # type: ignore[arg-type]
        shapely.prepare([self.shape, self._edges])
        # A prepared shape builds its index on first use, which two threads must not do at once.
        self._lock = threading.Lock()

    def spots(self, count: int, rng: np.random.Generator) -> Floats:
        """About `count` positions spread over it, with its edges and corners among them."""
        if self.shape.area == 0:
            return np.unique(self._raised(along(self._edges, count // 2)), axis=0)
        pitch = math.sqrt(self.shape.area / count)
        edge = along(self._edges, min(self._edges.length / pitch, count / 2))
        return np.unique(self._raised(np.vstack([lattice(self.shape, count, rng), edge])), axis=0)

    def nearest(self, xyz: Floats) -> Floats:
        """The allowed position nearest each point."""
        xy = xyz[:, :2].copy()
        with self._lock:
            outside = ~shapely.contains_xy(self.shape, xy)
            ways = shapely.shortest_line(self._edges, shapely.points(xy[outside]))
        xy[outside] = shapely.get_coordinates(ways)[::2]
        return self._raised(xy)

    def _raised(self, xy: Floats) -> Floats:
        return np.column_stack([xy.round(DECIMALS) + 0.0, np.full(len(xy), self.height)])


class Listed:
    """The listed points that are usable."""

    def __init__(self, xyz: Floats, settings: PlaceSettings) -> None:
        self.xyz = np.unique(xyz, axis=0)
        self.spacing, self._tree = settings.min_spacing, KDTree(self.xyz)

    def spots(self, count: int, rng: np.random.Generator) -> Floats:
        return self.xyz

    def nearest(self, xyz: Floats) -> Floats:
        return np.asarray(self.xyz[self._tree.query(xyz)[1]])


Mounts = Region | Listed


def along(lines: BaseGeometry, count: float) -> Floats:
    """About `count` points along lines, and their corners unless those would be far more."""
    step = lines.length / max(count, 1)
    parts = np.array(simple_parts([lines]), dtype=object)
    shares = np.ceil(shapely.length(parts) / step).astype(int).clip(1)
    fractions = np.concatenate([(np.arange(share) + 0.5) / share for share in shares])
    even = shapely.line_interpolate_point(parts.repeat(shares), fractions, normalized=True)
    corners = shapely.get_coordinates(shapely.simplify(parts, step / 4))
    return np.vstack(
        [shapely.get_coordinates(even), corners[:: len(corners) // int(count + 1) + 1]]
    )


def mounts_of(
    site: Site, settings: PlaceSettings, points: Layout | None
) -> tuple[Mounts, list[str]]:
    """The mounts that the settings allow, and warnings about listed points that are not."""
    if points is not None:
        return _listed(site, settings, points)
    on_walls = settings.mount == "walls"
    shape = wall_faces(site.floor, settings) if on_walls else ceiling(site.floor, settings)
    if shape.is_empty:
        raise InputError(
            f"No {'wall' if on_walls else 'ceiling'} is left to mount anchors on, with a clearance "
            f"of {length(settings.clearance)} and the plan's keep-out zones. Reduce one of them.",
            "clearance",
        )
    return Region(shape, settings), []


def ceiling(floor: Floor, settings: PlaceSettings) -> BaseGeometry:
    """Everywhere clear of the outline, of all that reaches the anchors, and of keep-out zones."""
    gap = _gap(settings)
    closed = [*_widened((*floor.barriers, *floor.lintels), settings, gap), *_keep_out(floor)]
    return merged([floor.area.buffer(-gap).difference(merged(closed))])


def wall_faces(floor: Floor, settings: PlaceSettings) -> BaseGeometry:
    """Lines at the clearance from the outline and from walls that reach the anchors."""
    gap = _gap(settings)
    rooms = floor.area.buffer(-gap).difference(
        merged(_widened((*floor.walls, *floor.lintels), settings, gap))
    )
    closed = [*_widened(floor.obstacles, settings, gap), *_keep_out(floor)]
    faces = shapely.union_all(lines_of([rooms])).difference(merged(closed))
    return shapely.line_merge(shapely.union_all(lines_of([faces])))


def _gap(settings: PlaceSettings) -> float:
    # Buffers are polygons, which cut up to 1.5% off a curve.
    return settings.clearance * 1.015 + _MARGIN


def _widened(barriers: tuple[Barrier, ...], settings: PlaceSettings, gap: float) -> np.ndarray:
    height = settings.anchor_height
    shapes = [
        b.shape
        for b in barriers
        if (b.bottom or 0) <= height and (b.height is None or b.height >= height)
    ]
    # Piece by piece: the buffer of a self-crossing polygon would drop half of it.
    return np.asarray(shapely.buffer([merged(shapes), *lines_of(shapes)], gap))


def _keep_out(floor: Floor) -> np.ndarray:
    return np.asarray(shapely.buffer([merged(floor.keep_out), *floor.keep_out], _MARGIN))


def _listed(site: Site, settings: PlaceSettings, points: Layout) -> tuple[Listed, list[str]]:
    xyz = points.xyz
    banned = shapely.intersects_xy(merged(site.floor.keep_out), xyz[:, :2])
    unusable = banned | site.snap(xyz).buried
    where = "outside the plan, inside an obstacle or in a keep-out zone"
    if unusable.all():
        raise InputError(
            f"No mount point is usable: all {len(xyz):,} are {where}. "
            "Check that they have the plan's origin and units.",
            "mount",
        )
    warnings = list(points.warnings)
    if unusable.any():
        first = points.ids[int(unusable.argmax())]
        warnings.append(
            f"{unusable.sum():,} of the {len(xyz):,} mount points, the first being {first}, are "
            f"{where}, and are not used."
        )
    return Listed(xyz[~unusable], settings), warnings
