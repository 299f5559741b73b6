"""The error bound, and the chance of a miss, over a grid for maps."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.ranging.criteria import OBSTRUCTION, SERVED
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.network import Network, Site, Stream
from deployplan.site.outcomes import observe
from deployplan.site.records import HeatMap
from deployplan.site.workload import cost_of_point

# Where tags hear hundreds of anchors, a map gives up sharpness to stay within this work.
_MAX_LINKS = 3e7
# Fixes simulated for each cell asked for, and the most work on them: time, against a mottled map.
_FIXES_PER_CELL, _MAX_FIX_WORK = 1.5, 2e7
# Each cell's chance comes from about this many fixes, on floor whose bound differs by no more.
_FIXES_AVERAGED, _ALIKE = 300, 1.25


@dataclass(frozen=True)
class Raster:
    """Cells over a region's bounds, rows from south to north. `xy` has the centres `inside`."""

    x_edges: Floats
    y_edges: Floats
    inside: Bools
    xy: Floats

    @staticmethod
    def over(region: BaseGeometry, cells: float) -> "Raster":
        west, south, east, north = region.bounds
        pitch = math.sqrt((east - west) * (north - south) / max(cells, 1))
        x = np.linspace(west, east, math.ceil((east - west) / pitch) + 1)
        y = np.linspace(south, north, math.ceil((north - south) / pitch) + 1)
        centres = np.stack(np.meshgrid((x[:-1] + x[1:]) / 2, (y[:-1] + y[1:]) / 2), axis=-1)
        shapely.prepare(region)
        inside = shapely.contains_xy(region, centres[..., 0], centres[..., 1])
        return Raster(x, y, inside, centres[inside])

    def image(self, values: np.ndarray, blank: float) -> np.ndarray:
        image = np.full(self.inside.shape, blank, dtype=values.dtype)
        image[self.inside] = values
        return image

    def outline(self, cells: Bools) -> BaseGeometry:
        """The cells as one shape, from their runs along each row."""
        steps = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(int), axis=1)
        (row, start), (_, end) = (steps > 0).nonzero(), (steps < 0).nonzero()
        x, y = self.x_edges, self.y_edges
        return shapely.union_all(shapely.box(x[start], y[row], x[end], y[row + 1]))


def heat_map(floor: Floor, layout: Layout, settings: CheckSettings, cells: int) -> HeatMap:
    """About `cells` cells, or fewer where tags hear hundreds of anchors."""
    tags, upright = settings.tag_heights, settings.map_shows == "vertical"
    height = tags.middle if settings.map_height is None else settings.map_height
    if not tags.low <= height <= tags.high:
        settings = dataclasses.replace(settings, tag_height=height)
    network = Network(Site(floor, settings, layout.xyz[:, 2].max(initial=0)), layout.xyz)
    network = network.under(dimensions=3) if upright else network
    by_fixes = network.site.criterion.judges_fixes and not upright
    fixes = min(_FIXES_PER_CELL * cells, _MAX_FIX_WORK / cost_of_point(network, True, False))
    raster = Raster.over(
        floor.served, min(cells, _MAX_LINKS / network.load, fixes / 2 if by_fixes else np.inf)
    )
    xyz = np.column_stack([raster.xy, np.full(len(raster.xy), height)])
    outcomes = observe(network, xyz)
    west, south, east, north = floor.served.bounds
    heat = HeatMap(
        extent=(west, east, south, north),
        error_bound=raster.image(outcomes.bound, np.nan),
        anchors_heard=raster.image(outcomes.heard, 0),
        cause=raster.image(outcomes.cause, 0),
        vertical_bound=raster.image(outcomes.vertical, np.nan) if network.site.spatial else None,
        height=height,
    )
    if not by_fixes:
        return heat
    repeats = max(round(fixes / max(len(raster.xy), 1)), 1)
    rng = network.site.random(Stream.DETAILS, 4)
    causes = np.array([observe(network, xyz, rng).cause for _ in range(repeats)])
    missed, obstructed = (
        _averaged(raster.image(which.mean(axis=0), 0), heat.error_bound, _FIXES_AVERAGED / repeats)
        for which in (causes != SERVED, causes == OBSTRUCTION)
    )
    return dataclasses.replace(heat, miss_chance=missed, obstructed_chance=obstructed)


def _averaged(shares: Floats, bound: Floats, cells: float) -> Floats:
    """Diffused over about so many cells, but not across a wall or the edge of a shadow."""
    shares, level = shares.copy(), np.log(np.minimum(bound, 1e12))
    joined = [np.abs(np.diff(level, axis=axis)) < math.log(_ALIKE) for axis in (0, 1)]
    # A step spreads by a variance of 0.4 each way, and n steps then average 5 n cells.
    for _ in range(round(cells / 5)):
        north, east = (0.2 * np.diff(shares, axis=axis) * joined[axis] for axis in (0, 1))
        shares[:-1] += north
        shares[1:] -= north
        shares[:, :-1] += east
        shares[:, 1:] -= east
    return np.where(np.isnan(bound), np.nan, shares)
