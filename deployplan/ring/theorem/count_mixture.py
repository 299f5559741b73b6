"""The mean of a costly, smoothly falling probability over whole numbers, from a few of them."""

import bisect
import math
from collections.abc import Callable

import numpy as np

from deployplan.core.arrays import Floats, Ints

# The two interpolations fall on either side of the truth, so their mean is several times closer.
_TOLERANCE = 4e-3


def average_falling(probability: Callable[[int], float], counts: Ints, chances: Floats) -> float:
    """Σ chances · probability(counts), for consecutive `counts`.

    The logarithm is interpolated between knots, and a knot is added wherever two ways of
    interpolating disagree by enough to matter. Knots fall on round binary numbers, so that
    neighbouring questions ask for the same ones.
    """
    if counts.size == 1:
        return probability(int(counts[0]))
    below = np.cumsum(chances)
    lower, middle, upper = counts[np.searchsorted(below, [0.05, 0.4, 0.9])].tolist()
    centre = _roundest(lower, middle + 1)
    # The mean is at least a twentieth of the centre's, so counts this unlikely cannot move it.
    unlikely = int(counts[np.searchsorted(below, 1e-5 * max(probability(centre), 1e-14))])
    first = min(_roundest(max(unlikely - 3, int(counts[0])), unlikely + 1), centre)
    chances = chances[counts >= first]
    counts = counts[counts >= first]
    last = _roundest(upper - 1, min(2 * upper - lower, int(counts[-1])) + 1)
    knots = sorted({first, centre, last})
    while True:
        logs = np.array([math.log(max(probability(knot), 1e-40)) for knot in knots])
        gap = np.clip(np.searchsorted(knots, counts, "right") - 1, 0, len(knots) - 1)
        left, right = (_parabola(np.array(knots), logs, counts, gap, shift) for shift in (-1, 0))
        mean = float(chances @ (left + right)) / 2
        doubt = np.bincount(gap, chances * np.abs(left - right), len(knots))
        if doubt.sum() <= _TOLERANCE * mean + 1e-15:
            return mean
        worst = int(doubt.argmax())
        limit = knots[worst + 1] if worst + 1 < len(knots) else int(counts[-1]) + 1
        bisect.insort(knots, _roundest(knots[worst], limit))


def _roundest(low: int, high: int) -> int:
    """The multiple of the highest power of two strictly between two numbers, or else `low`."""
    if high - low < 2:
        return low
    shift = (low ^ (high - 1)).bit_length() - 1
    return (high - 1) >> shift << shift


def _parabola(knots: Ints, logs: Floats, counts: Ints, gap: Ints, shift: int) -> Floats:
    """Interpolate each gap, bending with the knot before it (shift -1) or after it (shift 0).

    Where there is no such knot the line stays straight, and past the last knot the two
    versions are the two extremes: no further fall, and nothing left.
    """
    last = len(knots) - 1
    slopes = np.append(np.diff(logs) / np.diff(knots), 0)
    bends = np.zeros(last + 2)
    bends[1:last] = np.diff(slopes[:-1]) / (knots[2:] - knots[:-2])
    after = np.minimum(gap + 1, last)
    along = counts - knots[gap]
    value = logs[gap] + along * (slopes[gap] + bends[gap + 1 + shift] * (counts - knots[after]))
    value = np.clip(value, np.minimum(logs[gap], logs[after]), np.maximum(logs[gap], logs[after]))
    return np.where((counts > knots[-1]) & (shift == 0), 0, np.exp(value))
