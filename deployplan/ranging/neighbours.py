"""Anchors that stand together see a tag through the same obstructions, and so share its delays."""

import numpy as np
import shapely

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor

# Anchors share their delays if they are nearer than this, with no wall between them [m].
TOGETHER = 1.0
# Those exactly that far apart do not, whatever the rounding [m].
_ROUNDING = 1e-6


def delay_groups(floor: Floor | None, xyz: Floats) -> Ints | None:
    """For each anchor, the row of the first in its group; None if every anchor stands alone.

    From west to east, each anchor that is not yet in a group takes in those that are beside it.
    So a long row of close anchors makes several groups, as its ends do not share their view.
    """
    from scipy.spatial import KDTree

    pairs = KDTree(xyz).query_pairs(TOGETHER - _ROUNDING, output_type="ndarray")
    if floor is not None:
        pairs = pairs[~_parted(floor, xyz[pairs])]
    if not len(pairs):
        return None
    beside = np.zeros((len(xyz), len(xyz)), dtype=bool)
    beside[tuple(pairs.T)] = True
    beside |= beside.T | np.eye(len(xyz), dtype=bool)
    group = np.full(len(xyz), -1)
    for anchor in np.lexsort(xyz.T[::-1]):
        if group[anchor] < 0:
            group[beside[anchor] & (group < 0)] = anchor
    return group


def _parted(floor: Floor, ends: Floats) -> Bools:
    """Which pairs of points have between them a barrier that reaches up to both."""
    parted = np.zeros(len(ends), dtype=bool)
    barriers = (*floor.barriers, *floor.beyond)
    apart = np.flatnonzero((ends[:, 0, :2] != ends[:, 1, :2]).any(axis=1))
    if not len(apart) or not barriers:
        return parted
    lines = np.asarray(shapely.linestrings(ends[apart, :, :2]))
    line, barrier = shapely.STRtree([each.shape for each in barriers]).query(lines, "intersects")
    tops = np.array([np.inf if each.height is None else each.height for each in barriers])
    parted[apart[line[tops[barrier] > ends[apart[line], :, 2].min(axis=1)]]] = True
    return parted
