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

# Openings up to these widths [m] are always closed: none at all, a door and a double door.
_DOUBLE_DOOR = 2.6
_DOOR_GAPS = (0.0, 1.3, _DOUBLE_DOOR)
# Wider gaps [m] are tried in turn. Each has the share of a region's edge that must be drawn for
# it to be closed, or it would join any two marks.
_MOSTLY_DRAWN = 0.52
_WIDE_GAPS = {
    4.0: 0.0,
    8.0: 0.2,
    16.0: _MOSTLY_DRAWN,
    32.0: _MOSTLY_DRAWN,
    64.0: _MOSTLY_DRAWN,
    128.0: _MOSTLY_DRAWN,
}
# A region is floor if it gives one to this length of wall [m] that had none.
_LEAST_WALL_SERVED = 1.5
# A wall this near a region [m] is on its edge.
_ON_EDGE = 0.01
# It is also floor if its openings are in the line of a wall, and the gap is no wider than this [m].
_WIDEST_GATE = 32
# They are in line if this share of their length is.
_MOSTLY_IN_LINE = 0.6
# A region that is left out is a yard if a gap of this width [m] cuts it off,
_YARD_GAP = 8.0
# and this share of its edge is drawn.
_YARD_DRAWN = 0.7
# A smaller region [m²] is not looked at.
_SMALLEST_REGION = 1
# A narrower piece [m] is a lone wall or a post.
_NARROWEST_FLOOR = 0.85
# A space that is no wider [m] may be the inside of a wall.
_THICKEST_WALL = 1.2

# The distance between the points along a wall [m]: detail against time.
_SPACING = 0.25
# In a large plan they are spread further, so as to be about this many at most.
_MOST_POINTS = 20_000
# How far to look for a wall's end [m]: not far for a stub of a thin wall, further for a thick one.
_SHORT_LOOK = 0.8
_LONG_LOOK = 1.5
# At a wall's end, the unit vectors from the wall nearby have a mean longer than this.
_ONE_DIRECTION = 0.85
# A side carries a wall straight on if its product with that mean is over this.
_STRAIGHT_ON = 0.97

_DIAGONALS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


class Enclosure(NamedTuple):
    """What the walls enclose, and how surely."""

    area: BaseGeometry
    # The share of the walls that have no floor beside them.
    stray: float = 1.0
    # The widest opening that was closed [m], doors apart.
    widest: float = 0.0
    # The area between wings that was taken as outdoors [m²].
    yards: float = 0.0


class _Region(NamedTuple):
    """Connected triangles that closing a wider gap would add to the floor."""

    triangles: Bools
    widest_opening: float
    # The share of its edge that is not open to the outside.
    drawn: float
    # Whether its openings are mostly in the line of a wall.
    in_line: bool


def outline_of(walls: Sequence[BaseGeometry], openings: Sequence[BaseGeometry] = ()) -> Enclosure:
    """Doors and windows among the `openings` help to close it, and need no floor themselves."""
    wall_lines = noded(walls)
    lines = noded([wall_lines, *openings]) if openings else wall_lines
    if lines.convex_hull.area < SNAP:
        return Enclosure(shapely.MultiPolygon())
    spacing = max(_SPACING, lines.length / _MOST_POINTS)
    points = np.unique(shapely.get_coordinates(shapely.segmentize(lines, spacing)), axis=0)
    mesh = _Mesh(points, spacing)
    wall_points = _points_along(wall_lines, math.ceil(wall_lines.length / spacing))

    indoors = np.any([mesh.unflooded(gap) for gap in _DOOR_GAPS], axis=0)
    area = mesh.outline(indoors)
    stray = _without_floor(wall_points, area)
    widest = 0.0
    yards = 0.0
    for gap in _WIDE_GAPS:
        grown = False
        for region in mesh.regions(mesh.unflooded(gap) & ~indoors, indoors):
            shape = mesh.shape(region.triangles)
            shapely.prepare(shape)
            wall_served = shapely.dwithin(shape, stray, _ON_EDGE).sum() * spacing
            if _is_indoors(region, gap, wall_served):
                indoors = indoors | region.triangles
                widest = max(widest, region.widest_opening)
                grown = True
            elif gap == _YARD_GAP and region.drawn > _YARD_DRAWN:
                yards += shape.area
        if grown:
            area = mesh.outline(indoors)
            stray = _without_floor(stray, area)
    return Enclosure(area, len(stray) / len(wall_points), widest, yards)


def _is_indoors(region: _Region, gap: float, wall_served: float) -> bool:
    """`wall_served` is the length of stray wall to which the region would give a floor."""
    if wall_served >= _LEAST_WALL_SERVED and region.drawn >= _WIDE_GAPS[gap]:
        return True
    return region.in_line and region.drawn > _MOSTLY_DRAWN and gap <= _WIDEST_GATE


def _points_along(lines: BaseGeometry, count: int) -> np.ndarray:
    """Points spread evenly along the lines, in one pass over their segments."""
    rows = segments_of([lines])
    lengths = np.linalg.norm(rows[:, 2:] - rows[:, :2], axis=1)
    ends = np.cumsum(lengths)
    at = (np.arange(count) + 0.5) / count * ends[-1]
    row = ends.searchsorted(at)
    back = ((ends[row] - at) / lengths[row])[:, None]
    return np.asarray(shapely.points(rows[row, 2:] * (1 - back) + rows[row, :2] * back))


def _without_floor(points: np.ndarray, area: BaseGeometry) -> np.ndarray:
    """The points of walls that have no room beside them; a wall's own inside is none."""
    rooms = area.buffer(-_THICKEST_WALL / 2, join_style="mitre")
    shapely.prepare(rooms)
    return np.asarray(points[~shapely.dwithin(rooms, points, _THICKEST_WALL)])


def _gates(points: Floats, side_ends: Ints, reach: float) -> tuple[Bools, Bools]:
    """Which sides join two ends of walls, and which carry a wall straight on from its end.

    Both stop a shallow bay flooding.
    """
    heading, is_end = _wall_ends(points, reach)
    along = points[side_ends[..., 1]] - points[side_ends[..., 0]]
    along /= np.linalg.norm(along, axis=-1, keepdims=True)
    straight_on = np.abs(np.sum(heading[side_ends] * along[..., None, :], axis=-1)) > _STRAIGHT_ON
    joins_ends = np.asarray(is_end[side_ends].all(axis=-1))
    return joins_ends, (is_end[side_ends] & straight_on).any(axis=-1)


def _wall_ends(points: Floats, reach: float) -> tuple[Floats, Bools]:
    """For each point, the mean direction from the wall nearby, and whether it ends a wall.

    At a wall's end, all the wall between half of `reach` and `reach` away lies one way.
    """
    # Detail would only repeat the same directions.
    coarse = points[np.unique(np.round(points / (reach / 8)), axis=0, return_index=True)[1]]
    pairs = spatial.KDTree(points).sparse_distance_matrix(
        spatial.KDTree(coarse), reach, output_type="ndarray"
    )
    pairs = pairs[pairs["v"] > reach / 2]
    point = pairs["i"]
    away = (points[point] - coarse[pairs["j"]]) / pairs["v"][:, None]
    count = np.bincount(point, minlength=len(points))
    sums = np.column_stack([np.bincount(point, axis, len(points)) for axis in away.T])
    heading = sums / np.maximum(count, 1)[:, None]
    return heading, (np.linalg.norm(heading, axis=1) > _ONE_DIRECTION) | (count == 0)


class _Mesh:
    """The Delaunay triangles of points that are `spacing` apart along the walls.

    Side k of a triangle lies opposite its corner k, and triangle `_across[t, k]` is beyond it.
    Beyond the hull that is -1.
    """

    def __init__(self, points: Floats, spacing: float) -> None:
        # Qhull takes quadratic time over points exactly in line, above all on the hull. So they
        # are shaken a little, and framed by four far ones.
        middle = points.mean(axis=0)
        size = np.ptp(points, axis=0).max()
        points = np.vstack([points, middle + (2 * size + 20) * _DIAGONALS])
        shaken = np.random.default_rng(0).normal(points - middle, spacing / 1000)
        triangulation = spatial.Delaunay(shaken)
        corners = points[triangulation.simplices]
        self._across = triangulation.neighbors
        self._sides = np.stack([np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)], axis=2)
        side_ends = triangulation.simplices[:, [[1, 2], [2, 0], [0, 1]]].astype(np.intp)
        _, continues_stub = _gates(points, side_ends, max(_SHORT_LOOK, 3 * spacing))
        joins_ends, continues_wall = _gates(points, side_ends, max(_LONG_LOOK, 3 * spacing))
        self._in_line = continues_stub | continues_wall
        self._is_gate = joins_ends | self._in_line
        self._lengths = np.linalg.norm(self._sides[:, :, 0] - self._sides[:, :, 1], axis=-1)
        self._is_wall = self._lengths <= spacing * 1.001
        u = corners[:, 1] - corners[:, 0]
        v = corners[:, 2] - corners[:, 0]
        self._areas: Floats = np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2

    def unflooded(self, gap: float) -> Bools:
        """The triangles that the outside does not reach, with openings up to `gap` wide closed."""
        count = len(self._across)
        # A triangle that is entered by its longest side only narrows.
        narrows = self._lengths == self._lengths.max(axis=1, keepdims=True)
        if gap > _DOUBLE_DOOR:
            narrows &= ~self._is_gate
        # Points along a slanted wall are never quite in line, and leave triangles of no area.
        flat = (self._areas < SNAP * self._lengths.max(axis=1))[:, None]
        passable = ((self._lengths > gap) | narrows | flat) & ~self._is_wall
        entered, side = np.nonzero(passable)
        # The outside is one more node of the graph, after the triangles.
        outside = count
        source = self._across[entered, side]
        source[source == -1] = outside
        graph = sparse.csr_array((np.ones(len(source)), (source, entered)), (count + 1, count + 1))
        flooded = sparse.csgraph.breadth_first_order(graph, outside, return_predecessors=False)
        unflooded = np.ones(count + 1, bool)
        unflooded[flooded] = False
        return unflooded[:count]

    def _leads_into(self, triangles: Bools) -> Bools:
        """For each side of each triangle, whether one of `triangles` is beyond it."""
        return np.asarray(np.append(triangles, False)[self._across])

    def regions(self, triangles: Bools, indoors: Bools) -> Iterator[_Region]:
        """The connected parts of `triangles`. A side towards what is `indoors` is no opening."""
        inner = triangles[:, None] & self._leads_into(triangles)
        rows, side = np.nonzero(inner)
        count = len(triangles)
        graph = sparse.csr_array(
            (np.ones(len(rows)), (rows, self._across[rows, side])), (count, count)
        )
        _, labels = sparse.csgraph.connected_components(graph, directed=False)
        areas = np.bincount(labels, np.where(triangles, self._areas, 0))
        is_opening = ~inner & ~self._is_wall & ~self._leads_into(indoors)
        for label in np.flatnonzero(areas > _SMALLEST_REGION):
            region = triangles & (labels == label)
            lengths = self._lengths[region]
            perimeter = lengths[~inner[region]].sum()
            openings = lengths[is_opening[region]]
            in_line = lengths[(is_opening & self._in_line)[region]]
            yield _Region(
                region,
                widest_opening=openings.max(initial=0),
                drawn=1 - openings.sum() / perimeter,
                in_line=bool(in_line.sum() > _MOSTLY_IN_LINE * openings.sum()),
            )

    def shape(self, triangles: Bools) -> BaseGeometry:
        """All that lies within the edge of the triangles, holes included."""
        edge = triangles[:, None] & ~self._leads_into(triangles)
        return merged(faces(np.asarray(shapely.linestrings(self._sides[edge]))))

    def outline(self, indoors: Bools) -> BaseGeometry:
        """The triangles as polygons, less lone walls and posts, which enclose nothing."""
        pieces = polygons_of([self.shape(indoors)] if indoors.any() else [])
        floors = merged(piece for piece in pieces if not is_narrower(piece, _NARROWEST_FLOOR))
        return shapely.simplify(floors, 2 * SNAP)
