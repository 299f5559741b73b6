"""Where a new anchor may go. The search, the grid and the last check of a layout all ask here."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools, Floats
from deployplan.placement.mounts import Mounts

# Anchors that are exactly the spacing apart must not fail it by a rounding error [m].
_ROUNDING = 1e-9
# Positions are rounded to a millimetre, and so may be this far from the line of a mount [m].
_OFF_MOUNT = 0.002


class MountRule:
    """A new anchor is on one of the `mounts`, and `spacing` [m] or more from any other anchor."""

    def __init__(self, mounts: Mounts, min_spacing: float) -> None:
        self.mounts = mounts
        self.spacing = max(min_spacing - _ROUNDING, mounts.anchor_size)

    def has_room(self, candidates: Floats, others: Floats) -> Bools:
        """Which candidates keep the spacing from all the `others`."""
        dx, dy, dz = candidates.T[:, :, None] - others.T[:, None, :]
        return np.asarray(~too_close(dx, dy, dz, self.spacing).any(axis=1))

    def allows(self, xyz: Floats, existing: int = 0) -> bool:
        """Whether a layout obeys the rule. Its first `existing` anchors may stand as they like."""
        new = xyz[existing:]
        if (np.linalg.norm(self.mounts.nearest(new) - new, axis=1) > _OFF_MOUNT).any():
            return False
        pairs = KDTree(xyz).query_pairs(self.spacing, output_type="ndarray")
        one, other = pairs[pairs.max(axis=1) >= existing].T
        dx, dy, dz = (xyz[one] - xyz[other]).T
        # The compiled search may round a tie the other way.
        return not too_close(dx, dy, dz, self.spacing - _ROUNDING).any()


def too_close(dx: Any, dy: Any, dz: Any, spacing: float) -> Any:
    """Whether two anchors this far apart along each axis break the spacing.

    It takes arrays or numbers, as `compiled.moves` compiles this very function into the search.
    """
    return dx * dx + dy * dy + dz * dz < spacing**2
