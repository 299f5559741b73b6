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
        self._tree = shapely.STRtree(as_lines(rows)) if len(rows) > 200 else None

    def fan(self, viewpoint: Floats, reach: float) -> Fan:
        if self._tree is None:
            return Fan.of(self.rows, viewpoint, reach)
        near = self._tree.query(shapely.box(*(viewpoint[:2] - reach), *(viewpoint[:2] + reach)))
        fan = Fan.of(self.rows[near], viewpoint, reach)
        return fan._replace(source=near[fan.source])


def as_lines(rows: Floats) -> np.ndarray:
    return np.asarray(shapely.linestrings(rows.reshape(-1, 2, 2)))


def crossings(
    fan: Fan,
    tops: Floats | None,
    viewpoint_z: float,
    z: Floats | float,
    x: Floats,
    y: Floats,
    touching: bool,
) -> Iterator[tuple[Ints, Ints]]:
    """Rows of the `fan` and of the points at (x, y, z) whose links cross them below their `tops`.

    A link that meets one at the share t of its length is viewpoint_z + t (z - viewpoint_z) high there. One
    through a corner crosses both its segments if `touching`, and otherwise just one.
    """
    bearing = np.arctan2(y, x)
    order = np.argsort(bearing)
    bearing, x, y = bearing[order], np.tile(x[order], 2), np.tile(y[order], 2)
    first = bearing.searchsorted(fan.start)
    last = bearing.searchsorted(fan.end, side="right" if touching else "left")
    counts = np.maximum(last - first + fan.wraps * len(order), 0)
    order = np.tile(order, 2)
    drop = viewpoint_z - z[order] if isinstance(z, np.ndarray) else None
    cuts = np.cumsum(counts).searchsorted(np.arange(_MAX_PAIRS, counts.sum(), _MAX_PAIRS))
    for part in np.split(np.arange(len(counts)), cuts):
        times = counts[part]
        point = expand_ranges(first[part], times)
        # The link meets the segment at 1 / beyond of its length.
        beyond = fan.a[part].repeat(times) * x.take(point)
        beyond += fan.b[part].repeat(times) * y.take(point)
        met = beyond > 1
        if tops is not None:
            fall = viewpoint_z - z if drop is None else drop.take(point)
            met &= (viewpoint_z - tops[part]).repeat(times) * beyond < fall
        pairs = met.nonzero()[0]
        yield part.repeat(times).take(pairs), order.take(point.take(pairs))
