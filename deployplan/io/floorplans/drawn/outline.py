"""The floor that walls enclose, though doors and windows leave gaps in them.

The wall lines are triangulated, and the outside floods in from triangle to triangle. It passes
any opening wider than a gap. It also runs into whatever only narrows, so an outside corner stays
sharp, while a doorway stops it at its throat.

Gaps are widened in turn. What a wide one cuts off is floor only if it gives a floor to walls that
had none on either side, or if the gap is in the line of a wall. So a bay behind a gate is indoors,
and a yard between two wings is not.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse, spatial
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import merged
from deployplan.geometry.segments import segments_of
from deployplan.io.floorplans.drawn.enclosure import SNAP, faces, is_narrower, noded, polygons_of

# Openings up to these widths, in metres, are bridged in turn; any up to a double door's is.
_GAPS, _DOOR = (1.3, 2.6, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0), 2.6
# Wider gaps must lie in a region whose edge is drawn by this share, or they would join any two
# marks.
_LEAST_DRAWN = {4.0: 0.0, 8.0: 0.2}
_LEAST_DRAWN_BEYOND = 0.52
_SPACING = 0.25
_MOST_POINTS = 20_000
_NARROWEST_FLOOR, _THICKEST_WALL = 0.85, 1.2
# Metres of wall that a region must give a floor to.
_LEAST_SETTLED = 1.5
_DIAGONALS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


class Enclosure(NamedTuple):
    """`stray` is the share of the walls with no floor beside them, and `yards` what was left out.

    `widest` is the widest opening that was closed.
    """

    area: BaseGeometry
    stray: float = 1.0
    widest: float = 0.0
    yards: float = 0.0


def outline_of(walls: Sequence[BaseGeometry], openings: Sequence[BaseGeometry] = ()) -> Enclosure:
    """Doors and windows among the `openings` help to close it, and need no floor themselves."""
    own = noded(walls)
    lines = noded([own, *openings]) if openings else own
    if lines.convex_hull.area < SNAP:
        return Enclosure(shapely.MultiPolygon())
    spacing = max(_SPACING, lines.length / _MOST_POINTS)
    points = np.unique(shapely.get_coordinates(shapely.segmentize(lines, spacing)), axis=0)
    mesh, count = _Mesh(points, spacing), math.ceil(own.length / spacing)
    along = np.asarray(shapely.points(_along(own, count)))
    dry = mesh.dry(_DOOR) | mesh.dry(0) | mesh.dry(_GAPS[0])
    area, widest, yards = mesh.outline(dry), 0.0, 0.0
    stray = _unsettled(along, area)
    for gap in _GAPS[2:]:
        added, left_out = False, 0.0
        for region, bridges, drawn, in_line in mesh.regions(mesh.dry(gap) & ~dry, dry):
            shape = mesh.shape(region)
            shapely.prepare(shape)
            settled = shapely.dwithin(shape, stray, 0.01).sum() * spacing
            enough = drawn >= _LEAST_DRAWN.get(gap, _LEAST_DRAWN_BEYOND)
            if (settled >= _LEAST_SETTLED and enough) or (
                in_line and drawn > _LEAST_DRAWN_BEYOND and gap <= 32
            ):
                dry, added, widest = dry | region, True, max(widest, bridges)
            elif drawn > 0.7:
                left_out += shape.area
        yards = left_out if gap == 8 else yards
        if added:
            area = mesh.outline(dry)
            stray = _unsettled(stray, area)
    return Enclosure(area, len(stray) / count, widest, yards)


def _along(lines: BaseGeometry, count: int) -> Floats:
    rows = segments_of([lines])
    lengths = np.linalg.norm(rows[:, 2:] - rows[:, :2], axis=1)
    ends = np.cumsum(lengths)
    at = (np.arange(count) + 0.5) / count * ends[-1]
    row = ends.searchsorted(at)
    back = ((ends[row] - at) / lengths[row])[:, None]
    return np.asarray(rows[row, 2:] * (1 - back) + rows[row, :2] * back)


def _unsettled(points: np.ndarray, area: BaseGeometry) -> np.ndarray:
    """The points of walls that have no room beside them; a wall's own inside is none."""
    rooms = area.buffer(-_THICKEST_WALL / 2, join_style="mitre")
    shapely.prepare(rooms)
    return np.asarray(points[~shapely.dwithin(rooms, points, _THICKEST_WALL)])


def _gates(points: Floats, ends: Ints, reach: float) -> tuple[Bools, Bools]:
    """Which sides join two ends of walls, and which carry one on. Both stop a shallow bay flooding.

    At a wall's end, all the wall that is a little way off lies in one direction.
    """
    # Detail would only repeat the same directions.
    coarse = points[np.unique(np.round(points / (reach / 8)), axis=0, return_index=True)[1]]
    pairs = spatial.KDTree(points).sparse_distance_matrix(
        spatial.KDTree(coarse), reach, output_type="ndarray"
    )
    own, other, apart = (pairs[key][pairs["v"] > reach / 2] for key in "ijv")
    away = (points[own] - coarse[other]) / apart[:, None]
    count = np.bincount(own, minlength=len(points))
    sums = np.column_stack([np.bincount(own, axis, len(points)) for axis in away.T])
    heading = sums / np.maximum(count, 1)[:, None]
    is_end = (np.linalg.norm(heading, axis=1) > 0.85) | (count == 0)
    along = points[ends[..., 1]] - points[ends[..., 0]]
    along /= np.linalg.norm(along, axis=-1, keepdims=True)
    straight_on = np.abs(np.sum(heading[ends] * along[..., None, :], axis=-1)) > 0.97
    return is_end[ends].all(axis=-1), (is_end[ends] & straight_on).any(axis=-1)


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
        ends = triangulation.simplices[:, [[1, 2], [2, 0], [0, 1]]].astype(np.intp)
        # A short look finds a stub of a thin wall, and a longer one the end of a thick wall.
        looks = [_gates(points, ends, max(reach, 3 * spacing)) for reach in (0.8, 1.5)]
        joins, self._in_line = looks[1][0], looks[0][1] | looks[1][1]
        self._is_gate = joins | self._in_line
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
        narrows &= ~(self._is_gate & (gap > _DOOR))
        passable = ((self._lengths > gap) | narrows | flat) & ~self._is_wall
        entered, side = np.nonzero(passable)
        source = self._across[entered, side] % (count + 1)  # Beyond the hull is -1.
        graph = sparse.csr_array((np.ones(len(source)), (source, entered)), (count + 1,) * 2)
        dry = np.ones(count + 1, bool)
        dry[sparse.csgraph.breadth_first_order(graph, count, return_predecessors=False)] = False
        return dry[:count]

    def regions(self, which: Bools, dry: Bools) -> Iterator[tuple[Bools, float, float, bool]]:
        """Each connected part's triangles and widest opening, and its edge's share of wall.

        Last is whether its openings are mostly in the line of a wall.
        """
        inner = which[:, None] & np.append(which, False)[self._across]
        rows, side = np.nonzero(inner)
        graph = sparse.csr_array(
            (np.ones(len(rows)), (rows, self._across[rows, side])), (len(which),) * 2
        )
        _, label = sparse.csgraph.connected_components(graph, False)
        outward = ~inner & ~self._is_wall & ~np.append(dry, False)[self._across]
        for each in np.flatnonzero(np.bincount(label, self.areas * which) > 1):
            region = which & (label == each)
            lengths = self._lengths[region]
            bridged = lengths[outward[region]]
            in_line = lengths[(outward & self._in_line)[region]].sum() > 0.6 * bridged.sum()
            yield (
                region,
                bridged.max(initial=0),
                1 - bridged.sum() / lengths[~inner[region]].sum(),
                bool(in_line),
            )

    def shape(self, which: Bools) -> BaseGeometry:
        shore = which[:, None] & ~np.append(which, False)[self._across]
        return merged(faces(np.asarray(shapely.linestrings(self._sides[shore]))))

    def outline(self, dry: Bools) -> BaseGeometry:
        """The dry triangles as polygons, less lone walls and posts, which enclose nothing."""
        pieces = polygons_of([self.shape(dry)] if dry.any() else [])
        floors = merged(piece for piece in pieces if not is_narrower(piece, _NARROWEST_FLOOR))
        return shapely.simplify(floors, 2 * SNAP)
