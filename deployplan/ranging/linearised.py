"""Two-way fixes with the ranges taken as linear in the position, as the ring model has them.

With the rows g = u / σ of the Jacobian and the errors e of the readings, a fix p minimises

    Σ ρ(e / σ + g·p)

for the solver's loss ρ. A range that reads long pushes the fix away from its anchor.
"""

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ranging.links import Drawn, Links
from deployplan.ranging.losses import Loss, loss_of
from deployplan.ranging.solvers import Solver
from deployplan.ranging.symmetric import Symmetric2, column_dot, outer_sums, weighted_sums

# Only anchors nearly in a line take so many.
_MAX_STEPS = 100
# A fix has arrived once its next step promises to lower the cost by less than this.
_LEAST_PROMISE = 1e-7
# As a share of the trace. It is near rounding error, as rare outages have nearly singular anchors.
_RIDGE = 1e-15
# Fixes that have arrived are dropped once fewer than this share still move, as dropping takes time.
_WORTH_DROPPING = 0.8

# The rows of an array of links: g, the entries of g gᵀ, and e / σ.
_JACOBIAN = slice(0, 2)
_OUTER = slice(2, 5)
_ERROR = 5
# The rows of an array of sums: the cost, half its negative gradient, and the entries of half its
# Hessian as Newton's method has it and as reweighting has it.
_COST = 0
_DOWNHILL = slice(1, 3)
_NEWTON = slice(3, 6)
_REWEIGHTED = slice(6, 9)


def linearised_fixes(links: Links, drawn: Drawn, solver: Solver) -> Floats:
    """Where each fix lands [m], as rows x and y."""
    errors = links.errors(drawn) / np.sqrt(links.variance)
    return linear_minimum(links.jacobian(tdoa=False), errors, loss_of(solver))


def linear_minimum(jacobian: list[Floats], errors: Floats, loss: Loss) -> Floats:
    """The minimum of Σ ρ(errors + g·p) that lies downhill from that of least squares."""
    information = Symmetric2._make(outer_sums(jacobian, jacobian))
    fix = -information.solve([column_dot(column, errors) for column in jacobian], _RIDGE)
    if loss.is_quadratic:
        return fix
    gx, gy = jacobian
    return _descend(np.array([gx, gy, gx * gx, gx * gy, gy * gy, errors]), fix, loss)


def _descend(links: Floats, start: Floats, loss: Loss) -> Floats:
    """Go to the minimum by steps between those of reweighting and of Newton's method.

    Reweighting's step is safe but short. Newton's is exact near the minimum, but may overshoot.
    The `damping` goes from 1 for the first to 0 for the second, and falls while steps succeed.
    """
    found = np.empty_like(start)
    # The tags that have not yet arrived. The arrays below have a column for each of them.
    moving = np.arange(start.shape[1])
    fix = start
    damping = np.ones(len(moving))
    sums = _sums_at(links, fix, loss)
    for _ in range(_MAX_STEPS):
        curvature = sums[_NEWTON] + damping * (sums[_REWEIGHTED] - sums[_NEWTON])
        step = Symmetric2._make(curvature).solve(sums[_DOWNHILL], _RIDGE)
        still_moving = column_dot(step, sums[_DOWNHILL]) > _LEAST_PROMISE
        if np.count_nonzero(still_moving) < _WORTH_DROPPING * len(moving):
            found[:, moving] = fix
            (rest,) = still_moving.nonzero()
            moving = moving[rest]
            damping = damping[rest]
            fix = fix.take(rest, axis=1)
            step = step.take(rest, axis=1)
            sums = sums.take(rest, axis=1)
            links = links.take(rest, axis=2)
        if not len(moving):
            break
        trial = fix + step
        trial_sums = _sums_at(links, trial, loss)
        better = trial_sums[_COST] <= sums[_COST]
        fix = np.where(better, trial, fix)
        sums = np.where(better, trial_sums, sums)
        damping = np.where(better, damping / 4, np.minimum(damping * 16, 1))
    found[:, moving] = fix
    return found


def _sums_at(links: Floats, fix: Floats, loss: Loss) -> Floats:
    residual = np.einsum("kij,kj->ij", links[_JACOBIAN], fix)
    residual += links[_ERROR]
    sums = np.empty((_REWEIGHTED.stop, fix.shape[1]))
    sums[_COST] = loss.cost(residual)
    sums[_DOWNHILL] = -weighted_sums(links[_JACOBIAN], loss.slope(residual))
    sums[_NEWTON] = weighted_sums(links[_OUTER], loss.curvature(residual))
    sums[_REWEIGHTED] = weighted_sums(links[_OUTER], loss.weight(residual))
    return sums
