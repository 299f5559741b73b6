"""The barriers that each link of a survey crosses, counted by the delay that they share."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Barrier
from deployplan.ranging.radio import Radio
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey, means

# Stands for the barriers that take `wall_delay`.
WALL = ""
# A delay is fitted only to this many links or more; the fit would otherwise follow one or two.
MIN_CROSSING_LINKS = 10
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
        link = np.unique(link, return_inverse=True)[1]
        both = means(np.column_stack([self.counts, self.fixed]), link)
        return Crossings(self.kinds, both[:, :-1], both[:, -1])

    def delay(self, radio: Radio) -> Floats:
        """The mean delay [m] of each row's barriers."""
        delays = {WALL: radio.wall_delay or 0.0, **dict(radio.material_delays)}
        return np.asarray(self.fixed + self.counts @ [delays.get(kind, 0.0) for kind in self.kinds])


def crossings_of(survey: Survey, paths: Paths, link: Ints) -> tuple[Crossings, dict[str, int]]:
    """Each reading's crossings, and how many links cross each kind of barrier.

    A material that too few links cross keeps its tabulated delay, or else counts as a wall.
    """

    def counts(kind: str, fitted: tuple[str, ...]) -> Floats:
        return paths.summed(lambda b: _kind(b, fitted) == kind, survey.tag, survey.anchor)

    def links(count: Floats) -> int:
        return len(np.unique(link[count > 0]))

    barriers = (*paths.floor.barriers, *paths.floor.beyond)
    keys = Counter(b.material.key for b in barriers if b.material and b.material.key)
    each = {key: counts(key, (key,)) for key, _ in keys.most_common(_MOST_MATERIALS)}
    fitted = tuple(sorted(key for key in each if links(each[key]) >= MIN_CROSSING_LINKS))
    each[WALL] = counts(WALL, fitted)
    kinds = (WALL, *fitted) if links(each[WALL]) >= MIN_CROSSING_LINKS else fitted

    def tabulated(barrier: Barrier) -> float:
        return (
            (barrier.material.delay or 0.0)
            if barrier.material and _kind(barrier, fitted) is None
            else 0.0
        )

    fixed = np.zeros(len(link))
    if any(map(tabulated, barriers)):
        fixed = paths.summed(tabulated, survey.tag, survey.anchor)
    table = np.array([each[kind] for kind in kinds]).reshape(len(kinds), len(link)).T
    return Crossings(kinds, table, fixed), {kind: links(each[kind]) for kind in sorted(each)}


def _kind(barrier: Barrier, fitted: tuple[str, ...]) -> str | None:
    """None for one whose delay is known."""
    material = barrier.material
    if material is not None and material.key in fitted:
        return material.key
    return WALL if material is None or material.delay is None else None
