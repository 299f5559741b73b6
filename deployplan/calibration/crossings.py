"""The barriers that each link of a survey crosses, counted by the delay that they share."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Barrier
from deployplan.ranging.radio import Radio
from deployplan.survey.groups import means
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey

# Stands for the barriers that take `wall_delay`.
WALL = ""
# A delay is fitted only to this many links or more; the fit would otherwise follow one or two.
MIN_CROSSING_LINKS = 10
# Each material is a parameter and a pass over the links, so only the commonest are tried.
_MOST_MATERIALS = 12


@dataclass(frozen=True)
class Crossings:
    """`counts` has a column for each of the `kinds` to fit; `fixed` is the others' delay [m]."""

    kinds: tuple[str, ...]
    counts: Floats
    fixed: Floats

    @staticmethod
    def none(rows: int) -> "Crossings":
        return Crossings((), np.empty((rows, 0)), np.zeros(rows))

    def take(self, rows: Ints | Bools | slice) -> "Crossings":
        return Crossings(self.kinds, self.counts[rows], self.fixed[rows])

    def by_link(self, link: Ints) -> "Crossings":
        """The mean of each link's rows."""
        _, index = np.unique(link, return_inverse=True)
        columns = means(np.column_stack([self.counts, self.fixed]), index)
        return Crossings(self.kinds, counts=columns[:, :-1], fixed=columns[:, -1])

    def delay(self, radio: Radio) -> Floats:
        """The mean delay [m] of each row's barriers."""
        delays = {WALL: radio.wall_delay or 0.0, **dict(radio.material_delays)}
        return np.asarray(self.fixed + self.counts @ [delays.get(kind, 0.0) for kind in self.kinds])


def crossings_of(survey: Survey, paths: Paths, link: Ints) -> tuple[Crossings, dict[str, int]]:
    """Each reading's crossings, and how many links cross each kind of barrier.

    A material that too few links cross keeps its tabulated delay, or else counts as a wall.
    """
    barriers = (*paths.floor.barriers, *paths.floor.beyond)

    def counts_of(kind: str, fitted: tuple[str, ...]) -> Floats:
        return paths.summed(lambda each: _kind(each, fitted) == kind, survey.tag, survey.anchor)

    def links_through(kind: str) -> int:
        return len(np.unique(link[counts[kind] > 0]))

    materials = Counter(
        each.material.key for each in barriers if each.material and each.material.key
    )
    counts = {key: counts_of(key, (key,)) for key, _ in materials.most_common(_MOST_MATERIALS)}
    fitted = tuple(sorted(key for key in counts if links_through(key) >= MIN_CROSSING_LINKS))
    counts[WALL] = counts_of(WALL, fitted)
    kinds = (WALL, *fitted) if links_through(WALL) >= MIN_CROSSING_LINKS else fitted
    columns = np.array([counts[kind] for kind in kinds]).reshape(len(kinds), len(link)).T

    def tabulated_delay(barrier: Barrier) -> float:
        if barrier.material is None or _kind(barrier, fitted) is not None:
            return 0.0
        return barrier.material.delay or 0.0

    fixed = np.zeros(len(link))
    if any(map(tabulated_delay, barriers)):
        fixed = paths.summed(tabulated_delay, survey.tag, survey.anchor)
    return Crossings(kinds, columns, fixed), {kind: links_through(kind) for kind in sorted(counts)}


def _kind(barrier: Barrier, fitted: tuple[str, ...]) -> str | None:
    """Its material if that is `fitted`; otherwise `WALL`, or None if its delay is tabulated."""
    material = barrier.material
    if material is not None and material.key in fitted:
        return material.key
    return WALL if material is None or material.delay is None else None
