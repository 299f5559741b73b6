"""The course of a search: build a layout that passes, then take anchors away."""

import dataclasses

from deployplan.model.arrays import Floats
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.site.placement import moves
from deployplan.site.placement.mounts import Listed
from deployplan.site.placement.moves import Schedule
from deployplan.site.placement.proof import Screened, Shortlist
from deployplan.site.placement.trial import Trial
from deployplan.site.placement.workbench import Workbench

_QUICK = Schedule(20, (0.01, 0.002), (6, 12), (0.1, 0.02), urgency=5)
_DEEP = Schedule(200, (0.02, 0.004), (8, 15), (0.1, 0.02), urgency=10)
_POLISH = Schedule(25, (0.002, 0.0001), (12, 30), (0.02, 0.005), spread=(0.7, 0.12))
_TIDY = dataclasses.replace(_QUICK, sweeps=6, urgency=0)

# The work allowed for a job of size 1.
_WORK = 1.1e9
_DEEP_TRIES = 4
_MAX_REPAIRS = 25
_SHORTFALL_WITH_A_FIX = 0.5


class Search:
    """Every layout worth keeping goes on the `shortlist` at once, so it can stop at any time."""

    def __init__(self, bench: Workbench, shortlist: Shortlist) -> None:
        self._bench, self._shortlist, self._effort = bench, shortlist, bench.effort
        settings = bench.site.settings
        self._target = settings.max_outage or 0.0
        self._least = max(len(bench.existing), settings.anchors_needed + settings.survive_loss)
        self._work = _WORK
        self.building = bench.trial(bench.existing)

    def first_pass(self) -> bool:
        """Add anchors until a layout passes; False if none will."""
        bench, goal = self._bench, 0.9 * self._target
        if len(bench.existing) and self._shortlist.screen(bench.existing).passed:
            return True
        for _ in range(_MAX_REPAIRS):
            reached = self._grow(goal)
            if not len(self.building):
                return False
            entry = self._shortlist.screen(self.building.xyz)
            if entry.passed or not reached:
                return entry.passed
            bench.learn(entry.missed)
            self.building = bench.trial(entry.xyz)
            # The training points flatter the layout, so aim as much lower.
            goal = self.building.outage() * min(0.8, self._target / max(entry.p_out, 1e-12))
            # Even if they show no outage at all, this layout is not enough.
            more = min(len(entry) + 1 + len(entry) // 20, MAX_ANCHORS)
            moves.grow_to(self.building, bench.proposals, more)
        return False

    def descend(self) -> None:
        """Take away anchors in large steps and then small ones, with little annealing."""
        self._budget_for(len(self._best))
        step = max(1, len(self._best) // 8)
        while step and len(self._best) > self._least and self._effort.left > -self._work:
            count = max(len(self._best) - step, self._least)
            if not self._attempt(self._best.xyz, count, _QUICK, self._work / 20).passed:
                step //= 2

    def deepen(self) -> None:
        """Spend the rest of the work on the counts that a quick look could not reach."""
        self._effort.allowed = max(self._effort.allowed, self._effort.done + 0.6 * self._work)
        step, failures, start = max(1, len(self._best) // 25), 0, self._best
        while len(self._best) > self._least and failures < _DEEP_TRIES and self._effort.left > 0:
            count = max(len(self._best) - step, self._least)
            entry = self._attempt(start.xyz, count, _DEEP, self._work / 5, polish=True)
            if entry.passed:
                start, failures = entry, 0
            elif step > 1:
                step //= 2
            else:
                far_off = entry.p_out > 1.2 * self._target + 0.004
                failures += 2 if far_off else 1
                start = entry if len(start) > count or entry.p_out < start.p_out else start
        if len(self._best) > len(self._bench.existing):
            self._shortlist.screen(self._polished(self._best.xyz))

    def best_of(self, count: int) -> None:
        """The lowest outage that `count` anchors can reach, or as many as there is room for."""
        bench = self._bench
        self._budget_for(count)
        self.building = bench.trial(bench.existing)
        moves.grow_to(self.building, bench.proposals, count)
        best = self._shortlist.estimate(self.building.xyz)
        self._effort.grace = 0
        for schedule in (_QUICK, *[_DEEP] * _DEEP_TRIES):
            if self._effort.left <= 0 or count == len(bench.existing):
                return
            trial = self._annealed(best.xyz, count, schedule, self._work / 5)
            xyz = self._polished(trial.xyz)
            if schedule is _DEEP and sorted(xyz.tolist()) == sorted(best.xyz.tolist()):
                return  # Among listed points, a fresh search has come back to the very same ones.
            entry = self._shortlist.estimate(xyz, precision=2)
            bench.learn(entry.missed)
            best = min(entry, best, key=lambda e: (-len(e), e.p_out))

    def fewest_at_the_limit(self) -> Floats:
        """When the target is out of reach: the layout built, less the anchors that barely help."""
        if any(entry.p_out <= self._target for entry in self._shortlist.entries[-1:]):
            return self._shortlist.entries[-1].xyz  # A close call, which the check may yet settle.
        trial = self._bench.trial(self.building.xyz)
        outage, shortfall, xyz = trial.mean_outage() + 0.003, trial.shortfall() + 0.01, trial.xyz
        if outage > 1:
            # The accuracy is reached nowhere, so keep only enough for tags to get a fix.
            shortfall = max(shortfall, _SHORTFALL_WITH_A_FIX + 0.01)
        while len(trial) > self._least:
            moves.shrink_to(trial, max(len(trial) - 1 - len(trial) // 12, self._least))
            moves.anneal(trial, self._bench.proposals, _TIDY, self._work / 200)
            if trial.mean_outage() > outage or trial.shortfall() > shortfall:
                break
            xyz = trial.xyz
        return xyz

    def trace_curve(self, xyz: Floats) -> None:
        """Estimate the outage with fewer anchors than `xyz` has, and with more."""
        count = len(xyz)
        fewer = {count - 1, *(round(count * share) for share in (0.9, 0.8, 0.65, 0.5))}
        more = {count + 1, *(round(count * share) for share in (1.1, 1.25))}
        for counts in (sorted(fewer, reverse=True), sorted(more)):
            latest, limit = xyz, self._effort.done + self._work / 4
            for wanted in counts:
                if self._effort.done > limit:
                    break
                if wanted != count and self._least <= wanted <= MAX_ANCHORS:
                    latest = self._annealed(latest, wanted, _TIDY, self._work / 200).xyz
                    self._shortlist.estimate(latest, precision=0.3)

    @property
    def _best(self) -> Screened:
        return self._shortlist.passed[0]

    def _budget_for(self, count: int) -> None:
        self._bench.fit(count)
        self._work = _WORK * self._bench.size_of(count)
        self._effort.allowed = self._effort.done + self._work

    def _grow(self, goal: float) -> bool:
        """When adding alone stalls, anchors may be in one another's way: move them and go on."""
        bench = self._bench
        for _ in range(3):
            if moves.grow_until(self.building, bench.proposals, goal, MAX_ANCHORS):
                return True
            before = self.building.outage()
            moves.anneal(self.building, bench.proposals, _QUICK, self._work / 20)
            if self.building.outage() > max(0.9 * before, goal):
                break
        if isinstance(bench.mounts, Listed) and not self.building.training.cap:
            moves.grow_to(self.building, bench.proposals, MAX_ANCHORS)
        return self.building.outage() <= goal

    def _attempt(
        self, xyz: Floats, count: int, schedule: Schedule, work: float, polish: bool = False
    ) -> Screened:
        entry = self._shortlist.screen(self._annealed(xyz, count, schedule, work).xyz)
        for _ in range(2 * polish):
            if entry.passed or entry.p_out > 1.25 * self._target + 0.005:
                break
            self._bench.learn(entry.missed)
            entry = self._shortlist.screen(self._polished(entry.xyz))
            if entry.p_out > 1.05 * self._target + 0.001:
                break
        return entry

    def _annealed(self, xyz: Floats, count: int, schedule: Schedule, work: float) -> Trial:
        trial = self._bench.trial(xyz)
        moves.shrink_to(trial, count)
        moves.grow_to(trial, self._bench.proposals, count)
        moves.anneal(trial, self._bench.proposals, schedule, work)
        return trial

    def _polished(self, xyz: Floats) -> Floats:
        trial = self._bench.trial(xyz, fine=True)
        moves.anneal(trial, self._bench.proposals, _POLISH, self._work / 10)
        return trial.xyz
