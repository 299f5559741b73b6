"""The cheapest design within the limits, found exactly rather than left to a heuristic.

For a given radio and count, a longer range is cheaper and less accurate. So one simulation, at
the shortest range that would beat the best price so far, shows whether they can beat it at all.
"""

import dataclasses
import math

from deployplan.core.errors import known
from deployplan.ring.planner.axis import NARROWEST_RING, axis_of, design_of, longest_range
from deployplan.ring.planner.inversion import invert_theorem
from deployplan.ring.planner.prover import Prover
from deployplan.stats.status import MET
from deployplan.studies.optimize.space import Choice, Space, range_for, round_up

# As in `settled`: time, against a range a step or two longer.
_RESOLUTION = 0.05
# Stands for a budget that is not stated, and unlike infinity can be rounded to a count.
_NO_BUDGET = 1e300


def cheapest_choice(space: Space) -> Choice | None:
    """None if no design is within the limits."""
    best = None
    for number, option in enumerate(space.options):
        scenario = option.scenario
        longest = longest_range(scenario)
        for anchors in reversed(space.counts):
            total = _affordable(space, scenario.anchor_price or 1, best)
            if total < anchors:
                continue
            needed = max(range_for(scenario, anchors, total), scenario.d_min * NARROWEST_RING)
            if needed > longest:
                continue
            trial = Choice(number, anchors, min(round_up(needed), longest))
            best = _lengthened(space, trial) or best
    return best


def _affordable(space: Space, price: float, best: Choice | None) -> int:
    """The most anchors on site that cost less than the `best` so far, or are within the budget."""
    if best is None:
        return math.floor((space.problem.budget or _NO_BUDGET) / price + 1e-9)
    return math.ceil(space.cost(best) / price - 1e-9) - 1


def _lengthened(space: Space, trial: Choice) -> Choice | None:
    """The trial at the longest range that meets the accuracy limit; None if its own does not."""
    question = space.question(trial, space.accuracy_limit)
    max_outage = known(question.max_outage)
    prover = Prover(question)
    if prover.decide(design_of(question), max_outage, _RESOLUTION).verdict(max_outage) != MET:
        return None
    # Past the range at which one ring covers the site, nothing more is saved.
    useful = round_up(range_for(question, trial.anchors, trial.anchors))
    longest = min(longest_range(question), max(useful, trial.d_max))
    open_ended = dataclasses.replace(question, d_max=None, max_range=longest)
    axis = axis_of(open_ended, "d_max")
    proposal = invert_theorem(open_ended, axis, max_outage)
    index = prover.search(axis, max_outage, proposal.index, proposal.slope, _RESOLUTION)
    if index == axis.size:
        return trial
    return trial._replace(d_max=max(axis.value(index), trial.d_max))
