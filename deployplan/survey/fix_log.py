"""Readings in fixes, whose positions are to be found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.layout import Layout


@dataclass(frozen=True, eq=False)
class FixLog:
    """Each reading has its `anchor`'s row in the layout, its `fix`, and what it `measured` [m].

    The rest have a row for each fix, in the order of the log. `truth` is NaN where the log does not
    give it. A tag expects to be between the two columns of `heights`. `labels` has the log's own
    text for each fix, by the name of its column.
    """

    layout: Layout
    anchor: Ints
    fix: Ints
    measured: Floats
    truth: Floats
    heights: Floats
    labels: Mapping[str, Sequence[str]]
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.truth)
