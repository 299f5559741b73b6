"""Links from tags to the anchors they hear: direction, distance and variance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.ranging.radio import Radio

# A tag exactly at an anchor has no direction to it, and this keeps that finite.
MIN_DISTANCE = 1e-6


@dataclass(frozen=True)
class Links:
    """`x`, `y` and `z` [m] lead from each of `tags` to an `anchor`; both are row numbers.

    `Propagation` makes them as a flat list. `by_tag` gives them as matrices, with a column for
    each of `tags` and a row for each anchor that it hears, the nearest first.
    """

    radio: Radio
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

    @cached_property
    def variance(self) -> Floats:
        """Of each range, in m²."""
        return self.radio.variance(self.distance)

    def jacobian(self, tdoa: bool, height: bool = False) -> list[Floats]:
        """The columns of G [1/m], where the information matrix is J = GᵀG.

        A link's row is u / σ, for its unit vector u: x, y, and z if the `height` is unknown.
        Under `tdoa` the clock offset adds a last column, 1 / σ.
        """
        root = 1 / np.sqrt(self.variance)
        scale = root / self.distance
        axes = (self.x, self.y, self.z) if height else (self.x, self.y)
        columns = [axis * scale for axis in axes]
        return [*columns, root] if tdoa else columns

    def take(self, rows: slice | Ints | Bools) -> "Links":
        """Some links of a flat list, or some rows of a matrix."""
        tags = self.tags[rows] if self.anchor.ndim == 1 else self.tags
        return Links(self.radio, tags, self.anchor[rows], self.x[rows], self.y[rows], self.z[rows])

    def repeated(self, column: int, times: int) -> "Links":
        """One tag's links, as those of tags 0 to `times` - 1."""
        same = slice(None), np.full(times, column)
        x, y, z = self.x[same], self.y[same], self.z[same]
        return Links(self.radio, np.arange(times), self.anchor[same], x, y, z)

    def in_range(self) -> "Links":
        """Those no longer than the radio's `max_range`."""
        near = self.x**2 + self.y**2 + self.z**2 <= (self.radio.max_range or np.inf) ** 2
        return self if near.all() else self.take(near)

    def up(self, availability: float, rng: np.random.Generator) -> "Links":
        """Those that work, each independently with chance `availability`."""
        return self.take(rng.random(len(self)) < availability)

    def by_tag(self) -> Iterator["Links"]:
        """A flat list as matrices: one for each number of anchors that some tags hear."""
        if not len(self):
            return
        squared = self.x**2 + self.y**2 + self.z**2
        order = np.argsort(self.tags + squared / (2 * squared.max() + 1))
        heard = np.bincount(self.tags)
        first = np.cumsum(heard) - heard
        for count in np.bincount(heard)[1:].nonzero()[0] + 1:
            tags = (heard == count).nonzero()[0]
            rows = order[first[tags] + np.arange(count)[:, None]]
            x, y, z = self.x[rows], self.y[rows], self.z[rows]
            yield Links(self.radio, tags, self.anchor[rows], x, y, z)
