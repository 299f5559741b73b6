"""What each training point hears, kept up to date as anchors come and go."""

import numpy as np

from deployplan.core.arrays import Ints
from deployplan.placement.surrogate import Singles

# Links listed past the cap, to take over when one is removed: accuracy against time.
_STANDBY = 3


class PointSums:
    """Each point's `sums` over the links it uses, when it uses them all.

    A new link nearer than `reach` would join the sums in `kept`; here that is any link.
    """

    def __init__(self, size: int, points: int) -> None:
        self.sums = self.kept = np.zeros((size, points), dtype=np.float32)
        self.reach: Singles | None = None

    def add(self, slot: int, points: Ints, terms: Singles, distance: Singles | None) -> None:
        for row, term in zip(self.sums, terms, strict=True):
            row[points] += term

    def remove(self, slot: int, points: Ints, terms: Singles) -> None:
        for row, term in zip(self.sums, terms, strict=True):
            row[points] -= term


class CappedPointSums(PointSums):
    """When a point uses only its `cap` nearest anchors; it lists those and a few more."""

    def __init__(self, size: int, points: int, cap: int) -> None:
        super().__init__(size, points)
        self.kept = np.zeros_like(self.sums)
        self.reach = self._reach = np.full(points, np.inf, dtype=np.float32)
        self._cap = cap
        self._slot = np.full((points, cap + _STANDBY), -1, dtype=np.int32)
        self._distance = np.full(self._slot.shape, np.inf, dtype=np.float32)
        self._terms = np.zeros((*self._slot.shape, size), dtype=np.float32)

    def add(self, slot: int, points: Ints, terms: Singles, distance: Singles | None) -> None:
        assert distance is not None
        place = self._distance[points].argmax(axis=1)
        nearer = distance < self._distance[points, place]
        at = points[nearer], place[nearer]
        self._slot[at], self._distance[at], self._terms[at] = (
            slot,
            distance[nearer],
            terms.T[nearer],
        )
        self._sum(at[0])

    def remove(self, slot: int, points: Ints, terms: Singles) -> None:
        row, place = (self._slot[points] == slot).nonzero()
        at = points[row], place
        self._slot[at], self._distance[at], self._terms[at] = -1, np.inf, 0
        self._sum(at[0])

    def _sum(self, points: Ints) -> None:
        distance = self._distance.take(points, axis=0)
        self._reach[points] = reach = np.sort(distance, axis=1)[:, self._cap - 1]
        chosen = np.stack([distance <= reach[:, None], distance < reach[:, None]], axis=1)
        both = chosen.astype(np.float32) @ self._terms.take(points, axis=0)
        self.sums[:, points], self.kept[:, points] = both[:, 0].T, both[:, 1].T
