"""What one thread of the search works with, and the scored layouts that it hands back."""

from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import known
from deployplan.placement.effort import WorkCounter
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.relays import with_relays
from deployplan.placement.site_model import SiteModel
from deployplan.placement.working_layout import SearchSpace, WorkingLayout
from deployplan.scenario.fields import MAX_ANCHORS

# Points in outage that a candidate keeps, for the search to train on.
_MISSES_KEPT = 200
# A missing relay adds one anchor's share of the floor, over this, to a layout's rank.
_RELAY_DIVISOR = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidate:
    """A layout and how it fared. Its length is its number of anchors."""

    xyz: Floats
    # The largest of the floor's and its zones', each on the floor's scale.
    p_out: float
    # Lower is better. It is `p_out`, or more if a gap is too large or a relay is missing.
    rank: float
    # Some of the points in outage.
    missed: Floats
    # Whether it looks sure to be proved.
    passed: bool = False

    def __len__(self) -> int:
        return len(self.xyz)

    def fullest_first(self) -> tuple[int, float]:
        """A key to sort by when the count is given, and some layouts found no room for it all."""
        return -len(self), self.rank


@dataclass(frozen=True, kw_only=True)
class SearchContext:
    """Layouts are explored on `coarse` points, polished on `fine` ones, and then compared.

    They are compared on the `validation` points, which are many more and are never trained on.
    """

    model: SiteModel
    rule: MountRule
    coarse: SearchSpace
    fine: SearchSpace
    validation: SearchSpace
    # The first this many anchors of every layout were there already, and may not move.
    fixed: int
    rng: np.random.Generator
    counter: WorkCounter
    # Layouts are scored against this many times the accuracy that was asked for.
    accuracy_factor: float = 1.0

    def working(self, xyz: Floats, space: SearchSpace | None = None) -> WorkingLayout:
        """A copy of a layout to move anchors in, on the coarse points unless others are given."""
        space = space or self.coarse
        return WorkingLayout(space, xyz, self.fixed, self.rng, self.counter, self.accuracy_factor)

    def validate(self, xyz: Floats) -> Candidate:
        """Score a layout by the surrogate, on the validation points. That does not pass it."""
        layout = self.working(xyz, self.validation)
        missed = self.rng.permutation(np.flatnonzero(layout.misses()))[:_MISSES_KEPT]
        return Candidate(
            xyz=xyz,
            p_out=float(layout.outages().max()),
            rank=self.rank_with_clocks(xyz, layout.outage()),
            missed=layout.training.xy[missed],
        )

    def with_relays(self, xyz: Floats) -> Floats:
        """The layout with any relays that a wireless clock needs."""
        if not self.model.settings.wireless_clocks:
            return xyz
        spots = known(self.coarse.proposals).spots
        return with_relays(self.model, self.rule, spots, xyz, self.counter)[:MAX_ANCHORS]

    def rank_with_clocks(self, xyz: Floats, rank: float) -> float:
        """The rank as it is; or beyond the target, and the farther the more relays are missing."""
        missing = len(self.with_relays(xyz)) - len(xyz)
        if not missing:
            return rank
        target = self.model.settings.max_outage or 0
        return max(rank, target) + missing / (_RELAY_DIVISOR * len(xyz))
