"""How far apart anchors keep, where no wall stands between them."""

from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.crossable import TALL
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.segments import indexed_segments
from deployplan.placement.compiled.spacing import find_crowding
from deployplan.ranging.neighbours import TOGETHER
from deployplan.scenario.site_settings import USUAL_SPACING
from deployplan.site.network import Site

# Each easing leaves this share of the spacing: more keeps anchors farther apart, and takes longer.
_EASING = 0.8


class _Easing(NamedTuple):
    """A position has the spacing of the nearest of these spots."""

    spots: KDTree
    spacings: Floats


class Spacing:
    """Anchors keep the `usual` distance [m]. Where there is no room, it is eased down to `least`.

    Walls and the outline part two anchors. Obstacles do not, or they would huddle round a column.
    """

    def __init__(self, floor: Floor, usual: float, least: float) -> None:
        self.usual = usual
        self.least = least
        barriers = (Barrier(floor.area.boundary), *floor.walls)
        segments, owner = indexed_segments(barrier.shape for barrier in barriers)
        tops = np.array([TALL if each.height is None else each.height for each in barriers])
        self.walls: Floats = np.column_stack([segments.rows, tops[owner]])
        self._easings: list[_Easing] = []

    @classmethod
    def asked(cls, site: Site, min_spacing: float | None, anchor_size: float) -> Self:
        """A `min_spacing` that the user gave is never eased."""
        least = max(min_spacing or 0, anchor_size)
        if min_spacing is None:
            return cls(site.floor, USUAL_SPACING, least)
        # Nearer anchors would share their delays, of which the search's surrogate knows nothing.
        return cls(site.floor, max(least, TOGETHER if site.obstructed else 0), least)

    @property
    def narrowest(self) -> float:
        """Anywhere on the floor."""
        return min([self.usual, *(float(each.spacings.min()) for each in self._easings)])

    def at(self, xyz: Floats) -> Floats:
        """What an anchor at each of these positions must keep."""
        spacings = np.full(len(xyz), self.usual)
        for easing in self._easings:
            spacings = np.minimum(spacings, easing.spacings[easing.spots.query(xyz)[1]])
        return spacings

    def ease(self, spots: Floats, cramped: Bools) -> bool:
        """Narrow it around the `cramped` spots; False if it can be no narrower there."""
        before = self.at(spots)
        after = np.where(cramped, np.maximum(_EASING * before, self.least), before)
        if (after == before).all():
            return False
        self._easings.append(_Easing(KDTree(spots), after))
        return True

    def crowding(self, candidates: Floats, others: Floats, spacing: float | None = None) -> Bools:
        """A row for each candidate, of the `others` that it is too close to."""
        out = np.empty((len(candidates), len(others)), dtype=bool)
        spacings = self.at(candidates) if spacing is None else np.full(len(candidates), spacing)
        # Fresh arrays of one kind, as the kernel would be compiled again for any other.
        ones, twos = (np.array(xyz, dtype=float, order="C") for xyz in (candidates, others))
        find_crowding(self.walls, ones, spacings, twos, out)
        return out

    def kept_by(self, xyz: Floats, existing: int) -> float:
        """The usual spacing or, if a new anchor stands nearer another, the least that one does."""
        crowding = np.tril(self.crowding(xyz, xyz, self.usual), -1)
        one, other = crowding[existing:].nonzero()
        distances = np.linalg.norm(xyz[existing + one] - xyz[other], axis=1)
        return float(distances.min(initial=self.usual))
