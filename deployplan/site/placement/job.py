"""One placement from start to finish, which can be cut short at any point."""

from deployplan.core.errors import InputError
from deployplan.core.progress import Progress
from deployplan.model.arrays import Floats
from deployplan.site.network import Site
from deployplan.site.placement.effort import Effort, OutOfTimeError
from deployplan.site.placement.grids import best_grid
from deployplan.site.placement.mounts import Listed, Mounts
from deployplan.site.placement.proof import Screened, Shortlist
from deployplan.site.placement.search import Search
from deployplan.site.placement.workbench import Workbench
from deployplan.site.settings import PlaceSettings

_MAX_FINALISTS = 6
_GRID_WORK = 6e8
# Seconds past the time limit that building a first layout may take.
_GRACE = 5.0


class Job:
    """After `search`, `finalists` are the layouts to prove and `grid` is the one to compare."""

    def __init__(
        self,
        site: Site,
        settings: PlaceSettings,
        mounts: Mounts,
        existing: Floats,
        given: Floats,
        progress: Progress,
    ) -> None:
        self.site, self.settings = site, settings
        self.effort = Effort(settings.time_limit, progress)
        self.shortlist = Shortlist(site, self.effort)
        self.grid: Screened | None = None
        self.stopped: str | None = None
        self.out_of_reach = False
        self._chosen: Floats | None = None
        self._bench = Workbench(site, mounts, existing, given, self.effort)
        self._search = Search(self._bench, self.shortlist)

    @property
    def spots(self) -> Floats:
        return self._bench.proposals.spots

    def search(self) -> None:
        self.effort.grace = _GRACE
        try:
            if self.settings.anchors is None:
                self._find_fewest()
            else:
                self._find_best(self.settings.anchors)
            self._chosen = self.finalists()[0]
            self._search.trace_curve(self._chosen)
        except OutOfTimeError:
            self.stopped = "time_limit"
        except KeyboardInterrupt:
            if not len(self._search.building) and not self.shortlist.entries:
                raise
            self.stopped = "interrupt"

    def finalists(self) -> list[Floats]:
        """The best first."""
        if passed := self.shortlist.passed:
            return [entry.xyz for entry in (*passed[:_MAX_FINALISTS], passed[-1])]
        if self._chosen is not None:
            return [self._chosen]
        if self.settings.anchors is not None and self.shortlist.entries:
            return [min(reversed(self.shortlist.entries), key=lambda e: (-len(e), e.p_out)).xyz]
        return [self._search.building.xyz if len(self._search.building) else self.spots[:1]]

    def _find_fewest(self) -> None:
        search = self._search
        if not search.first_pass():
            self.out_of_reach = True
            self._chosen = search.fewest_at_the_limit()
            return
        self.effort.grace = 0
        search.descend()
        self._compare_with_grid(len(self.shortlist.passed[0]))
        free_to_use_grid = self.settings.mount == "ceiling" and not len(self._bench.existing)
        if free_to_use_grid and self.grid and len(self.grid) < len(self.shortlist.passed[0]):
            self.shortlist.entries.append(self.grid)
        search.deepen()

    def _find_best(self, count: int) -> None:
        mounts, new = self._bench.mounts, count - len(self._bench.existing)
        if isinstance(mounts, Listed) and new > len(mounts.xyz):
            raise self._no_room(count, len(self._bench.existing) + len(mounts.xyz))
        self._search.best_of(count)
        if (found := len(self.finalists()[0])) < count:
            raise self._no_room(count, found)
        if self.settings.max_outage is not None:
            self._compare_with_grid(count)

    def _compare_with_grid(self, placed: int) -> None:
        before = self.effort.done
        work = _GRID_WORK * max(1, self._bench.size_of(placed))
        self.grid = best_grid(self.site, self.settings, placed, self.shortlist, work)
        self.effort.allowed += self.effort.done - before

    def _no_room(self, count: int, found: int) -> InputError:
        return InputError(
            f"anchors is {count}, but room was found for only {found}. Ask for fewer, lower "
            "min_spacing, or allow more places to mount them.",
            "anchors",
        )
