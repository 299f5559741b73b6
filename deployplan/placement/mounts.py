"""What new anchors may be mounted on: a ceiling, walls, or listed points."""

import math
import threading

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats
from deployplan.core.errors import InputError
from deployplan.core.notes import Caveat
from deployplan.core.words import length
from deployplan.geometry.floor import Barrier, Floor, merged, simple_parts
from deployplan.geometry.layout import Layout
from deployplan.geometry.sampling import lattice
from deployplan.geometry.segments import lines_of
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site

# New anchors are rounded to a millimetre.
_DECIMALS = 3
# Room for rounding to a millimetre, and enough that an anchor is plainly on one side of a wall.
_MARGIN = 0.003
# Buffers are polygons, which cut up to 1.5% off a curve.
_CURVE_ALLOWANCE = 1.015
# A round coordinate may be this far from the face of a wall that it stands for [m].
_BESIDE_A_FACE = 0.22


class Region:
    """A ceiling (polygons) or the faces of walls (lines), at one height."""

    def __init__(self, shape: BaseGeometry, height: float) -> None:
        self.shape = shape
        self.height = height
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

    def holding(self, xy: Floats) -> tuple[Bools, Floats]:
        """Which points are on it, and their positions. Those beside a wall's face move onto it."""
        if self.shape.area == 0:
            xyz = self.nearest(xy)
            held = np.linalg.norm(xyz[:, :2] - xy, axis=1) <= _BESIDE_A_FACE
            return held, xyz[held]
        with self._lock:
            held = shapely.contains_xy(self.shape, xy)
        return held, self._raised(xy[held])

    def _raised(self, xy: Floats) -> Floats:
        # Adding zero turns -0.0 into 0.0.
        return np.column_stack([xy.round(_DECIMALS) + 0.0, np.full(len(xy), self.height)])


class Regions:
    """One for each height that anchors may have."""

    # Two anchors cannot be nearer than their own size [m], whatever min_spacing says.
    anchor_size = 0.1

    def __init__(self, regions: list[Region]) -> None:
        self._regions = regions
        self.heights = [region.height for region in regions]

    def spots(self, count: int, rng: np.random.Generator) -> Floats:
        """Positions at every height. Each height adds fewer than the first, to limit the time."""
        share = count // math.isqrt(len(self._regions))
        return np.vstack([region.spots(share, rng) for region in self._regions])

    def nearest(self, xyz: Floats) -> Floats:
        """The allowed position nearest each point, at the height nearest its own."""
        found = xyz.copy()
        level = np.abs(xyz[:, 2:] - self.heights).argmin(axis=1)
        for number, region in enumerate(self._regions):
            found[level == number] = region.nearest(xyz[level == number])
        return found

    def holding(self, xy: Floats, height: float) -> tuple[Bools, Floats]:
        """As `Region.holding`, at one of the `heights`."""
        return self._regions[self.heights.index(height)].holding(xy)


class Listed:
    """The listed points that are usable."""

    # The user chose the points, so only those that are all but the same exclude each other [m].
    anchor_size = 0.02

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
    counts = np.ceil(shapely.length(parts) / step).astype(int).clip(1)
    fractions = np.concatenate([(np.arange(each) + 0.5) / each for each in counts])
    even = shapely.line_interpolate_point(parts.repeat(counts), fractions, normalized=True)
    corners = shapely.get_coordinates(shapely.simplify(parts, step / 4))
    stride = len(corners) // int(count + 1) + 1
    return np.vstack([shapely.get_coordinates(even), corners[::stride]])


def mounts_of(
    site: Site, settings: PlaceSettings, points: Layout | None
) -> tuple[Mounts, list[Caveat]]:
    """The mounts that the settings allow, and caveats about listed points that are not."""
    if points is not None:
        return _listed(site, points)
    on_walls = settings.mount == "walls"
    *lower, top = settings.anchor_heights.levels
    # Nothing hangs in mid-air, so only the highest may be on the ceiling.
    shapes = {
        height: _wall_faces(site.floor, settings, height, on_obstacles=not on_walls)
        for height in lower
    }
    shapes[top] = (
        _wall_faces(site.floor, settings, top) if on_walls else ceiling(site.floor, settings)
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
    gap = _gap(settings)
    height = settings.anchor_heights.high
    closed = [*_widened((*floor.barriers, *floor.lintels), height, gap), *_keep_out(floor)]
    return merged([floor.area.buffer(-gap).difference(merged(closed))])


def _wall_faces(
    floor: Floor, settings: PlaceSettings, height: float, *, on_obstacles: bool = False
) -> BaseGeometry:
    """Lines at the clearance from the outline and from walls that reach this height."""
    gap = _gap(settings)
    carrying = floor.barriers if on_obstacles else floor.walls
    in_the_way = () if on_obstacles else floor.obstacles
    walls = merged(_widened((*carrying, *floor.lintels), height, gap))
    closed = [*_widened(in_the_way, height, gap), *_keep_out(floor)]
    faces = shapely.union_all(lines_of([floor.area.buffer(-gap).difference(walls)]))
    return shapely.line_merge(shapely.union_all(lines_of([faces.difference(merged(closed))])))


def _gap(settings: PlaceSettings) -> float:
    """How far to keep from a wall, so that the clearance holds after rounding [m]."""
    return settings.clearance * _CURVE_ALLOWANCE + _MARGIN


def _widened(barriers: tuple[Barrier, ...], height: float, gap: float) -> np.ndarray:
    """Shapes that cover all within `gap` of the barriers that are there at this height."""
    shapes = [
        barrier.shape
        for barrier in barriers
        if (barrier.bottom or 0) <= height and (barrier.height is None or barrier.height >= height)
    ]
    # Piece by piece: the buffer of a self-crossing polygon would drop half of it.
    return np.asarray(shapely.buffer([merged(shapes), *lines_of(shapes)], gap))


def _keep_out(floor: Floor) -> np.ndarray:
    return np.asarray(shapely.buffer([merged(floor.keep_out), *floor.keep_out], _MARGIN))


def _listed(site: Site, points: Layout) -> tuple[Listed, list[Caveat]]:
    xyz = points.xyz
    banned = shapely.intersects_xy(merged(site.floor.keep_out), xyz[:, :2])
    unusable = banned | site.snap(xyz).buried
    if unusable.all():
        raise InputError(
            f"No mount point is usable: all {len(xyz):,} are outside the plan, inside an obstacle "
            "or in a keep-out zone. Check that they have the plan's origin and units.",
            "mount",
        )
    caveats = [Caveat.verbatim(warning) for warning in points.warnings]
    if unusable.any():
        first = points.ids[int(unusable.argmax())]
        count = int(unusable.sum())
        caveats.append(
            Caveat("unusable_mount_points", unusable=count, listed=len(xyz), first=first)
        )
    return Listed(xyz[~unusable]), caveats
