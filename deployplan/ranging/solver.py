"""The position that minimises a solver's loss, for many tags at once.

`compiled/search.py` is the routine, for any loss. Loading the compiler takes longer than a plain
check does, so least squares first takes the short cut of `gauss_newton.py`. Only the fixes that
then fit badly, which is where a lower minimum can hide, or that stalled, go on to the search.
"""

import functools
import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.cores import cores
from deployplan.ranging import gauss_newton
from deployplan.ranging.links import MIN_DISTANCE
from deployplan.ranging.loss_table import LossTable, fixed_table, likelihood_table
from deployplan.ranging.losses import loss_of
from deployplan.ranging.readings import HeightLimits, Readings
from deployplan.ranging.solvers import Solver

# Starts come from this many more of the shortest readings than there are unknowns, so that as many
# may be obstructed or wild.
_SPARE_READINGS = 4
# The most starts that are followed downhill. More find the lowest minimum oftener, and take longer.
_DESCENTS = 4
# A clock offset gives the loss more minima, and makes its starts rougher.
_TDOA_DESCENTS = 12
# With a convex loss, two-way ranges in the plane that fit at this cost each leave no lower minimum
# but a mirror image, so the other starts are spared.
_GOOD_FIT = 4.0
# Fewer are solved sooner than a thread is started.
_FIXES_FOR_A_THREAD = 200
# A least-squares fix fits badly if its RMS residual is over this share of its anchors' distance.
_BAD_FIT = 0.05
# And if it is over this many σ, since noise that large has the same minima for any solver.
_BAD_SIGMAS = 4
# A fix has stalled if a step downhill would surely lower its cost by this much.
_STALLED = 0.02
# A reading is said to be discounted if it keeps under this share of its weight.
_DISCOUNTED = 0.5


class _Minimum(NamedTuple):
    """`offset` [m] is what the solver takes all of a fix's readings to share."""

    position: Floats
    offset: Floats


class ExplainedFit(NamedTuple):
    """Each tag's position; what is left of each reading [m]; and which the solver discounted."""

    position: Floats
    residual: Floats
    discounted: Bools


def best_fit(
    readings: Readings, solver: Solver, limits: HeightLimits | None, rng: np.random.Generator
) -> Floats:
    """Each tag's position at the lowest minimum found. Chance settles a tie.

    Tags solve for their height if they have `limits` to it, and otherwise know it. Positions have
    a column for each tag, and rows x and y, or x, y and z.
    """
    if not solver.is_linear:
        return _searched(readings, solver, limits, _sides(readings.tag_count, rng)).position
    position, cost = gauss_newton.best_fit(readings, limits, rng)
    is_doubtful = _fits_badly(readings, position, cost)
    worse_than_usual = np.flatnonzero(cost > readings.anchor_count)
    is_doubtful[worse_than_usual] |= _has_stalled(
        readings.columns(worse_than_usual), position[:, worse_than_usual]
    )
    doubtful = np.flatnonzero(is_doubtful)
    if len(doubtful):
        own_limits = None if limits is None else (limits[0][doubtful], limits[1][doubtful])
        # A stream of its own, so that the caller's does not depend on which fixes were doubtful.
        sides = _sides(len(doubtful), np.random.default_rng(len(doubtful)))
        searched = _searched(readings.columns(doubtful), solver, own_limits, sides)
        position[:, doubtful] = searched.position
    return position


def explained_fit(
    readings: Readings, solver: Solver, limits: HeightLimits | None, rng: np.random.Generator
) -> ExplainedFit:
    """`best_fit`, with what it made of each reading."""
    if solver.is_linear:
        position = best_fit(readings, solver, limits, rng)
        residual = readings.measured - readings.distances(position)
        residual -= readings.mean(residual) if readings.tdoa else 0
        return ExplainedFit(position, residual, np.zeros(residual.shape, dtype=bool))
    position, offset = _searched(readings, solver, limits, _sides(readings.tag_count, rng))
    error = readings.measured - readings.distances(position) - offset
    table = table_for(readings, solver)
    return ExplainedFit(position, error - table.usual_error, table.weight_kept(error) < _DISCOUNTED)


def nearest_minimum(readings: Readings, solver: Solver, start: Floats) -> Floats:
    """The minimum that lies downhill of each `start`, which has the rows of a position."""
    if solver.is_linear:
        return gauss_newton.minimise(readings, start).position
    return _compiled(readings, solver, len(start), start=start).position


def _sides(count: int, rng: np.random.Generator) -> Floats:
    return rng.choice([-1.0, 1.0], count)


def _fits_badly(readings: Readings, position: Floats, cost: Floats) -> Bools:
    mean_square = cost / readings.weight.sum(axis=0)
    squared_distance = readings.mean(readings.distances(position) ** 2)
    # A TDoA fix that has run far off is no nearer to being right for that.
    squared_size = np.minimum(squared_distance, readings.mean(readings.ranges**2))
    beyond_noise = cost > _BAD_SIGMAS**2 * readings.anchor_count
    centre = readings.centre(len(position))[: len(position)]
    out_of_reach = np.linalg.norm(position - centre, axis=0) > readings.reach
    return np.asarray(out_of_reach | (beyond_noise & (mean_square > _BAD_FIT**2 * squared_size)))


def _has_stalled(readings: Readings, position: Floats) -> Bools:
    """Whether the cost still slopes, as it may where Gauss-Newton meets a line of anchors."""
    distance = np.maximum(readings.distances(position), MIN_DISTANCE)
    residual = readings.measured - distance
    residual -= readings.mean(residual) if readings.tdoa else 0
    pulls = (
        readings.mean(residual * (own - axis) / distance)
        for own, axis in zip(position, readings.anchors, strict=False)
    )
    least_gain = readings.weight.sum(axis=0) * sum(pull**2 for pull in pulls)
    return np.asarray(least_gain > _STALLED)


def _searched(
    readings: Readings, solver: Solver, limits: HeightLimits | None, sides: Floats
) -> _Minimum:
    return _compiled(readings, solver, 2 if limits is None else 3, limits=limits, sides=sides)


def table_for(readings: Readings, solver: Solver) -> LossTable:
    """The loss that the solver puts on each of the readings."""
    if solver.knows_errors:
        return likelihood_table(readings.radio, readings.ranges)
    return fixed_table(loss_of(solver), readings.weight**-0.5)


def _compiled(
    readings: Readings,
    solver: Solver,
    dimensions: int,
    *,
    start: Floats | None = None,
    limits: HeightLimits | None = None,
    sides: Floats | float = 0.0,
) -> _Minimum:
    """From a `start` to the nearest minimum or, with none, to the lowest."""
    from deployplan.ranging.compiled import search

    # Far from the origin, as in a map's coordinates, squares would lose their digits.
    centre = readings.centre(dimensions)
    table = table_for(readings, solver)
    earliest = readings.measured.min(axis=0) if readings.tdoa else 0.0
    measured = readings.measured - earliest
    offsets = [axis - middle for axis, middle in zip(readings.anchors, centre, strict=True)]
    columns = [*offsets, measured, table.inverse_sigma, table.row]
    lowest, highest = (0.0, 0.0) if limits is None else (each - centre[2] for each in limits)
    about_tags = np.broadcast_arrays(lowest, highest, readings.reach, sides)
    common_noise = readings.radio.common_noise if solver.knows_errors and not readings.tdoa else 0
    batch = search.Batch(
        readings=np.ascontiguousarray(np.array(columns).transpose(2, 1, 0)),
        tags=np.column_stack(about_tags),
        cells=table.cells,
        solves_height=1.0 if dimensions == 3 else 0.0,
        solves_offset=1.0 if readings.tdoa or common_noise else 0.0,
        offset_weight=common_noise**-2.0 if common_noise else 0.0,
    )

    unknowns = dimensions + 1 if readings.tdoa else dimensions
    shortest = min(unknowns + _SPARE_READINGS, readings.anchor_count)
    subsets = _subsets(shortest, unknowns)
    points = np.zeros((readings.tag_count, 4))
    if start is not None:
        subsets = subsets[:0]
        points[:, :dimensions] = (start - centre[:dimensions]).T
        if readings.tdoa:
            points[:, 3] = np.quantile(measured - readings.distances(start), 0.3, axis=0)
    has_few_minima = not (solver.knows_errors or readings.tdoa or dimensions == 3)
    effort = search.Effort(
        subsets,
        descents=_TDOA_DESCENTS if readings.tdoa else _DESCENTS,
        good_fit=_GOOD_FIT if has_few_minima else 0.0,
    )

    def solve(part: slice) -> None:
        scratch = search.Scratch(
            shortest=np.empty(shortest, dtype=np.intp),
            chosen=np.empty(unknowns, dtype=np.intp),
            starts=np.empty((2 * len(subsets), 5)),
        )
        own = batch._replace(readings=batch.readings[part], tags=batch.tags[part])
        search.solve_each(own, effort, scratch, points[part])

    _in_parts(solve, readings.tag_count)
    return _Minimum(points[:, :dimensions].T + centre[:dimensions], points[:, 3] + earliest)


def _in_parts(solve: Callable[[slice], None], count: int) -> None:
    """On a thread for each core. Each fix is solved alone, so the parts change no result."""
    threads = min(cores(), count // _FIXES_FOR_A_THREAD)
    if threads <= 1:
        solve(slice(None))
        return
    edges = np.linspace(0, count, threads + 1).astype(int).tolist()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(solve, itertools.starmap(slice, itertools.pairwise(edges))))


@functools.cache
def _subsets(count: int, size: int) -> Ints:
    """Every choice of `size` ranks out of `count`, those among the lowest first."""
    subsets = sorted(itertools.combinations(range(count), size), key=lambda each: each[::-1])
    return np.array(subsets, dtype=np.intp)
