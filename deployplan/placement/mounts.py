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
ANCHOR_SIZE = 0.1


class Region:
    """A ceiling (polygons) or the faces of walls (lines), at one height."""

    def __init__(self, shape: BaseGeometry, height: float) -> None:
        self.shape, self.height = shape, height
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


class Regions:
    """One for each height that anchors may have. No two anchors are nearer than their `size`."""

    size = ANCHOR_SIZE

    def __init__(self, regions: list[Region]) -> None:
        self._regions, self._heights = regions, np.array([region.height for region in regions])

    def spots(self, count: int, rng: np.random.Generator) -> Floats:
        share = count // math.isqrt(len(self._regions))
        return np.vstack([region.spots(share, rng) for region in self._regions])

    def nearest(self, xyz: Floats) -> Floats:
        found, level = xyz.copy(), np.abs(xyz[:, 2:] - self._heights).argmin(axis=1)
        for number, region in enumerate(self._regions):
            found[level == number] = region.nearest(xyz[level == number])
        return found


class Listed:
    """The listed points that are usable."""

    size = 0.02

    def __init__(self, xyz: Floats) -> None:
        self.xyz = np.unique(xyz, axis=0)
        self._tree = KDTree(self.xyz)

    def spots(self, count: int, rng: np.random.Generator) -> Floats:
        return self.xyz

    def nearest(self, xyz: Floats) -> Floats:
        return np.asarray(self.xyz[self._tree.query(xyz)[1]])


Mounts = Regions | Listed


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
        return _listed(site, points)
    on_walls = settings.mount == "walls"
    *lower, top = settings.anchor_heights.levels
    # Nothing hangs in mid-air, so only the highest may be on the ceiling.
    shapes = {height: wall_faces(site.floor, settings, height, not on_walls) for height in lower}
    shapes[top] = (
        wall_faces(site.floor, settings, top) if on_walls else ceiling(site.floor, settings)
    )
    regions = [Region(shape, height) for height, shape in shapes.items() if not shape.is_empty]
    if not regions:
        raise InputError(
            f"No {'wall' if on_walls else 'ceiling'} is left to mount anchors on, with a clearance "
            f"of {length(settings.clearance)} and the plan's keep-out zones. Reduce one of them.",
            "clearance",
        )
    return Regions(regions), []


def ceiling(floor: Floor, settings: PlaceSettings) -> BaseGeometry:
    """Everywhere clear of the outline, of all that reaches the anchors, and of keep-out zones."""
    gap, height = _gap(settings), settings.anchor_heights.high
    closed = [*_widened((*floor.barriers, *floor.lintels), height, gap), *_keep_out(floor)]
    return merged([floor.area.buffer(-gap).difference(merged(closed))])


def wall_faces(
    floor: Floor, settings: PlaceSettings, height: float, obstacles_too: bool = False
) -> BaseGeometry:
    """Lines at the clearance from the outline and from walls that reach this height."""
    gap, carrying = _gap(settings), floor.barriers if obstacles_too else floor.walls
    walls = merged(_widened((*carrying, *floor.lintels), height, gap))
    closed = [*_widened(() if obstacles_too else floor.obstacles, height, gap), *_keep_out(floor)]
    faces = shapely.union_all(lines_of([floor.area.buffer(-gap).difference(walls)]))
    return shapely.line_merge(shapely.union_all(lines_of([faces.difference(merged(closed))])))


def _gap(settings: PlaceSettings) -> float:
    # Buffers are polygons, which cut up to 1.5% off a curve.
    return settings.clearance * 1.015 + _MARGIN


def _widened(barriers: tuple[Barrier, ...], height: float, gap: float) -> np.ndarray:
    shapes = [
        b.shape
        for b in barriers
        if (b.bottom or 0) <= height and (b.height is None or b.height >= height)
    ]
    # Piece by piece: the buffer of a self-crossing polygon would drop half of it.
    return np.asarray(shapely.buffer([merged(shapes), *lines_of(shapes)], gap))


def _keep_out(floor: Floor) -> np.ndarray:
    return np.asarray(shapely.buffer([merged(floor.keep_out), *floor.keep_out], _MARGIN))


def _listed(site: Site, points: Layout) -> tuple[Listed, list[str]]:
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
    return Listed(xyz[~unusable]), warnings


def apart(candidates: Floats, others: Floats, spacing: float, size: float) -> np.ndarray:
    """Which candidates keep `spacing` on the plan, and `size` in space, from all `others`."""
    x, y, z = (candidates[:, axis, None] - others[:, axis] for axis in range(3))
    level = x * x + y * y
    return np.asarray(~((level < spacing**2) | (level + z * z < size**2)).any(axis=1))
