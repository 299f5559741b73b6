"""Each solver's fix against a dense search of its own loss, which is written out here anew."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, special

from deployplan.ranging.radio import Radio
from deployplan.ranging.readings import Readings
from deployplan.ranging.solver import best_fit
from deployplan.ranging.solvers import SOLVERS

SIGMA = 0.15
RADIO = Radio(noise_floor=SIGMA, obstruction_delay=0.6, clutter_distance=20, max_range=30)
FINE = np.arange(-3, 40, 0.01)
# A fix has found the minimum if its cost is within this of it. The product rounds each range to
# the nearest 15% in choosing its likelihood, and the search here does not.
SAME_COST = {"least_squares": 0.05, "robust": 0.05, "likelihood": 1.0}


def density(distance):
    """A clear link, or a Bessel density of delays; blurred by the noise, and over a floor."""
    mean = RADIO.obstruction_delay
    count = max(distance, 1e-3) / RADIO.clutter_distance
    delay = FINE[FINE > -0.005] + 0.005
    bessel = special.i1(2 * np.sqrt(count * delay / mean))
    delayed = np.exp(-count - delay / mean) * np.sqrt(count / (mean * delay)) * bessel
    noise = np.exp(-(FINE**2) / (2 * SIGMA**2)) / (SIGMA * math.sqrt(2 * math.pi))
    blurred = np.convolve(noise[:600], delayed)[: len(FINE)] * 0.01
    return math.exp(-count) * noise + blurred + 0.002 / (100 * SIGMA)


def loss_of(solver, ranges):
    """A function of errors [m], whose last axis has the readings."""
    if solver == "least_squares":
        return lambda errors: ((errors / SIGMA) ** 2).sum(axis=-1)
    if solver == "robust":
        return lambda errors: 2 * special.huber(1.345, errors / SIGMA).sum(axis=-1)
    tables = [-2 * np.log(density(distance)) for distance in ranges]
    return lambda errors: sum(np.interp(errors[..., k], FINE, own) for k, own in enumerate(tables))


def random_fix(rng, dimensions, tdoa):
    """Anchors that are often nearly in a line, a tag often outside them, and some wild readings."""
    count = int(rng.integers(dimensions + 3, dimensions + 6))
    width = rng.choice([0.3, 2, 8])
    anchors = rng.uniform([-8, -width, 1], [8, width, 4], (count, 3))
    tag = np.append(rng.uniform(-11, 11, 2), 0)
    distance = np.linalg.norm(anchors - tag, axis=1)
    delay = rng.gamma(rng.poisson(distance / RADIO.clutter_distance), RADIO.obstruction_delay)
    measured = rng.normal(distance + delay, SIGMA)
    if rng.random() < 0.4:
        measured[0] = rng.choice([rng.uniform(0, distance[0]), rng.uniform(20, 60)])
    return anchors, measured + (rng.uniform(-500, 500) if tdoa else 0)


def costs_at(points, anchors, measured, loss, tdoa):
    """Under TDoA, at the best of the offsets that fit one reading, or all of them on average."""
    errors = measured - np.linalg.norm(points[:, None] - anchors, axis=2)
    if not tdoa:
        return loss(errors), np.zeros(len(points))
    offsets = np.column_stack([errors, errors.mean(axis=1)])
    costs = loss(errors[:, None] - offsets[..., None])
    return costs.min(axis=1), offsets[np.arange(len(points)), costs.argmin(axis=1)]


def excess_cost(solver, dimensions, tdoa, rng):
    """How much more a random fix costs than the best that the search finds."""
    anchors, measured = random_fix(rng, dimensions, tdoa)
    weight = np.full((len(anchors), 1), SIGMA**-2)
    readings = Readings(*anchors.T[..., None], measured[:, None], weight, tdoa, RADIO)
    limits = (np.array([-99.0]), np.array([99.0])) if dimensions == 3 else None
    found = best_fit(readings, SOLVERS[solver], limits, rng)[:, 0]
    loss = loss_of(solver, readings.ranges[:, 0])
    centre = anchors.mean(axis=0)[:dimensions]

    def cost(unknowns):
        position = np.pad(unknowns[:dimensions], (0, 3 - dimensions))
        if tdoa and np.linalg.norm(unknowns[:dimensions] - centre) > RADIO.max_range + 1e-6:
            return 1e12
        offset = unknowns[-1] if tdoa else 0
        return loss(measured - np.linalg.norm(anchors - position, axis=1) - offset)

    step = 0.25 if dimensions == 2 else 0.9
    across = np.arange(-24, 24, step)
    heights = [0] if dimensions == 2 else np.arange(-9, 14, step)
    grid = np.array(list(itertools.product(across, across, heights)))
    grid = grid[np.linalg.norm(grid[:, :dimensions] - centre, axis=1) < RADIO.max_range]
    costs, offsets = costs_at(grid, anchors, measured, loss, tdoa)
    starts = np.column_stack([grid[:, :dimensions], offsets])[:, : dimensions + tdoa]
    lowest = math.inf
    for _ in range(4):
        best = costs.argmin()
        simplex = starts[best] + 0.3 * np.eye(dimensions + tdoa + 1, dimensions + tdoa)
        polished = optimize.minimize(
            cost, starts[best], method="Nelder-Mead", options={"initial_simplex": simplex}
        )
        lowest = min(lowest, polished.fun)
        costs[np.linalg.norm(grid - grid[best], axis=1) < 1.5] = math.inf

    if not tdoa:
        return cost(found) - lowest
    errors = measured - np.linalg.norm(anchors - np.pad(found, (0, 3 - dimensions)), axis=1)
    offsets = np.arange(errors.min(), errors.max() + 0.002, 0.002)
    return loss(errors - offsets[:, None]).min() - lowest


def cases(count, dimensions):
    marks = pytest.mark.slow if count > 5 else ()
    return pytest.param(count, dimensions, marks=marks, id=f"{count} in {dimensions}-D")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("tdoa", [False, True], ids=["twr", "tdoa"])
@pytest.mark.parametrize(("count", "dimensions"), [cases(5, 2), cases(50, 2), cases(20, 3)])
def test_every_fix_is_the_lowest_minimum(solver, tdoa, count, dimensions):
    rngs = (np.random.default_rng([count, number]) for number in range(count))
    excess = np.array([excess_cost(solver, dimensions, tdoa, rng) for rng in rngs])
    assert not np.flatnonzero(excess > SAME_COST[solver]).tolist(), excess.max()
