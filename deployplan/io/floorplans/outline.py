"""The floor that walls enclose, though doors and windows leave gaps in them.

The wall lines are triangulated, and the outside floods in from triangle to triangle. It passes
any opening wider than a gap. It also runs into whatever only narrows, so an outside corner stays
sharp, while a doorway stops it at its throat.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import sparse, spatial
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.floor import merged
from deployplan.io.floorplans.enclosure import SNAP, faces, is_narrower, noded, polygons_of

# Doors, windows and gates up to these widths, in metres, are bridged in turn.
_GAPS = (0.0, 1.3, 2.6, 4.0, 8.0)
_SPACING = 0.25
_MOST_POINTS = 20_000
_NARROWEST_FLOOR = 0.85
_DIAGONALS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def outline_of(walls: Sequence[BaseGeometry]) -> tuple[BaseGeometry, bool]:
    """What the walls enclose, and True; or, if they enclose too little, their hull and False."""
    lines = noded(walls)
    if lines.convex_hull.area < SNAP:
        return lines.convex_hull, False
    spacing = max(_SPACING, lines.length / _MOST_POINTS)
    points = np.unique(shapely.get_coordinates(shapely.segmentize(lines, spacing)), axis=0)
    mesh = _Mesh(points, spacing)
    dry = [mesh.dry(gap) for gap in _GAPS]
    areas = [mesh.areas[triangles].sum() for triangles in dry]
    # Once the building is closed, wider bridges only take in its porches and yards.
    chosen = next(d for d, area in zip(dry, areas, strict=True) if area >= 0.97 * areas[-1])
    outline = mesh.outline(chosen)
    # Much wall standing clear of the outline is a hall with an open side.
    if lines.difference(outline.buffer(0.5)).length > 0.15 * lines.length:
        return lines.convex_hull, False
    return outline, True


class _Mesh:
    """Side k of a triangle lies opposite its corner k, and `_across[t, k]` is beyond it."""

    def __init__(self, points: Floats, spacing: float) -> None:
        # Qhull takes quadratic time over points exactly in line, above all on the hull. So they
        # are shaken a little, and framed by four far ones.
        middle, size = points.mean(axis=0), np.ptp(points, axis=0).max()
        points = np.vstack([points, middle + (2 * size + 20) * _DIAGONALS])
        shaken = np.random.default_rng(0).normal(points - middle, spacing / 1000)
        triangulation = spatial.Delaunay(shaken)
        corners = points[triangulation.simplices]
        self._across = triangulation.neighbors
        self._sides = np.stack([np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)], axis=2)
        self._lengths = np.linalg.norm(self._sides[:, :, 0] - self._sides[:, :, 1], axis=-1)
        self._is_wall = self._lengths <= spacing * 1.001
        u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
        self.areas: Floats = np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2

    def dry(self, gap: float) -> Bools:
        """The triangles that the outside does not reach."""
        count = len(self._across)
        narrows = self._lengths == self._lengths.max(axis=1, keepdims=True)
        # Points along a slanted wall are never quite in line, and leave triangles of no area.
        flat = (self.areas < SNAP * self._lengths.max(axis=1))[:, None]
        passable = ((self._lengths > gap) | narrows | flat) & ~self._is_wall
        entered, side = np.nonzero(passable)
        source = self._across[entered, side] % (count + 1)  # Beyond the hull is -1.
        graph = sparse.csr_array((np.ones(len(source)), (source, entered)), (count + 1,) * 2)
        dry = np.ones(count + 1, bool)
        dry[sparse.csgraph.breadth_first_order(graph, count, return_predecessors=False)] = False
        return dry[:count]

    def outline(self, dry: Bools) -> BaseGeometry:
        """The dry triangles as polygons, less lone walls and posts, which enclose nothing."""
        shore = dry[:, None] & ~np.append(dry, False)[self._across]
        pieces = polygons_of([merged(faces(shapely.linestrings(self._sides[shore])))])
        floors = merged(piece for piece in pieces if not is_narrower(piece, _NARROWEST_FLOOR))
        return shapely.simplify(floors, 2 * SNAP)
