"""Array type names, and a product that gives the same digits everywhere."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def dot(values: Floats, weights: Floats) -> Floats:
    """`values @ weights` without BLAS, whose rounding depends on how many threads it has."""
    return np.asarray(np.einsum("...i,i", values, weights))
