"""Breeding layouts of one size: each child is annealed from one parent, or from halves of two."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.annealing import Schedule, anneal, grow_to, shrink_to
from deployplan.placement.context import Candidate, SearchContext
from deployplan.placement.search_state import SearchState
from deployplan.placement.working_layout import WorkingLayout

# Longer and hotter schedules escape more local optima, and take longer.
# For a child of one parent, or of none.
_HOT = Schedule(
    sweeps=200, temperature=(0.02, 0.004), sharpness=(8, 15), shaping=(0.1, 0.02), urgency=10
)
# For a spliced child, whose halves are good already.
_WARM = Schedule(
    sweeps=60, temperature=(0.007, 0.002), sharpness=(10, 15), shaping=(0.05, 0.02), urgency=3
)
# For every child, on the fine points.
_POLISH = Schedule(
    sweeps=16,
    temperature=(0.002, 0.0001),
    sharpness=(12, 30),
    shaping=(0.02, 0.005),
    nudge=(0.7, 0.12),
)
# For a layout within the share `_CLOSE` of the target, whose fate the last centimetres decide.
_FINISH = Schedule(
    sweeps=20,
    temperature=(0.0005, 0.00005),
    sharpness=(20, 40),
    shaping=(0.01, 0.002),
    nudge=(0.4, 0.04),
)
_CLOSE = 0.06

# Parents kept: more find more in the end, and improve more slowly.
_POPULATION = 3
# A search with more patience keeps more, by this power of it, and up to so many.
_POPULATION_POWER = 0.7
_MAX_POPULATION = 12
# Layouts whose outages differ by less than this share are taken to be one, to keep variety.
_TWINS = 0.003
# One generation in this many gets fresh points and is not spliced: exploring against refining.
_GENERATIONS_A_RENEWAL = 3

# Generations in a row that may bring nothing.
MAX_STALE = 4

# Lines along which two parents are tried joined: a better seam, against time.
_SPLICES = 8
# The least and the most of one parent's anchors that a spliced child has.
_SPLICE_SHARES = (0.25, 0.75)
# The chance that it then loses a cluster of so many anchors: exploring against refining.
_RUIN_CHANCE = 0.5
_RUINED = 8


def generations(state: SearchState, population: list[Candidate], count: int) -> Iterator[Candidate]:
    """The better of each two children of `count` anchors. The best so far stay in `population`."""
    size = min(round(_POPULATION * state.patience**_POPULATION_POWER), _MAX_POPULATION)
    for generation in itertools.count():
        parents = [candidate.xyz for candidate in population]
        renewing = generation % _GENERATIONS_A_RENEWAL == 0
        if renewing and generation > 0:
            state.renew(parents)
        # A large population is first partly filled with layouts that owe nothing to one another.
        splice = len(parents) > 1 and not renewing and generation >= size // 3
        # A layout built from nothing brings in arrangements that no parent has.
        second_parents = parents if splice or generation == 0 else [state.existing]
        children = state.in_parallel(
            [partial(_child, each, count, splice, state.work) for each in (parents, second_parents)]
        )
        population[:] = _distinct([*population, *children], count)[:size]
        yield min(children, key=Candidate.fullest_first)


def annealed(
    context: SearchContext, xyz: Floats, count: int, schedule: Schedule, work: float
) -> WorkingLayout:
    """The layout, brought to `count` anchors and annealed."""
    layout = context.working(context.with_relays(xyz))
    shrink_to(layout, count)
    grow_to(layout, count)
    anneal(layout, schedule, work)
    return layout


def polished(context: SearchContext, xyz: Floats, work: float) -> Candidate:
    """The layout after small steps off the spots. `work` is the whole search's budget."""
    layout = context.working(xyz, context.fine)
    anneal(layout, _POLISH, work / 10)
    target = context.model.settings.max_outage or 0
    if abs(layout.outage() - target) < _CLOSE * target:
        anneal(layout, _FINISH, work / 10)
    return context.validate(layout.xyz)


def _distinct(candidates: list[Candidate], count: int) -> list[Candidate]:
    """Without twins, the best first. Any with another count of anchors come last."""
    ranked = sorted(candidates, key=lambda candidate: (len(candidate) != count, candidate.rank))
    distinct = ranked[:1]
    for better, worse in itertools.pairwise(ranked):
        if abs(worse.rank - better.rank) > _TWINS * better.rank:
            distinct.append(worse)
    return distinct


def _child(
    parents: Sequence[Floats], count: int, splice: bool, work: float, context: SearchContext
) -> Candidate:
    order = context.rng.permutation(len(parents))
    start = parents[order[0]]
    if splice:
        start = _spliced(context, start, parents[order[1]])
        if context.rng.random() < _RUIN_CHANCE:
            start = _ruined(context, start)
    layout = annealed(context, start, count, _WARM if splice else _HOT, work / 10)
    return polished(context, layout.xyz, work)


def _ruined(context: SearchContext, xyz: Floats) -> Floats:
    """Less a few anchors around one of them, which may then be arranged quite otherwise."""
    distance = np.linalg.norm(xyz[context.fixed :] - context.rng.choice(xyz), axis=1)
    return np.delete(xyz, context.fixed + np.argsort(distance)[:_RUINED], axis=0)


def _spliced(context: SearchContext, one: Floats, other: Floats) -> Floats:
    """The best of a few joins of two layouts."""
    if len(one) == context.fixed:
        return one
    joins = [_joined_along_a_line(context, one, other) for _ in range(_SPLICES)]
    return min(joins, key=lambda xyz: context.working(xyz, context.fine).outage())


def _joined_along_a_line(context: SearchContext, one: Floats, other: Floats) -> Floats:
    """With `one`'s anchors on one side of a random line, and `other`'s beyond it."""
    existing = one[: context.fixed]
    ours = one[context.fixed :]
    theirs = other[context.fixed :]
    angle = context.rng.uniform(0, 2 * np.pi)
    heading = np.array([np.cos(angle), np.sin(angle), 0])
    cut = int(context.rng.uniform(*_SPLICE_SHARES) * len(ours))
    kept = np.vstack([existing, ours[np.argsort(ours @ heading)[:cut]]])
    added = theirs[np.argsort(theirs @ heading)[cut:]]
    return np.vstack([kept, added[context.rule.has_room(added, kept)]])
