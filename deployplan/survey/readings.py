"""What a tag read on a walk around the site."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.layout import Layout


@dataclass(frozen=True, eq=False)
class Omissions:
    """Signs of fixes that a log does not list, as many logs do not when nothing is heard.

    `xyz` has a position for each of the surveyed `points` that no row names. Where the tag was at
    the `skipped_numbers` of its fixes is not known.
    """

    points: tuple[str, ...] = ()
    xyz: Floats = field(default_factory=lambda: np.empty((0, 3)))
    skipped_numbers: int = 0


@dataclass(frozen=True, eq=False)
class Survey:
    """Readings in metres, each with the `tag`'s true position, its `anchor`'s row and its `fix`.

    `fixes` has each fix's mean position, including those at which nothing was heard. `blocked` is
    the log's own label, and `not_heard` counts its codes for a failed reading.
    """

    layout: Layout
    tag: Floats
    anchor: Ints
    measured: Floats
    fix: Ints
    fixes: Floats
    blocked: Bools
    not_heard: int = 0
    warnings: tuple[str, ...] = ()
    # Where a tag expects to be, if the user has said; otherwise, between the survey's own heights.
    tag_heights: tuple[float, ...] | None = None
    # The surveyed points, if the log gives its positions by their names.
    points: Layout | None = None
    omissions: Omissions = field(default_factory=Omissions)

    @cached_property
    def true(self) -> Floats:
        """Each reading's true distance."""
        return np.asarray(np.linalg.norm(self.layout.xyz[self.anchor] - self.tag, axis=1))

    @cached_property
    def heard(self) -> Ints:
        """How many anchors each fix has."""
        return np.bincount(self.fix, minlength=len(self.fixes))

    def with_omitted_fixes(self) -> "Survey":
        """With a fix that heard nothing at each position of the `omissions`."""
        return dataclasses.replace(self, fixes=np.vstack([self.fixes, self.omissions.xyz]))

    def of_fixes(self, kept: Bools) -> "Survey":
        """Only these fixes, numbered again."""
        rows = kept[self.fix]
        new_number = np.cumsum(kept) - 1
        return Survey(
            layout=self.layout,
            tag=self.tag[rows],
            anchor=self.anchor[rows],
            measured=self.measured[rows],
            fix=new_number[self.fix[rows]],
            fixes=self.fixes[kept],
            blocked=self.blocked[rows],
        )
