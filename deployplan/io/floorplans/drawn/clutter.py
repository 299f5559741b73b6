"""What shares a layer with the walls and is none: the sheet's frame, and lettering."""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Ints
from deployplan.core.words import number
from deployplan.geometry.floor import Barrier, simple_parts
from deployplan.geometry.source import PlanQuestion
from deployplan.io.floorplans.drawn.doubts import Doubts, Thresholds
from deployplan.io.floorplans.drawn.enclosure import is_narrower, polygons_of
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.floorplans.drawn.measures import measures_of
from deployplan.io.floorplans.drawn.outline import outline_of

# Lines this close [m] are one figure.
_TOUCHING = 0.02
# A figure within this radius [m] is a letter or a mark, unless it is a column.
_MARK_RADIUS = 0.4
# A column is closed and convex: its length is that of its hull, to within this share.
_COLUMN_TOLERANCE = 0.02
# It is also larger than this [m²], which a letter O is not.
_SMALLEST_COLUMN = 0.03
# A figure within this radius [m], away from all larger ones, is a symbol such as a north arrow.
_SYMBOL_RADIUS = 1.5
# It is away from them if it is this far [m] from their convex hull.
_SYMBOL_DISTANCE = 0.5

# The least distance between a frame and the building [m]; a wall's two faces are closer.
_FRAME_MARGIN = 1.5
# The lines inside a frame are at least this share of its own length.
_LEAST_INSIDE = 0.4
# A frame fills the sheet if it has over this share of its area.
_MOST_OF_SHEET = 0.6
# A frame's lines are under this many times its perimeter, which allows for a title block.
_FRAME_LINES = 1.7
# One that fills the sheet may have a second line too.
_SHEET_FRAME_LINES = 2.6
# The share of a frame's perimeter that may be undrawn.
_FRAME_GAPS = 0.01
# What a frame runs round is a building only if it is somewhere this wide [m].
_NARROWEST_BUILDING = 4
# The share of a rectangle that buildings take, from which to doubt that it is a wall.
_BUILT_SHARE = Thresholds(warn=0.06, ask=0.3)
# The share from which a rectangle that fills the sheet is surely its frame.
_BUILT_SHARE_OF_SHEET = 0.15


def _figure_numbers(shapes: Shapes) -> Ints:
    """Each shape's number among the groups that touch."""
    from scipy import sparse

    array = np.array(shapes, dtype=object)
    one, other = shapely.STRtree(array).query(array, "dwithin", _TOUCHING)
    graph = sparse.csr_array((np.ones(len(one)), (one, other)), (len(array),) * 2)
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1])


def without_clutter(
    walls: list[Barrier], work: Linework, has_lettering: bool, doubts: Doubts
) -> list[Barrier]:
    """The walls, as single lines and fills, less a frame and any lettering.

    A layer that is named for walls is trusted to have no lettering.
    """
    parts = [
        Barrier(part, None, wall.material)
        for wall in walls
        for part in simple_parts([wall.shape])
        if part.length
    ]
    if not parts:
        return parts
    figure_of = _figure_numbers([part.shape for part in parts])
    order = np.argsort(figure_of, kind="stable")
    figures: Any = shapely.geometrycollections(
        np.array([parts[index].shape for index in order]), indices=figure_of[order]
    )
    kept: Bools = np.ones(len(figures), dtype=bool)
    if has_lettering:
        kept = ~_are_marks(figures) & ~_are_symbols(figures)
    outer = int(shapely.area(shapely.envelope(figures)).argmax())
    inner = [figure for index, figure in enumerate(figures) if index != outer and kept[index]]
    if not work.source.draft and _is_frame(figures[outer], inner, work, doubts):
        kept[outer] = False
    return [part for part, figure in zip(parts, figure_of, strict=True) if kept[figure]] or parts


def _are_marks(figures: np.ndarray) -> Bools:
    """Which figures are as small as letters, and are not columns."""
    hulls = shapely.convex_hull(figures)
    length_ratio = shapely.length(figures) / (shapely.length(hulls) + 1e-9)
    is_convex = np.abs(length_ratio - 1) < _COLUMN_TOLERANCE
    is_column = is_convex & (shapely.area(hulls) > _SMALLEST_COLUMN)
    return np.asarray((shapely.minimum_bounding_radius(hulls) <= _MARK_RADIUS) & ~is_column)


def _are_symbols(figures: np.ndarray) -> Bools:
    """Which figures are small, and stand outside all the large ones."""
    large = shapely.minimum_bounding_radius(figures) > _SYMBOL_RADIUS
    if not large.any():
        return np.zeros(len(figures), dtype=bool)
    building = shapely.GeometryCollection(list(figures[large])).convex_hull
    return np.asarray(~shapely.dwithin(building, figures, _SYMBOL_DISTANCE))


def _is_frame(outer: BaseGeometry, inner: Shapes, work: Linework, doubts: Doubts) -> bool:
    """Whether the outer figure is surely the sheet's frame. If it only may be, that is a doubt."""
    box = outer.oriented_envelope
    fills_sheet = work.sheet is not None and box.area > _MOST_OF_SHEET * work.sheet.area
    if not _is_lone_rectangle(outer, box, inner, fills_sheet):
        return False
    buildings = polygons_of([outline_of(inner).area])
    wide = [each for each in buildings if not is_narrower(each, _NARROWEST_BUILDING)]
    largest = max((each.area for each in wide), default=0)
    if largest < _BUILT_SHARE.warn * box.area:
        return False
    built = sum(each.area for each in buildings)
    thinner_than_walls = measures_of(inner).is_double and not measures_of([outer]).is_double
    if thinner_than_walls or (fills_sheet and built > _BUILT_SHARE_OF_SHEET * box.area):
        doubts.warnings.append(
            f"A rectangle of {number(box.area, 3)} m² round the building was taken for the sheet's "
            "frame. If it is a wall, give the floor with --outline."
        )
        return True
    text = (
        f"A rectangle of {number(box.area, 3)} m² runs round a building of {number(largest, 3)} "
        "m², and all of it counts as floor. If it is the sheet's frame, give the floor with "
        "--outline."
    )
    doubts.weigh(built / box.area, _BUILT_SHARE, PlanQuestion(text, "extent"))
    return False


def _is_lone_rectangle(
    outer: BaseGeometry, box: BaseGeometry, inner: Shapes, fills_sheet: bool
) -> bool:
    """Whether the outer figure is little more than its `box`, and stands clear of all inside it."""
    inside = shapely.GeometryCollection(list(inner))
    if not (box.area and box.contains(inside)) or inside.length < _LEAST_INSIDE * box.length:
        return False
    most_lines = _SHEET_FRAME_LINES if fills_sheet else _FRAME_LINES
    if outer.length >= most_lines * box.length or box.boundary.distance(inside) < _FRAME_MARGIN:
        return False
    undrawn = box.boundary.difference(outer.buffer(_TOUCHING, quad_segs=1))
    return undrawn.length <= _FRAME_GAPS * box.length
