"""The smallest regular ceiling grid that meets the target, to compare a placement with."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely

from deployplan.core.arrays import Floats
from deployplan.placement.compiled.jit import LANES
from deployplan.placement.effort import Tally
from deployplan.placement.footprints import Model, PointBlocks
from deployplan.placement.mounts import ANCHOR_SIZE, Region, ceiling
from deployplan.placement.screening import screen
from deployplan.placement.search_state import Bench, Screened, SearchState
from deployplan.placement.training import Spread
from deployplan.placement.working_layout import Ground, WorkingLayout
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site, Stream
from deployplan.stats.intervals import binomial_interval

# For a job of 40 anchors, in links evaluated: time, against reporting that no grid was found.
WORK_ON_GRIDS = 2e9
# Longer cells and larger grids than these are not what anyone would mount.
_MAX_ASPECT = 3.0
_MAX_TIMES_PLACED = 8
# Larger batches have less overhead, but may be screened in vain once a small grid has passed.
_NODES_AT_ONCE = 60_000
# A node this near the allowed ceiling is shifted onto it; any other is left out.
_SHIFT = 0.1
# Cheap rounds first, so that the dear ones meet only the few grids that survive.
_POINTS_BY_ROUND = (150, 1000, 6000)
# The tags are evenly spread, so a good layout is lost far less often than this.
_RISK = 0.03
# Where fixes are judged, the surrogate may overstate the outage by this factor.
_ROUGH = 1.5
_PAIRS_AT_ONCE = 2_000_000


def best_grid(state: SearchState, placed: int) -> Screened | None:
    """Grids lie along the building, with a node in the middle of each cell.

    It gives up after its work, or at eight times the number of anchors `placed`.
    """
    site, settings, effort = state.site, state.settings, state.effort
    shape = ceiling(site.floor, settings)
    if shape.is_empty:
        return None
    best: Screened | None = None
    limit = effort.done + WORK_ON_GRIDS * max(1, state.size_of(placed))
    rng = site.random(Stream.PILOT, 1)
    sieves = [
        Ground(Spread.of(site, count, rng).training_set(state.model, placed), state.mounts, 0.0)
        for count in _POINTS_BY_ROUND
    ]
    for grids in _batches(site, Region(shape, settings.anchor_heights.high), settings, placed):
        if best is not None and min(map(len, grids)) >= len(best):
            break
        halves = state.side_by_side([partial(_plausible, sieves, grids[k::2]) for k in (0, 1)])
        for grid in sorted(itertools.chain(*halves), key=len):
            if best is not None and len(grid) >= len(best):
                break
            if effort.done > limit:
                return best
            if (entry := screen(state, grid, keep=False)).passed:
                best = entry
        if effort.done > limit:
            break
    return best


def _plausible(sieves: list[Ground], grids: list[Floats], bench: Bench) -> list[Floats]:
    """Those that are not plainly short of the target."""
    site = bench.judge.training.model.site
    target = (site.settings.max_outage or 0) * (_ROUGH if site.criterion.judges_fixes else 1)

    def may_pass(outage: float, points: int) -> bool:
        return binomial_interval(min(int(outage * points), points), points, _RISK)[0] <= target

    def outage_on(sieve: Ground, grid: Floats) -> float:
        return float(WorkingLayout(sieve, grid, 0, bench.rng, bench.tally).outages()[0])

    for sieve in sieves[:2]:
        tags = sieve.training.xyz[sieve.training.real & (sieve.training.part == 0)]
        if sum(map(len, grids)) > len(tags):
            unheard = _share_with_too_few(sieve.training.model, tags, grids, bench.tally)
            grids = [
                g for g, share in zip(grids, unheard, strict=True) if may_pass(share, len(tags))
            ]
    return [g for g in grids if all(may_pass(outage_on(s, g), len(s.training)) for s in sieves)]


def _share_with_too_few(model: Model, tags: Floats, grids: list[Floats], tally: Tally) -> Floats:
    """Sight is mutual, so one look from each tag serves all the grids."""
    nodes, owner = np.vstack(grids), np.arange(len(grids)).repeat(list(map(len, grids)))
    strip = math.sqrt(LANES * model.site.floor.area.area / len(nodes))
    blocks = PointBlocks(model, model.scene._replace(radius=0.0), nodes, strip)
    short = np.zeros(len(grids))
    for some in np.array_split(tags, len(tags) * len(nodes) // _PAIRS_AT_ONCE + 1):
        tag, node, _ = blocks.links(some, tally)
        heard = np.bincount(tag * len(grids) + owner[node], minlength=len(some) * len(grids))
        short += (heard.reshape(-1, len(grids)) < model.settings.anchors_needed).sum(axis=0)
    return short / len(tags)


def _batches(
    site: Site, region: Region, settings: PlaceSettings, placed: int
) -> Iterator[list[Floats]]:
    """Grids by rising number of cells, a few dozen at a time."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(site.floor.served))
    sides = corners[[1, 3]] - corners[0]
    lengths = np.linalg.norm(sides, axis=1)
    fill = min(1, region.shape.area / lengths.prod())
    most = min(max(_MAX_TIMES_PLACED * placed, 50), MAX_ANCHORS)
    near = region.shape.buffer(settings.clearance + _SHIFT, quad_segs=2)
    shapely.prepare(near)
    batch: list[Floats] = []
    nodes = 0
    # A grid may be far smaller than a layout that was held to walls or to a given count.
    least, spacing = settings.anchors_needed, max(settings.min_spacing, ANCHOR_SIZE)
    for shape in _shapes(lengths, least, min(most / fill, 20 * most), spacing):
        steps = (np.indices(shape).reshape(2, -1).T + 0.5) / shape
        xy = corners[0] + steps @ sides
        xy = xy[shapely.contains_xy(near, xy)]
        if settings.anchors_needed <= len(xy) <= most:
            batch.append(region.nearest(xy))
        nodes += len(steps)
        if batch and (nodes > _NODES_AT_ONCE or len(batch) >= 60):
            yield batch
            batch, nodes = [], 0
    if batch:
        yield batch


def _shapes(lengths: Floats, least: int, most: float, spacing: float) -> list[tuple[int, int]]:
    """Columns and rows. Cells are roughly square, unless a side has too few for that to matter."""
    found = []
    for columns in range(1, int(most) + 1):
        for rows in range(max(1, math.ceil(least / columns)), int(most // columns) + 1):
            width, depth = lengths[0] / columns, lengths[1] / rows
            square = max(width / depth, depth / width) <= _MAX_ASPECT or min(columns, rows) <= 2
            if (
                square
                and min(width if columns > 1 else np.inf, depth if rows > 1 else np.inf) >= spacing
            ):
                found.append((columns, rows))
    return sorted(found, key=math.prod)
