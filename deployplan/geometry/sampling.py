"""Points spread over a region: at random, or on a lattice."""

import math

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats

# Tiles in a region's area. Fewer fit a ragged region worse, so that more draws are rejected.
_TILES = 2000
# Tiles along a region's outline: a limit on memory.
_MAX_TILES = 100_000
# Points drawn at once: a limit on memory.
_MAX_DRAW = 1_000_000
# Nodes of a lattice along one side of a tile: more make fewer tiles, and more nodes to reject.
_NODES_PER_SIDE = 8
# The range of a lattice's angle, well away from the axes and the diagonals [rad].
_ASKEW = (0.3, 0.7)


class UniformPoints:
    """Independent uniform points, by rejection from square tiles that cover the region."""

    def __init__(self, region: BaseGeometry) -> None:
        self.region = region
        self._side = max(math.sqrt(region.area / _TILES), region.length / _MAX_TILES)
        self._corners = _tiles(region, self._side, np.array(region.bounds[:2]))
        self._inside = shapely.contains(region, _squares(self._corners, self._side))
        self._fill = region.area / (len(self._corners) * self._side**2)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        kept: list[Floats] = []
        missing = count
        while missing > 0:
            # A few more than should be needed, so that one round nearly always does.
            size = min(int(1.05 * missing / self._fill) + 16, _MAX_DRAW)
            tile = rng.integers(len(self._corners), size=size)
            xy = self._corners[tile] + self._side * rng.random((size, 2))
            accepted = self._inside[tile]
            accepted[~accepted] = shapely.contains_xy(self.region, xy[~accepted])
            kept.append(xy[accepted][:missing])
            missing -= len(kept[-1])
        return np.concatenate(kept)


def lattice(region: BaseGeometry, count: float, rng: np.random.Generator) -> Floats:
    """About `count` evenly spread points, on a lattice that is askew so as to follow no wall."""
    pitch = max(math.sqrt(region.area / count), region.length / _MAX_TILES / _NODES_PER_SIDE)
    angle = rng.uniform(*_ASKEW)
    turned = affinity.rotate(region, -angle, origin=(0, 0), use_radians=True)
    origin = np.array(turned.bounds[:2]) - pitch * rng.random(2)
    corners = _tiles(turned, pitch * _NODES_PER_SIDE, origin)
    steps = pitch * np.indices((_NODES_PER_SIDE, _NODES_PER_SIDE)).reshape(2, -1).T
    cos = math.cos(angle)
    sin = math.sin(angle)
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
