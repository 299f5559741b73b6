"""The error bound, and the chance of a miss, over a grid for maps."""

import dataclasses
import math

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.ranging.criteria import OBSTRUCTION, SERVED
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.network import Network, Site, Stream
from deployplan.site.outcomes import observe
from deployplan.site.raster import Raster
from deployplan.site.records import HeatMap
from deployplan.site.workload import cost_of_point

# Where tags hear hundreds of anchors, a map gives up sharpness to stay within this work.
_MAX_LINKS = 3e7
# Fixes simulated for each cell asked for, and the most work on them: time, against a mottled map.
_FIXES_PER_CELL = 1.5
_MAX_FIX_WORK = 2e7
# A map of fixes has cells so large that each gets this many.
_LEAST_REPEATS = 2
# Each cell's chance comes from about this many fixes, on floor whose bound differs by no more than
# this factor.
_FIXES_AVERAGED = 300
_ALIKE = 1.25
# The share of a difference that flows to a neighbour in one step of diffusion. A step then spreads
# by a variance of 0.4 cells² each way, so that n steps average 5 n cells.
_FLOW = 0.2
_CELLS_PER_STEP = 5
# Stands for an infinite bound [m], so that floor with no fix is alike.
_NO_FIX = 1e12


def heat_map(floor: Floor, layout: Layout, settings: CheckSettings, cells: int) -> HeatMap:
    """About `cells` cells, or fewer where tags hear hundreds of anchors."""
    heights = settings.tag_heights
    height = heights.middle if settings.map_height is None else settings.map_height
    if not heights.low <= height <= heights.high:
        settings = dataclasses.replace(settings, tag_height=height)
    network = Network(Site(floor, settings, layout.xyz[:, 2].max(initial=0)), layout.xyz)
    shows_vertical = settings.map_shows == "vertical"
    if shows_vertical:
        network = network.under(dimensions=3)
    most_cells = min(cells, _MAX_LINKS / network.load)
    if shows_vertical or not settings.judges_fixes:
        return _map_of_bounds(network, Raster.over(floor.served, most_cells), height)
    fixes = min(_FIXES_PER_CELL * cells, _MAX_FIX_WORK / cost_of_point(network, True, False))
    raster = Raster.over(floor.served, min(most_cells, fixes / _LEAST_REPEATS))
    return _map_of_fixes(network, raster, height, fixes)


def _map_of_bounds(network: Network, raster: Raster, height: float) -> HeatMap:
    outcomes = observe(network, raster.at_height(height))
    west, south, east, north = network.site.plan.served.bounds
    return HeatMap(
        extent=(west, east, south, north),
        error_bound=raster.image(outcomes.bound, np.nan),
        anchors_heard=raster.image(outcomes.heard, 0),
        cause=raster.image(outcomes.cause, 0),
        vertical_bound=raster.image(outcomes.vertical, np.nan) if network.site.spatial else None,
        height=height,
    )


def _map_of_fixes(network: Network, raster: Raster, height: float, fixes: float) -> HeatMap:
    heat = _map_of_bounds(network, raster, height)
    repeats = max(round(fixes / max(len(raster.xy), 1)), 1)
    rng = network.site.random(Stream.DETAILS, 4)
    tags = raster.at_height(height)
    causes = np.array([observe(network, tags, rng).cause for _ in range(repeats)])
    missed, obstructed = (
        _averaged(raster.image(which.mean(axis=0), 0), heat.error_bound, _FIXES_AVERAGED / repeats)
        for which in (causes != SERVED, causes == OBSTRUCTION)
    )
    return dataclasses.replace(heat, miss_chance=missed, obstructed_chance=obstructed)


def _averaged(shares: Floats, bound: Floats, cells: float) -> Floats:
    """Diffused over about so many cells, but not across a wall or the edge of a shadow."""
    shares = shares.copy()
    log_bound = np.log(np.minimum(bound, _NO_FIX))
    flow_north, flow_east = (
        np.where(np.abs(np.diff(log_bound, axis=axis)) < math.log(_ALIKE), _FLOW, 0)
        for axis in (0, 1)
    )
    for _ in range(round(cells / _CELLS_PER_STEP)):
        from_north = flow_north * np.diff(shares, axis=0)
        from_east = flow_east * np.diff(shares, axis=1)
        shares[:-1] += from_north
        shares[1:] -= from_north
        shares[:, :-1] += from_east
        shares[:, 1:] -= from_east
    return np.where(np.isnan(bound), np.nan, shares)
