"""What a solver is given: the anchors, the measured ranges, and the loss to judge them by."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.links import Links
from deployplan.ranging.losses import Loss, loss_of
from deployplan.ranging.solvers import Solver
from deployplan.ranging.symmetric import column_dot


@dataclass(frozen=True)
class Readings:
    """Ranges `measured` to anchors at `x`, `y` and `z` [m], each with the `weight` 1 / σ².

    Arrays have a row for each anchor, the nearest first, and a column for each tag. A tag that
    knows its height is at z = 0. Under `tdoa` a tag's ranges share an unknown clock offset.
    """

    x: Floats
    y: Floats
    z: Floats
    measured: Floats
    weight: Floats
    tdoa: bool
    loss: Loss

    @staticmethod
    def of(links: Links, measured: Floats, tdoa: bool, solver: Solver) -> "Readings":
        """Links lead from the tag, so its true position is the origin."""
        weight = 1 / links.variance
        return Readings(links.x, links.y, links.z, measured, weight, tdoa, loss_of(solver))

    @property
    def anchor_count(self) -> int:
        return len(self.x)

    @property
    def tag_count(self) -> int:
        return int(self.x.shape[1])

    @cached_property
    def inverse_sigma(self) -> Floats:
        return np.sqrt(self.weight)

    def columns(self, tags: Ints) -> "Readings":
        """Those of some of the tags."""
        arrays = (self.x, self.y, self.z, self.measured, self.weight)
        x, y, z, measured, weight = (values.take(tags, axis=1) for values in arrays)
        return Readings(x, y, z, measured, weight, self.tdoa, self.loss)

    def with_loss(self, loss: Loss) -> "Readings":
        return dataclasses.replace(self, loss=loss)

    def mean(self, values: Floats) -> Floats:
        """The weighted mean over each tag's anchors."""
        return np.asarray(column_dot(self.weight, values) / self._total_weight)

    @cached_property
    def _total_weight(self) -> Floats:
        return np.asarray(self.weight.sum(axis=0))
