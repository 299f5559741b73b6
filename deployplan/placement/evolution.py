"""Breeding layouts of one size: each child is annealed from one parent, or from halves of two."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.annealing import Schedule, anneal, grow_to, shrink_to
from deployplan.placement.mounts import apart
from deployplan.placement.search_state import Bench, Screened, SearchState
from deployplan.placement.working_layout import WorkingLayout

# Longer and hotter schedules escape more local optima, and take longer.
_HOT = Schedule(200, (0.02, 0.004), (8, 15), (0.1, 0.02), urgency=10)
_WARM = Schedule(60, (0.007, 0.002), (10, 15), (0.05, 0.02), urgency=3)
_POLISH = Schedule(16, (0.002, 0.0001), (12, 30), (0.02, 0.005), spread=(0.7, 0.12))
# For a layout within this share of the target, whose fate the last centimetres decide.
_CLOSE = 0.06
_FINISH = Schedule(20, (0.0005, 0.00005), (20, 40), (0.01, 0.002), spread=(0.4, 0.04))
# Layouts whose outages differ by less than this share are taken to be one, to keep variety.
_TWINS = 0.003
# Of a spliced child losing a cluster of this many anchors: exploring against refining.
_RUIN_CHANCE, _RUINED = 0.5, 8
# Parents kept: more find more in the end, and improve more slowly.
_POPULATION, _MAX_POPULATION = 3, 12


def generations(state: SearchState, population: list[Screened], count: int) -> Iterator[Screened]:
    """The better of each two children of `count` anchors. The best so far stay in `population`."""
    size = min(round(_POPULATION * state.patience**0.7), _MAX_POPULATION)
    for generation in itertools.count():
        parents = [each.xyz for each in population]
        splice = len(parents) > 1 and generation % 3 != 0 and generation >= size // 3
        if generation and generation % 3 == 0:
            state.renew(parents)
        # A layout built from nothing brings in arrangements that no parent has.
        others = [state.existing] if generation and not splice else parents
        jobs = [partial(_child, each, count, splice, state.work) for each in (parents, others)]
        children = state.side_by_side(jobs)
        ranked = sorted([*population, *children], key=lambda each: (len(each) != count, each.rank))
        distinct = [
            b for a, b in itertools.pairwise(ranked) if abs(b.rank - a.rank) > _TWINS * a.rank
        ]
        population[:] = [ranked[0], *distinct][:size]
        yield min(children, key=lambda each: (-len(each), each.rank))


def annealed(
    bench: Bench, xyz: Floats, count: int, schedule: Schedule, work: float
) -> WorkingLayout:
    layout = bench.working(bench.linked(xyz))
    shrink_to(layout, count)
    grow_to(layout, count)
    anneal(layout, schedule, work)
    return layout


def polished(xyz: Floats, work: float, bench: Bench) -> Screened:
    layout = bench.working(xyz, fine=True)
    anneal(layout, _POLISH, work / 10)
    target = layout.training.model.site.settings.max_outage or 0
    if abs(layout.outage() - target) < _CLOSE * target:
        anneal(layout, _FINISH, work / 10)
    return bench.judged(layout.xyz)


def _child(
    parents: Sequence[Floats], count: int, splice: bool, work: float, bench: Bench
) -> Screened:
    one, *others = (parents[k] for k in bench.rng.permutation(len(parents)))
    start = _spliced(one, others[0], bench) if splice else one
    if splice and bench.rng.random() < _RUIN_CHANCE:
        start = _ruined(start, bench)
    layout = annealed(bench, start, count, _WARM if splice else _HOT, work / 10)
    return polished(layout.xyz, work, bench)


def _ruined(xyz: Floats, bench: Bench) -> Floats:
    """Less a few anchors around one of them, which may then be arranged quite otherwise."""
    distance = np.linalg.norm(xyz[bench.fixed :] - bench.rng.choice(xyz), axis=1)
    return np.delete(xyz, bench.fixed + np.argsort(distance)[:_RUINED], axis=0)


def _spliced(one: Floats, other: Floats, bench: Bench) -> Floats:
    """The best of a few joins along a line, with one's anchors on one side and other's beyond."""
    ours, theirs, rng = one[bench.fixed :], other[bench.fixed :], bench.rng
    spacing, joins = bench.judge.training.model.settings.min_spacing, []
    for _ in range(8 if len(ours) else 0):
        angle = rng.uniform(0, 2 * np.pi)
        heading = np.array([np.cos(angle), np.sin(angle), 0])
        cut = int(rng.uniform(0.25, 0.75) * len(ours))
        kept = np.vstack([one[: bench.fixed], ours[np.argsort(ours @ heading)[:cut]]])
        added = theirs[np.argsort(theirs @ heading)[cut:]]
        joins.append(np.vstack([kept, added[apart(added, kept, spacing, bench.judge.mounts.size)]]))
    return min(joins, key=lambda xyz: bench.working(xyz, fine=True).outage(), default=one)
