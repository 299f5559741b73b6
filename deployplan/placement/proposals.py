"""Positions worth trying next."""

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Floats, Ints
from deployplan.placement.compiled.memory import CLEAR, LANES, Footprints
from deployplan.placement.footprints import TrainingSet

# Options weighed for each move: more choose better, and leave time for fewer moves.
_OPTIONS = 12
# Options for an anchor that no point in outage gives a place to.
_BLIND_OPTIONS = 20 * _OPTIONS
# The nearest spots that an anchor may hop to in one move.
_NEIGHBOURS = 128
# They are found for so many spots at a time, to limit the memory.
_SPOTS_AT_ONCE = 2000
# A neighbour's chance falls as 1 / (its rank + this), so that most hops are short.
_RANK_OFFSET = 5
# Heights count for little in nearness, so that an anchor can hop to another.
_FLATTENED = np.array([1, 1, 0.2])
# Keeps the pitch of a lone spot, or of spots all but on one another, from being zero [m].
_MIN_PITCH = 0.01


class Proposals:
    """A fixed set of spots with their footprints. Methods give a row of spots for each question.

    `pitch` is the usual distance between neighbouring spots [m].
    """

    def __init__(self, training: TrainingSet, footprints: Footprints) -> None:
        self.footprints = footprints
        self.spots = footprints.xyz
        self._tree = KDTree(self.spots * _FLATTENED)
        # The nearest to each spot is itself.
        ranks = list(range(1, min(_NEIGHBOURS + 1, len(self.spots)) + 1))
        parts = np.array_split(self._tree.data, len(self.spots) // _SPOTS_AT_ONCE + 1)
        self._neighbours = np.vstack(
            [np.asarray(self._tree.query(part, k=ranks)[1], dtype=np.int32) for part in parts]
        )
        highest = self._tree.data[self.spots[:, 2] == self.spots[:, 2].max()]
        second_nearest = self._tree.query(highest, k=[min(3, len(ranks))])[0]
        self.pitch = max(float(np.median(second_nearest)), _MIN_PITCH)
        self._heard, self._heard_starts = _spots_by_block(footprints, len(training.points))

    def nearest(self, xyz: Floats) -> Ints:
        return np.asarray(self._tree.query(xyz * _FLATTENED)[1])

    def near(self, spots: Ints, rng: np.random.Generator) -> Ints:
        """Neighbours of these spots: mostly close, but sometimes far."""
        most = self._neighbours.shape[1]
        if most <= _OPTIONS:
            ranks = np.arange(_OPTIONS) % most
        else:
            first = 1 + _RANK_OFFSET
            last = most + _RANK_OFFSET
            shares = _stratified(len(spots), rng)
            ranks = (first * (last / first) ** shares - _RANK_OFFSET).astype(int)
        return np.asarray(self._neighbours[spots[:, None], ranks], dtype=int)

    def serving(self, points: Ints, rng: np.random.Generator) -> Ints:
        """Spots that these training points, or ones beside them, would hear."""
        blocks = points // LANES
        start = self._heard_starts[blocks, None]
        count = self._heard_starts[blocks + 1, None] - start
        shares = _stratified(len(points), rng)
        return np.asarray(self._heard[start + (shares * count).astype(int)], dtype=int)

    def anywhere(self, rng: np.random.Generator) -> Ints:
        return rng.permutation(len(self.spots))[None, :_BLIND_OPTIONS]


def _stratified(rows: int, rng: np.random.Generator) -> Floats:
    """Rows of random shares, with one in each equal part of the range from 0 to 1."""
    return (np.arange(_OPTIONS) + rng.random((rows, _OPTIONS))) / _OPTIONS


def _spots_by_block(footprints: Footprints, block_count: int) -> tuple[Ints, Ints]:
    """The spots that each block hears, in one list, and where each block's begin.

    They are those that it hears clearly or, if there are none such, at all.
    """
    blocks = footprints.blocks
    clear = (footprints.codes == CLEAR).any(axis=1)
    has_clear = np.bincount(blocks[clear], minlength=block_count) > 0
    useful = clear | ~has_clear[blocks]
    spots = np.arange(len(footprints.xyz), dtype=np.int32).repeat(np.diff(footprints.starts))
    spots = spots[useful][np.argsort(blocks[useful], kind="stable")]
    starts = np.append(0, np.bincount(blocks[useful], minlength=block_count).cumsum())
    # A block that hears nothing takes the next one's first spot, so the last needs one more.
    return np.append(spots, np.int32(0)), starts
