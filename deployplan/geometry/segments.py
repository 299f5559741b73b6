"""Straight pieces of walls, and which links from one viewpoint cross them."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.floor import simple_parts
from deployplan.geometry.point_index import expand_ranges
from deployplan.geometry.visibility_polygon import Fan

# Pairs of a link and a segment tested at once: memory against overhead.
_MAX_PAIRS = 200_000
# Up to this many segments, examining them all is quicker than asking a tree.
_MAX_WITHOUT_TREE = 200


def lines_of(shapes: Iterable[BaseGeometry]) -> list[BaseGeometry]:
    """The lines among `shapes`, and the outlines of the polygons."""
    parts = [part for part in simple_parts(shapes) if part.geom_type != "Point"]
    return simple_parts(part.boundary if part.geom_type == "Polygon" else part for part in parts)


def segments_of(shapes: Iterable[BaseGeometry]) -> Floats:
    """Rows of (x0, y0, x1, y1), none of zero length."""
    corners, line = shapely.get_coordinates(lines_of(shapes), return_index=True)
    rows: Floats = np.hstack([corners[:-1], corners[1:]])[line[:-1] == line[1:]]
    return rows.compress(np.abs(rows[:, :2] - rows[:, 2:]).max(axis=1) > 1e-12, axis=0)


class Segments:
    """Segments that can be looked up by place."""

    def __init__(self, rows: Floats) -> None:
        self.rows = rows
        self._tree = shapely.STRtree(as_lines(rows)) if len(rows) > _MAX_WITHOUT_TREE else None

    def fan(self, viewpoint: Floats, reach: float) -> Fan:
        """The segments within `reach`, as seen from `viewpoint`."""
        if self._tree is None:
            return Fan.of(self.rows, viewpoint, reach)
        near = self._tree.query(shapely.box(*(viewpoint[:2] - reach), *(viewpoint[:2] + reach)))
        fan = Fan.of(self.rows[near], viewpoint, reach)
        return fan._replace(source=near[fan.source])


def indexed_segments(shapes: Iterable[BaseGeometry]) -> tuple[Segments, Ints]:
    """The segments of all `shapes`, and for each segment the index of its shape."""
    by_shape = [segments_of([shape]) for shape in shapes]
    counts = np.array([len(rows) for rows in by_shape], dtype=np.int64)
    segments = Segments(np.concatenate([np.empty((0, 4)), *by_shape]))
    return segments, np.arange(len(by_shape)).repeat(counts)


def as_lines(rows: Floats) -> np.ndarray:
    """Rows of (x0, y0, x1, y1) as shapely lines."""
    return np.asarray(shapely.linestrings(rows.reshape(-1, 2, 2)))


def crossings(
    fan: Fan,
    tops: Floats | None,
    viewpoint_z: float,
    z: Floats | float,
    x: Floats,
    y: Floats,
    *,
    touching: bool,
) -> Iterator[tuple[Ints, Ints]]:
    """Rows of the `fan` and of the points at (x, y, z) whose links cross them below their `tops`.

    At the share t of its length, a link's height is viewpoint_z + t (z - viewpoint_z). A link
    through a corner crosses both its segments if `touching`, and otherwise just one.
    """
    # Sorted by bearing, the points that one segment spans are a run.
    bearing = np.arctan2(y, x)
    order = np.argsort(bearing)
    bearing = bearing[order]
    first = bearing.searchsorted(fan.start)
    last = bearing.searchsorted(fan.end, side="right" if touching else "left")
    counts = np.maximum(np.where(fan.wraps, last + len(order), last) - first, 0)
    # The points are listed twice, so that a run can go on past the bearing π.
    x = np.tile(x[order], 2)
    y = np.tile(y[order], 2)
    order = np.tile(order, 2)
    descents = viewpoint_z - z[order] if isinstance(z, np.ndarray) else None

    cuts = np.cumsum(counts).searchsorted(np.arange(_MAX_PAIRS, counts.sum(), _MAX_PAIRS))
    for segments in np.split(np.arange(len(counts)), cuts):
        repeats = counts[segments]
        point = expand_ranges(first[segments], repeats)
        # The link meets the segment at 1 / beyond of its length.
        beyond = fan.a[segments].repeat(repeats) * x.take(point)
        beyond += fan.b[segments].repeat(repeats) * y.take(point)
        crossed = beyond > 1
        if tops is not None:
            descent = viewpoint_z - z if descents is None else descents.take(point)
            crossed &= (viewpoint_z - tops[segments]).repeat(repeats) * beyond < descent
        pairs = crossed.nonzero()[0]
        yield segments.repeat(repeats).take(pairs), order.take(point.take(pairs))
