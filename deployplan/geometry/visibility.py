"""Line of sight on a floor: which points one eye sees, past walls and over low obstacles."""

import math
from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor, simple_parts
from deployplan.geometry.point_index import PointIndex, expand_ranges
from deployplan.geometry.visibility_polygon import Fan, horizon_of

# Pairs of a link and a low segment tested at once: memory against overhead.
_MAX_PAIRS = 2_000_000


def lines_of(shapes: Iterable[BaseGeometry]) -> list[BaseGeometry]:
    """The lines among `shapes`, and the outlines of the polygons."""
    parts = [part for part in simple_parts(shapes) if part.geom_type != "Point"]
    return simple_parts(part.boundary if part.geom_type == "Polygon" else part for part in parts)


def segments_of(shapes: Iterable[BaseGeometry]) -> Floats:
    """Rows of (x0, y0, x1, y1), none of zero length."""
    corners, line = shapely.get_coordinates(lines_of(shapes), return_index=True)
    rows: Floats = np.hstack([corners[:-1], corners[1:]])[line[:-1] == line[1:]]
    return rows.compress(np.abs(rows[:, :2] - rows[:, 2:]).max(axis=1) > 1e-12, axis=0)


class _Segments:
    """Segments that can be looked up by place."""

    def __init__(self, rows: Floats) -> None:
        self.rows = rows
        self._tree = shapely.STRtree(_as_lines(rows)) if len(rows) > 200 else None

    def fan(self, eye: Floats, reach: float) -> Fan:
        if self._tree is None:
            return Fan.of(self.rows, eye, reach)
        near = self._tree.query(shapely.box(*(eye[:2] - reach), *(eye[:2] + reach)))
        fan = Fan.of(self.rows[near], eye, reach)
        return fan._replace(source=near[fan.source])


class Sightlines:
    """What blocks links on a floor, for links that stay at or below `top`."""

    def __init__(self, floor: Floor, top: float) -> None:
        self.floor = floor
        tall = [b.shape for b in floor.barriers if b.height is None or b.height > top]
        low = [b for b in floor.barriers if b.height is not None and b.height <= top]
        # The union splits segments where they cross, which a horizon relies on.
        lines = [*_as_lines(_concave_outline(floor.area)), *lines_of(tall)]
        self.tall = _Segments(segments_of([shapely.union_all(lines)]))
        each = [segments_of([barrier.shape]) for barrier in low]
        self.low = _Segments(np.concatenate([np.empty((0, 4)), *each]))
        self.low_heights = np.repeat([float(b.height or 0) for b in low], list(map(len, each)))
        west, south, east, north = floor.area.bounds
        self.diameter = math.hypot(east - west, north - south) + 1


class View:
    """What `eye`, an (x, y, z) inside the floor's area, sees at `height`, out to `reach`."""

    def __init__(self, sight: Sightlines, eye: Floats, height: float, reach: float) -> None:
        self.eye, self.height = eye, height
        self._reach = reach = min(reach, sight.diameter)
        self._box = (eye[0] - reach, eye[1] - reach, eye[0] + reach, eye[1] + reach)
        self._horizon = self._low = None
        self.segments_examined = 0
        if len(sight.tall.rows):
            fan = sight.tall.fan(eye, reach)
            self.segments_examined += len(fan.start)
            self._horizon = horizon_of(fan)
            self._box = self._horizon.box(eye, reach)
            reach = min(reach, self._horizon.depth.max())
        if len(sight.low.rows):
            fan = sight.low.fan(eye, reach)
            self.segments_examined += len(fan.start)
            self._low = fan.take(sight.low_heights[fan.source] > min(eye[2], height))
            self._low_heights = sight.low_heights[self._low.source]

    def seen(self, points: PointIndex) -> Ints:
        """The sorted positions of the points in sight."""
        rows: Ints = points.near(self._box)
        x, y = points.x[rows] - self.eye[0], points.y[rows] - self.eye[1]
        keep: Ints = (x * x + y * y <= self._reach**2).nonzero()[0]
        if self._horizon is None and self._low is None:
            return rows[keep]
        rows, x, y = rows[keep], x[keep], y[keep]
        bearing = np.arctan2(y, x)
        if self._horizon is not None:
            keep = (~self._horizon.hides(bearing, x, y)).nonzero()[0]
            rows = rows[keep]
            if self._low is None:
                return rows
            x, y, bearing = x[keep], y[keep], bearing[keep]
        return rows[~self._shaded(bearing, x, y)]

    def _shaded(self, bearing: Floats, x: Floats, y: Floats) -> Bools:
        """Which links cross a low segment below its top.

        A link that meets it at the share t of its length is z_eye + t (z_tag - z_eye) high there.
        """
        fan, shaded = self._low, np.zeros(len(x), dtype=bool)
        if fan is None or not len(x):
            return shaded
        order = np.argsort(bearing)
        first = bearing[order].searchsorted(fan.start)
        last = bearing[order].searchsorted(fan.end, side="right")
        counts = np.maximum(last - first + fan.wraps * len(x), 0)
        for part in np.array_split(np.arange(len(counts)), counts.sum() // _MAX_PAIRS + 1):
            segment = np.repeat(part, counts[part])
            point = order[expand_ranges(first[part], counts[part]) % len(x)]
            # The link meets the segment at 1 / beyond of its length.
            beyond = fan.a[segment] * x[point] + fan.b[segment] * y[point]
            headroom = (self.eye[2] - self._low_heights[segment]) * beyond
            shaded[point[(beyond > 1) & (headroom < self.eye[2] - self.height)]] = True
        return shaded


def _as_lines(rows: Floats) -> np.ndarray:
    return np.asarray(shapely.linestrings(rows.reshape(-1, 2, 2)))


def _concave_outline(area: BaseGeometry) -> Floats:
    """The outline less its convex hull, which cannot come between two points inside."""
    rows = segments_of([area])
    hull = area.convex_hull.boundary
    shapely.prepare(hull)
    middles = shapely.points((rows[:, :2] + rows[:, 2:]) / 2)
    return rows[~shapely.dwithin(hull, middles, 1e-9)]
