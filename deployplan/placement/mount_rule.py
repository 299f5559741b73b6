"""Where a new anchor may go. The search, the grid and the last check of a layout all ask here."""

from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats
from deployplan.placement.mounts import Mounts
from deployplan.placement.spacing import Spacing

# Positions are rounded to a millimetre, and so may be this far from the line of a mount [m].
_OFF_MOUNT = 0.002


@dataclass(frozen=True)
class MountRule:
    """A new anchor is on one of the `mounts`, and keeps its `spacing` from any other anchor."""

    mounts: Mounts
    spacing: Spacing

    def has_room(self, candidates: Floats, others: Floats) -> Bools:
        """Which candidates keep the spacing from all the `others`."""
        return np.asarray(~self.spacing.crowding(candidates, others).any(axis=1))

    def allows(self, xyz: Floats, existing: int = 0) -> bool:
        """Whether a layout obeys the rule. Its first `existing` anchors may stand as they like."""
        new = xyz[existing:]
        if (np.linalg.norm(self.mounts.nearest(new) - new, axis=1) > _OFF_MOUNT).any():
            return False
        crowding = self.spacing.crowding(xyz, xyz)
        # Where the spacing is eased for one of a pair, that one may have come second.
        return not np.tril(crowding & crowding.T, -1)[existing:].any()
