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
# The nearest walls looked at, and the shortest piece in metres that counts as one.
_CANDIDATES, _SHORTEST = 60, 0.25


def mountings_of(floor: Floor, layout: Layout) -> tuple[Mounting, ...]:
    """The nearest wall, and the nearest across it that a tape can reach at a right angle."""
    shapes = [floor.area, *(wall.shape for wall in floor.walls if wall.height is None)]
    rows = segments_of(shapely.simplify(np.array(shapes, dtype=object), 0.02))
    long = np.linalg.norm(rows[:, 2:] - rows[:, :2], axis=1) >= _SHORTEST
    rows = rows[long] if long.sum() > 2 else rows
    return tuple(_mounting(rows, anchor) for anchor in layout)


def _mounting(rows: Floats, anchor: Anchor) -> Mounting:
    start, step = rows[:, :2] - (anchor.x, anchor.y), rows[:, 2:] - rows[:, :2]
    along = -np.sum(start * step, axis=1) / np.sum(step * step, axis=1)
    foot = start + along.clip(0, 1)[:, None] * step
    distance, square = np.linalg.norm(foot, axis=1), (along >= 0) & (along <= 1)
    near = np.lexsort((distance, ~square))[:_CANDIDATES]
    walls = shapely.STRtree(as_lines(np.hstack([start[near], start[near] + step[near]])))
    tapes = as_lines(np.hstack([foot[near] * 1e-3, foot[near] * (1 - 1e-3)]))
    behind = np.isin(np.arange(len(near)), walls.query(tapes, "crosses")[0])
    near = near[np.argsort(behind, kind="stable")]
    heading = step[near] / np.linalg.norm(step[near], axis=1, keepdims=True)
    across = np.flatnonzero(np.abs(heading @ heading[0]) < _PARALLEL)
    chosen = near[[0, across[0] if len(across) else 1]]
    eighths = [round(math.atan2(y, x) / (math.pi / 4)) % 8 for x, y in foot[chosen].tolist()]
    directions = tuple(
        _COMPASS[k] if d > 1e-3 else "on it" for k, d in zip(eighths, distance[chosen], strict=True)
    )
    return Mounting(
        id=anchor.id,
        height=anchor.z,
        distances=tuple(distance[chosen].round(3).tolist()),
        directions=directions,
    )
