"""Numbering the rows of arrays by group, and statistics of each group."""

import numpy as np

from deployplan.core.arrays import Floats, Ints

# A Gaussian's standard deviation over its median absolute deviation: 1 / Φ⁻¹(3/4).
SIGMA_PER_MAD = 1.4826


def numbered(*columns: np.ndarray) -> Ints:
    """Each row's number among the distinct rows of these columns, from 0 and in sorted order."""
    number = np.unique(columns[0], return_inverse=True)[1]
    for column in columns[1:]:
        values, own = np.unique(column, return_inverse=True)
        number = np.unique(number * len(values) + own, return_inverse=True)[1]
    return number


def first_rows(group: Ints) -> Ints:
    """The first row of each group, in the order of the groups' numbers."""
    return np.unique(group, return_index=True)[1]


def distinct_rows(table: Floats) -> tuple[Floats, Ints]:
    """The distinct rows in sorted order, and each row's number among them."""
    number = numbered(*table.T)
    return table[first_rows(number)], number


def rows_by_group(group: Ints) -> list[Ints]:
    """The rows of each group that has any, in the order of the groups' numbers."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def means(values: Floats, group: Ints) -> Floats:
    """The mean of each group's values, or rows; groups are numbered from 0 with none missing."""
    if values.ndim > 1:
        return np.column_stack([means(column, group) for column in values.T])
    return np.asarray(np.bincount(group, values) / np.bincount(group))


def medians(values: Floats, group: Ints) -> Floats:
    """The median of each group's values, in the order of the groups' numbers."""
    ordered = values[np.lexsort((values, group))]
    counts = np.unique(group, return_counts=True)[1]
    starts = np.cumsum(counts) - counts
    return np.asarray((ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2)


def robust_sigma(values: Floats) -> float:
    """The standard deviation that Gaussian values with this median deviation would have."""
    return SIGMA_PER_MAD * float(np.median(np.abs(values - np.median(values))))
