"""What shares a layer with the walls and is none: the sheet's frame, and lettering."""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Ints
from deployplan.core.words import number
from deployplan.geometry.floor import Barrier, simple_parts
from deployplan.geometry.source import PlanQuestion
from deployplan.io.floorplans.drawn.doubts import Doubts
from deployplan.io.floorplans.drawn.enclosure import is_narrower, polygons_of
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.floorplans.drawn.measures import measures_of
from deployplan.io.floorplans.drawn.outline import outline_of

# Lines this close, in metres, are one figure. One smaller than the radius is a letter or a mark.
_TOUCHING, _MARK_RADIUS = 0.02, 0.4
# A figure with a smaller radius, outside all the larger ones, is a symbol such as a north arrow.
_SYMBOL_RADIUS = 1.5
# Metres between a frame and the building; a wall's two faces are closer.
_MARGIN = 1.5


def figures_of(shapes: Shapes) -> Ints:
    """Each shape's number among the groups that touch."""
    from scipy import sparse

    array = np.array(shapes, dtype=object)
    one, other = shapely.STRtree(array).query(array, "dwithin", _TOUCHING)
    graph = sparse.csr_array((np.ones(len(one)), (one, other)), (len(array),) * 2)
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1])


def without_clutter(
    walls: list[Barrier], work: Linework, unnamed: bool, doubts: Doubts
) -> list[Barrier]:
    """Lettering is looked for only on `unnamed` layers; a column is a closed, convex mark."""
    parts = [
        Barrier(part, None, wall.material) for wall in walls for part in lines_and_fills(wall.shape)
    ]
    if not parts:
        return parts
    number = figures_of([part.shape for part in parts])
    order = np.argsort(number, kind="stable")
    figures: Any = shapely.geometrycollections(
        np.array([parts[k].shape for k in order]), indices=number[order]
    )
    kept: Bools = np.ones(len(figures), dtype=bool)
    if unnamed:
        hulls = shapely.convex_hull(figures)
        column = np.abs(shapely.length(figures) / (shapely.length(hulls) + 1e-9) - 1) < 0.02
        kept = (shapely.minimum_bounding_radius(hulls) > _MARK_RADIUS) | (
            column & (shapely.area(hulls) > 0.03)
        )
    if unnamed and (large := shapely.minimum_bounding_radius(figures) > _SYMBOL_RADIUS).any():
        kept &= shapely.dwithin(
            shapely.GeometryCollection(list(figures[large])).convex_hull, figures, 0.5
        )
    outer = int(shapely.area(shapely.envelope(figures)).argmax())
    inner = [figure for k, figure in enumerate(figures) if k != outer and kept[k]]
    kept[outer] &= work.source.draft or not _is_frame(figures[outer], inner, work, doubts)
    return [part for part, own in zip(parts, number, strict=True) if kept[own]] or parts


def lines_and_fills(shape: BaseGeometry) -> list[BaseGeometry]:
    return [part for part in simple_parts([shape]) if part.length]


def _is_frame(outer: BaseGeometry, inner: Shapes, work: Linework, doubts: Doubts) -> bool:
    """A rectangle that touches nothing and runs round a whole building."""
    box, within = outer.oriented_envelope, shapely.GeometryCollection(list(inner))
    if not (box.area and box.contains(within)) or within.length < 0.4 * box.length:
        return False
    fills_the_sheet = work.sheet is not None and box.area > 0.6 * work.sheet.area
    # A frame has a title block at most, and on paper perhaps a second line.
    plain = outer.length < (2.6 if fills_the_sheet else 1.7) * box.length
    if not plain or box.boundary.distance(within) < _MARGIN:
        return False
    if box.boundary.difference(outer.buffer(_TOUCHING, quad_segs=1)).length > 0.01 * box.length:
        return False
    rooms = polygons_of([outline_of(inner).area])
    largest = max((room.area for room in rooms if not is_narrower(room, 4)), default=0)
    if largest < 0.06 * box.area:
        return False
    thinner = measures_of(inner).is_double and not measures_of([outer]).is_double
    if thinner or (fills_the_sheet and sum(room.area for room in rooms) > 0.15 * box.area):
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
    doubts.weigh(
        sum(room.area for room in rooms) / box.area, (0.06, 0.3), PlanQuestion(text, "extent")
    )
    return False
