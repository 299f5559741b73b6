"""The errors of readings, and of links, which are what carry independent information."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints


class RangeErrors(NamedTuple):
    """Each reading's true distance [m], its error (measured - true) [m], and its link's number."""

    distance: Floats
    error: Floats
    link: Ints

    def take(self, rows: Ints | Bools) -> "RangeErrors":
        return RangeErrors(self.distance[rows], self.error[rows], self.link[rows])

    def by_link(self) -> "LinkErrors":
        _, index, readings = np.unique(self.link, return_inverse=True, return_counts=True)
        distance = np.bincount(index, self.distance) / readings
        offset = np.bincount(index, self.error) / readings
        scatter = np.bincount(index, (self.error - offset[index]) ** 2) / readings
        return LinkErrors(distance, offset, scatter, readings)


@dataclass(frozen=True)
class LinkErrors:
    """Each link's true distance, mean error, variance about that mean, and number of readings."""

    distance: Floats
    offset: Floats
    scatter: Floats
    readings: Ints

    def __len__(self) -> int:
        return self.distance.size

    def take(self, rows: Ints) -> "LinkErrors":
        return LinkErrors(
            self.distance[rows], self.offset[rows], self.scatter[rows], self.readings[rows]
        )

    def mean_square(self, bias: Floats | float, fitted: int = 0) -> Floats:
        """Each link's total squared error about a bias that had `fitted` parameters."""
        return self.scatter + (self.offset - bias) ** 2 * (len(self) / (len(self) - fitted))


def thinned(count: int, most: int) -> slice:
    """Evenly spaced rows out of `count`, no more than `most` of them."""
    return slice(None, None, math.ceil(count / most))
