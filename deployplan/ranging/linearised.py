"""Fixes with the ranges taken as linear in the position, as the ring model has them."""

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ranging.links import Drawn, Links
from deployplan.ranging.solver import KNEE, Positions, column_dot, solve_2x2
from deployplan.ranging.solvers import Solver

_MAX_STEPS = 100
_CONVERGED = 1e-7
_RIDGE = 1e-15


def linearised_fixes(links: Links, drawn: Drawn, solver: Solver) -> Positions:
    """Where each two-way fix lands [m]."""
    gx, gy = links.jacobian(tdoa=False)
    readings = links.errors(drawn) / np.sqrt(links.variance)
    pairs = (gx, gx), (gx, gy), (gy, gy), (gx, readings), (gy, readings)
    xx, xy, yy, x, y = (column_dot(*pair) for pair in pairs)
    fix = solve_2x2(xx, xy, yy, x, y, _RIDGE)
    if not solver.is_linear:
        _minimise_huber(np.array([gx, gy, gx * gx, gx * gy, gy * gy, readings]), fix)
    # A range that reads long pushes the fix away from its anchor.
    return -fix


def _minimise_huber(links: Floats, fix: Positions) -> None:
    """Move `fix` to the minimum, by steps between reweighting's and Newton's.

    Readings beyond the knee have no curvature. Counted at their full reweighted share they make
    a step that is safe but short, and `trust`, which scales that share, falls while steps succeed.
    """
    active, trust = np.arange(len(fix)), np.ones(len(fix))
    sums = _huber_sums(links, fix)
    for _ in range(_MAX_STEPS):
        cost, x, y, inside, outside = sums[0], sums[1], sums[2], sums[3:6], sums[6:]
        xx, xy, yy = inside + trust * outside
        step = solve_2x2(xx, xy, yy, x, y, _RIDGE)
        going = step.real * x + step.imag * y > _CONVERGED
        if going.sum() < 0.8 * len(active):
            active, trust, step, cost = active[going], trust[going], step[going], cost[going]
            links, sums = links.compress(going, axis=-1), sums[:, going]
        if not len(active):
            return
        trial = _huber_sums(links, fix[active] + step)
        better = trial[0] <= cost
        fix[active] += step * better
        sums = np.where(better, trial, sums)
        trust = np.where(better, trust / 4, np.minimum(trust * 16, 1))


def _huber_sums(links: Floats, fix: Positions) -> Floats:
    """Rows: the loss, its downhill x and y, and the xx, xy and yy inside the knee and outside."""
    residual = links[5] - links[0] * fix.real - links[1] * fix.imag
    share = KNEE / np.maximum(np.abs(residual), KNEE)
    pull = share * residual
    inside, reweighted = (np.einsum("kij,ij->kj", links[2:5], w) for w in (np.floor(share), share))
    cost = 2 * column_dot(pull, residual) - column_dot(pull, pull)
    return np.vstack([cost, np.einsum("kij,ij->kj", links[:2], pull), inside, reweighted - inside])
