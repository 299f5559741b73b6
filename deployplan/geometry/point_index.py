"""Finding the points in a box, among many."""

import math

import numpy as np

from deployplan.core.arrays import Floats, Ints

# West, south, east and north.
Box = tuple[float, float, float, float]


def expand_ranges(starts: Ints, counts: Ints) -> Ints:
    """start, start + 1, ..., start + count - 1 for each range, end to end."""
    shifts: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return shifts + np.arange(len(shifts))


class PointIndex:
    """Points sorted into strips, so that a box costs only as much as it holds.

    `x` and `y` are in sorted order; `order` gives each one's row in the array given. Points with
    a third column have a height each, in `z`.
    """

    def __init__(self, xy: Floats) -> None:
        self._west, self._south = xy[:, :2].min(axis=0)
        self._width, height = np.ptp(xy[:, :2], axis=0) + 1
        self._strips = math.isqrt(len(xy)) // 4 + 1
        self._strip_height = height / self._strips
        strip = (xy[:, 1] - self._south) // self._strip_height
        # A key is the distance along the strips laid end to end, with a metre between them.
        keys = strip * self._width + (xy[:, 0] - self._west)
        self.order = np.argsort(keys)
        self._keys = keys[self.order]
        self.x = xy[self.order, 0]
        self.y = xy[self.order, 1]
        self.z = xy[self.order, 2] if xy.shape[1] > 2 else None

    def heights(self, rows: Ints, otherwise: float) -> Floats | float:
        """Those of the points at these sorted positions, or `otherwise` if points have none."""
        return otherwise if self.z is None else self.z[rows]

    def __len__(self) -> int:
        return len(self.order)

    def near(self, box: Box) -> Ints:
        """Sorted positions of every point in the box, and of a few just outside it."""
        west, south, east, north = box
        first = max(int((south - self._south) // self._strip_height), 0)
        last = min(int((north - self._south) // self._strip_height), self._strips - 1)
        offsets = np.arange(first, last + 1) * self._width
        # Strips are a metre apart in key, and these limits stay within that gap.
        low = self._keys.searchsorted(offsets + max(west - self._west - 1e-6, -0.25))
        high = self._keys.searchsorted(offsets + min(east - self._west + 1e-6, self._width - 0.5))
        return expand_ranges(low, np.maximum(high - low, 0))
