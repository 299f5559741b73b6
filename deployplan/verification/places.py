"""A survey's places, which are the samples of its verdict, and which of them count."""

from dataclasses import dataclass

import numpy as np
import shapely

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor, merged
from deployplan.geometry.snapping import SURFACE_TOLERANCE
from deployplan.survey.grouping import places_of
from deployplan.survey.groups import means, numbered


@dataclass(frozen=True, eq=False)
class Places:
    """Each fix has a `place` and a `weight` in it. The rest have a row for each place.

    A place is `judged` if it is `on_floor` and in no excluded zone.
    """

    place: Ints
    weight: Floats
    xyz: Floats
    on_floor: Bools
    judged: Bools

    @staticmethod
    def of(floor: Floor, fixes: Floats, solved: Bools, size: float) -> "Places":
        """`fixes` are positions, and `solved` marks those with enough anchors."""
        place = places_of(fixes, size)
        xyz = means(fixes, place)
        fix_on_floor = is_on_floor(floor, fixes)
        on_floor = np.bincount(place, fix_on_floor) > 0
        # A place that straddles the floor's edge is judged by its fixes on the floor.
        weight = np.where(fix_on_floor == on_floor[place], _weights(fixes, solved), 0)
        excluded = merged(zone.shape for zone in floor.zones if zone.excluded)
        judged = on_floor & ~shapely.contains_xy(excluded, xyz[:, :2])
        return Places(place, weight, xyz, on_floor, judged)

    def __len__(self) -> int:
        return len(self.xyz)

    def means(self, values: Floats | Bools) -> Floats:
        """Each place's weighted mean of the `values` of its fixes."""
        totals = np.bincount(self.place, values * self.weight)
        return np.asarray(totals / np.bincount(self.place, self.weight))


def is_on_floor(floor: Floor, xyz: Floats) -> Bools:
    """Which positions are within the outline and in no solid, as nearly as plans are drawn."""
    shapely.prepare(floor.free)
    inside: Bools = shapely.intersects_xy(floor.free, xyz[:, :2])
    others = shapely.points(xyz[~inside, :2])
    inside[~inside] = shapely.dwithin(floor.free, others, SURFACE_TOLERANCE)
    return inside


def _weights(fixes: Floats, solved: Bools) -> Floats:
    """A position that never gave a fix weighs at least as much as a typical one that did.

    A tag logs little where it hears little, so such a position would otherwise be lost among the
    many fixes of its neighbours in the same place.
    """
    if solved.all() or not solved.any():
        return np.ones(len(fixes))
    position = numbered(*fixes.T)
    count = np.bincount(position)
    gave_a_fix = np.bincount(position, solved) > 0
    typical = np.median(count[gave_a_fix])
    return np.where(gave_a_fix, 1.0, np.maximum(typical / count, 1))[position]
