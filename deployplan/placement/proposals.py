"""Positions worth trying next."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.point_index import PointIndex
from deployplan.placement.footprints import Footprint, Position, Views
from deployplan.placement.mounts import Mounts, Region, apart
from deployplan.placement.working_layout import WorkingLayout

# Options weighed for each move: more choose better, and leave time for fewer moves.
_BATCH = 16
_NUDGES = 4
# With no more spots than these, trying them all is as cheap as choosing among them.
_FEW_SPOTS = 40


class Proposals:
    """A fixed set of spots, whose footprints are worth keeping, and small steps off them.

    Every method returns footprints that keep their spacing from the layout's anchors.
    """

    def __init__(self, mounts: Mounts, views: Views, count: int, rng: np.random.Generator) -> None:
        self.mounts, self._views, self._rng = mounts, views, rng
        self.spots = mounts.spots(count, rng)
        self._keys = [tuple(row) for row in self.spots.tolist()]
        self._tree = KDTree(self.spots[:, :2])
        self._eyes = PointIndex(np.array([views.eye(key) for key in self._keys])[:, :2])
        self._height = float(np.median(self.spots[:, 2]))
        gaps = self._tree.query(self.spots[:, :2], k=[min(3, len(self.spots))])[0]
        self.pitch = max(float(np.median(gaps)), 0.01)

    def near(self, layout: WorkingLayout, xyz: Position) -> list[Footprint]:
        """Spots around a position, mostly close but sometimes far."""
        if len(self.spots) <= _FEW_SPOTS:
            return self.anywhere(layout)
        spread = self.pitch * math.exp(self._rng.uniform(-0.2, 1.8))
        aims = xyz[:2] + spread * self._rng.standard_normal((_BATCH, 2))
        return self._allowed(layout, np.unique(self._tree.query(aims)[1]))

    def serving(self, layout: WorkingLayout, point: int) -> list[Footprint]:
        """Spots that a training point would hear, with a clear link if there are any."""
        if len(self.spots) <= _FEW_SPOTS:
            return self.anywhere(layout)
        view = self._views.from_tag(layout.training.xy[point], self._height)
        rows, delay = view.reached(self._eyes)
        rows = rows if delay is None or delay.all() else rows[delay == 0]
        return self._allowed(layout, self._eyes.order[rows], _BATCH)

    def anywhere(self, layout: WorkingLayout) -> list[Footprint]:
        return self._allowed(layout, np.arange(len(self.spots)), _FEW_SPOTS)

    def nudged(self, layout: WorkingLayout, xyz: Position, spread: float) -> list[Footprint]:
        """Positions about `spread` pitches away, off the spots if the mounts allow that."""
        if not isinstance(self.mounts, Region):
            return self.near(layout, xyz)
        steps = self.pitch * spread * self._rng.standard_normal((_NUDGES // 2, 2))
        places = self.mounts.nearest(xyz[:2] + np.vstack([steps, -steps]))
        places = places[apart(places, layout.occupied, self.mounts.spacing)]
        return [layout.training.footprint(tuple(row), keep=False) for row in places.tolist()]

    def _allowed(self, layout: WorkingLayout, rows: Ints, most: int = _BATCH) -> list[Footprint]:
        """Up to `most` of the spots in `rows`, chosen at random."""
        rows = self._rng.permutation(rows) if len(rows) > most else rows
        chosen: Sequence[int] = []
        for start in range(0, len(rows), 4 * most):
            some = rows[start : start + 4 * most]
            chosen = some[self._fit(layout, self.spots[some])][:most].tolist()
            if chosen:
                break
        return [layout.training.footprint(self._keys[row]) for row in chosen]

    def _fit(self, layout: WorkingLayout, places: Floats) -> np.ndarray:
        layout.training.effort.spend(5_000 + len(places) * len(layout) / 2)
        return apart(places, layout.occupied, self.mounts.spacing)
