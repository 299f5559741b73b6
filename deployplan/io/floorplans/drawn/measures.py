"""How much like walls a layer is drawn, whatever it is called. Everything here is in metres."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.segments import as_lines, segments_of
from deployplan.io.floorplans.drawn.linework import Shapes, spread_along

# Points at which a layer is probed: steadier shares, against time.
_PROBES = 400
# Where each probe lies in its stretch of line. The golden section keeps probes off the corners.
_PROBE_PHASE = 0.382
# Lines are parallel if the cosine between them is over this, which is 10°.
_PARALLEL = 0.985
# A line is long if it runs on this far.
_LONG_RUN = 1.2
# It runs on to a point that it passes within this distance, and a twentieth of the way there.
_ON_LINE = 0.025
# The two faces of a wall are so far apart. Closer lines are a joint, or one line drawn twice.
_THINNEST = 0.04
_THICKEST = 0.7
# Tiles, treads and hatching repeat at a pitch of up to a third of this.
_REACH = 5.0
# A repeated line may be this share of the pitch out of its place.
_PITCH_TOLERANCE = 0.12
# The edge of a layer's hull is probed at so many points, and is drawn where a line is this near.
_RIM_PROBES = 200
_RIM_DISTANCE = 0.3

# A layer is drawn in double lines if pairs are this share of its long lines,
_PAIRED_OF_LONG = 0.55
# and this share of all its lines,
_PAIRED_OF_ALL = 0.3
# and longer than this in all.
_LEAST_PAIRED_LENGTH = 6
# A layer is tiled if this share of it repeats,
_REPEATED_OF_ALL = 0.5
# with over this length of line to a square metre,
_TILE_DENSITY = 0.8
# over more than this area [m²].
_LEAST_TILED_AREA = 15

# A row vector times this is turned a quarter to the left.
_QUARTER_TURN = np.array([[0, 1], [-1, 0]])


class Measures(NamedTuple):
    """How a layer is drawn. `long`, `paired` and `repeated` are shares of its `length`."""

    length: float
    # Lines that run on, as walls do and lettering does not.
    long: float
    # Long lines that have another beside them at a wall's thickness, and do not repeat.
    paired: float
    # Long lines that are among several at one pitch, as the joints of tiles are.
    repeated: float
    # The share of the hull's edge that is drawn, as a building's mostly is.
    rim: float
    # The convex hull.
    hull: BaseGeometry

    @property
    def is_double(self) -> bool:
        """Whether it is mostly pairs of long lines, or thin fills."""
        return (
            self.paired >= _PAIRED_OF_LONG * self.long
            and self.paired >= _PAIRED_OF_ALL
            and self.paired * self.length > _LEAST_PAIRED_LENGTH
        )

    @property
    def is_tiled(self) -> bool:
        return (
            self.repeated >= _REPEATED_OF_ALL
            and self.length > _TILE_DENSITY * self.hull.area
            and self.hull.area > _LEAST_TILED_AREA
        )


def measures_of(shapes: Shapes) -> Measures:
    """Estimated at points spread evenly along the lines."""
    segments = segments_of(shapes)
    if not len(segments):
        return Measures(0, 0, 0, 0, 0, shapely.Polygon())
    probes = _Probes(segments)
    long = probes.on_long_lines()
    offsets = probes.offsets_of_parallels()
    repeated = long & [_repeats(each) for each in offsets]
    paired = long & ~repeated & [_has_other_face(each) for each in offsets]
    hull = shapely.LineString(segments.reshape(-1, 2)).convex_hull
    rim = _share_drawn(hull.boundary, probes.tree) if hull.area else 0.0
    return Measures(probes.length, long.mean(), paired.mean(), repeated.mean(), rim, hull)


class _Probes:
    """Points along a layer's segments, each of which looks at the lines round it."""

    def __init__(self, segments: Floats) -> None:
        self.tree = shapely.STRtree(as_lines(segments))
        self._segment_starts = segments[:, :2]
        steps = segments[:, 2:] - segments[:, :2]
        lengths = np.linalg.norm(steps, axis=1)
        self._segment_headings = steps / lengths[:, None]
        ends = np.cumsum(lengths)
        self.length = float(ends[-1])
        along = (np.arange(_PROBES) + _PROBE_PHASE) / _PROBES * ends[-1]
        segment = ends.searchsorted(along)
        self._headings = self._segment_headings[segment]
        self._points = segments[segment, 2:] - self._headings * (ends[segment] - along)[:, None]

    def on_long_lines(self) -> Bools:
        """Which probes have their line run on: to both sides of them, or all to one side."""
        ahead = self._runs_on(_LONG_RUN / 2)
        behind = self._runs_on(-_LONG_RUN / 2)
        far_ahead = ahead & self._runs_on(_LONG_RUN)
        far_behind = behind & self._runs_on(-_LONG_RUN)
        return (ahead & behind) | far_ahead | far_behind

    def offsets_of_parallels(self) -> list[Floats]:
        """For each probe, the signed distances to the parallel lines on either side of it."""
        normals = self._headings @ _QUARTER_TURN
        reach = _REACH * normals
        across = as_lines(np.hstack([self._points - reach, self._points + reach]))
        probe, segment = self._parallels(across, predicate="intersects")
        segment_normals = self._segment_headings[segment] @ _QUARTER_TURN
        to_segment = self._segment_starts[segment] - self._points[probe]
        distances = np.sum(to_segment * segment_normals, axis=1)
        cosines = np.sum(normals[probe] * segment_normals, axis=1)
        return np.split(distances / cosines, probe.searchsorted(np.arange(1, _PROBES)))

    def _runs_on(self, distance: float) -> Bools:
        """Which probes find a parallel line this far ahead of them."""
        spots = np.asarray(shapely.points(self._points + distance * self._headings))
        tolerance = _ON_LINE + abs(distance) / 20
        probe, _ = self._parallels(spots, predicate="dwithin", distance=tolerance)
        return np.isin(np.arange(_PROBES), probe)

    def _parallels(self, shapes: np.ndarray, **query: Any) -> tuple[Ints, Ints]:
        """Pairs of a probe and a segment parallel to it, which that probe's shape meets."""
        probe, segment = self.tree.query(shapes, **query)
        cosines = np.sum(self._headings[probe] * self._segment_headings[segment], axis=1)
        parallel = np.abs(cosines) > _PARALLEL
        return probe[parallel], segment[parallel]


def _share_drawn(edge: BaseGeometry, lines: shapely.STRtree) -> float:
    near, _ = lines.query(spread_along(edge, _RIM_PROBES), "dwithin", _RIM_DISTANCE)
    return len(np.unique(near)) / _RIM_PROBES


def _has_other_face(offsets: Floats) -> bool:
    """Whether a parallel line stands a wall's thickness away."""
    apart = np.abs(offsets)
    return bool(((apart > _THINNEST) & (apart < _THICKEST)).any())


def _repeats(offsets: Floats) -> bool:
    """Whether four more parallel lines stand at the pitch of the nearest, or three to one side."""
    apart = np.abs(offsets[np.abs(offsets) > _THINNEST])
    if len(apart) < 3:
        return False
    pitch = apart.min()
    # Nine places in a row, with the line itself in the middle one.
    places = np.arange(-4, 5)[:, None] * pitch
    drawn = (np.abs(offsets - places) < _PITCH_TOLERANCE * pitch).any(axis=1)
    drawn[4] = True
    five_in_a_row = np.convolve(drawn, np.ones(5), "valid").max() == 5
    return bool(five_in_a_row or drawn[1:5].all() or drawn[4:8].all())
