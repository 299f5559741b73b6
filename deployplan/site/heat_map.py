"""The error bound over a grid, for maps."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.findings import HeatMap
from deployplan.site.network import Network, Site
from deployplan.site.outcomes import observe

# Where tags hear hundreds of anchors, a map gives up sharpness to stay within this work.
_MAX_LINKS = 3e7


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


def heat_map(floor: Floor, layout: Layout, settings: CheckSettings, cells: int) -> HeatMap:
    """About `cells` cells, or fewer where tags hear hundreds of anchors."""
    network = Network(Site(floor, settings, layout.xyz[:, 2].max(initial=0)), layout.xyz)
    raster = Raster.over(floor.served, min(cells, _MAX_LINKS / network.load))
    outcomes = observe(network, raster.xy)
    west, south, east, north = floor.served.bounds
    return HeatMap(
        extent=(west, east, south, north),
        error_bound=raster.image(outcomes.bound, np.nan),
        anchors_heard=raster.image(outcomes.heard, 0),
        cause=raster.image(outcomes.cause, 0),
    )
