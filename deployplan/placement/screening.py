"""Testing the search's layouts on points that it never saw. Screens steer and promise nothing.

Where the surrogate has the true model, the validation points serve. Otherwise a layout is simulated
as a check would do it, on fewer points, unless earlier simulations show where it must come out.
"""

import dataclasses
import math

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.notes import Note
from deployplan.core.progress import tell_stage
from deployplan.placement.context import Candidate
from deployplan.placement.search_state import SearchState
from deployplan.ranging.neighbours import TOGETHER
from deployplan.site.gaps import PROOF_WORK, tested_gap
from deployplan.site.network import Network, Stream
from deployplan.site.outage import SiteOutage, site_outage
from deployplan.site.positioning import Detail
from deployplan.site.workload import FIRST_LOOK, affordable, check_totals, cost_of_point
from deployplan.stats.status import MET, UNDECIDED

# The validation points must be so many that this many are in outage at the target.
_LEAST_MISSES = 400
# They pass a layout that is this many of its binomial errors within the target. Less saves an
# anchor now and then, and makes the check take far longer.
_MARGIN = 1.7
# The same for a layout that is only compared with, and so has no check to be spared.
_MARGIN_TO_COMPARE = _MARGIN / 3
# A patient search leaves a smaller margin, as if the check had up to this many times the points.
_MAX_PATIENCE = 4
# Where the surrogate is only near the truth, it rejects from this many times the target.
_DOUBT = 1.02
# A corrected surrogate fails or passes a layout that is this many of its errors from the target.
_ERRORS_TO_FAIL = 1.5
_ERRORS_TO_PASS = 3
# Its correction is learned from layouts within this factor of the target.
_NEAR = 2.5

# A higher risk decides on fewer points, and lets more layouts through that then fail their proof.
_SCREEN_RISK = 0.08
# One that gets through an early look may be far off, and would end the search for larger ones.
_EARLY_RISK = 0.01
# A simulated screen's looks, and the points at its first.
_LOOKS = 3
_FIRST_LOOK = 6_000
# It also asks for this many standard errors of the check's first look, up to a share of the target.
_CHECK_ERRORS = 4
_MOST_MARGIN = 0.06
# Its last look should have this many points in outage at the target, or not even a flawless layout
# could pass a small one.
_MISSES_AT_LAST_LOOK = 100
# Points and work for an estimate: time, against telling two good layouts apart.
_ESTIMATE_POINTS = 100_000
_ESTIMATE_WORK = 3e6

# In the search's units, the work of a simulated link, of an anchor's view, and of finding the gaps.
_LINK_COST = 80
_VIEW_COST = 300_000
_GAP_COST = 1e8
# A screen seeks gaps on fewer cells than the proof does, which only makes it the more cautious.
_GAP_WORK = PROOF_WORK / 3


def screen(state: SearchState, xyz: Floats, validated: Candidate | None = None) -> Candidate:
    """Test a layout against the target, and keep it. `validated` spares validating it again."""
    candidate = _screened(state, xyz, validated, _MARGIN)
    state.candidates.append(candidate)
    if candidate.passed:
        tell_stage(Note("fewest_so_far", anchors=len(state.best)))
    return candidate


def keep_if_better(state: SearchState, polished: Candidate) -> None:
    """Keep a polished copy of the best layout. If it has gained, it needs no screen of its own."""
    best = state.best
    settings = state.settings
    asks_more = settings.max_gap or settings.survive_loss or settings.wireless_clocks
    if asks_more or not _resolves_target(state):
        screen(state, polished.xyz, polished)
    elif (share := polished.rank / max(state.context.validate(best.xyz).rank, 1e-12)) < 1:
        gained = dataclasses.replace(best, p_out=share * best.p_out, rank=share * best.rank)
        state.candidates.append(dataclasses.replace(gained, xyz=polished.xyz))


def screen_baseline(state: SearchState, xyz: Floats) -> Candidate:
    """Test a layout that is only to be compared with. It is not kept."""
    return _screened(state, xyz, None, _MARGIN_TO_COMPARE)


def estimate(state: SearchState, validated: Candidate, precision: float = 1.0) -> Candidate:
    """Measure a layout's outage, for ranking and for the curve, and keep it. It never passes.

    `precision` multiplies the number of points.
    """
    candidate = validated
    if state.accuracy_factor != 1:
        candidate = dataclasses.replace(state.context, accuracy_factor=1.0).validate(validated.xyz)
    if not (_has_true_model(state) and _resolves_target(state)):
        network = Network(state.site, validated.xyz)
        points = round(precision * affordable(_ESTIMATE_POINTS, _ESTIMATE_WORK, _cost(network)))
        candidate = _candidate(state, network, _sample(state, network, [points]), passed=False)
    state.candidates.append(candidate)
    return candidate


def _screened(
    state: SearchState, xyz: Floats, validated: Candidate | None, margin: float
) -> Candidate:
    if not _resolves_target(state):
        return _simulated(state, xyz)
    settings = state.settings
    candidate = validated or state.context.validate(xyz)
    only_outage = not (state.site.zones or settings.max_gap or settings.wireless_clocks)
    if not _has_true_model(state):
        return _corrected(state, candidate, may_pass=only_outage)
    exact = not (state.site.zones or settings.mount_tolerance or settings.link_availability < 1)
    if exact and only_outage:
        limit = state.target - margin * _standard_error(state, len(xyz))
        return dataclasses.replace(candidate, passed=candidate.p_out <= limit)
    if candidate.rank <= state.target * (1 if exact else _DOUBT):
        return _simulated(state, xyz)
    return candidate


def _corrected(state: SearchState, validated: Candidate, may_pass: bool) -> Candidate:
    """By the surrogate times its correction if that leaves no doubt, and otherwise simulated."""
    correction = state.correction
    if correction.is_known and not state.site.zones:
        p_out = min(correction.ratio * validated.p_out, 1)
        errors_over = math.log(max(p_out, 1e-12) / state.target) / correction.error
        if errors_over > _ERRORS_TO_FAIL:
            return dataclasses.replace(validated, p_out=p_out, rank=p_out)
        if may_pass and state.passed and errors_over < -_ERRORS_TO_PASS:
            return dataclasses.replace(validated, p_out=p_out, rank=p_out, passed=True)
    return _simulated(state, validated.xyz, validated.p_out)


def _resolves_target(state: SearchState) -> bool:
    misses = (state.site.strictest or 1) * len(state.context.validation.training)
    return misses >= _LEAST_MISSES


def _has_true_model(state: SearchState) -> bool:
    """Whether the surrogate has the check's own criterion."""
    settings = state.settings
    if settings.judges_fixes or settings.survive_loss:
        return False
    # It knows of no error that readings share.
    may_share_delays = state.site.obstructed and state.rule.spacing.narrowest < TOGETHER
    if may_share_delays or (settings.common_noise and not state.site.tdoa):
        return False
    return state.model.cap == (settings.anchors_per_fix or 0)


def _standard_error(state: SearchState, anchors: int) -> float:
    """Of an outage at the target, on about as many points as this layout's check would take."""
    point_cost = state.crowding(anchors) * (2 if state.site.obstructed else 1)
    points = min(len(state.context.validation.training), FIRST_LOOK / point_cost)
    points *= min(state.patience, _MAX_PATIENCE)
    return math.sqrt(state.target * (1 - state.target) / points)


def _simulated(state: SearchState, xyz: Floats, surrogate: float | None = None) -> Candidate:
    """If the `surrogate`'s outage of this layout is given, its correction learns from it."""
    network = Network(state.site, xyz)
    *early_looks, last_look = _screen_totals(network)
    found = _sample(state, network, early_looks, _EARLY_RISK)
    margin = _margin_for_check(state, network)
    # The last look is the dearest, and is kept for layouts that look likely to pass it.
    if found.status == UNDECIDED and found.worst_p_out < state.target - margin / 3:
        found = _sample(state, network, [last_look])
    if surrogate is not None and 1 / _NEAR < found.worst_p_out / state.target < _NEAR:
        state.correction.add(found.worst_p_out, surrogate, found.floor.estimate.samples)
    has_margin = found.worst_p_out <= state.target - margin
    return _candidate(state, network, found, passed=found.status == MET and has_margin)


def _margin_for_check(state: SearchState, network: Network) -> float:
    """A layout that is nearer the target than this would take many looks to prove."""
    first_look = check_totals(network)[0] * min(state.patience, _MAX_PATIENCE)
    return min(_CHECK_ERRORS * math.sqrt(state.target / first_look), _MOST_MARGIN * state.target)


def _screen_totals(network: Network) -> list[int]:
    """The running totals of points at each look: in all, a sixteenth to a half of a check's."""
    of_check = check_totals(network)[-1]
    wanted = _MISSES_AT_LAST_LOOK / (network.site.strictest or 1)
    most = max(of_check // 16, min(of_check // 2, wanted), _FIRST_LOOK)
    return [round(total) for total in np.geomspace(_FIRST_LOOK, most, _LOOKS)]


def _sample(
    state: SearchState, network: Network, totals: list[int], risk: float = _SCREEN_RISK
) -> SiteOutage:
    state.screens += 1
    rng = state.site.random(Stream.SCREEN, state.screens)
    effort = state.effort
    # Spending nothing reports the progress, and lets the time limit end the screen.
    found = site_outage(
        network,
        rng,
        risk,
        totals,
        progress=lambda *_: effort.spend(0),
        detail=Detail.MISSES,
    )
    samples = sum(region.estimate.samples for region in found.regions)
    effort.done += _LINK_COST * samples * _cost(network) + _VIEW_COST * len(network)
    return found


def _candidate(state: SearchState, network: Network, found: SiteOutage, passed: bool) -> Candidate:
    """A simulated layout. It has not `passed` after all if it has a gap or lacks a relay."""
    rank = found.worst_p_out
    max_gap = state.settings.max_gap
    if max_gap and (passed or rank <= (state.target or 1)):
        state.effort.done += _GAP_COST
        gap = tested_gap(network, state.site.random(Stream.GAPS), _SCREEN_RISK, _GAP_WORK)
        oversize = gap.estimate.high - max_gap
        if oversize > 0:
            passed = False
            rank = max(rank, state.target) + oversize / state.site.floor.served.area
    with_clocks = state.context.rank_with_clocks(network.xyz, rank)
    lacks_relay = with_clocks > rank
    return Candidate(
        xyz=network.xyz,
        p_out=found.worst_p_out,
        rank=with_clocks,
        missed=np.vstack([region.sampled.missed for region in found.regions]),
        passed=passed and not lacks_relay,
    )


def _cost(network: Network) -> int:
    settings = network.site.settings
    return cost_of_point(network, settings.judges_fixes, bool(settings.survive_loss))
