"""Everything that a placement changes as it goes. The steps of the search are functions of it."""

import math
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.progress import Progress
from deployplan.placement.effort import Effort
from deployplan.placement.footprints import Views
from deployplan.placement.mounts import Mounts
from deployplan.placement.proposals import Proposals
from deployplan.placement.training import discretise, share_in_sight
from deployplan.placement.working_layout import WorkingLayout
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site, Stream

# The work allowed for a job of 40 anchors, in links evaluated: time, against an anchor or two.
WORK = 1.1e9
# Obstructed floors take more anchors, and slower screens, so they get this share of it.
_OBSTRUCTED = 0.6
# Layouts to try proving in turn; each one more gets less of the risk.
_MAX_FINALISTS = 6


@dataclass(frozen=True, eq=False)
class Screened:
    """A layout and how it fared. It has `passed` if it looks sure to be proved.

    `p_out` is the largest of the floor's and its zones', and `missed` are points in outage.
    """

    xyz: Floats
    p_out: float
    passed: bool
    missed: Floats

    def __len__(self) -> int:
        return len(self.xyz)


class SearchState:
    """Every layout worth keeping joins `screened` at once, so a search can stop at any time.

    `existing` anchors stay where they are. `given` are those and any listed mount points.
    """

    def __init__(
        self,
        site: Site,
        settings: PlaceSettings,
        mounts: Mounts,
        existing: Floats,
        given: Floats,
        progress: Progress,
    ) -> None:
        self.site, self.settings, self.mounts, self.existing = site, settings, mounts, existing
        self.target = settings.max_outage or 0.0
        self.least = max(len(existing), settings.anchors_needed + settings.survive_loss)

        # What may still be spent, and the budget that the steps take their shares of.
        self.effort = Effort(settings.time_limit, progress)
        self.work = WORK

        # What the search trains on.
        self._rng = site.random(Stream.SEARCH)
        self._views = Views(site, given, self.effort)
        self._visible = share_in_sight(self._views, mounts, self._rng)
        self._hard: Floats = np.empty((0, 2))
        self._resize(self.anchors_for(settings.anchors_needed + 0.5))

        # What it has found.
        self.building = self.working(existing)
        self.screened: list[Screened] = []
        self.screens = 0
        self.grid: Screened | None = None
        self.chosen: Floats | None = None
        self.out_of_reach = False
        self.stopped: str | None = None

    @property
    def proposals(self) -> Proposals:
        return self._floor.proposals

    @property
    def passed(self) -> list[Screened]:
        """Those that passed, the fewest anchors first."""
        return sorted((e for e in self.screened if e.passed), key=lambda e: (len(e), e.p_out))

    @property
    def best(self) -> Screened:
        return self.passed[0]

    def finalists(self) -> list[Floats]:
        """The layouts to prove, the best first."""
        if passed := self.passed:
            return [entry.xyz for entry in (*passed[:_MAX_FINALISTS], passed[-1])]
        if self.chosen is not None:
            return [self.chosen]
        if self.settings.anchors is not None and self.screened:
            return [min(reversed(self.screened), key=lambda e: (-len(e), e.p_out)).xyz]
        return [self.building.xyz if len(self.building) else self.proposals.spots[:1]]

    def working(self, xyz: Floats, fine: bool = False) -> WorkingLayout:
        """A copy of a layout to move anchors in: on coarse points to explore, or fine to polish."""
        return WorkingLayout(self._training[fine], xyz, len(self.existing), self._rng)

    def anchors_for(self, heard: float) -> int:
        """About how many it takes for a tag to hear so many."""
        return min(math.ceil(heard / self._visible), MAX_ANCHORS)

    def size_of(self, anchors: int) -> float:
        """The size of the job against one of 40 anchors, to scale work by.

        Where every tag hears dozens, no one anchor's position matters much.
        """
        crowding = max(1, anchors * self._visible / 8)
        return float(max(anchors / crowding**0.8 / 40, 0.25) ** 0.75)

    def budget_for(self, anchors: int) -> None:
        """Allow the work, and size the training, for about this many anchors."""
        if not self._floor.anchors / 1.5 <= anchors <= self._floor.anchors * 1.5:
            self._resize(anchors)
        self.work = WORK * self.size_of(anchors) * (_OBSTRUCTED if self.site.obstructed else 1)
        self.effort.allowed = self.effort.done + self.work

    def learn(self, missed: Floats) -> None:
        """Train on points where a layout was caught out, if the even ones are too few to see it."""
        if self._floor.slivers is not None and len(missed):
            self._hard = np.vstack([self._hard, missed])[-len(self._floor.even[0]) :]
            self._training = self._floor.training_sets(self._views, self._hard)

    def _resize(self, anchors: int) -> None:
        self._floor = discretise(self._views, self.mounts, anchors, self._visible, self._rng)
        if self._floor.slivers is not None and not len(self._hard):
            self._hard = self._floor.slivers
        self._training = self._floor.training_sets(self._views, self._hard)
