"""The links that tags hear, and the error bound that they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deployplan.model.arrays import Bools, Floats, Ints
from deployplan.model.radio import Radio

# A tag exactly at an anchor has no direction to it, and this keeps that finite.
MIN_DISTANCE = 1e-6
_SINGULAR = 1e-12


@dataclass(frozen=True)
class Links:
    """Tags that each hear the same number of anchors: a column a tag, the nearest anchor first.

    `x`, `y` and `z` lead from the tag to the anchor.
    """

    tags: Ints
    anchor: Ints
    x: Floats
    y: Floats
    z: Floats

    def __len__(self) -> int:
        return len(self.anchor)

    @cached_property
    def distance(self) -> Floats:
        return np.maximum(np.sqrt(self.x**2 + self.y**2 + self.z**2), MIN_DISTANCE)

    def rows(self, rows: slice | Ints) -> "Links":
        return Links(self.tags, self.anchor[rows], self.x[rows], self.y[rows], self.z[rows])

    def terms(self, radio: Radio, tdoa: bool) -> Floats:
        """What each link adds to its tag's sums: A·u·uᵀ, and for tdoa A·u and A too."""
        weight = radio.information(self.distance)
        ux, uy = self.x / self.distance, self.y / self.distance
        wx, wy = weight * ux, weight * uy
        return np.stack([wx * ux, wx * uy, wy * uy, *([wx, wy, weight] if tdoa else [])])


def group_links(tag: Ints, anchor: Ints, x: Floats, y: Floats, z: Floats) -> Iterator[Links]:
    """Sort a flat list of links into groups by how many each tag hears."""
    if not len(tag):
        return
    squared = x * x + y * y + z * z
    order = np.argsort(tag + squared / (2 * squared.max() + 1))
    heard = np.bincount(tag)
    first = np.cumsum(heard) - heard
    for count in np.bincount(heard)[1:].nonzero()[0] + 1:
        tags = (heard == count).nonzero()[0]
        rows = order[first[tags] + np.arange(count)[:, None]]
        yield Links(tags, anchor[rows], x[rows], y[rows], z[rows])


def error_bound(sums: Floats) -> Floats:
    """The root of the trace of the inverse information matrix, from summed `Links.terms`."""
    xx, xy, yy = sums[:3]
    scale = xx + yy
    if len(sums) > 3:
        x, y, weight = sums[3:]
        weight = np.maximum(weight, 1e-300)
        xx, xy, yy = xx - x * (x / weight), xy - x * (y / weight), yy - y * (y / weight)
    trace, determinant = xx + yy, xx * yy - xy * xy
    regular = (trace > _SINGULAR * scale) & (determinant > _SINGULAR * scale * trace)
    return _root_of_ratio(trace, determinant, regular)


def vertical_bound(links: Links, radio: Radio, tdoa: bool) -> Floats:
    """The bound on the error in height, were it solved for along with x and y."""
    root = np.sqrt(radio.information(links.distance))
    x, y, z = (root * axis / links.distance for axis in (links.x, links.y, links.z))
    scale = (z * z).sum(axis=0)
    # What is left of the z column, once the other unknowns have explained all they can.
    columns = [*([root] if tdoa else []), x, y, z]
    while len(columns) > 1:
        first, *rest = columns
        unit = first / np.maximum(np.sqrt((first * first).sum(axis=0)), 1e-300)
        columns = [column - unit * (unit * column).sum(axis=0) for column in rest]
    left = (columns[0] ** 2).sum(axis=0)
    return _root_of_ratio(np.ones_like(left), left, left > _SINGULAR * scale)


def _root_of_ratio(top: Floats, bottom: Floats, regular: Bools) -> Floats:
    ratio: Floats = np.divide(top, bottom, out=np.full_like(top, np.inf), where=regular)
    return np.sqrt(ratio)
