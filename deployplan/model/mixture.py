"""The mean of a costly, smoothly falling probability over whole numbers, from a few of them."""

import bisect
import math
from collections.abc import Callable

import numpy as np

from deployplan.model.arrays import Floats, Ints

_TOLERANCE = 3e-3


def average_falling(probability: Callable[[int], float], counts: Ints, chances: Floats) -> float:
    """Σ chances · probability(counts), for consecutive `counts`.

    The logarithm is interpolated between knots, and a knot is added wherever two ways of
    interpolating disagree by enough to matter. Knots fall on round binary numbers, so that
    neighbouring questions ask for the same ones.
    """
    if counts.size == 1:
        return probability(int(counts[0]))
    likely = chances > 1e-18 * chances.max()
    counts, chances = counts[likely], chances[likely]
    below = np.cumsum(chances)
    start = counts[np.searchsorted(below, [1e-9, 0.02, 0.5])].tolist()
    ends = [
        int(counts[0]),
        *start,
        int(counts[min(np.searchsorted(below, 0.999), counts.size - 1)]),
    ]
    knots = sorted({ends[0], *map(_roundest, ends[:-1], [end + 1 for end in ends[1:]])})
    knots = sorted({*knots, _roundest(ends[-1] - 1, int(counts[-1]) + 1)})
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
