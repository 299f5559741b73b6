"""The cheapest design within the limits, found exactly rather than left to a heuristic.

For a given radio and count, a longer range is cheaper and less accurate. So one simulation, at
the shortest range that would beat the best price so far, shows whether they can beat it at all.
"""

import dataclasses
import math

from deployplan.core.errors import known
from deployplan.ring.planner.axis import NARROWEST_RING, axis_of, design_of, longest_range
from deployplan.ring.planner.inversion import invert_theorem
from deployplan.ring.planner.prover import PRECISION, Prover
from deployplan.scenario.fields import MAX_ACCURACY
from deployplan.stats.status import MET
from deployplan.studies.optimize.space import Choice, Space, round_up


def cheapest_choice(space: Space) -> tuple[Choice | None, int]:
    """The choice, None if no design is within the limits; and the designs simulated to find it."""
    best, simulated = None, 0
    for option, offered in enumerate(space.options):
        scenario, price = offered.scenario, offered.scenario.anchor_price or 1
        for anchors in reversed(space.counts):
            if best is not None:
                affordable = math.ceil(space.cost(best) / price - 1e-9) - 1
            else:
                affordable = math.floor((space.problem.budget or 1e300) / price + 1e-9)
            if affordable < anchors:
                continue
            needed = max(
                space.range_for(scenario, anchors, affordable), scenario.d_min * NARROWEST_RING
            )
            if needed <= longest_range(scenario):
                trial = Choice(option, anchors, min(round_up(needed), longest_range(scenario)))
                d_max, count = _longest_proved(space, trial)
                simulated += count
                best = best if d_max is None else trial._replace(d_max=d_max)
    return best, simulated


def _longest_proved(space: Space, trial: Choice) -> tuple[float | None, int]:
    """The longest range that meets the accuracy limit, if the trial's own does."""
    question = space.question(trial, space.problem.accuracy or MAX_ACCURACY / 2)
    max_outage = known(question.max_outage)
    prover = Prover(question, {})
    if prover.decide(design_of(question), max_outage, PRECISION).verdict(max_outage) != MET:
        return None, 1
    # Past the range at which one ring covers the site, nothing more is saved.
    useful = round_up(space.range_for(question, trial.anchors, trial.anchors))
    open_ended = dataclasses.replace(
        question, d_max=None, max_range=min(longest_range(question), max(useful, trial.d_max))
    )
    axis = axis_of(open_ended, "d_max")
    proposal = invert_theorem(open_ended, axis, max_outage)
    index = prover.search(axis, max_outage, proposal.index, proposal.slope, PRECISION)
    found = axis.value(index) if index < axis.size else trial.d_max
    return max(found, trial.d_max), prover.simulated
