"""Pareto fronts of points whose every coordinate is to be made small."""

import numpy as np
from numpy.typing import ArrayLike

from deployplan.core.arrays import Floats


def is_dominated(point: Floats | tuple[float, ...], by: Floats) -> bool:
    """Whether some row of `by` equals or beats the point in every coordinate."""
    return bool((by <= point).all(axis=1).any())


def undominated(points: ArrayLike) -> list[int]:
    """The indices of the points that no other equals or beats throughout, in sorted order.

    Of identical points, the first is kept.
    """
    values = np.asarray(points, dtype=float)
    if values.size == 0:
        return []
    kept: list[int] = []
    # In order of the first coordinate, then the second and so on, no point beats an earlier one.
    for index in np.lexsort(values.T[::-1]).tolist():
        if not is_dominated(values[index], by=values[kept]):
            kept.append(index)
    return kept


def knee(points: ArrayLike) -> int:
    """The best compromise: nearest the ideal corner, each objective spanning 0 to 1 in its log."""
    logs = np.log(np.asarray(points, dtype=float))
    spans = np.ptp(logs, axis=0)
    scaled = (logs - logs.min(axis=0)) / np.where(spans > 0, spans, 1)
    return int(np.linalg.norm(scaled, axis=1).argmin())
