"""The smallest regular ceiling grid that meets the target, to compare a placement with."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
import shapely

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.sampling import lattice
from deployplan.geometry.visibility import View
from deployplan.placement.effort import Effort
from deployplan.placement.mounts import Region, ceiling
from deployplan.placement.screening import screen
from deployplan.placement.search_state import Screened, SearchState
from deployplan.ranging.criteria import SERVED
from deployplan.scenario.fields import MAX_ANCHORS
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site, Stream
from deployplan.site.outcomes import Outcomes, record
from deployplan.stats.intervals import binomial_interval

# For a job of 40 anchors, in links evaluated: time, against reporting that no grid was found.
WORK_ON_GRIDS = 6e8
# Longer cells and larger grids than these are not what anyone would mount.
_MAX_ASPECT = 3.0
_MAX_TIMES_PLACED = 8
# Larger batches share more views, but may be screened in vain once a small grid has passed.
_NODES_AT_ONCE = 60_000
# A node this near the allowed ceiling is shifted onto it; any other is left out.
_SHIFT = 0.1
# Cheap rounds first, so that the dear ones meet only the few grids that survive.
_TAGS_BY_ROUND = (30, 60, 150, 400, 1000, 2000)
# The tags are evenly spread, so a good layout is lost far less often than this.
_RISK = 0.03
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


class GridScreen:
    """Rules out many grids at once. Sight is mutual, so one view from a tag tests them all."""

    def __init__(self, site: Site, effort: Effort) -> None:
        self._site, self._effort = site, effort
        self._rng = site.random(Stream.PILOT, 1)
        self._rounds: dict[int, list[View]] = {}

    def plausible(self, layouts: list[Floats]) -> list[Floats]:
        """Those that are not plainly short of the target."""
        target = self._site.settings.max_outage or 0
        misses, samples = np.zeros(len(layouts), dtype=int), 0
        for count in _TAGS_BY_ROUND:
            # With few anchors left, it is cheaper to screen each layout in the usual way.
            if sum(map(len, layouts)) < count / 4:
                break
            views = self._views(count)
            misses += self._misses(layouts, views)
            samples += len(views)
            alive = [binomial_interval(n, samples, _RISK)[0] <= target for n in misses.tolist()]
            layouts = [layout for layout, keep in zip(layouts, alive, strict=True) if keep]
            misses = misses[alive]
        return layouts

    def _views(self, count: int) -> list[View]:
        if count not in self._rounds:
            site, settings = self._site, self._site.settings
            tags = lattice(site.floor.served, count, self._rng)
            self._rounds[count] = [
                site.propagation.tag_view(xy, settings.anchor_height) for xy in tags
            ]
            self._effort.spend(25_000 * len(tags))
        return self._rounds[count]

    def _misses(self, layouts: list[Floats], views: list[View]) -> Ints:
        nodes = PointIndex(np.vstack(layouts)[:, :2])
        owner = np.repeat(np.arange(len(layouts)), list(map(len, layouts)))[nodes.order]
        misses = np.zeros(len(layouts), dtype=int)
        step = max(1, _PAIRS_AT_ONCE // len(nodes))
        for start in range(0, len(views), step):
            causes = self._causes(views[start : start + step], nodes, owner, len(layouts))
            misses += (causes != SERVED).reshape(-1, len(layouts)).sum(axis=0)
        return misses

    def _causes(self, views: list[View], nodes: PointIndex, owner: Ints, layouts: int) -> Ints:
        """One for each pair of a tag and a layout."""
        site, settings = self._site, self._site.settings
        tags = np.array([view.eye[:2] for view in views])
        links = site.propagation.from_tags(views, nodes).up(settings.link_availability, self._rng)
        out = Outcomes.unheard(tags.repeat(layouts, axis=0), site.accuracy_at(tags).repeat(layouts))
        pairs = dataclasses.replace(links, tags=links.tags * layouts + owner[links.anchor])
        for group in pairs.by_tag():
            record(site, group, out, self._rng)
        per_link = 80 if site.criterion.judges_fixes else 10
        self._effort.spend(5_000 * len(tags) + per_link * len(links))
        return out.cause
