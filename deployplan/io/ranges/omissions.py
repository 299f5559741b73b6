"""Signs of fixes that a log leaves out, as many logs do when the tag hears nothing."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.layout import Layout
from deployplan.io.ranges.columns import LogTable
from deployplan.survey.groups import distinct_rows
from deployplan.survey.readings import Omissions

# Positions that agree to this are the same [m].
_SAME_POSITION = 1e-6
# A column counts fixes if more than this share of its steps are 1. Otherwise it is a time.
_STEPS_OF_ONE = 0.5


def omissions_of(
    tables: Sequence[LogTable], tags: Floats, points: Layout | None, layout: Layout
) -> Omissions:
    """`tags` has the position of each reading, and `points` are the surveyed ones."""
    skipped = sum(map(_skipped_numbers, tables))
    if points is None:
        return Omissions(skipped_numbers=skipped)
    # A surveyor's list often has the anchors in it too.
    unlogged = ~(_is_among(points.xyz, tags) | _is_among(points.xyz, layout.xyz, by_height=False))
    xyz = points.at_height(float(np.median(tags[:, 2]))).xyz[unlogged]
    return Omissions(tuple(itertools.compress(points.ids, unlogged)), xyz, skipped)


def _is_among(points: Floats, others: Floats, by_height: bool = True) -> Bools:
    """A point with no height is compared on the plan."""

    def is_near(axes: int) -> Bools:
        tree = KDTree(distinct_rows(others[:, :axes])[0])
        return np.asarray(tree.query(np.nan_to_num(points[:, :axes]))[0] < _SAME_POSITION)

    on_plan = is_near(2)
    return np.where(np.isnan(points[:, 2]), on_plan, is_near(3)) if by_height else on_plan


def _skipped_numbers(log: LogTable) -> int:
    numbers = log.fix_numbers()
    if numbers is None:
        return 0
    steps = np.diff(np.unique(numbers))
    is_a_count = len(steps) and not (steps % 1).any() and np.mean(steps == 1) > _STEPS_OF_ONE
    return int((steps - 1).sum()) if is_a_count else 0
