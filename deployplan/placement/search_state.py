"""Everything that a placement changes as it goes. The steps of the search are functions of it."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.progress import Progress
from deployplan.placement.context import Candidate, SearchContext
from deployplan.placement.correction import Correction
from deployplan.placement.effort import Effort, Outcome, WorkCounter
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.result import CheapTarget
from deployplan.placement.site_model import SiteModel
from deployplan.placement.training import Discretisation, FloorPoints, discretise, share_in_sight
from deployplan.placement.working_layout import SearchSpace
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site, Stream

# The work allowed for a job of the usual size, in links evaluated: time, against an anchor or two.
WORK = 2.5e9
# What a second of time_limit adds to that. One slow core can do as much, so the clock seldom
# decides.
_WORK_A_SECOND = 4e8
# A job of the usual size has this many anchors, of which a tag hears up to so many.
_USUAL_ANCHORS = 40
_USUALLY_HEARD = 8
# However few its anchors, a job counts as this share of the usual.
_LEAST_SHARE = 0.25
# The work grows as this power of the anchors, so that a large job still ends in good time.
_SIZE_POWER = 0.75
# Where tags hear more than the usual, the anchors count for less, by this power of the excess.
_CROWDING_POWER = 0.8
# Few systems range to more anchors than this for one fix.
_DEARLY_HEARD = 30
# The floor is discretised again when the number of anchors is off by this factor.
_RESIZE_FACTOR = 1.65

# More validation points tell two good layouts apart better, and cost time.
_VALIDATION_POINTS = 100_000
_VALIDATION_POINTS_PER_ANCHOR = 700
# Their links are limited, though never to fewer points than so many for each anchor.
_MAX_VALIDATION_LINKS = 3e6
_MIN_VALIDATION_POINTS_PER_ANCHOR = 30

# Anchors at random, whose links stand for those of any layout.
_TYPICAL_ANCHORS = 24

# Layouts to try proving in turn; each one more gets less of the risk.
_MAX_FINALISTS = 6


class SearchState:
    """Every layout worth keeping joins `candidates` at once, so a search can stop at any time.

    `existing` anchors stay where they are. `given` are those and any listed mount points.
    """

    def __init__(
        self,
        site: Site,
        settings: PlaceSettings,
        rule: MountRule,
        existing: Floats,
        given: Floats,
        progress: Progress,
    ) -> None:
        self.site = site
        self.settings = settings
        self.rule = rule
        self.existing = existing
        self.target = settings.max_outage or 0.0
        self.least_anchors = max(len(existing), settings.anchors_needed + settings.survive_loss)

        self.effort = Effort(settings.time_limit, progress)
        # The budget that the steps take their shares of.
        self.work = WORK
        # How many times that budget a time_limit has bought; at least 1.
        self.patience = 1.0

        # As in `SearchContext`.
        self.accuracy_factor = 1.0

        self._rng = site.random(Stream.SEARCH)
        self.model = SiteModel(site, settings, given)
        self._visible = share_in_sight(self.model, rule, self._rng, self.effort)
        self._floor: Discretisation
        # Points that layouts have missed, which are trained on beside the even ones.
        self._hard: Floats = np.empty((0, 2))
        self._resize(self.anchors_for(settings.anchors_needed + 0.5))
        self.model.follow_solver(self._rng.permutation(self.spots)[:_TYPICAL_ANCHORS], self._rng)

        # The layout that is being grown until one passes.
        self.building = self.context.working(existing)
        self.candidates: list[Candidate] = []
        # Simulated screens so far, as each takes a random stream of its own.
        self.screens = 0
        self.correction = Correction()
        self.grid: Candidate | None = None
        # What to return if no candidate has passed.
        self.chosen: Floats | None = None
        # Whether the candidates are patterns of rows.
        self.in_rows = False
        # The best layout that passed before the search for rows.
        self.free_layout: Floats | None = None
        self.out_of_reach = False
        # Where the target is dear or out of reach: a modest layout, and what that would meet.
        self.cheap_layout = existing
        self.cheap_target: CheapTarget | None = None
        self.stopped: str | None = None

    @property
    def spots(self) -> Floats:
        """Positions that stand for all of the mounts."""
        return self._floor.spots

    @property
    def sized_for(self) -> int:
        """The number of anchors that the training points and the spots suit."""
        return self._floor.anchors

    @property
    def passed(self) -> list[Candidate]:
        """The candidates that passed, the fewest anchors first."""
        passed = [candidate for candidate in self.candidates if candidate.passed]
        return sorted(passed, key=lambda candidate: (len(candidate), candidate.rank))

    @property
    def best(self) -> Candidate:
        return self.passed[0]

    def finalists(self) -> list[Floats]:
        """The layouts to prove, the best first."""
        if passed := self.passed:
            # The one with the most anchors is the last resort.
            layouts = [candidate.xyz for candidate in (*passed[:_MAX_FINALISTS], passed[-1])]
            return layouts if self.free_layout is None else [*layouts, self.free_layout]
        if self.chosen is not None:
            return [self.chosen]
        if self.settings.anchors is not None and self.candidates:
            return [min(reversed(self.candidates), key=Candidate.fullest_first).xyz]
        return [self.building.xyz if len(self.building) else self.spots[:1]]

    @property
    def context(self) -> SearchContext:
        """That of the main thread."""
        return SearchContext(
            model=self.model,
            rule=self.rule,
            coarse=self._coarse,
            fine=self._fine,
            validation=self._validation,
            fixed=len(self.existing),
            rng=self._rng,
            counter=self.effort,
            accuracy_factor=self.accuracy_factor,
        )

    def in_parallel(self, jobs: Sequence[Callable[[SearchContext], Outcome]]) -> list[Outcome]:
        """Each job gets a context with its own random stream, and must leave this state alone."""

        def run(
            job: Callable[[SearchContext], Outcome], rng: np.random.Generator, counter: WorkCounter
        ) -> Outcome:
            return job(dataclasses.replace(self.context, rng=rng, counter=counter))

        streams = self._rng.spawn(len(jobs))
        return self.effort.in_parallel(
            [partial(run, job, rng) for job, rng in zip(jobs, streams, strict=True)]
        )

    def anchors_for(self, heard: float) -> int:
        """About how many it takes for a tag to hear so many."""
        return min(math.ceil(heard / self._visible), MAX_ANCHORS)

    @property
    def may_use_grid(self) -> bool:
        """Whether a regular grid is itself an answer."""
        return self.settings.mount == "ceiling" and not len(self.existing)

    @property
    def dear_count(self) -> int:
        """A layout of more anchors than this is dear."""
        return min(self.anchors_for(_DEARLY_HEARD) + len(self.existing), MAX_ANCHORS)

    def crowding(self, anchors: int) -> float:
        """How many times the usual number of these anchors a tag hears; at least 1."""
        return max(1, anchors * self._visible / _USUALLY_HEARD)

    def job_size(self, anchors: int) -> float:
        """The size of the job against the usual, to scale work by.

        Where every tag hears dozens, no one anchor's position matters much.
        """
        share = anchors / self.crowding(anchors) ** _CROWDING_POWER / _USUAL_ANCHORS
        return float(max(share, _LEAST_SHARE) ** _SIZE_POWER)

    def budget_for(self, anchors: int) -> None:
        """Allow the work, and size the training, for about this many anchors."""
        if not self.sized_for / _RESIZE_FACTOR <= anchors <= self.sized_for * _RESIZE_FACTOR:
            self._resize(anchors)
        self.work = WORK * self.job_size(anchors)
        bought = _WORK_A_SECOND * (self.settings.time_limit or 0)
        self.effort.allowed = max(self.effort.done + self.work, bought)
        self.patience = max(bought / self.work, 1.0)

    def learn(self, missed: Floats) -> None:
        """Train on points that a layout missed, if the even ones are too few to show them."""
        if self._floor.slivers is not None and len(missed):
            most = len(self._floor.coarse.even)
            self._hard = np.vstack([self._hard, missed])[-most:]
            self._make_spaces()

    def renew(self, layouts: Sequence[Floats]) -> None:
        """Fresh points and spots, to overfit neither; the layouts' own positions are among them."""
        floor = discretise(self.site, self.rule, self._floor.anchors, self._visible, self._rng)
        spots = np.vstack([floor.spots, *(xyz[len(self.existing) :] for xyz in layouts)])
        self._floor = dataclasses.replace(floor, spots=np.unique(spots, axis=0))
        self._make_spaces()

    def sparse_space(self, share: float) -> SearchSpace:
        """On this share of the coarse points, if the target can be seen on so few."""
        if self._floor.slivers is not None or self.settings.max_gap:
            return SearchSpace(self._coarse.training, self.rule)
        points = FloorPoints.of(self.site, share * len(self._floor.coarse.even), self._rng)
        return SearchSpace(points.training_set(self.model, self._floor.anchors), self.rule)

    def _resize(self, anchors: int) -> None:
        self._floor = discretise(self.site, self.rule, anchors, self._visible, self._rng)
        if self._floor.slivers is not None and not len(self._hard):
            self._hard = self._floor.slivers
        self._make_spaces()
        points = FloorPoints.of(self.site, self._validation_count(anchors), self._rng)
        self._validation = SearchSpace(points.training_set(self.model, anchors), self.rule)

    def _validation_count(self, anchors: int) -> int:
        wanted = max(_VALIDATION_POINTS, _VALIDATION_POINTS_PER_ANCHOR * anchors)
        affordable = _MAX_VALIDATION_LINKS / (anchors * self._visible)
        return int(min(wanted, max(affordable, _MIN_VALIDATION_POINTS_PER_ANCHOR * anchors)))

    def _make_spaces(self) -> None:
        self._coarse, self._fine = self._floor.spaces(
            self.model, self.rule, self._hard, self.effort
        )
