"""Where to put a tape measure: each anchor's distances from the walls beside it."""

import math

import numpy as np
import shapely

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Anchor, Layout
from deployplan.geometry.segments import as_lines, segments_of
from deployplan.site.records import Mounting

_COMPASS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)
# Two walls fix a point only if they are at an angle; this is the cosine of the least.
_PARALLEL = 0.85
# The nearest walls that are looked at: more rarely change the choice.
_CANDIDATES = 60
# A shorter piece is too small to measure from, and a smaller kink is drawing noise [m].
_SHORTEST = 0.25
_KINK = 0.02
# A tape stops this share of its length short of each end, so as not to cross its own wall.
_TAPE_TRIM = 1e-3
# An anchor this near a wall is on it [m].
_ON_THE_WALL = 1e-3


def mountings_of(floor: Floor, layout: Layout) -> tuple[Mounting, ...]:
    """The nearest wall, and the nearest across it that a tape can reach at a right angle."""
    shapes = [floor.area, *(wall.shape for wall in floor.walls if wall.height is None)]
    walls = segments_of(shapely.simplify(np.array(shapes, dtype=object), _KINK))
    is_long = np.linalg.norm(walls[:, 2:] - walls[:, :2], axis=1) >= _SHORTEST
    if np.count_nonzero(is_long) > 2:
        walls = walls[is_long]
    return tuple(_mounting(walls, anchor) for anchor in layout)


def _mounting(walls: Floats, anchor: Anchor) -> Mounting:
    tapes = _tapes(walls - (anchor.x, anchor.y, anchor.x, anchor.y))
    return Mounting(
        id=anchor.id,
        height=anchor.z,
        distances=tuple(np.linalg.norm(tapes, axis=1).round(3).tolist()),
        directions=tuple(_direction(x, y) for x, y in tapes.tolist()),
    )


def _tapes(walls: Floats) -> Floats:
    """The nearest points of the two best walls, for an anchor at the origin."""
    start = walls[:, :2]
    step = walls[:, 2:] - start
    along = -np.sum(start * step, axis=1) / np.sum(step * step, axis=1)
    foot = start + along.clip(0, 1)[:, None] * step
    is_oblique = (along < 0) | (along > 1)
    ranked = np.lexsort((np.linalg.norm(foot, axis=1), is_oblique))[:_CANDIDATES]

    tapes = as_lines(np.hstack([foot[ranked] * _TAPE_TRIM, foot[ranked] * (1 - _TAPE_TRIM)]))
    blocked, _ = shapely.STRtree(as_lines(walls[ranked])).query(tapes, "crosses")
    is_blocked = np.isin(np.arange(len(ranked)), blocked)
    ranked = ranked[np.argsort(is_blocked, kind="stable")]

    heading = step[ranked] / np.linalg.norm(step[ranked], axis=1, keepdims=True)
    across = np.flatnonzero(np.abs(heading @ heading[0]) < _PARALLEL)
    second = across[0] if len(across) else 1
    return np.asarray(foot[ranked[[0, second]]])


def _direction(east: float, north: float) -> str:
    if math.hypot(east, north) <= _ON_THE_WALL:
        return "on it"
    turns = math.atan2(north, east) / math.tau
    return _COMPASS[round(turns * len(_COMPASS)) % len(_COMPASS)]
