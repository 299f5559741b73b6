"""Everything that a placement changes as it goes. The steps of the search are functions of it."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import known
from deployplan.core.progress import Progress
from deployplan.placement.effort import Done, Effort, Tally
from deployplan.placement.footprints import Model
from deployplan.placement.mounts import Mounts
from deployplan.placement.relays import with_relays
from deployplan.placement.training import Discretisation, Spread, discretise, share_in_sight
from deployplan.placement.working_layout import Ground, WorkingLayout
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site, Stream

# The work allowed for a job of 40 anchors, in links evaluated: time, against an anchor or two.
WORK = 2.5e9
# What a second of time_limit adds to that. One slow core can do as much, so the clock seldom
# decides.
_WORK_A_SECOND = 4e8
# The judge's points: the least, those for each anchor, and the most links to them.
_JUDGE_POINTS, _JUDGE_POINTS_PER_ANCHOR, _JUDGE_LINKS = 100_000, 700, 3e6
# Layouts to try proving in turn; each one more gets less of the risk.
_MAX_FINALISTS = 6
_MISSES_KEPT = 200


@dataclass(frozen=True, eq=False)
class Screened:
    """A layout and how it fared. It has `passed` if it looks sure to be proved.

    `p_out` is the largest of the floor's and its zones', and `missed` are points in outage.
    `rank` is `p_out`, or more if a patch is larger than max_gap or a relay is missing.
    """

    xyz: Floats
    p_out: float
    passed: bool
    missed: Floats
    rank: float

    def __len__(self) -> int:
        return len(self.xyz)


class Bench(NamedTuple):
    """What one line of work needs. The `judge` has many more points, and is never trained on."""

    grounds: list[Ground]
    judge: Ground
    fixed: int
    rng: np.random.Generator
    tally: Tally

    def working(self, xyz: Floats, fine: bool = False) -> WorkingLayout:
        return WorkingLayout(self.grounds[fine], xyz, self.fixed, self.rng, self.tally)

    def judged(self, xyz: Floats) -> Screened:
        """By the surrogate; it has not passed."""
        layout = WorkingLayout(self.judge, xyz, self.fixed, self.rng, self.tally)
        missed = self.rng.permutation(np.flatnonzero(layout.misses()))[:_MISSES_KEPT]
        p_out = float(layout.outages().max())
        rank = self.rank_of(xyz, layout.outage())
        return Screened(xyz, p_out, False, layout.training.xy[missed], rank)

    def linked(self, xyz: Floats) -> Floats:
        """With any relays that a wireless clock needs."""
        model, spots = self.judge.training.model, known(self.grounds[0].proposals).spots
        if not model.settings.wireless_clocks:
            return xyz
        return with_relays(model, self.judge.mounts, spots, xyz, self.tally)[:MAX_ANCHORS]

    def rank_of(self, xyz: Floats, outage: float) -> float:
        """The outage; or beyond the target, by the more the more relays are missing."""
        if not (missing := len(self.linked(xyz)) - len(xyz)):
            return outage
        target = self.judge.training.model.settings.max_outage or 0
        return max(outage, target) + missing / (4 * len(xyz))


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
        self.work, self.patience = WORK, 1.0

        # What the search trains on.
        self._rng = site.random(Stream.SEARCH)
        self.model = Model(site, settings, given)
        self._visible = share_in_sight(self.model, mounts, self._rng, self.effort)
        self._floor: Discretisation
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
    def spots(self) -> Floats:
        return self._floor.spots

    @property
    def passed(self) -> list[Screened]:
        """Those that passed, the fewest anchors first."""
        return sorted((e for e in self.screened if e.passed), key=lambda e: (len(e), e.rank))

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
            return [min(reversed(self.screened), key=lambda e: (-len(e), e.rank)).xyz]
        return [self.building.xyz if len(self.building) else self.spots[:1]]

    def working(self, xyz: Floats, fine: bool = False) -> WorkingLayout:
        """A copy of a layout to move anchors in: on coarse points to explore, or fine to polish."""
        return self.bench.working(xyz, fine)

    @property
    def bench(self) -> "Bench":
        return Bench(self._grounds, self._judge, len(self.existing), self._rng, self.effort)

    def side_by_side(self, jobs: Sequence[Callable[["Bench"], Done]]) -> list[Done]:
        """Each job gets a bench with its own random stream, and must leave this state alone."""

        def run(job: Callable[[Bench], Done], rng: np.random.Generator, tally: Tally) -> Done:
            return job(self.bench._replace(rng=rng, tally=tally))

        streams = self._rng.spawn(len(jobs))
        return self.effort.side_by_side([partial(run, *p) for p in zip(jobs, streams, strict=True)])

    def anchors_for(self, heard: float) -> int:
        """About how many it takes for a tag to hear so many."""
        return min(math.ceil(heard / self._visible), MAX_ANCHORS)

    def heard_of(self, anchors: int) -> float:
        return anchors * self._visible

    def size_of(self, anchors: int) -> float:
        """The size of the job against one of 40 anchors, to scale work by.

        Where every tag hears dozens, no one anchor's position matters much.
        """
        crowding = max(1, self.heard_of(anchors) / 8)
        return float(max(anchors / crowding**0.8 / 40, 0.25) ** 0.75)

    def budget_for(self, anchors: int) -> None:
        """Allow the work, and size the training, for about this many anchors."""
        if not self._floor.anchors / 1.5 <= anchors <= self._floor.anchors * 1.5:
            self._resize(anchors)
        self.work = WORK * self.size_of(anchors)
        bought = _WORK_A_SECOND * (self.settings.time_limit or 0)
        self.effort.allowed = max(self.effort.done + self.work, bought)
        self.patience = max(bought / self.work, 1.0)

    def learn(self, missed: Floats) -> None:
        """Train on points where a layout was caught out, if the even ones are too few to see it."""
        if self._floor.slivers is not None and len(missed):
            self._hard = np.vstack([self._hard, missed])[-len(self._floor.coarse.even) :]
            self._lay_out()

    def renew(self, layouts: Sequence[Floats]) -> None:
        """Fresh points and spots, to overfit neither; the layouts' own positions are among them."""
        floor = discretise(self.site, self.mounts, self._floor.anchors, self._visible, self._rng)
        spots = np.vstack([floor.spots, *(xyz[len(self.existing) :] for xyz in layouts)])
        self._floor = dataclasses.replace(floor, spots=np.unique(spots, axis=0))
        self._lay_out()

    def _resize(self, anchors: int) -> None:
        self._floor = discretise(self.site, self.mounts, anchors, self._visible, self._rng)
        if self._floor.slivers is not None and not len(self._hard):
            self._hard = self._floor.slivers
        self._lay_out()
        points = max(_JUDGE_POINTS, _JUDGE_POINTS_PER_ANCHOR * anchors)
        points = int(min(points, max(_JUDGE_LINKS / (anchors * self._visible), 30 * anchors)))
        training = Spread.of(self.site, points, self._rng).training_set(self.model, anchors)
        self._judge = Ground(training, self.mounts, 0.0)

    def _lay_out(self) -> None:
        self._grounds = self._floor.grounds(self.model, self.mounts, self._hard, self.effort)
