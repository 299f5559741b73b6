"""A region as a grid of cells."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Raster:
    """Cells over a region's bounds, rows from south to north. `xy` has the centres `inside`."""

    x_edges: Floats
    y_edges: Floats
    inside: Bools
    xy: Floats

    @staticmethod
    def over(region: BaseGeometry, cells: float) -> "Raster":
        """With about so many cells over the bounds."""
        west, south, east, north = region.bounds
        pitch = math.sqrt((east - west) * (north - south) / max(cells, 1))
        x = np.linspace(west, east, math.ceil((east - west) / pitch) + 1)
        y = np.linspace(south, north, math.ceil((north - south) / pitch) + 1)
        centres = np.stack(np.meshgrid((x[:-1] + x[1:]) / 2, (y[:-1] + y[1:]) / 2), axis=-1)
        shapely.prepare(region)
        inside = shapely.contains_xy(region, centres[..., 0], centres[..., 1])
        return Raster(x, y, inside, centres[inside])

    @property
    def diagonal(self) -> float:
        """Of one cell."""
        return math.hypot(self.x_edges[1] - self.x_edges[0], self.y_edges[1] - self.y_edges[0])

    def at_height(self, height: float) -> Floats:
        """The centres as points in space."""
        return np.column_stack([self.xy, np.full(len(self.xy), height)])

    def image(self, values: np.ndarray, blank: float) -> np.ndarray:
        """A value for each of `xy`, laid out on the grid."""
        image = np.full(self.inside.shape, blank, dtype=values.dtype)
        image[self.inside] = values
        return image

    def neighbours(self, cells: Bools) -> Ints:
        """The pairs of these `cells` that share a side or a corner, as rows of `xy`."""
        number = self.image(np.where(cells, np.arange(len(cells)), -1), -1)
        shifted = [
            (number[:, :-1], number[:, 1:]),
            (number[:-1], number[1:]),
            (number[:-1, :-1], number[1:, 1:]),
            (number[:-1, 1:], number[1:, :-1]),
        ]
        pairs = []
        for one, other in shifted:
            both = (one >= 0) & (other >= 0)
            pairs.append(np.column_stack([one[both], other[both]]))
        return np.vstack(pairs)

    def outline(self, cells: Bools) -> BaseGeometry:
        """Some of the cells of `xy` as one shape, from their runs along each row."""
        image = self.image(cells.astype(int), 0)
        steps = np.diff(np.pad(image, ((0, 0), (1, 1))), axis=1)
        row, start = (steps > 0).nonzero()
        _, end = (steps < 0).nonzero()
        runs = shapely.box(
            self.x_edges[start], self.y_edges[row], self.x_edges[end], self.y_edges[row + 1]
        )
        return shapely.union_all(runs)
