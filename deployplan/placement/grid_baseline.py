"""The smallest regular ceiling grid that meets the target, to compare a placement with."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely

from deployplan.core.arrays import Floats
from deployplan.placement.compiled.memory import LANES
from deployplan.placement.context import Candidate, SearchContext
from deployplan.placement.correction import Correction
from deployplan.placement.footprints import PointBlocks
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.mounts import Region, Regions, ceiling
from deployplan.placement.screening import screen_baseline
from deployplan.placement.search_state import SearchState
from deployplan.placement.training import FloorPoints
from deployplan.placement.working_layout import SearchSpace, WorkingLayout
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.site.network import Stream
from deployplan.stats.intervals import binomial_interval

# For a job of the usual size, in links evaluated: time, against reporting that no grid was found.
WORK_ON_GRIDS = 2e9
# Longer cells than these are not what anyone would mount.
_MAX_ASPECT = 3.0
# Nor is a grid of more than this many times the anchors placed, unless it is small anyway.
_MAX_TIMES_PLACED = 8
_SMALL_GRID = 50
# A floor that fills little of its bounding box gets up to this many cells for each anchor.
_MAX_CELLS_PER_ANCHOR = 20
# A node this near the allowed ceiling, beyond the clearance, is shifted onto it [m]. Any other is
# left out.
_MAX_SHIFT = 0.1

# Larger batches have less overhead, but may be screened in vain once a small grid has passed.
_NODES_AT_ONCE = 60_000
_GRIDS_AT_ONCE = 60
# Pairs of a tag and a node that are held in memory at once.
_PAIRS_AT_ONCE = 2_000_000
# Cheap rounds first, so that the dear ones meet only the few grids that survive.
_POINTS_BY_ROUND = (150, 1000, 6000)
# Of ruling out a good grid in a round. The tags are evenly spread, so it is far rarer than this.
_RISK = 0.03
# Where fixes are judged, the surrogate may overstate a grid's outage by this factor more than
# it did those of the search's layouts.
_OVERSTATEMENT = 2.0


def best_grid(state: SearchState, placed: int) -> Candidate | None:
    """Grids lie along the building, with a node in the middle of each cell.

    It gives up after its work, or at eight times the number of anchors `placed`.
    """
    settings = state.settings
    shape = ceiling(state.site.floor, settings)
    if shape.is_empty:
        return None
    region = Region(shape, settings.anchor_heights.high)
    # A grid hangs from the ceiling, whatever the placed anchors are mounted on.
    rule = MountRule(Regions([region]), state.rule.spacing)
    work_limit = state.effort.done + WORK_ON_GRIDS * max(1, state.job_size(placed))
    rounds = _rounds(state, rule, placed)
    # No grid is ruled out unless the surrogate puts it surely beyond this.
    limit = state.target
    if settings.judges_fixes:
        limit *= _OVERSTATEMENT / min(state.correction.ratio, 1)
    # The surrogate errs otherwise on grids than on layouts that were fitted to it.
    state.correction = Correction()
    best: Candidate | None = None
    fewest = math.inf
    for batch in _batches(state, region, rule.spacing.narrowest, placed):
        if min(map(len, batch)) >= fewest:
            break
        jobs = [partial(_plausible, rounds, limit, half) for half in (batch[::2], batch[1::2])]
        for grid in sorted(itertools.chain(*state.in_parallel(jobs)), key=len):
            if len(grid) >= fewest or state.effort.done > work_limit:
                break
            # Its nodes have been shifted already, so what the rule allows is what is screened.
            if not rule.allows(grid):
                continue
            candidate = screen_baseline(state, grid)
            if candidate.passed:
                best = candidate
                fewest = len(grid)
        if state.effort.done > work_limit:
            break
    return best


def _rounds(state: SearchState, rule: MountRule, placed: int) -> list[SearchSpace]:
    """The points of each round in which grids are ruled out."""
    rng = state.site.random(Stream.PILOT, 1)
    points = [FloorPoints.of(state.site, count, rng) for count in _POINTS_BY_ROUND]
    return [SearchSpace(each.training_set(state.model, placed), rule) for each in points]


def _plausible(
    rounds: list[SearchSpace], limit: float, grids: list[Floats], context: SearchContext
) -> list[Floats]:
    """Those that are not plainly beyond this `limit` on the outage."""

    def may_pass(outage: float, points: int) -> bool:
        misses = min(int(outage * points), points)
        return binomial_interval(misses, points, _RISK)[0] <= limit

    def survives(grid: Floats, space: SearchSpace) -> bool:
        layout = WorkingLayout(space, grid, 0, context.rng, context.counter)
        return may_pass(float(layout.outages()[0]), len(space.training))

    # Counting the anchors that a tag hears is cheaper still, while there are more nodes than tags.
    for space in rounds[:-1]:
        training = space.training
        tags = training.xyz[training.real & (training.region == 0)]
        if sum(map(len, grids)) > len(tags):
            shares = zip(grids, _shares_hearing_too_few(context, tags, grids), strict=True)
            grids = [grid for grid, share in shares if may_pass(share, len(tags))]
    return [grid for grid in grids if all(survives(grid, space) for space in rounds)]


def _shares_hearing_too_few(context: SearchContext, tags: Floats, grids: list[Floats]) -> Floats:
    """For each grid, the share of the tags. Sight is mutual, so one look from each serves all."""
    model = context.model
    nodes = np.vstack(grids)
    grid_of_node = np.arange(len(grids)).repeat([len(grid) for grid in grids])
    strip_width = math.sqrt(LANES * model.site.floor.area.area / len(nodes))
    blocks = PointBlocks(model, model.scene._replace(mount_tolerance=0.0), nodes, strip_width)
    hearing_too_few = np.zeros(len(grids))
    for some in np.array_split(tags, len(tags) * len(nodes) // _PAIRS_AT_ONCE + 1):
        tag, node, _ = blocks.links(some, context.counter)
        pair = tag * len(grids) + grid_of_node[node]
        heard = np.bincount(pair, minlength=len(some) * len(grids)).reshape(-1, len(grids))
        hearing_too_few += np.count_nonzero(heard < model.settings.anchors_needed, axis=0)
    return hearing_too_few / len(tags)


def _batches(
    state: SearchState, region: Region, spacing: float, placed: int
) -> Iterator[list[Floats]]:
    """Grids by rising number of cells, a few dozen at a time, with their nodes on the ceiling."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(state.site.floor.served))
    sides = corners[[1, 3]] - corners[0]
    lengths = np.linalg.norm(sides, axis=1)
    near_ceiling = region.shape.buffer(state.settings.clearance + _MAX_SHIFT, quad_segs=2)
    shapely.prepare(near_ceiling)
    # A grid may be far smaller than a layout that was held to walls or to a given count.
    least = state.settings.anchors_needed
    most = min(max(_MAX_TIMES_PLACED * placed, _SMALL_GRID), MAX_ANCHORS)
    filled = min(1, region.shape.area / lengths.prod())
    most_cells = min(most / filled, _MAX_CELLS_PER_ANCHOR * most)

    batch: list[Floats] = []
    nodes = 0
    for shape in _shapes(lengths, least, most_cells, spacing):
        middles = (np.indices(shape).reshape(2, -1).T + 0.5) / shape
        xy = corners[0] + middles @ sides
        xy = xy[shapely.contains_xy(near_ceiling, xy)]
        if least <= len(xy) <= most:
            batch.append(region.nearest(xy))
        nodes += len(middles)
        if batch and (nodes > _NODES_AT_ONCE or len(batch) >= _GRIDS_AT_ONCE):
            yield batch
            batch = []
            nodes = 0
    if batch:
        yield batch


def _shapes(lengths: Floats, least: int, most: float, spacing: float) -> list[tuple[int, int]]:
    """The columns and rows of the grids worth trying, by rising number of cells."""
    shapes = []
    for columns in range(1, int(most) + 1):
        for rows in range(max(1, math.ceil(least / columns)), int(most // columns) + 1):
            width = lengths[0] / columns
            depth = lengths[1] / rows
            # Cells are roughly square, unless a side has too few for that to matter.
            square = max(width / depth, depth / width) <= _MAX_ASPECT or min(columns, rows) <= 2
            # This only saves time: the mount rule would refuse such a grid.
            crowded = (columns > 1 and width < spacing) or (rows > 1 and depth < spacing)
            if square and not crowded:
                shapes.append((columns, rows))
    return sorted(shapes, key=math.prod)
