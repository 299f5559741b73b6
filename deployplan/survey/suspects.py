"""Anchors whose readings say that the layout, or their antenna delay, is wrong.

What all anchors share (an offset, a slope with distance, and the delay of drawn walls) is fitted
first and set aside. Each anchor's residuals are then explained as a constant, or by moving it. It
is accused only if that is significant over regions of the survey, is larger than a link's usual
error, and leaves its readings as tight as the others'. Undrawn obstructions seldom do all three.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.words import length, listed
from deployplan.survey.grouping import regions_of
from deployplan.survey.readings import Survey, means, medians, numbered, robust_sigma

# An anchor heard at fewer places is not judged; more than the most would only take time.
MIN_PLACES, _MOST_PLACES = 5, 400
# Neighbouring places share obstructions, so only regions count as independent.
_REGIONS, _PRIOR_REGIONS = 16, 6
# The chance allowed that any sound anchor of a layout looks significant.
_RISK = 0.002
# In a link's usual errors: the least fault worth a visit, and the most that may be left after it.
_LEAST_FAULT, _MOST_LEFT = 1.0, 1.6
# Metres; surveys and antennas are no better than this.
_SMALLEST_FAULT = 0.05
# A move that ends within this share of its length of another anchor is a swap.
_NEAR_TWIN = 0.12
# Huber's knees, in sigmas. An obstruction only adds, so long readings count for far less.
_LONG_KNEE, _SHORT_KNEE = 0.4, 2.0
_ROUNDS, _STEPS = 6, 12
# The parameters that each explanation frees, of x, y, z and the delay.
_EXPLANATIONS = ((3,), (2,), (0, 1), (0, 1, 2))


@dataclass(frozen=True, kw_only=True)
class Suspect:
    """The likely correction, in local metres: where the anchor is, or the `delay` to subtract.

    An anchor whose `cause` is `swapped` is at the position that the layout gives `swapped_with`.
    """

    id: str
    cause: Literal["position", "swapped", "antenna_delay"]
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


class _Anchor(NamedTuple):
    """At each place that hears it: the median error, its `weight`, and the `shared` regressors."""

    row: int
    offset: Floats
    error: Floats
    weight: Floats
    shared: Floats
    region: Ints


class _Fault(NamedTuple):
    """`change` is in x, y, z and delay, of which `free` were fitted. Residuals are weighted."""

    change: Floats
    free: int
    before: Floats
    after: Floats
    twin: int | None = None

    @property
    def size(self) -> float:
        return float(np.sqrt(np.mean((self.before - self.after) ** 2)))


def find_suspects(
    survey: Survey, place: Ints, wall_delay: Floats, variance: Floats
) -> tuple[tuple[Suspect, ...], Bools]:
    """The worst first, and which anchors could be judged.

    `place` is each fix's. `wall_delay` and `variance` are each reading's, and matter only as
    ratios: the size of the errors comes from the survey, so a wrong radio accuses nobody.
    """
    anchors = _anchors(survey, place, wall_delay, variance)
    judged = np.zeros(len(survey.layout), dtype=bool)
    if len(anchors) < 3:
        return (), judged
    judged[[anchor.row for anchor in anchors]] = True
    shared = np.array([np.median([np.median(anchor.error) for anchor in anchors]), 0, 0])
    accused: dict[int, _Fault] = {}
    for _ in range(_ROUNDS):
        found = _faults(anchors, shared, survey.layout.xyz)
        # A large fault bends what is shared, so smaller ones wait until it is set aside.
        largest = max((fault.size for row, fault in found.items() if row not in accused), default=0)
        before = set(accused)
        accused = {r: f for r, f in found.items() if r in accused or f.size > largest / 2}
        sound = [anchor for anchor in anchors if anchor.row not in accused]
        settled = before == set(accused) and (shared[1] or shared[2])
        if settled:
            break
        shared = _shared(sound) if len(sound) > 1 else shared
    places = {anchor.row: len(anchor.error) for anchor in anchors}
    worst = sorted(accused, key=lambda row: -accused[row].size)
    return tuple(_suspect(survey, row, accused[row], places[row]) for row in worst), judged


def _anchors(survey: Survey, place: Ints, wall_delay: Floats, variance: Floats) -> list[_Anchor]:
    error = survey.measured - survey.true
    fix = numbered(survey.fix)
    # Time differences come with a clock offset in each fix, which is no anchor's fault.
    offset = medians(error, fix)[fix]
    if np.median(survey.heard) > 3 and robust_sigma(offset) > 3 * robust_sigma(error - offset):
        error = error - offset
    link = numbered(survey.anchor, place[survey.fix])
    owner = survey.anchor[np.unique(link, return_index=True)[1]]
    offset = survey.layout.xyz[owner] - means(survey.tag, link)
    error, weight = medians(error, link), means(variance, link) ** -0.5
    weight /= np.median(weight)
    shared = means(np.column_stack([np.ones(len(link)), survey.true, wall_delay]), link)
    anchors = []
    for own in np.split(np.arange(len(owner)), np.flatnonzero(np.diff(owner)) + 1):
        if len(rows := own[:: -(-len(own) // _MOST_PLACES)]) >= MIN_PLACES:
            columns = offset[rows], error[rows], weight[rows], shared[rows]
            anchors.append(
                _Anchor(int(owner[own[0]]), *columns, regions_of(offset[rows], _REGIONS))
            )
    return anchors


def _shared(anchors: list[_Anchor]) -> Floats:
    design = np.vstack([anchor.shared * anchor.weight[:, None] for anchor in anchors])
    error = np.concatenate([anchor.error * anchor.weight for anchor in anchors])
    fitted = np.array([np.median(error), 0, 0])
    for _ in range(2 * _STEPS):
        fitted = fitted + _step(design, error - design @ fitted)
    return fitted


def _knees(residual: Floats) -> Floats:
    return np.where(residual > 0, _LONG_KNEE, _SHORT_KNEE)


def _step(design: Floats, residual: Floats) -> Floats:
    """One step towards Huber's estimate, with the residuals' own scale."""
    knee = _knees(residual) * _spread(residual) + 1e-9
    weighted = design.T * (knee / np.maximum(np.abs(residual), knee))
    normal = weighted @ design
    ridge = 1e-6 * np.diag(normal.diagonal()) + 1e-9 * np.eye(len(normal))
    return np.asarray(np.linalg.solve(normal + ridge, weighted @ residual))


def _faults(anchors: list[_Anchor], shared: Floats, xyz: Floats) -> dict[int, _Fault]:
    explained = [
        _explanations(anchor, anchor.error - anchor.shared @ shared, xyz) for anchor in anchors
    ]
    tightest = [min((each.after for each in own), key=_spread) for own in explained]
    # What was fitted has taken some of the error with it.
    usual = max(
        float(np.median([_spread(r) * (len(r) / (len(r) - 3)) ** 0.5 for r in tightest])), 1e-4
    )
    faults = {}
    for anchor, own in zip(anchors, explained, strict=True):
        fault = _simplest(anchor, own, usual)
        large = fault.size > max(_LEAST_FAULT * usual, _SMALLEST_FAULT)
        tight = _spread(fault.after) < max(_MOST_LEFT * usual, fault.size / 4)
        if large and tight and _chance(anchor, fault, usual) < _RISK / len(anchors):
            faults[anchor.row] = fault
    return faults


def _spread(residual: Floats) -> float:
    return 1.4826 * float(np.median(np.abs(residual)))


def _explanations(anchor: _Anchor, error: Floats, xyz: Floats) -> list[_Fault]:
    distance = np.linalg.norm(anchor.offset, axis=1)

    def residual(change: Floats) -> Floats:
        moved = np.linalg.norm(anchor.offset + change[:3], axis=1)
        return np.asarray((error + distance - moved - change[3]) * anchor.weight)

    def fitted(change: Floats, free: tuple[int, ...]) -> _Fault:
        change = change.copy()
        for _ in range(_STEPS):
            offset = anchor.offset + change[:3]
            unit = offset / (np.linalg.norm(offset, axis=1, keepdims=True) + 1e-9)
            design = np.column_stack([unit, np.ones(len(unit))])[:, free] * anchor.weight[:, None]
            step = _step(design, residual(change))
            change[list(free)] += step / max(1, np.abs(step).max() / (distance.mean() / 3 + 1e-9))
            if np.abs(step).max() < 1e-4:
                break
        return _Fault(change, len(free), before, residual(change))

    nothing = np.zeros(4)
    before = residual(nothing)
    # Squared ranges are linear in the move, which gives a start however far it is.
    design = np.column_stack([2 * anchor.offset[:, :2], np.ones(len(error))])
    far = np.append(np.linalg.lstsq(design, (error + distance) ** 2 - distance**2)[0][:2], [0, 0])
    start = min(nothing, far, key=lambda change: _spread(residual(change)))
    found = [fitted(start if 0 in free else nothing, free) for free in _EXPLANATIONS]
    apart = np.linalg.norm(xyz[:, :2] - xyz[anchor.row, :2] - found[2].change[:2], axis=1)
    for twin in np.argsort(apart)[:3].tolist():
        if twin != anchor.row:
            change = np.append(xyz[twin] - xyz[anchor.row], 0)
            found.append(_Fault(change, 0, before, residual(change), twin))
    return found


def _simplest(anchor: _Anchor, faults: list[_Fault], usual: float) -> _Fault:
    """By Huber's loss, with a price on each parameter that also covers what regions share."""
    places = len(anchor.error)
    price = max(np.log(places), 4, places / 12)

    def cost(fault: _Fault) -> float:
        size, knee = np.abs(fault.after) / usual, _knees(fault.after)
        return float(
            np.where(size < knee, size**2, knee * (2 * size - knee)).sum() + price * fault.free
        )

    best = min(faults, key=cost)
    # A free position also fits the obstructions, so it would always beat the swap that it is near.
    swaps = [
        fault
        for fault in faults
        if fault.twin is not None
        and np.linalg.norm((fault.change - best.change)[:2])
        < _NEAR_TWIN * np.linalg.norm(fault.change[:2])
    ]
    return min(swaps, key=cost, default=best)


def _chance(anchor: _Anchor, fault: _Fault, usual: float) -> float:
    """The p-value of Fisher's F over the regions, whose variance leans on the usual error."""
    places = np.bincount(anchor.region)
    after = fault.after.clip(-1.5 * _SHORT_KNEE * usual, 1.5 * _LONG_KNEE * usual)
    before, left = (
        float(places @ means(each, anchor.region) ** 2)
        for each in (fault.before - fault.after + after, after)
    )
    free = max(fault.free, 1)
    degrees = len(places) - fault.free + _PRIOR_REGIONS
    variance = (left + _PRIOR_REGIONS * usual**2) / degrees
    return float(special.fdtrc(free, degrees, max(before - left, 0) / free / variance))


def _suspect(survey: Survey, row: int, fault: _Fault, places: int) -> Suspect:
    name, twin = (
        survey.layout.ids[row],
        None if fault.twin is None else survey.layout.ids[fault.twin],
    )
    dx, dy, dz, delay = np.round(fault.change, 3).tolist()
    x, y, z = np.round(survey.layout.xyz[row] + fault.change[:3], 3).tolist()
    cause: Literal["position", "swapped", "antenna_delay"] = "position"
    least = max(map(abs, (dx, dy, dz))) / 10
    moves = [
        f"{length(d, 2)} in {a}" for a, d in zip("xyz", (dx, dy, dz), strict=True) if abs(d) > least
    ]
    message = f"Anchor {name} seems not to be where the layout has it: add {listed(moves)}."
    if twin is not None:
        cause = "swapped"
        message = f"Anchor {name} seems to be where the layout has {twin}: check for swapped ids."
    elif delay:
        cause = "antenna_delay"
        message = (
            f"Anchor {name} reads {length(abs(delay), 2)} {'long' if delay > 0 else 'short'} "
            f"everywhere: check its antenna delay{', and what covers it' if delay > 0 else ''}."
        )
    moved = {"x": x, "y": y, "z": z, "dx": dx, "dy": dy, "dz": dz}
    return Suspect(
        id=name,
        cause=cause,
        **moved,
        delay=delay,
        swapped_with=twin,
        places=places,
        message=message,
    )
