"""How much like walls a layer is drawn, whatever it is called. Everything here is in metres."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.segments import as_lines, segments_of
from deployplan.io.floorplans.drawn.linework import Shapes

# Points at which a layer is probed: steadier shares, against time.
_PROBES = 400
# A line is long if it runs on this far, to within the tolerance.
_RUN, _ON_LINE = 1.2, 0.025
# The two faces of a wall are so far apart. Closer lines are a joint, or one line drawn twice.
_THINNEST, _THICKEST = 0.04, 0.7
# Tiles, treads and hatching repeat at a pitch of up to a third of this.
_REACH = 5.0


class Measures(NamedTuple):
    """Shares of the `length` that are `long`; and of those, that are `paired` or `repeated`.

    `rim` is the share of its convex `hull`'s edge that is drawn, as a building's mostly is.
    """

    length: float
    long: float
    paired: float
    repeated: float
    rim: float
    hull: BaseGeometry

    @property
    def is_double(self) -> bool:
        """Whether it is mostly pairs of long lines, or thin fills."""
        return (
            self.paired >= 0.55 * self.long and self.paired >= 0.3 and self.paired * self.length > 6
        )

    @property
    def is_tiled(self) -> bool:
        return self.repeated >= 0.5 and self.length > 0.8 * self.hull.area > 12


def measures_of(shapes: Shapes) -> Measures:
    rows = segments_of(shapes)
    if not len(rows):
        return Measures(0, 0, 0, 0, 0, shapely.Polygon())
    start, step = rows[:, :2], rows[:, 2:] - rows[:, :2]
    lengths = np.linalg.norm(step, axis=1)
    heading, ends = step / lengths[:, None], np.cumsum(lengths)
    at = (np.arange(_PROBES) + 0.382) / _PROBES * ends[-1]
    own = ends.searchsorted(at)
    point = rows[own, 2:] - heading[own] * (ends[own] - at)[:, None]
    tree = shapely.STRtree(as_lines(rows))

    def parallel(probes: np.ndarray, **how: Any) -> tuple[Ints, Ints]:
        probe, other = tree.query(probes, **how)
        alike = np.abs(np.sum(heading[own[probe]] * heading[other], axis=1)) > 0.985
        return probe[alike], other[alike]

    def drawn(along: float) -> Bools:
        spots = shapely.points(point + along * heading[own])
        probe, _ = parallel(
            np.asarray(spots), predicate="dwithin", distance=_ON_LINE + abs(along) / 20
        )
        return np.isin(np.arange(_PROBES), probe)

    ahead, behind = drawn(_RUN / 2), drawn(-_RUN / 2)
    long = (ahead & behind) | (ahead & drawn(_RUN)) | (behind & drawn(-_RUN))
    normal = heading[own] @ np.array([[0, 1], [-1, 0]])
    across = as_lines(np.hstack([point - _REACH * normal, point + _REACH * normal]))
    probe, other = parallel(np.asarray(across), predicate="intersects")
    side = heading[other] @ np.array([[0, 1], [-1, 0]])
    offset = np.sum((start[other] - point[probe]) * side, axis=1) / np.sum(
        normal[probe] * side, axis=1
    )
    groups = np.split(offset, probe.searchsorted(np.arange(1, _PROBES)))
    repeated = long & [_repeats(each) for each in groups]
    paired = (
        long
        & ~repeated
        & [bool(((abs(each) > _THINNEST) & (abs(each) < _THICKEST)).any()) for each in groups]
    )
    hull = shapely.LineString(rows.reshape(-1, 2)).convex_hull
    rim = 0.0
    if hull.area:
        edge = shapely.line_interpolate_point(
            [hull.boundary], np.arange(0.5, 200) / 200, normalized=True
        )
        rim = len(set(tree.query(edge, "dwithin", 0.3)[0].tolist())) / 200
    return Measures(float(ends[-1]), long.mean(), paired.mean(), repeated.mean(), rim, hull)


def _repeats(offsets: Floats) -> bool:
    """Whether four more parallel lines stand at the pitch of the nearest, or three to one side."""
    apart = np.abs(offsets[np.abs(offsets) > _THINNEST])
    if len(apart) < 3:
        return False
    multiples = np.arange(-4, 5)[:, None] * apart.min()
    there = (np.abs(offsets - multiples) < 0.12 * apart.min()).any(axis=1)
    there[4] = True
    return bool(
        np.convolve(there, np.ones(5), "valid").max() == 5 or there[1:5].all() or there[4:8].all()
    )
