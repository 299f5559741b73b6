"""The smallest regular ceiling grid that meets the target, to compare a placement with."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from deployplan.core.arrays import Floats
from deployplan.placement.grid_screen import GridScreen
from deployplan.placement.mounts import Region, ceiling
from deployplan.placement.screening import screen
from deployplan.placement.search_state import Screened, SearchState
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site

# For a job of 40 anchors, in links evaluated: time, against reporting that no grid was found.
WORK_ON_GRIDS = 6e8
# Longer cells and larger grids than these are not what anyone would mount.
_MAX_ASPECT = 3.0
_MAX_TIMES_PLACED = 8
_NODES_AT_ONCE = 60_000
# A node this near the allowed ceiling is shifted onto it; any other is left out.
_SHIFT = 0.1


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
    grid_screen = GridScreen(site, effort)
    for grids in _batches(site, Region(shape, settings), settings, placed):
        if best is not None and min(map(len, grids)) >= len(best):
            break
        for grid in sorted(grid_screen.plausible(grids), key=len):
            if best is not None and len(grid) >= len(best):
                break
            if effort.done > limit:
                return best
            if (entry := screen(state, grid, keep=False)).passed:
                best = entry
        if effort.done > limit:
            break
    return best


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
    least = settings.anchors_needed
    for shape in _shapes(lengths, least, min(most / fill, 20 * most), region.spacing):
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
