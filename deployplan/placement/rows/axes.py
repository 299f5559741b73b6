"""A building's own axes, and the distances at which its aisles or rooms repeat along them."""

import math

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Floor
from deployplan.geometry.segments import segments_of

# Edges this near in direction are parallel, and a building turned by less is square [rad].
_PARALLEL = math.radians(1)
_SQUARE = math.radians(0.01)
# The longest lines of edges, among which a period is sought.
_LINES = 300
# A shorter period is a wall's thickness or a shelf's depth [m].
_SHORTEST_PERIOD = 1.5
# A period must carry this many of those lines onto others.
_LEAST_REPEATS = 4
# Pitches that are in step with it, in periods, the likeliest first.
_TIMES = (1, 2, 3, 4)
# A pitch may differ from a whole number of periods by this share of one.
_OUT_OF_STEP = 0.005


class Axes:
    """Most of the length of a floor's edges lies along them. Coordinates on them are u and v [m].

    They are the plan's own x and y if those will do, and otherwise start at the building's corner.
    """

    def __init__(self, floor: Floor) -> None:
        edges = segments_of([floor.area, *(barrier.shape for barrier in floor.barriers)])
        angle = _commonest_direction(edges[:, 2:] - edges[:, :2])
        cos = math.cos(angle)
        sin = math.sin(angle)
        self._directions = np.array([[cos, sin], [-sin, cos]])
        self._origin = np.zeros(2)
        if angle:
            self._origin = self.from_plan(segments_of([floor.area])[:, :2]).min(axis=0)
        ends = self.from_plan(edges.reshape(-1, 2)).reshape(-1, 2, 2)
        # For each axis, the likeliest first.
        self.periods = (_periods(ends), _periods(ends[..., ::-1]))

    def is_in_step(self, axis: int, pitch: float) -> bool:
        """Whether anchors at this pitch stand alike in like aisles, if there are any."""
        periods = self.periods[axis]
        if not periods:
            return True
        times = max(pitch / periods[0], periods[0] / pitch)
        return abs(times - round(times)) < _OUT_OF_STEP

    def from_plan(self, xy: Floats) -> Floats:
        return np.asarray(xy[:, :2] @ self._directions.T - self._origin)

    def to_plan(self, uv: Floats) -> Floats:
        return np.asarray((uv + self._origin) @ self._directions)


def _commonest_direction(steps: Floats) -> float:
    """By length, where a right angle makes no difference. It is within 45° of the x axis."""
    lengths = np.linalg.norm(steps, axis=1)
    directions = np.arctan2(steps[:, 1], steps[:, 0])
    quarter = math.pi / 2
    bins = np.rint(directions / _PARALLEL).astype(int) % round(quarter / _PARALLEL)
    peak = _PARALLEL * int(np.bincount(bins, lengths).argmax())
    offsets = (directions - peak + quarter / 2) % quarter - quarter / 2
    near = np.abs(offsets) <= _PARALLEL
    angle = peak + float(np.average(offsets[near], weights=lengths[near]))
    angle = (angle + quarter / 2) % quarter - quarter / 2
    return angle if abs(angle) > _SQUARE else 0.0


def _periods(ends: Floats) -> tuple[float, ...]:
    """Multiples of the shift along the first axis that lays the most edge upon edge."""
    steps = np.abs(ends[:, 1] - ends[:, 0])
    across = steps[:, 0] <= _PARALLEL * steps[:, 1]
    centimetres, line = np.unique(np.rint(100 * ends[across, 0, 0]), return_inverse=True)
    lengths = np.bincount(line, steps[across, 1])
    longest = np.argsort(-lengths, kind="stable")[:_LINES]
    apart = (centimetres[longest, None] - centimetres[longest]).ravel()
    shared = np.minimum(lengths[longest, None], lengths[longest]).ravel()
    far_enough = apart >= 100 * _SHORTEST_PERIOD
    shifts, shift, repeats = np.unique(apart[far_enough], return_inverse=True, return_counts=True)
    matched = np.bincount(shift, shared[far_enough]) * (repeats >= _LEAST_REPEATS)
    if not matched.any():
        return ()
    return tuple(round(times * float(shifts[matched.argmax()]) / 100, 2) for times in _TIMES)
