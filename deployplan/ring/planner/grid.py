"""The widest triangular grid of anchors that meets a target, on an open floor with no edges.

Rough estimates find the spacing, and only that one is then proved, on samples of its own.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from deployplan.ring.design import FEWEST, Design
from deployplan.ring.planner.axis import Axis, log_odds_over
from deployplan.ring.simulation.grid_sampler import CELL, GridSampler, reach_of
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.stats.intervals import share_of_risk
from deployplan.stats.sequential import Estimate, Look, SequentialTest, settled
from deployplan.stats.status import MET
from deployplan.stats.threshold_search import Probe, first_passing

# Outages here are counted, so a proof of less would take too long.
MIN_GRID_OUTAGE = 1e-4
# Spacings are tried in steps of this ratio.
_STEP = 1.01
# Outage does not always fall with the spacing, so these many steps wider are tried too.
_WIDER = (2, 5, 9)
# A guess at how much the log odds of a missed fix fall with each step.
_FALL = 0.09
# The search's first stride, in steps.
_FIRST_STRIDE = 16
# A grid needs about this share of the anchors that chance does: for the bound, and for fixes.
_SHARE_FOR_BOUND = 0.5
_SHARE_FOR_FIXES = 0.7

# A proof may take so many links, for the bound and for fixes: time, against a step or two wider.
_LINKS_FOR_BOUND = 2e5
_LINKS_FOR_FIXES = 4e4
# However many links they take, its samples would have at least and at most so many outages at the
# target.
_OUTAGES = (25, 600)
# The search aims this many of the proof's standard errors under the target.
_ERRORS_UNDER = 3.3
# An estimate has up to this share of a proof's samples, and stops sooner at this risk.
_ESTIMATE_SHARE = 0.3
_ESTIMATE_RISK = 0.05
_ESTIMATE_LOOKS = 3
# A proof's looks, in multiples of its usual samples.
_PROOF_LOOKS = (0.4, 1, 2)


def grid_totals(
    design: Design, max_outage: float, area: float, seed: int, risk: float
) -> dict[str, Any]:
    """The result fields; none if no grid is proved. One that misses passes with chance `risk`."""
    reach = reach_of(design)

    def spacing_for(heard: float) -> float:
        return float(f"{reach * math.sqrt(math.pi / (CELL * heard)):.4g}")

    axis = Axis("grid_spacing", spacing_for(FEWEST), spacing_for(MAX_ANCHORS), _STEP)
    by_fixes = design.criterion.judges_fixes
    heard = max((_SHARE_FOR_FIXES if by_fixes else _SHARE_FOR_BOUND) * design.heard.anchors, FEWEST)
    affordable = (_LINKS_FOR_FIXES if by_fixes else _LINKS_FOR_BOUND) / heard
    outages = min(max(affordable * max_outage, _OUTAGES[0]), _OUTAGES[1])
    samples = outages / max_outage
    aim = max_outage * math.exp(-_ERRORS_UNDER * math.sqrt((1 - max_outage) / outages))

    @functools.cache
    def probe(index: int) -> Probe:
        sampler = GridSampler(design, axis.value(index), seed, rough=True)
        totals = (_ESTIMATE_SHARE * samples / 4**k for k in reversed(range(_ESTIMATE_LOOKS)))
        looks = [Look(math.ceil(total), _ESTIMATE_RISK) for total in totals]
        outage = SequentialTest(sampler, looks).until(settled(aim)).p
        return Probe(outage <= aim, log_odds_over(outage, aim))

    start = axis.index(spacing_for(heard))
    index = first_passing(probe, axis.size, start, _FIRST_STRIDE, _FALL if by_fixes else None)
    # Fixes are dear to simulate, and their outage is smoother.
    if index < axis.size:
        index = _widened(probe, index, _WIDER[1:] if by_fixes else _WIDER)

    for attempt in itertools.count():
        if index >= axis.size:
            return {}
        sampler = GridSampler(design, axis.value(index), seed, rough=False)
        if _is_proved(sampler, max_outage, samples, share_of_risk(risk, attempt)):
            break
        index += 2**attempt
    spacing = axis.value(index)
    total = max(area, math.pi * reach**2) / (CELL * spacing**2)
    return {"grid_spacing": spacing, "grid_total_anchors": math.ceil(total - 1e-9)}


def _is_proved(sampler: GridSampler, max_outage: float, samples: float, risk: float) -> bool:
    def has_ended(estimate: Estimate) -> bool:
        return estimate.verdict(max_outage) == MET or estimate.p > max_outage

    looks = [Look(math.ceil(each * samples), risk / len(_PROOF_LOOKS)) for each in _PROOF_LOOKS]
    return SequentialTest(sampler, looks).until(has_ended).verdict(max_outage) == MET


def _widened(probe: Callable[[int], Probe], index: int, leaps: Sequence[int]) -> int:
    """The widest spacing that is reached by leaping over some that fail, and stepping on."""
    while passing := [leap for leap in leaps if leap <= index and probe(index - leap).passes]:
        index -= max(passing)
        while index and probe(index - 1).passes:
            index -= 1
    return index
