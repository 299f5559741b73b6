"""Finding where a costly, noisy, monotone test starts to pass. Knows nothing of anchors."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

# After this many guesses the search bisects, which bounds the number of probes.
GUESSES = 13
# Two excesses must differ by this much before their slope means more than their noise.
_TELLING = 0.4


class Probe(NamedTuple):
    """`excess` falls about linearly with the index, through zero where passing starts.

    It is infinite where it says nothing but which side the index is on. A probe that `suffices`
    passes so narrowly that the search may as well end there.
    """

    passes: bool
    excess: float
    suffices: bool = False


def first_passing(
    probe: Callable[[int], Probe], size: int, start: int, stride: int, slope: float | None = None
) -> int:
    """The index that passes while the one before it does not; `size` if the last one fails.

    `slope` is a guess at how much the excess falls per index. No move is longer than `stride`,
    which doubles each time.
    """
    failing = -1
    passing = size
    index = start
    seen: list[tuple[int, float]] = []
    for attempt in itertools.count():
        passes, excess, suffices = probe(index)
        if passes:
            passing = index
        else:
            failing = index
        if passing - failing == 1 or suffices:
            break
        if math.isfinite(excess):
            slope = _slope(seen, index, excess) or slope
            seen.append((index, excess))
        # With no slope to go by, move as far as the stride allows.
        move = excess / slope if slope else (-math.inf if passes else math.inf)
        bracketed = failing >= 0 and passing < size
        leaves_bracket = bracketed and not failing - 1 <= index + move <= passing + 1
        if attempt >= GUESSES or leaves_bracket:
            index = (failing + passing) // 2
        else:
            index += math.ceil(min(max(move, -stride), stride))
            index = min(max(index, failing + 1), passing - 1)
        stride *= 2
    return passing


def _slope(seen: list[tuple[int, float]], index: int, excess: float) -> float | None:
    """The fall per index between this probe and the nearest one that differs enough."""
    others = [(abs(at - index), at, was) for at, was in seen if abs(was - excess) > _TELLING]
    if not others:
        return None
    _, at, was = min(others)
    slope = (was - excess) / (index - at)
    return slope if slope > 0 else None
