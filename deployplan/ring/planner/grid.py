"""The widest triangular grid of anchors that meets a target, on an open floor with no edges."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ranging.bounds import rms_error
from deployplan.ranging.fixes import surrounded_fixes
from deployplan.ranging.links import Links
from deployplan.ring.design import FEWEST, Design
from deployplan.ring.planner.axis import Axis, log_odds_over
from deployplan.ring.simulation.outage import design_rng
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.stats.intervals import binomial_interval
from deployplan.stats.sequential import Estimate, Look, SequentialTest, settled
from deployplan.stats.status import MET
from deployplan.stats.threshold_search import Probe, first_passing

# Outages here are counted, so a proof of less would take too long.
MIN_GRID_OUTAGE = 1e-4
# The floor that each anchor has to itself, in squared spacings.
_CELL = math.sqrt(3) / 2
# Spacings are tried in steps of this ratio.
_STEP = 1.01
# Outage does not always fall with the spacing, so these many steps wider are tried too.
_WIDER = (2, 5, 9)
# A guess at how much the log odds of a missed fix fall with each step.
_FALL = 0.09
# The search's first stride, in steps.
_FIRST_STRIDE = 16
# The risk is shared among this many grids, and this many looks at each.
_MOST_GRIDS = 48
_LOOKS = 14
# A grid whose outage is this near the target is given up, as is one that takes more links than
# this: time, against a spacing a step or two wider.
_RESOLUTION = 0.08
_MOST_LINKS = 1e6
# However many links they take, there are samples enough for this many outages at the target.
_OUTAGES_TO_PROVE = 30
# A grid needs about this share of the anchors that chance does: for the bound, and for fixes.
_SHARE_FOR_BOUND = 0.5
_SHARE_FOR_FIXES = 0.7
# Memory, against the overhead of each batch.
_LINKS_AT_ONCE = 60_000


def grid_totals(
    design: Design, max_outage: float, area: float, seed: int, risk: float
) -> dict[str, Any]:
    """The result fields; none if no grid is proved. One that misses passes with chance `risk`."""
    reach = math.sqrt(design.ring.d_max**2 - design.ring.d_min**2)

    def spacing_for(heard: float) -> float:
        return float(f"{reach * math.sqrt(math.pi / (_CELL * heard)):.4g}")

    axis = Axis("grid_spacing", spacing_for(FEWEST), spacing_for(MAX_ANCHORS), _STEP)
    by_fixes = design.criterion.judges_fixes

    @functools.cache
    def probe(index: int) -> Probe:
        if probe.cache_info().currsize >= _MOST_GRIDS:
            return Probe(False, math.inf)
        sampler = _GridSampler(design, axis.value(index), reach, seed)
        return _tested(sampler, max_outage, risk, by_fixes)

    share = _SHARE_FOR_FIXES if by_fixes else _SHARE_FOR_BOUND
    start = axis.index(spacing_for(max(share * design.heard.anchors, FEWEST)))
    index = first_passing(probe, axis.size, start, _FIRST_STRIDE, _FALL if by_fixes else None)
    if index == axis.size:
        return {}
    # Fixes are dear to simulate, and their outage is smoother.
    spacing = axis.value(_widened(probe, index, _WIDER[1:] if by_fixes else _WIDER))
    total = max(area, math.pi * reach**2) / (_CELL * spacing**2)
    return {"grid_spacing": spacing, "grid_total_anchors": math.ceil(total - 1e-9)}


def _tested(sampler: "_GridSampler", max_outage: float, risk: float, by_fixes: bool) -> Probe:
    """One of the grids that share the `risk`."""
    first = max(min(256, _LINKS_AT_ONCE // (2 * sampler.heard)), 32)
    looks = [Look(first * 2**number, risk / (_MOST_GRIDS * _LOOKS)) for number in range(_LOOKS)]
    most = max(_MOST_LINKS / sampler.heard, _OUTAGES_TO_PROVE / max_outage)
    estimate = SequentialTest(sampler, looks).until(settled(max_outage, _RESOLUTION), most)
    met = estimate.verdict(max_outage) == MET
    # Aim as far under the target as the most samples could prove.
    margin = max(2 * _RESOLUTION, 4 / math.sqrt(most * max_outage))
    excess = log_odds_over(estimate.p, max_outage) + margin
    near_enough = met and by_fixes and excess > -_RESOLUTION
    return Probe(met, excess, near_enough)


def _widened(probe: Callable[[int], Probe], index: int, leaps: Sequence[int]) -> int:
    """The widest spacing that is reached by leaping over some that fail, and stepping on."""
    while passing := [leap for leap in leaps if leap <= index and probe(index - leap).passes]:
        index -= max(passing)
        while index and probe(index - 1).passes:
            index -= 1
    return index


class _GridSampler:
    """Tags uniform in one cell, under anchors mounted `d_min` above them; fixes solved in full."""

    def __init__(self, design: Design, spacing: float, reach: float, seed: int) -> None:
        self._design = design
        self._reach = reach
        self._rng = design_rng(design, seed, round(1e6 * spacing / reach))
        # Positions on the plan are complex numbers, x + iy.
        self._sides = spacing * np.array([1, 0.5 + _CELL * 1j])
        most = math.ceil(reach / (_CELL * spacing)) + 1
        steps = np.arange(-most, most + 1)
        nodes = (steps[:, None] * self._sides[0] + steps * self._sides[1]).ravel()
        self._nodes = nodes[np.abs(nodes) <= reach + _CELL * spacing]
        self.heard = math.ceil(math.pi * reach**2 / (_CELL * spacing**2))
        self._samples = 0
        self._served = 0

    def look(self, look: Look) -> Estimate:
        while (left := look.samples - self._samples) > 0:
            size = min(left, _LINKS_AT_ONCE // len(self._nodes))
            for links in self._links(size).by_tag(as_listed=True):
                if len(links) >= FEWEST:
                    served = self._errors(links) <= self._design.accuracy
                    self._served += int(np.count_nonzero(served))
            self._samples += size
        misses = look.samples - self._served
        low, high = binomial_interval(misses, look.samples, look.risk)
        return Estimate(low, misses / look.samples, high, look.samples)

    def _links(self, tags: int) -> Links:
        ring = self._design.ring
        availability = self._design.heard.availability
        at = ((self._rng.random((tags, 2)) - 0.5) * self._sides).sum(axis=1)
        x = self._nodes.real - at.real[:, None]
        y = self._nodes.imag - at.imag[:, None]
        near = x * x + y * y <= self._reach**2
        tag, anchor = near.nonzero()
        links = Links(ring.radio, tag, anchor, x[near], y[near], np.full(len(tag), ring.d_min))
        return links.up(availability, self._rng) if availability < 1 else links

    def _errors(self, links: Links) -> Floats:
        criterion = self._design.criterion
        if not criterion.judges_fixes:
            return rms_error(links)
        x, y = surrounded_fixes(links, links.draw(self._rng), criterion.solver, self._rng)
        return np.asarray(np.hypot(x, y))
