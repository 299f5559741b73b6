"""One position: its error bound."""

import numpy as np
from numpy.typing import ArrayLike

from deployplan.model.arrays import Floats


def speb(information: ArrayLike, bearing: ArrayLike) -> Floats:
    """The squared position error bound in m²: 4X / (X² - |Z|²), Lemma 1 of the paper.

    `information` (1/m²) and `bearing` (radians) hold one entry an anchor along their last
    axis. The bound is infinite where the anchors lie in one line with the tag.
    """
    weight, angle = np.broadcast_arrays(np.asarray(information, float), np.asarray(bearing, float))
    # Measured from the principal axis, the matrix is diagonal and nothing cancels.
    axis = np.angle(np.sum(weight * np.exp(2j * angle), axis=-1, keepdims=True)) / 2
    strong = np.sum(weight * np.cos(angle - axis) ** 2, axis=-1)
    weak = np.sum(weight * np.sin(angle - axis) ** 2, axis=-1)
    with np.errstate(divide="ignore"):
        return np.where(weak > 1e-28 * strong, 1 / strong + 1 / weak, np.inf)
