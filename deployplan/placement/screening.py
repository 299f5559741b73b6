"""Judging the search's layouts on points that it never saw. Screens steer and promise nothing."""

import dataclasses
import math

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.search_state import Screened, SearchState
from deployplan.site.gaps import tested_gap
from deployplan.site.network import Network, Stream
from deployplan.site.outage import SiteOutage, site_outage
from deployplan.site.workload import FIRST_LOOK, affordable, check_totals, cost_of_point
from deployplan.stats.status import MET, UNDECIDED

# A higher risk decides on fewer points, and lets more layouts through that then fail their proof.
_SCREEN_RISK = 0.04
_FIRST_SCREEN = 4_000
# Points and work for an estimate: time, against telling two good layouts apart.
_ESTIMATE_POINTS, _ESTIMATE_WORK = 100_000, 3e6
# Work of a link here, in the search's units.
_LINK_COST, _GAP_COST = 80, 1e8
# The judge passes a layout that is this many of its binomial errors within the target. Less saves
# an anchor now and then, and makes the check take far longer.
_ROOM = 1.7
# It must have this many points in outage at the target; and where it is only near the truth, it
# rejects from this many times the target.
_LEAST_MISSES, _DOUBT = 400, 1.02


def screen(
    state: SearchState, xyz: Floats, keep: bool = True, judged: Screened | None = None
) -> Screened:
    """Compare with the target, so that a pass has room. `judged` spares asking the judge again."""
    site, settings = state.site, state.settings
    entry = (judged or state.bench.judged(xyz)) if _is_close(state) else None
    plain = not (site.zones or settings.mount_tolerance or settings.link_availability < 1)
    if entry is not None and plain and not (settings.max_gap or settings.wireless_clocks):
        dearness = max(state.heard_of(len(xyz)) / 8, 1) * (2 if site.obstructed else 1)
        points = min(len(state.bench.judge.training), FIRST_LOOK / dearness) * min(
            state.patience, 4
        )
        spread = math.sqrt(state.target * (1 - state.target) / points)
        # One that is not kept is only compared with, so no check has to be spared.
        room = (_ROOM if keep else _ROOM / 3) * spread
        entry = dataclasses.replace(entry, passed=entry.p_out <= state.target - room)
    elif entry is None or entry.rank <= state.target * (1 if plain else _DOUBT):
        entry = _simulated(state, xyz)
    if keep:
        state.screened.append(entry)
    return entry


def _is_close(state: SearchState) -> bool:
    """Whether the surrogate is the true model but for rounding, and the judge sees the target."""
    site, settings = state.site, state.settings
    capped_alike = state.model.cap == (settings.anchors_per_fix or 0)
    seen = (site.strictest or 1) * len(state.bench.judge.training) >= _LEAST_MISSES
    return seen and capped_alike and not (site.criterion.judges_fixes or settings.survive_loss)


def _simulated(state: SearchState, xyz: Floats) -> Screened:
    network = Network(state.site, xyz)
    largest, target = check_totals(network)[-1], state.target or 1
    # A small target needs many points before even a flawless layout can pass.
    most = max(largest // 8, min(largest // 2, 100 / (state.site.strictest or 1)), _FIRST_SCREEN)
    totals = np.geomspace(_FIRST_SCREEN, most, 4).round().astype(int).tolist()
    found = _sample(state, network, totals[:-1])
    # The last look is the dearest, and is kept for layouts that look likely to pass it.
    if found.status == UNDECIDED and found.worst_p_out < target:
        found = _sample(state, network, totals[-1:])
    return _entry(state, network, found, found.status == MET)


def estimate(state: SearchState, judged: Screened, precision: float = 1.0) -> Screened:
    """Measure the outage, for ranking layouts and for the curve; it never passes."""
    if not _is_close(state):
        network = Network(state.site, judged.xyz)
        points = round(precision * affordable(_ESTIMATE_POINTS, _ESTIMATE_WORK, _cost(network)))
        judged = _entry(state, network, _sample(state, network, [points]), False)
    state.screened.append(judged)
    return judged


def _sample(state: SearchState, network: Network, totals: list[int]) -> SiteOutage:
    state.screens += 1
    rng, effort = state.site.random(Stream.SCREEN, state.screens), state.effort
    found = site_outage(network, rng, _SCREEN_RISK, totals, progress=lambda *_: effort.spend(0))
    samples = sum(region.estimate.samples for region in found.regions)
    effort.done += _LINK_COST * samples * _cost(network) + 300_000 * len(network)
    return found


def _entry(state: SearchState, network: Network, found: SiteOutage, passed: bool) -> Screened:
    missed = np.vstack([region.sampled.missed for region in found.regions])
    rank, limit = found.worst_p_out, state.settings.max_gap
    if limit and (passed or rank <= (state.target or 1)):
        state.effort.done += _GAP_COST
        if (
            oversize := tested_gap(
                network, state.site.random(Stream.GAPS), _SCREEN_RISK
            ).estimate.high
            - limit
        ) > 0:
            passed, rank = False, max(rank, state.target) + oversize / state.site.floor.served.area
    if (with_clocks := state.bench.rank_of(network.xyz, rank)) > rank:
        passed, rank = False, with_clocks
    return Screened(network.xyz, found.worst_p_out, passed, missed, rank)


def _cost(network: Network) -> int:
    site = network.site
    return cost_of_point(network, site.criterion.judges_fixes, bool(site.settings.survive_loss))
