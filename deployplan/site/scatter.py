"""Points in a region: drawing them, and finding those in a box."""

import math

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from deployplan.model.arrays import Floats, Ints

Box = tuple[float, float, float, float]

_MAX_TILES = 100_000
_MAX_DRAW = 1_000_000
_NODES_PER_SIDE = 8


def expand_ranges(starts: Ints, counts: Ints) -> Ints:
    """start, start + 1, ..., start + count - 1 for each range, end to end."""
    shifts: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return shifts + np.arange(len(shifts))


class UniformPoints:
    """Independent uniform points, by rejection from square tiles that cover the region."""

    def __init__(self, region: BaseGeometry) -> None:
        self.region = region
        self._side = max(math.sqrt(region.area / 2000), region.length / _MAX_TILES)
        self._corners = _tiles(region, self._side, np.array(region.bounds[:2]))
        self._inside = shapely.contains(region, _squares(self._corners, self._side))
        self._fill = region.area / (len(self._corners) * self._side**2)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        kept: list[Floats] = []
        while (missing := count - sum(map(len, kept))) > 0:
            size = min(int(1.05 * missing / self._fill) + 16, _MAX_DRAW)
            tile = rng.integers(len(self._corners), size=size)
            xy = self._corners[tile] + self._side * rng.random((size, 2))
            accepted = self._inside[tile]
            accepted[~accepted] = shapely.contains_xy(self.region, xy[~accepted])
            kept.append(xy[accepted][:missing])
        return np.concatenate(kept)


def lattice(region: BaseGeometry, count: float, rng: np.random.Generator) -> Floats:
    """About `count` evenly spread points, on a lattice that is askew so as to follow no wall."""
    pitch = max(math.sqrt(region.area / count), region.length / _MAX_TILES / _NODES_PER_SIDE)
    angle = rng.uniform(0.3, 0.7)
    turned = affinity.rotate(region, -angle, origin=(0, 0), use_radians=True)
    origin = np.array(turned.bounds[:2]) - pitch * rng.random(2)
    corners = _tiles(turned, pitch * _NODES_PER_SIDE, origin)
    steps = pitch * np.indices((_NODES_PER_SIDE, _NODES_PER_SIDE)).reshape(2, -1).T
    cos, sin = math.cos(angle), math.sin(angle)
    nodes: Floats = (corners[:, None] + steps).reshape(-1, 2) @ np.array([[cos, sin], [-sin, cos]])
    shapely.prepare(region)
    return nodes[shapely.contains_xy(region, nodes)]


def _tiles(region: BaseGeometry, side: float, origin: Floats) -> Floats:
    """South-west corners of the squares that meet the region, found by quartering."""
    shapely.prepare(region)
    span = max(np.array(region.bounds[2:]) - origin)
    corners = origin[None]
    for level in reversed(range(max(1, math.ceil(math.log2(span / side))))):
        size = side * 2**level
        quarters = size * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
        corners = (corners[:, None] + quarters).reshape(-1, 2)
        corners = corners[shapely.intersects(region, _squares(corners, size))]
    return corners


def _squares(corners: Floats, side: float) -> np.ndarray:
    x, y = corners.T
    return np.asarray(shapely.box(x, y, x + side, y + side))


class PointIndex:
    """Points sorted into strips, so that a box costs only as much as it holds.

    `x` and `y` are in sorted order; `order` gives each one's row in the array given.
    """

    def __init__(self, xy: Floats) -> None:
        self._west, self._south = xy.min(axis=0)
        self._width, height = np.ptp(xy, axis=0) + 1
        self._strips = math.isqrt(len(xy)) // 4 + 1
        self._strip_height = height / self._strips
        strip = (xy[:, 1] - self._south) // self._strip_height
        keys = strip * self._width + (xy[:, 0] - self._west)
        self.order = np.argsort(keys)
        self._keys = keys[self.order]
        self.x, self.y = xy[self.order, 0], xy[self.order, 1]

    def __len__(self) -> int:
        return len(self.order)

    def near(self, box: Box) -> Ints:
        """Sorted positions of every point in the box, and of a few just outside it."""
        west, south, east, north = box
        first = max(int((south - self._south) // self._strip_height), 0)
        last = min(int((north - self._south) // self._strip_height), self._strips - 1)
        offsets = np.arange(first, last + 1) * self._width
        # Strips are a metre apart in key, and these limits stay within that gap.
        low = self._keys.searchsorted(offsets + max(west - self._west - 1e-6, -0.25))
        high = self._keys.searchsorted(offsets + min(east - self._west + 1e-6, self._width - 0.5))
        return expand_ranges(low, np.maximum(high - low, 0))
