"""Judging the search's layouts on points that it never saw. Screens steer and promise nothing."""

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.search_state import Screened, SearchState
from deployplan.site.network import Network, Stream
from deployplan.site.outage import SiteOutage, site_outage
from deployplan.site.workload import affordable, check_totals, cost_of_point
from deployplan.stats.status import MET, UNDECIDED

# A higher risk decides on fewer points, and lets more layouts through that then fail their proof.
_SCREEN_RISK = 0.04
_FIRST_SCREEN = 4_000
# Points and work for an estimate: time, against telling two good layouts apart.
_ESTIMATE_POINTS, _ESTIMATE_WORK = 100_000, 3e6
# Work of a link here, in the search's units.
_LINK_COST = 8


def screen(state: SearchState, xyz: Floats, keep: bool = True) -> Screened:
    """Compare with the target on fewer points than a check, so that a pass has room."""
    network = Network(state.site, xyz)
    largest, target = check_totals(network)[-1], state.target or 1
    # A small target needs many points before even a flawless layout can pass.
    most = max(largest // 8, min(largest // 2, 100 / (state.site.strictest or 1)), _FIRST_SCREEN)
    totals = np.geomspace(_FIRST_SCREEN, most, 4).round().astype(int).tolist()
    found = _sample(state, network, totals[:-1])
    # The last look is the dearest, and is kept for layouts that look likely to pass it.
    if found.status == UNDECIDED and found.worst_p_out < target:
        found = _sample(state, network, totals[-1:])
    entry = _entry(xyz, found, found.status == MET)
    if keep:
        state.screened.append(entry)
    return entry


def estimate(state: SearchState, xyz: Floats, precision: float = 1.0) -> Screened:
    """Measure the outage, for ranking layouts and for the curve; it never passes."""
    network = Network(state.site, xyz)
    points = affordable(_ESTIMATE_POINTS, _ESTIMATE_WORK, _cost(network))
    state.screened.append(_entry(xyz, _sample(state, network, [round(points * precision)]), False))
    return state.screened[-1]


def _sample(state: SearchState, network: Network, totals: list[int]) -> SiteOutage:
    state.screens += 1
    rng, effort = state.site.random(Stream.SCREEN, state.screens), state.effort
    found = site_outage(network, rng, _SCREEN_RISK, totals, progress=lambda *_: effort.spend(0))
    samples = sum(region.estimate.samples for region in found.regions)
    effort.done += _LINK_COST * samples * _cost(network) + 30_000 * len(network)
    return found


def _entry(xyz: Floats, found: SiteOutage, passed: bool) -> Screened:
    missed = np.vstack([region.sampled.missed for region in found.regions])
    return Screened(xyz, found.worst_p_out, passed, missed)


def _cost(network: Network) -> int:
    site = network.site
    return cost_of_point(network, site.criterion.judges_fixes, bool(site.settings.survive_loss))
