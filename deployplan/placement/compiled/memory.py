"""The layout of the arrays that the kernels share.

Points come in blocks of `LANES` neighbours, so that a loop over a block compiles to vector
instructions. A block is one row of single-precision numbers, in which each field takes `LANES`
columns: `row[WEIGHT + lane]` is the weight of one point.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Floats

Singles = NDArray[np.float32]

# Single-precision numbers in the widest vector register.
LANES = 16

# Where the point is [m]. X and Y are from the middle of its block, which keeps their precision.
X = 0 * LANES
Y = 1 * LANES
Z = 2 * LANES
# The square of the accuracy that it needs [m²].
SQUARED_ACCURACY = 3 * LANES
# That over the square of the vertical accuracy.
VERTICAL_SCALE = 4 * LANES
# Its share of the floor, and more while the search attends to it.
WEIGHT = 5 * LANES
# A random number that, with an anchor's own, decides whether their link is up.
LINK_SEED = 6 * LANES
# The slot whose anchor counts as lost at this point, or `EMPTY`.
LOST_SLOT = 7 * LANES
# The squared distance within which it would use one more anchor [m²].
SQUARED_REACH = 8 * LANES
# The four parts of its `surrogate.Assessment`.
SCORE = 9 * LANES
MISS_CHANCE = 10 * LANES
PARTIAL_SCORE = 11 * LANES
BOUND_MISSES = 12 * LANES
ROW_LENGTH = 13 * LANES

# In place of an index: a slot with no anchor, or an anchor with no entry for a block.
EMPTY = -1
# The squared length of a link that is not heard. Compiled code may assume that nothing is infinite.
UNHEARD = 1e30
# The `SQUARED_REACH` of a point that would use any anchor that it hears.
ANY_DISTANCE = UNHEARD / 2
# The code of a link that nothing delays.
CLEAR = 1


class Footprints(NamedTuple):
    """Which training points hear an anchor at each of `xyz`.

    Entries `starts[k]` to `starts[k + 1]` are those of position k. Each is one of the `blocks`,
    and `codes` for its lanes: 0 is not heard, and n is heard with a delay of n - 1 steps.
    """

    xyz: Floats
    starts: NDArray[np.int64]
    blocks: NDArray[np.int32]
    codes: NDArray[np.uint16]


class Pool(NamedTuple):
    """Footprints whose codes are in two parts, so that many layouts can share the first."""

    xyz: Floats
    starts: NDArray[np.int64]
    blocks: NDArray[np.int32]
    shared_codes: NDArray[np.uint16]
    own_codes: NDArray[np.uint16]
