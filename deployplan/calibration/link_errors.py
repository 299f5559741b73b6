"""Readings grouped into links, which are what carry independent information."""

from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats, Ints


@dataclass(frozen=True)
class LinkErrors:
    """Each link's true distance, mean error, variance about that mean, and number of readings."""

    distance: Floats
    offset: Floats
    scatter: Floats
    readings: Ints

    def __len__(self) -> int:
        return self.distance.size

    @staticmethod
    def of(distance: Floats, error: Floats, link: Ints) -> "LinkErrors":
        """From readings, each with its link's number."""
        _, index, readings = np.unique(link, return_inverse=True, return_counts=True)
        offset = np.bincount(index, error) / readings
        scatter = np.bincount(index, (error - offset[index]) ** 2) / readings
        return LinkErrors(np.bincount(index, distance) / readings, offset, scatter, readings)

    def take(self, rows: Ints) -> "LinkErrors":
        return LinkErrors(*(column[rows] for column in vars(self).values()))

    def mean_square(self, bias: Floats | float, fitted: int = 0) -> Floats:
        """Each link's total squared error about a bias that had `fitted` parameters."""
        return self.scatter + (self.offset - bias) ** 2 * (len(self) / (len(self) - fitted))
