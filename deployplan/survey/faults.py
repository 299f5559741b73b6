"""Ways to explain one anchor's range errors: a delay, a move, or a swap with another anchor.

Each is fitted by Huber's loss, made lopsided because an obstruction only ever adds to a range.
"""

from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.survey.groups import SIGMA_PER_MAD

# Huber's knee for readings that are too long, in sigmas. It is low, as they may be obstructed.
LONG_KNEE = 0.4
# That for readings that are too short.
SHORT_KNEE = 2.0

# The parts of a `Fault.change`.
_X, _Y, _Z, _DELAY = range(4)
# Steps of one fit; more would only take time.
_STEPS = 12
# A fit ends at a step shorter than this [m].
_SETTLED = 1e-4
# Keeps divisions finite.
_TINY = 1e-9
# Keeps a fit solvable where the survey cannot tell two parameters apart.
_RIDGE = 1e-6
# The anchors nearest to a fitted position are tried as a swap.
_SWAPS_TRIED = 3
# A move that ends within this share of its length of another anchor is a swap.
_NEAR_A_SWAP = 0.12
# A parameter costs log(places), as in Schwarz's criterion, but at least this.
_LEAST_PRICE = 4
# Neighbouring places share errors, so a parameter also costs at least 1 for this many of them.
_PLACES_PER_PRICE = 12


class AnchorLinks(NamedTuple):
    """The anchor in `row` of the layout, from each place that hears it.

    `offset` leads from the place to the anchor, and `error` is the median of its readings' [m].
    `regressors` are those of what all anchors share: 1, the distance, and the delay of walls.
    """

    row: int
    offset: Floats
    error: Floats
    weight: Floats
    regressors: Floats
    region: Ints


class Fault(NamedTuple):
    """A `change` in x, y, z and delay [m], with the weighted residuals `before` and `after` it.

    `parameters` counts those that were fitted, and `swapped_with` is a row of the layout.
    """

    change: Floats
    parameters: int
    before: Floats
    after: Floats
    swapped_with: int | None = None

    @property
    def size(self) -> float:
        """The RMS of what it adds to the ranges [m]."""
        return float(np.sqrt(np.mean((self.before - self.after) ** 2)))


def spread(residual: Floats) -> float:
    """A robust standard deviation about zero."""
    return SIGMA_PER_MAD * float(np.median(np.abs(residual)))


def fit_shared(anchors: list[AnchorLinks]) -> Floats:
    """The coefficients of the `regressors` that fit all of these anchors."""
    design = np.vstack([anchor.regressors * anchor.weight[:, None] for anchor in anchors])
    error = np.concatenate([anchor.error * anchor.weight for anchor in anchors])
    fitted = np.array([np.median(error), 0, 0])
    for _ in range(2 * _STEPS):
        fitted = fitted + _huber_step(design, error - design @ fitted)
    return fitted


def explanations(anchor: AnchorLinks, shared: Floats, xyz: Floats) -> list[Fault]:
    """Each way to explain what the `shared` coefficients leave. `xyz` is the whole layout."""
    fitter = _Fitter(anchor, anchor.error - anchor.regressors @ shared)
    unchanged = np.zeros(4)
    start = min(unchanged, fitter.far_start(), key=lambda change: spread(fitter.residual(change)))
    moved_on_plan = fitter.fit(start, [_X, _Y])
    faults = [
        fitter.fit(unchanged, [_DELAY]),
        fitter.fit(unchanged, [_Z]),
        moved_on_plan,
        fitter.fit(start, [_X, _Y, _Z]),
    ]
    apart = np.linalg.norm(xyz[:, :2] - xyz[anchor.row, :2] - moved_on_plan.change[:2], axis=1)
    for other in np.argsort(apart)[:_SWAPS_TRIED].tolist():
        if other != anchor.row:
            change = np.append(xyz[other] - xyz[anchor.row], 0)
            faults.append(Fault(change, 0, fitter.before, fitter.residual(change), other))
    return faults


def simplest(faults: list[Fault], usual_error: float) -> Fault:
    """The best by Huber's loss, with a price on each parameter."""
    places = len(faults[0].after)
    price = max(np.log(places), _LEAST_PRICE, places / _PLACES_PER_PRICE)

    def cost(fault: Fault) -> float:
        size = np.abs(fault.after) / usual_error
        knee = _knees(fault.after)
        loss = np.where(size < knee, size**2, knee * (2 * size - knee))
        return float(loss.sum() + price * fault.parameters)

    best = min(faults, key=cost)

    def is_near_best(swap: Fault) -> bool:
        apart = np.linalg.norm((swap.change - best.change)[:2])
        return bool(apart < _NEAR_A_SWAP * np.linalg.norm(swap.change[:2]))

    # A free position also fits the obstructions, so it would always beat the swap that it is near.
    swaps = [fault for fault in faults if fault.swapped_with is not None and is_near_best(fault)]
    return min(swaps, key=cost, default=best)


class _Fitter:
    """Fits changes of one anchor to its `error` at each place."""

    def __init__(self, anchor: AnchorLinks, error: Floats) -> None:
        self._offset = anchor.offset
        self._weight = anchor.weight
        self._distance = np.linalg.norm(anchor.offset, axis=1)
        self._ranges = error + self._distance
        self.before = self.residual(np.zeros(4))

    def residual(self, change: Floats) -> Floats:
        distance = np.linalg.norm(self._offset + change[:3], axis=1)
        return np.asarray((self._ranges - distance - change[_DELAY]) * self._weight)

    def far_start(self) -> Floats:
        """Squared ranges are linear in a move on the plan, so this finds even a long one."""
        design = np.column_stack([2 * self._offset[:, :2], np.ones(len(self._ranges))])
        dx, dy, _ = np.linalg.lstsq(design, self._ranges**2 - self._distance**2)[0]
        return np.array([dx, dy, 0, 0])

    def fit(self, start: Floats, free: list[int]) -> Fault:
        """Only the `free` parts of the change are fitted."""
        change = start.copy()
        # Ranges are far from linear in a longer move.
        longest_step = self._distance.mean() / 3 + _TINY
        for _ in range(_STEPS):
            offset = self._offset + change[:3]
            direction = offset / (np.linalg.norm(offset, axis=1, keepdims=True) + _TINY)
            slopes = np.column_stack([direction, np.ones(len(direction))])
            step = _huber_step(slopes[:, free] * self._weight[:, None], self.residual(change))
            length = np.abs(step).max()
            change[free] += step / max(1, length / longest_step)
            if length < _SETTLED:
                break
        return Fault(change, len(free), self.before, self.residual(change))


def _knees(residual: Floats) -> Floats:
    return np.where(residual > 0, LONG_KNEE, SHORT_KNEE)


def _huber_step(design: Floats, residual: Floats) -> Floats:
    """One step of reweighted least squares, with the residuals' own scale."""
    knee = _knees(residual) * spread(residual) + _TINY
    weighted = design.T * (knee / np.maximum(np.abs(residual), knee))
    normal = weighted @ design
    ridge = _RIDGE * np.diag(normal.diagonal()) + _TINY * np.eye(len(normal))
    return np.asarray(np.linalg.solve(normal + ridge, weighted @ residual))
