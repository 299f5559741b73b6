"""Positions worth trying next."""

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Floats, Ints
from deployplan.placement.compiled.jit import LANES, Footprints
from deployplan.placement.footprints import TrainingSet

# Options weighed for each move: more choose better, and leave time for fewer moves.
BATCH = 12
# The nearest spots that an anchor may hop to in one move.
_NEIGHBOURS = 128
# Heights count for little in that, so that an anchor can hop to another.
_FLATTENED = np.array([1, 1, 0.2])


class Proposals:
    """A fixed set of spots with their footprints. Methods give a row of spots for each question."""

    def __init__(self, training: TrainingSet, footprints: Footprints) -> None:
        self.footprints, self.spots = footprints, footprints.xyz
        self._tree = KDTree(self.spots * _FLATTENED)
        ranks = list(range(1, min(_NEIGHBOURS + 1, len(self.spots)) + 1))
        gaps, self._neighbours = map(np.asarray, self._tree.query(self._tree.data, k=ranks))
        top = self.spots[:, 2] == self.spots[:, 2].max()
        self.pitch = max(float(np.median(gaps[top, min(2, len(ranks) - 1)])), 0.01)
        # Spots by the blocks that hear them: clearly, or if there are none such, at all.
        blocks, clear = footprints.blocks, (footprints.codes == 1).any(axis=1)
        has_clear = np.bincount(blocks[clear], minlength=len(training.points)) > 0
        entries = np.flatnonzero(clear | ~has_clear[blocks])
        entries = entries[np.argsort(blocks[entries], kind="stable")]
        self._heard = np.append(footprints.starts.searchsorted(entries, "right") - 1, 0)
        self._first = blocks[entries].searchsorted(np.arange(len(training.points) + 1))

    def nearest(self, xyz: Floats) -> Ints:
        return np.asarray(self._tree.query(xyz * _FLATTENED)[1])

    def near(self, spots: Ints, rng: np.random.Generator) -> Ints:
        """Mostly close but sometimes far."""
        most = self._neighbours.shape[1]
        if most <= BATCH:
            ranks = np.arange(BATCH) % most
        else:
            share = (np.arange(BATCH) + rng.random((len(spots), BATCH))) / BATCH
            ranks = (6 * ((most + 5) / 6) ** share - 5).astype(int)
        return np.asarray(self._neighbours[spots[:, None], ranks])

    def serving(self, points: Ints, rng: np.random.Generator) -> Ints:
        """Spots that these training points, or ones beside them, would hear."""
        first, last = self._first[points // LANES, None], self._first[points // LANES + 1, None]
        share = (np.arange(BATCH) + rng.random((len(points), BATCH))) / BATCH
        return np.asarray(self._heard[first + (share * (last - first)).astype(int)])

    def anywhere(self, rng: np.random.Generator) -> Ints:
        return rng.permutation(len(self.spots))[None, : 20 * BATCH]
