"""The bound in space for callers that hold `Terms.values` as a bare array."""

from deployplan.core.arrays import Floats
from deployplan.ranging.bounds import Terms


def spatial_bounds(sums: Floats) -> tuple[Floats, Floats]:
    """`Terms.bound` of summed `Links.terms` with the height unknown."""
    return Terms(sums, 3, tdoa=len(sums) in (10, 24), biased=len(sums) > 10).bound()
