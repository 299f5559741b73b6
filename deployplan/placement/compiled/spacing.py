"""Whether two anchors stand too close. The search's moves and the mount rule both ask here."""

from deployplan.core.arrays import Bools, Floats
from deployplan.core.jit import compiled, inlined, kernel
from deployplan.placement.compiled.arithmetic import Triple

# The columns of a table of walls, after x0, y0, x1 and y1.
_TOP = 4
# A line that only grazes a wall, or ends on it, does not cross it [m²].
_GRAZING = 1e-7
# Anchors that are exactly the spacing apart must not fail it by a rounding error [m].
_ROUNDING = 1e-9


@kernel
def find_crowding(
    walls: Floats, candidates: Floats, spacings: Floats, others: Floats, out: Bools
) -> None:
    """Fill `out`, which has a row for each candidate and a column for each of the others."""
    for row in range(len(candidates)):
        for column in range(len(others)):
            out[row, column] = too_close(
                walls, position(candidates, row), position(others, column), spacings[row]
            )


@inlined
def position(xyz: Floats, row: int) -> Triple:
    return xyz[row, 0], xyz[row, 1], xyz[row, 2]


@inlined
def too_close(walls: Floats, one: Triple, other: Triple, spacing: float) -> bool:
    squared = (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2
    return squared < (spacing - _ROUNDING) ** 2 and not _has_wall_between(walls, one, other)


@compiled
def _has_wall_between(walls: Floats, one: Triple, other: Triple) -> bool:
    """It must reach up to both."""
    for row in range(len(walls)):
        start = (walls[row, 0], walls[row, 1], 0.0)
        end = (walls[row, 2], walls[row, 3], 0.0)
        if (
            _straddle(one, other, start, end)
            and _straddle(start, end, one, other)
            and walls[row, _TOP] >= max(one[2], other[2])
        ):
            return True
    return False


@inlined
def _straddle(start: Triple, end: Triple, one: Triple, other: Triple) -> bool:
    """Whether two points lie on opposite sides of the line through `start` and `end`."""
    east = end[0] - start[0]
    north = end[1] - start[1]
    first = east * (one[1] - start[1]) - north * (one[0] - start[0])
    second = east * (other[1] - start[1]) - north * (other[0] - start[0])
    return min(first, second) < -_GRAZING and max(first, second) > _GRAZING
