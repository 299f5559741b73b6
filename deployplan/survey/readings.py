"""What a tag read on a walk around the site."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.layout import Layout


@dataclass(frozen=True, eq=False)
class Survey:
    """Readings in metres, each with the `tag`'s true position, its `anchor`'s row and its `fix`.

    `fixes` has each fix's mean position, including those at which nothing was heard. `blocked` is
    the log's own label, and `not_heard` counts its codes for a failed reading.
    """

    layout: Layout
    tag: Floats
    anchor: Ints
    measured: Floats
    fix: Ints
    fixes: Floats
    blocked: Bools
    not_heard: int = 0
    warnings: tuple[str, ...] = ()
    # Where a tag expects to be, if the user has said; otherwise, between the survey's own heights.
    tag_heights: tuple[float, ...] | None = None

    @cached_property
    def true(self) -> Floats:
        return np.asarray(np.linalg.norm(self.layout.xyz[self.anchor] - self.tag, axis=1))

    @cached_property
    def heard(self) -> Ints:
        """How many anchors each fix has."""
        return np.bincount(self.fix, minlength=len(self.fixes))

    def of_fixes(self, kept: Bools) -> "Survey":
        """Only these fixes, numbered again."""
        rows = kept[self.fix]
        tag, anchor, measured, fix = (
            self.tag[rows],
            self.anchor[rows],
            self.measured[rows],
            self.fix[rows],
        )
        fix = (np.cumsum(kept) - 1)[fix]
        return Survey(self.layout, tag, anchor, measured, fix, self.fixes[kept], self.blocked[rows])


def numbered(*columns: np.ndarray) -> Ints:
    """Each row's number among the distinct rows of these columns, from 0 and in their order."""
    number = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        number = np.unique(number * len(values) + own, return_inverse=True)[1]
    return number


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
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))
