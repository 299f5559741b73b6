"""Anchors whose readings say that the layout, or their antenna delay, is wrong.

What all anchors share (an offset, a slope with distance, and the delay of drawn walls) is fitted
first and set aside. Each anchor's residuals are then explained as a constant, or by moving it. It
is accused only if that is significant over regions of the survey, is larger than a link's usual
error, and leaves its readings as tight as the others'. Undrawn obstructions seldom do all three.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.notes import Note
from deployplan.geometry.layout import Layout
from deployplan.survey.faults import (
    LONG_KNEE,
    SHORT_KNEE,
    AnchorLinks,
    Fault,
    explanations,
    fit_shared,
    simplest,
    spread,
)
from deployplan.survey.grouping import regions_of
from deployplan.survey.groups import (
    first_rows,
    means,
    medians,
    numbered,
    robust_sigma,
    rows_by_group,
)
from deployplan.survey.readings import Survey

# An anchor that is heard at fewer places is not judged.
MIN_PLACES = 5
# More places for one anchor would only take time.
_MOST_PLACES = 400
# Among fewer anchors, none can be told from the rest.
_MIN_ANCHORS = 3
# Neighbouring places share obstructions, so only this many regions count as independent.
_REGIONS = 16
# In an anchor's own variance, the survey's usual error weighs as much as this many regions.
_PRIOR_REGIONS = 6
# The chance allowed that any sound anchor of a layout looks significant.
_RISK = 0.002
# The least fault that is worth a visit, in a link's usual errors.
_LEAST_FAULT = 1.0
# Surveys and antennas are no better than this [m].
_SMALLEST_FAULT = 0.05
# The most that a correction may leave: in a link's usual errors, or as a share of a large fault.
_MOST_LEFT = 1.6
_MOST_LEFT_OF_FAULT = 0.25
# Keeps the usual error of a noiseless survey above zero [m].
_LEAST_USUAL_ERROR = 1e-4
# Residuals count in the test of significance only up to this many of Huber's knees.
_CLIPPED_AT_KNEES = 1.5
# Each round sets the largest faults aside; more rounds would only take time.
_ROUNDS = 6

Cause = Literal["position", "swapped", "antenna_delay"]


@dataclass(frozen=True, kw_only=True)
class Suspect:
    """The likely correction, in local metres: where the anchor is, or the `delay` to subtract.

    An anchor whose `cause` is `swapped` is at the position that the layout gives `swapped_with`.
    """

    id: str
    cause: Cause
    x: float
    y: float
    z: float
    dx: float
    dy: float
    dz: float
    delay: float
    swapped_with: str | None
    places: int
    message: str


def find_suspects(
    survey: Survey, place: Ints, wall_delay: Floats, variance: Floats
) -> tuple[tuple[Suspect, ...], Bools]:
    """The worst first, and which anchors could be judged.

    `place` is each fix's. `wall_delay` and `variance` are each reading's, and matter only as
    ratios: the size of the errors comes from the survey, so a wrong radio accuses nobody.
    """
    anchors = _links_by_anchor(survey, place, wall_delay, variance)
    judged = np.zeros(len(survey.layout), dtype=bool)
    if len(anchors) < _MIN_ANCHORS:
        return (), judged
    places = {anchor.row: len(anchor.error) for anchor in anchors}
    judged[list(places)] = True
    accused = _accused(anchors, survey.layout.xyz)
    worst = sorted(accused, key=lambda row: -accused[row].size)
    return tuple(_suspect(survey.layout, row, accused[row], places[row]) for row in worst), judged


def _links_by_anchor(
    survey: Survey, place: Ints, wall_delay: Floats, variance: Floats
) -> list[AnchorLinks]:
    """Those of each anchor that is heard at enough places. A link is an anchor and a place."""
    link = numbered(survey.anchor, place[survey.fix])
    anchor = survey.anchor[first_rows(link)]
    offset = survey.layout.xyz[anchor] - means(survey.tag, link)
    error = medians(_range_errors(survey), link)
    weight = means(variance, link) ** -0.5
    weight /= np.median(weight)
    regressors = means(np.column_stack([np.ones(len(link)), survey.true, wall_delay]), link)
    anchors = []
    for own in rows_by_group(anchor):
        rows = own[:: math.ceil(len(own) / _MOST_PLACES)]
        if len(rows) >= MIN_PLACES:
            links = AnchorLinks(
                row=int(anchor[own[0]]),
                offset=offset[rows],
                error=error[rows],
                weight=weight[rows],
                regressors=regressors[rows],
                region=regions_of(offset[rows], _REGIONS),
            )
            anchors.append(links)
    return anchors


def _range_errors(survey: Survey) -> Floats:
    """Each reading's, less any clock offset of its fix, which is no anchor's fault."""
    error = survey.measured - survey.true
    fix = numbered(survey.fix)
    common = medians(error, fix)[fix]
    can_tell = np.median(survey.heard[survey.heard > 0]) > 3
    if can_tell and robust_sigma(common) > 3 * robust_sigma(error - common):
        return error - common
    return error


def _accused(anchors: list[AnchorLinks], xyz: Floats) -> dict[int, Fault]:
    """By the anchor's row. What is shared is refitted without them, until they stay the same."""
    typical_error = np.median([np.median(anchor.error) for anchor in anchors])
    shared = np.array([typical_error, 0, 0])
    accused: dict[int, Fault] = {}
    for _ in range(_ROUNDS):
        found = _significant_faults(anchors, shared, xyz)
        before = set(accused)
        # A large fault bends what is shared, so smaller ones wait until it is set aside.
        largest = max((fault.size for row, fault in found.items() if row not in before), default=0)
        accused = {
            row: fault for row, fault in found.items() if row in before or fault.size > largest / 2
        }
        shared_is_fitted = shared[1:].any()
        if shared_is_fitted and set(accused) == before:
            break
        sound = [anchor for anchor in anchors if anchor.row not in accused]
        if len(sound) > 1:
            shared = fit_shared(sound)
    return accused


def _significant_faults(
    anchors: list[AnchorLinks], shared: Floats, xyz: Floats
) -> dict[int, Fault]:
    explained = [explanations(anchor, shared, xyz) for anchor in anchors]
    usual = _usual_error(explained)
    faults = {}
    for anchor, own in zip(anchors, explained, strict=True):
        fault = simplest(own, usual)
        large = fault.size > max(_LEAST_FAULT * usual, _SMALLEST_FAULT)
        tight = spread(fault.after) < max(_MOST_LEFT * usual, _MOST_LEFT_OF_FAULT * fault.size)
        if large and tight and _p_value(anchor, fault, usual) < _RISK / len(anchors):
            faults[anchor.row] = fault
    return faults


def _usual_error(explained: list[list[Fault]]) -> float:
    """The median over anchors of what each one's best explanation leaves [m]."""
    spreads = []
    for faults in explained:
        places = len(faults[0].after)
        least = min(spread(fault.after) for fault in faults)
        # The three coordinates that were fitted have taken some of the error with them.
        spreads.append(least * (places / (places - 3)) ** 0.5)
    return max(float(np.median(spreads)), _LEAST_USUAL_ERROR)


def _p_value(anchor: AnchorLinks, fault: Fault, usual: float) -> float:
    """By Fisher's F over the regions, whose variance leans on the usual error."""
    places = np.bincount(anchor.region)

    def sum_of_squares(residual: Floats) -> float:
        return float(places @ means(residual, anchor.region) ** 2)

    after = fault.after.clip(
        -_CLIPPED_AT_KNEES * SHORT_KNEE * usual, _CLIPPED_AT_KNEES * LONG_KNEE * usual
    )
    left = sum_of_squares(after)
    explained = max(sum_of_squares(fault.before - fault.after + after) - left, 0)
    parameters = max(fault.parameters, 1)
    degrees = len(places) - fault.parameters + _PRIOR_REGIONS
    variance = (left + _PRIOR_REGIONS * usual**2) / degrees
    return float(special.fdtrc(parameters, degrees, explained / parameters / variance))


def _suspect(layout: Layout, row: int, fault: Fault, places: int) -> Suspect:
    name = layout.ids[row]
    other = None if fault.swapped_with is None else layout.ids[fault.swapped_with]
    dx, dy, dz, delay = np.round(fault.change, 3).tolist()
    x, y, z = np.round(layout.xyz[row] + fault.change[:3], 3).tolist()
    cause: Cause
    if other is not None:
        cause = "swapped"
        note = Note("anchor_seems_swapped", anchor=name, other=other)
    elif delay:
        cause = "antenna_delay"
        note = Note("anchor_seems_delayed", anchor=name, delay=delay)
    else:
        cause = "position"
        note = Note("anchor_seems_moved", anchor=name, move=(dx, dy, dz))
    return Suspect(
        id=name,
        cause=cause,
        x=x,
        y=y,
        z=z,
        dx=dx,
        dy=dy,
        dz=dz,
        delay=delay,
        swapped_with=other,
        places=places,
        message=str(note),
    )
