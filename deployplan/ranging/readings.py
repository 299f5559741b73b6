"""What a solver is given: the anchors, the measured ranges, and what it knows of the radio."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio
from deployplan.ranging.symmetric import column_dot

# The lowest and the highest that each tag expects to be, measured as the anchors' z are.
HeightLimits = tuple[Floats, Floats]

# With no max_range, a TDoA fix is kept within this many times its anchors' width of their centre.
_REACH_IN_WIDTHS = 10
# Stands for no limit [m]. Compiled code may assume that nothing is infinite.
_ANY_REACH = 1e100


@dataclass(frozen=True)
class Readings:
    """Ranges `measured` to anchors at `x`, `y` and `z` [m], each with the `weight` 1 / σ².

    Arrays have a row for each anchor and a column for each tag. A tag that knows its height is at
    z = 0. Under `tdoa` a tag's ranges share an unknown clock offset.
    """

    x: Floats
    y: Floats
    z: Floats
    measured: Floats
    weight: Floats
    tdoa: bool
    radio: Radio

    @staticmethod
    def of(links: Links, measured: Floats, tdoa: bool) -> "Readings":
        """Links lead from the tag, so its true position is the origin."""
        radio = links.radio.with_walls_as_clutter(links.wall_delay_a_metre)
        return Readings(links.x, links.y, links.z, measured, 1 / links.variance, tdoa, radio)

    @property
    def anchors(self) -> tuple[Floats, Floats, Floats]:
        return self.x, self.y, self.z

    @property
    def anchor_count(self) -> int:
        return len(self.x)

    @property
    def tag_count(self) -> int:
        return int(self.x.shape[1])

    @cached_property
    def ranges(self) -> Floats:
        """About how long each link is [m], from the readings alone.

        Under TDoA the first anchor to hear the tag is taken to be a third of the way to the next.
        """
        if not self.tdoa:
            return self.measured
        first = self.measured.argmin(axis=0)[np.newaxis]
        squared = sum((axis - np.take_along_axis(axis, first, 0)) ** 2 for axis in self.anchors)
        to_next = np.sqrt(np.partition(squared, 1, axis=0)[1])
        return np.asarray(self.measured - self.measured.min(axis=0) + to_next / 3)

    @cached_property
    def reach(self) -> Floats:
        """How far from its anchors' centre each fix may be [m].

        Far outside the anchors a TDoA loss can fall for ever, and must not be followed.
        """
        if not self.tdoa:
            return np.full(self.tag_count, _ANY_REACH)
        if self.radio.max_range is not None:
            return np.full(self.tag_count, self.radio.max_range)
        width = np.sqrt(sum(np.ptp(axis, axis=0) ** 2 for axis in self.anchors))
        return np.asarray(_REACH_IN_WIDTHS * width)

    def centre(self, dimensions: int) -> Floats:
        """Rows x, y and z of the anchors' mean. Tags that know their height keep their z of 0."""
        centre = np.array([axis.mean(axis=0) for axis in self.anchors])
        centre[dimensions:] = 0
        return centre

    def distances(self, position: Floats) -> Floats:
        """To each anchor, from a position with rows x and y, or x, y and z."""
        z = self.z - position[2] if len(position) == 3 else self.z
        return np.asarray(np.sqrt((self.x - position[0]) ** 2 + (self.y - position[1]) ** 2 + z**2))

    def columns(self, tags: Ints) -> "Readings":
        """Those of some of the tags."""
        arrays = (self.x, self.y, self.z, self.measured, self.weight)
        x, y, z, measured, weight = (values.take(tags, axis=1) for values in arrays)
        return Readings(x, y, z, measured, weight, self.tdoa, self.radio)

    def mean(self, values: Floats) -> Floats:
        """The weighted mean over each tag's anchors."""
        return np.asarray(column_dot(self.weight, values) / self._total_weight)

    @cached_property
    def _total_weight(self) -> Floats:
        return np.asarray(self.weight.sum(axis=0))
