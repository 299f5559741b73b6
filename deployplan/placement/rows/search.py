"""The course of a search for rows, which starts from a free layout."""

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from deployplan.core.arrays import Floats
from deployplan.core.notes import Note
from deployplan.core.progress import tell_stage
from deployplan.placement import curve
from deployplan.placement.context import Candidate, SearchContext
from deployplan.placement.correction import Correction
from deployplan.placement.rows.annealing import Aim, Cooling, Scored, annealed, polished
from deployplan.placement.rows.banks import BankRule, Pattern, cost_of, count_of
from deployplan.placement.rows.rounding import with_round_coordinates
from deployplan.placement.rows.starts import lattices, straightened
from deployplan.placement.screening import estimate, screen
from deployplan.placement.search_state import SearchState
from deployplan.placement.working_layout import SearchSpace

# Rounds of two annealings each, and their steps: time, against an anchor or two.
_ROUNDS = 4
_STEPS = 400
# Up to so many more are run until a pattern passes that is modest, with at most this many times the
# anchors of the free layout. They mind untidiness this much less.
_EXTRA_ROUNDS = 6
_MODEST = 1.14
_LESS_FUSSY = 0.35
# Among modest patterns that pass, untidiness counts for this share of its cost.
_CHOOSING = 0.6
# The extra rounds end after so many in a row that save no anchor.
_MAX_STALE = 3
# Patterns aim for this share of the target, as a screen leaves a margin.
_AIM = 0.94
# A pattern may have this many times the free layout's anchors. While none passes, each extra round
# allows more by the second factor.
_FIRST_ALLOWANCE = 1.2
_MORE_ALLOWED = 1.12
# While none passes, a pattern that seemed to and did not makes the next aim lower by this factor.
_LOWER = 0.8
# The stage of cooling at which a pattern is taken up that is good already.
_WARM = 0.4
# A pattern has few figures to fit, so it is annealed on this share of a free layout's points.
_POINTS_SHARE = 0.4
# Lattices to start from have these times the anchors of the free layout; and that is made straight
# in strips of these shares of the usual pitch.
_LATTICE_SIZES = (1.0, 1.1, 1.2)
_STRIP_WIDTHS = (0.05, 0.1, 0.2, 0.4)
# A pattern is polished if its outage is within this factor of the aim; and so many are, at most.
_WORTH_POLISHING = 1.25
_POLISHED = 3
_POLISH_SWEEPS = 4
# Round coordinates may use up this share of what a layout has to spare, and this of its outage.
_SPARE_FOR_ROUNDING = 0.4
_OUTAGE_FOR_ROUNDING = 0.01
# The curve has a point near each of these shares of the chosen count.
_CURVE_SHARES = (0.8, 0.9, 0.94, 0.97, 1.03, 1.1, 1.25)
# The outage falls as about this power of the anchors, and below the second figure hardly matters.
_FALL = 6
_NEGLIGIBLE = 1e-3


class _Found(NamedTuple):
    pattern: Pattern
    candidate: Candidate

    @property
    def merit(self) -> float:
        return _merit(Scored(self.pattern, self.candidate.rank))


def find_fewest_in_rows(state: SearchState) -> None:
    """The tidiest pattern that takes few more anchors than the free layout, or else the smallest.

    The free layouts so far are kept only if no pattern passes.
    """
    about = len(state.best) - len(state.existing)
    if not about:
        return
    state.free_layout = state.best.xyz
    search = _RowSearch(state, state.free_layout)
    modest = math.floor(_MODEST * about)
    best: _Found | None = None

    def rank(found: _Found) -> tuple[int, float]:
        return max(count_of(found.pattern) - modest, 0), cost_of(found.pattern, _CHOOSING)

    def better(tried: Iterable[_Found]) -> list[_Found]:
        return sorted((each for each in tried if not best or rank(each) < rank(best)), key=rank)

    share = _AIM
    stale = 0
    for number in range(search.rounds + _EXTRA_ROUNDS):
        extra = max(number + 1 - search.rounds, 0)
        if best and extra:
            stale += 1
            if count_of(best.pattern) <= max(modest, about + 1) or stale > _MAX_STALE:
                break
        most = math.ceil(_FIRST_ALLOWANCE * _MORE_ALLOWED**extra * about) + 1
        if best:
            most = max(count_of(best.pattern) - 1, modest)
        aim = Aim((_AIM if best else share) * state.target / state.correction.ratio, most)
        tried = search.round(aim, best.pattern if best else None)
        if passed := next(filter(search.passes, better(tried)), None):
            best = passed
            stale = 0
        elif any(each.candidate.rank <= aim.outage for each in tried):
            share *= _LOWER
    if best:
        to_spare = max(state.target / state.correction.ratio - best.candidate.rank, 0)
        rounded = search.rounded(best.pattern, _SPARE_FOR_ROUNDING * to_spare)
        if rounded.pattern is not best.pattern:
            search.passes(rounded)
        search.trace_curve(count_of(best.pattern))


def find_best_in_rows(state: SearchState, total: int) -> None:
    """The pattern of `total` anchors, existing ones included, that has the lowest outage."""
    aim = Aim(outage=0.0, most=total - len(state.existing))
    search = _RowSearch(state, state.finalists()[0])
    best: _Found | None = None
    for _ in range(search.rounds):
        for found in search.round(aim, best.pattern if best else None):
            if len(found.candidate) == total and (not best or found.merit < best.merit):
                best = found
                search.keep_only(best)
    if best:
        search.keep_only(search.rounded(best.pattern, 0.0))
        search.trace_curve(aim.most)


class _RowSearch:
    """Annealings in pairs. It remembers the best pattern of each count that they pass."""

    def __init__(self, state: SearchState, free: Floats) -> None:
        tell_stage(Note("laying_out_rows"))
        new = free[len(state.existing) :]
        state.budget_for(len(free))
        # The surrogate errs otherwise on rows than on free layouts.
        state.correction = Correction()
        self.rounds = max(_ROUNDS, round(state.patience))
        self._state = state
        self._rule = BankRule(state.model, state.rule, state.spots, state.existing, len(new))
        self._steps = round(_STEPS * math.sqrt(state.job_size(len(new))))
        self._passed: list[Scored] = []
        self._starts = self._starts_from(new)
        self._round = 0

    def round(self, aim: Aim, best: Pattern | None) -> list[_Found]:
        """The promising patterns of two more annealings, polished, and the fewest anchors first."""
        state = self._state
        allowed = [each for each in self._passed if count_of(each.pattern) <= aim.most]
        if best is None and allowed:
            best = min(allowed, key=lambda each: each.outage).pattern
        if best is None:
            starts = [next(self._starts), next(self._starts)]
        elif self._round < self.rounds:
            starts = [(best, Cooling(self._steps, _WARM)), next(self._starts)]
        else:
            starts = [(best, Cooling(self._steps, _WARM, _LESS_FUSSY))] * 2
        space = state.sparse_space(_POINTS_SHARE)
        before = state.effort.done
        outcomes = state.in_parallel([partial(self._run, space, aim, *each) for each in starts])

        self._round += 1
        still_to_do = (state.effort.done - before) * max(self.rounds - self._round, 1)
        state.effort.allowed = state.effort.done + still_to_do
        passed, found = (itertools.chain(*each) for each in zip(*outcomes, strict=True))
        self._passed = _best_of_each_count([*self._passed, *passed])
        return sorted(found, key=lambda each: (len(each.candidate), each.merit))

    def passes(self, found: _Found) -> bool:
        """Screen it. If it passes, any that would be proved before it are out of the running."""
        state = self._state
        candidate = screen(state, found.candidate.xyz, found.candidate)
        if not candidate.passed:
            state.learn(candidate.missed)
            return False
        earlier = state.candidates if state.in_rows else []
        kept = [each for each in earlier if not each.passed or len(each) > len(candidate)]
        state.candidates = [*kept, candidate]
        state.in_rows = True
        return True

    def keep_only(self, found: _Found) -> None:
        self._state.candidates = [estimate(self._state, found.candidate)]
        self._state.in_rows = True

    def rounded(self, pattern: Pattern, to_spare: float) -> _Found:
        """With round coordinates, as far as they add no more outage than there is `to_spare`."""
        context = self._state.context
        limit = (1 + _OUTAGE_FOR_ROUNDING) * self._outage(pattern, context.fine) + to_spare
        rounded = with_round_coordinates(
            self._rule, pattern, lambda other: self._outage(other, context.fine) <= limit
        )
        return self._validated(context, rounded)

    def trace_curve(self, count: int) -> None:
        """Add estimates for some other counts, unless a screen has measured them better."""
        state = self._state
        state.chosen = state.finalists()[0]
        measured = set(map(len, state.candidates))
        for found in self._near(count):
            if len(found.candidate) not in measured:
                estimate(state, found.candidate, curve.PRECISION)

    def _near(self, count: int) -> Iterator[_Found]:
        """The best patterns passed with some of the counts around this one, the fewest first."""
        others = {count_of(each.pattern): each.pattern for each in self._passed}
        others.pop(count, None)
        shares = _CURVE_SHARES if others else ()
        for other in sorted({min(others, key=lambda n: abs(n - each * count)) for each in shares}):
            yield self._validated(self._state.context, others[other])

    def _run(
        self, space: SearchSpace, aim: Aim, start: Pattern, cooling: Cooling, context: SearchContext
    ) -> tuple[list[Scored], list[_Found]]:
        passed = _best_of_each_count(annealed(context, self._rule, space, start, aim, cooling))
        promising = _promising(passed, aim)
        patterns = (polished(context, self._rule, each, _POLISH_SWEEPS) for each in promising)
        return passed, [self._validated(context, pattern) for pattern in patterns]

    def _validated(self, context: SearchContext, pattern: Pattern) -> _Found:
        return _Found(pattern, context.validate(context.with_relays(self._rule.xyz_of(pattern))))

    def _outage(self, pattern: Pattern, space: SearchSpace) -> float:
        return self._state.context.working(self._rule.xyz_of(pattern), space).outage()

    def _starts_from(self, free: Floats) -> Iterator[tuple[Pattern, Cooling]]:
        """In turn: a lattice, the free layout made straight, and nothing, which suits aisles."""
        rule = self._rule
        space = self._state.sparse_space(_POINTS_SHARE)

        def merit(pattern: Pattern) -> float:
            return _merit(Scored(pattern, self._outage(pattern, space)))

        sizes = sorted({round(share * len(free)) for share in _LATTICE_SIZES})
        regular = [rule.pattern_of(banks) for size in sizes for banks in lattices(rule, size)]
        # One that has lost many of its anchors would look cheap.
        whole = [each for each in regular if count_of(each) >= len(free) / _FIRST_ALLOWANCE]
        best_lattices = iter(sorted(whole, key=merit))
        widths = [share * rule.usual_pitch for share in _STRIP_WIDTHS]
        straight = min(
            (rule.pattern_of(straightened(rule, free, each)) for each in widths), key=merit
        )
        while True:
            yield next(best_lattices, ()), Cooling(self._steps)
            yield straight, Cooling(self._steps, _WARM)
            yield (), Cooling(self._steps)


def _promising(passed: list[Scored], aim: Aim) -> list[Pattern]:
    """From the smallest that polishing may bring down to the aim, to the first that is there.

    With no outage to aim for, it is the one with the most anchors.
    """
    if not aim.outage:
        return [each.pattern for each in passed if count_of(each.pattern) == aim.most]
    near = []
    for pattern, outage in passed:
        if outage <= _WORTH_POLISHING * aim.outage and count_of(pattern) <= aim.most:
            near.append(pattern)
            if outage <= aim.outage / math.sqrt(_WORTH_POLISHING):
                break
    spread = {round((len(near) - 1) * step / (_POLISHED - 1)) for step in range(_POLISHED)}
    return [pattern for number, pattern in enumerate(near) if number in spread]


def _best_of_each_count(passed: list[Scored]) -> list[Scored]:
    """By rising count."""
    best = {count_of(each.pattern): each for each in sorted(passed, key=_merit, reverse=True)}
    return [best[count] for count in sorted(best)]


def _merit(scored: Scored) -> float:
    """Lower is better: about what the pattern would cost, were it grown or cut to one outage."""
    return float(cost_of(scored.pattern) * (scored.outage + _NEGLIGIBLE) ** (1 / _FALL))
