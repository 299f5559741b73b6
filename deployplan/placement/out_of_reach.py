"""What to offer when the target takes very many anchors, or cannot be met at all."""

import dataclasses
import math

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.placement.annealing import anneal, shrink_to
from deployplan.placement.evolution import annealed
from deployplan.placement.growth import QUICK, TIDY
from deployplan.placement.result import CheapTarget
from deployplan.placement.search_state import SearchState
from deployplan.ranging.criteria import CAUSES, SERVED, TOO_FEW
from deployplan.ranging.fixes import Errors
from deployplan.site.network import Network, Stream
from deployplan.site.outcomes import Outcomes, observe
from deployplan.site.workload import affordable, cost_of_point

# Out of reach of the target, anchors are removed while they cost less outage and shortfall than
# these.
_OUTAGE_GIVEN_UP = 0.003
_SHORTFALL_GIVEN_UP = 0.01

# A cheap layout lets a tag hear this many anchors more than a fix takes, and has at least so many.
_SPARE_HEARD = 2
_FEWEST_CHEAP = 8
# It is doubled while that leaves this share of the error, where averaging noise leaves 0.71.
_WORTH_DOUBLING = 0.6
# Points on which it is measured, and the most work on them: steadiness against time.
_POINTS = 20_000
_WORK = 3e6
# It is held to this share of the outage that is offered, so that a proof would pass it.
_AIM = 0.8
# Floor with no fix may take this share of the outage that is offered.
_WITH_NO_FIX = 0.75
# No larger outage is worth offering.
_LARGEST_OUTAGE = 0.5
# Times that the anchors are moved to suit this share of the accuracy that they reach.
_REFITS = 2
_STRETCH = 0.92


def best_short_of_target(state: SearchState) -> Floats:
    """The layout built, less the anchors that barely help; the cheap one if that is hopeless."""
    # The check may yet settle a close call.
    close_calls = [candidate for candidate in state.candidates if candidate.rank <= state.target]
    if close_calls:
        return min(close_calls, key=lambda candidate: candidate.rank).xyz

    layout = state.context.working(state.building.xyz)
    if layout.mean_outage() > _LARGEST_OUTAGE and state.cheap_target is not None:
        return state.cheap_layout
    max_outage = layout.mean_outage() + _OUTAGE_GIVEN_UP
    max_shortfall = layout.shortfall() + _SHORTFALL_GIVEN_UP
    xyz = layout.xyz
    while len(layout) > state.least_anchors:
        fewer = len(layout) - 1 - len(layout) // 12
        shrink_to(layout, max(fewer, state.least_anchors))
        anneal(layout, TIDY, state.work / 200)
        if layout.mean_outage() > max_outage or layout.shortfall() > max_shortfall:
            break
        xyz = layout.xyz
    return xyz


def cheap_layout(state: SearchState) -> Floats:
    """A modest number of anchors: past it, more do little but average the noise."""
    heard = state.settings.anchors_needed + _SPARE_HEARD
    count = max(state.anchors_for(heard), _FEWEST_CHEAP, len(state.existing))
    xyz = _fitted(state, state.building.xyz, count)
    while len(xyz) == count and 2 * count <= state.dear_count:
        count *= 2
        doubled = _fitted(state, xyz, count)
        before, after = (math.prod(_loosened(state, _tags(state, each))) for each in (xyz, doubled))
        if after >= _WORTH_DOUBLING * before:
            break
        xyz = doubled
    return xyz


def _fitted(state: SearchState, xyz: Floats, count: int) -> Floats:
    """So many anchors, placed for whatever accuracy they can reach."""
    state.budget_for(count)
    context = state.context
    xyz = annealed(context, xyz, count, TIDY, state.work / 50).xyz
    for _ in range(_REFITS if len(xyz) else 0):
        factor, _ = _loosened(state, _tags(state, xyz))
        context = dataclasses.replace(context, accuracy_factor=_STRETCH * factor)
        xyz = annealed(context, xyz, count, QUICK, state.work / 20).xyz
    return xyz


def cheap_target(state: SearchState, xyz: Floats) -> CheapTarget | None:
    """The nearest target that this layout meets; None if it is no looser, or there is none.

    The outage is loosened only for floor that gets no fix, and the accuracy for the rest.
    """
    if not len(xyz):
        return None
    settings = state.settings
    tags = _tags(state, xyz)
    factor, max_outage = _loosened(state, tags)
    if max_outage > _LARGEST_OUTAGE or (factor == 1 and max_outage == state.target):
        return None
    vertical = settings.vertical_accuracy
    return CheapTarget(
        accuracy=_rounded_up(factor * settings.accuracy),
        vertical_accuracy=None if vertical is None else _rounded_up(factor * vertical),
        max_outage=max_outage,
        anchors=len(xyz),
        binds=CAUSES[int(np.bincount(tags.cause[tags.cause != SERVED]).argmax()) - 1],
    )


def _tags(state: SearchState, xyz: Floats) -> Outcomes:
    """With survive_loss, they do without the anchor that the surrogate would miss most."""
    if state.settings.survive_loss and len(xyz) > 1:
        usefulness = state.context.working(xyz).usefulness(np.arange(len(xyz)))
        xyz = np.delete(xyz, usefulness.argmax(), axis=0)
    network = Network(state.site, xyz)
    rng = state.site.random(Stream.PILOT, 2)
    count = affordable(_POINTS, _WORK, cost_of_point(network, state.settings.judges_fixes, False))
    return observe(network, state.site.uniform.draw(count, rng), rng)


def _loosened(state: SearchState, tags: Outcomes) -> tuple[float, float]:
    """The factor on the accuracy, and the outage, at which these tags would meet the target."""
    settings = state.settings
    with_no_fix = float(np.mean(tags.cause == TOO_FEW))
    max_outage = max(state.target, _rounded_up(with_no_fix / _WITH_NO_FIX))
    if max_outage > _LARGEST_OUTAGE:
        return 1.0, max_outage
    errors = Errors(tags.bound, tags.vertical)
    if settings.judges_fixes:
        errors = Errors(tags.fix_error, tags.fix_vertical)
    factors = errors.against(tags.accuracy, settings.vertical_accuracy) / tags.accuracy
    factor = float(np.quantile(factors, 1 - _AIM * max_outage, method="higher"))
    return (max(factor, 1.0), max_outage) if math.isfinite(factor) else (1.0, math.inf)


def _rounded_up(value: float) -> float:
    """To two figures."""
    if not value:
        return 0.0
    last_digit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(round(value / last_digit, 6)) * last_digit:.3g}")
