"""Where anchors really hang, given that each may be off its spot by the mount tolerance."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.errors import known
from deployplan.geometry.displaced import Surroundings


@dataclass(frozen=True, eq=False)
class Installations:
    """Some installations of one layout; `of_tag` says which of them each tag is in.

    `drawn` holds some anchors' offsets [m], with a row for each installation. The offsets of the
    other anchors are drawn when they are asked for, so only for the tags within reach. That is
    right only if each tag has an installation of its own, and asks once.
    """

    count: int
    of_tag: Ints
    drawn: Mapping[int, Floats]
    surroundings: Sequence[Surroundings | None]
    rng: np.random.Generator

    @staticmethod
    def draw(
        surroundings: Sequence[Surroundings | None],
        anchors: Iterable[int],
        count: int,
        rng: np.random.Generator,
    ) -> "Installations":
        """One for each of `count` tags, with the offsets of these `anchors` drawn in full."""
        drawn = {anchor: known(surroundings[anchor]).offsets(count, rng) for anchor in anchors}
        return Installations(count, np.arange(count), drawn, surroundings, rng)

    def shared(self, of_tag: Ints) -> "Installations":
        """The same, with many tags in each. Every anchor must have been drawn in full."""
        return dataclasses.replace(self, of_tag=of_tag)

    def offsets(self, anchor: int, tags: Ints) -> Floats:
        """How far east and north of its spot the anchor is for each of these tags [m]."""
        if anchor in self.drawn:
            return np.asarray(self.drawn[anchor][self.of_tag[tags]])
        return known(self.surroundings[anchor]).offsets(len(tags), self.rng)
