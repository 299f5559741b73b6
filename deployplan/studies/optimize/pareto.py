"""Pareto fronts of points whose every coordinate is to be made small."""

import numpy as np
from numpy.typing import ArrayLike


def undominated(points: ArrayLike) -> list[int]:
    """The indices of the points that no other equals or beats throughout, in sorted order.

    Of identical points, the first is kept.
    """
    values = np.asarray(points, dtype=float)
    kept: list[int] = []
    for index in np.lexsort(values.T[::-1]).tolist() if values.size else []:
        if not (values[kept] <= values[index]).all(axis=1).any():
            kept.append(index)
    return kept


def knee(points: ArrayLike) -> int:
    """The best compromise: nearest the ideal corner, each objective spanning 0 to 1 in its log."""
    logs = np.log(np.asarray(points, dtype=float))
    spans = np.ptp(logs, axis=0)
    scaled = (logs - logs.min(axis=0)) / np.where(spans > 0, spans, 1)
    return int(np.linalg.norm(scaled, axis=1).argmin())
