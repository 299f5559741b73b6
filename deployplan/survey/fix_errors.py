"""The errors of a survey's fixes: from its readings, and from readings simulated in their place."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.ranging.fixes import Errors, solve_fixes
from deployplan.ranging.links import Links, delay_a_metre
from deployplan.ranging.neighbours import delay_groups
from deployplan.ranging.radio import Radio
from deployplan.scenario.site_settings import SiteSettings
from deployplan.survey.readings import Survey

# Fixes simulated in all, if the survey has fewer: about 1% on their RMS error, against time.
_SIMULATED = 60_000
# Links solved at once: memory against the overhead of each batch.
_LINKS_PER_BATCH = 200_000


class FixErrors(NamedTuple):
    """Horizontal errors [m], infinite with too few anchors. `predicted` has a row for each draw."""

    measured: Floats
    predicted: Floats
    # The same in height, if tags solve for it.
    vertical: "FixErrors | None" = None

    @property
    def solved(self) -> Bools:
        return np.isfinite(self.measured)

    def against(self, accuracy: Floats, vertical_accuracy: float | None) -> tuple[Floats, Floats]:
        """The measured and the predicted, as in `Errors.against`."""
        if self.vertical is None:
            return self.measured, self.predicted
        measured = Errors(self.measured, self.vertical.measured)
        predicted = Errors(self.predicted, self.vertical.predicted)
        return (
            measured.against(accuracy, vertical_accuracy),
            predicted.against(accuracy, vertical_accuracy),
        )


def fix_errors(survey: Survey, links: Links, settings: SiteSettings) -> FixErrors:
    """Both come from the same solver, positions and anchors. No reading enters the prediction.

    Only the solver and the seed are taken from `settings`. A tag that moved during a fix carries
    that motion into its simulated readings too.
    """
    count = len(survey.fixes)
    draws = math.ceil(_SIMULATED / count)
    rng = np.random.default_rng(settings.seed)
    solver = _SurveySolver(survey, settings)
    axes = 2 if solver.spatial else 1
    # The first axis of each has the horizontal errors, and then any vertical ones.
    measured = np.full((axes, count), np.inf)
    predicted = np.full((axes, draws, count), np.inf)
    for heard in solver.usable(links):
        for columns in _batches(len(heard.tags), len(heard) * draws):
            some = heard.columns(columns)
            measured[:, some.tags] = solver.errors(some, survey.measured[some.anchor])[:axes]
            again = heard.columns(np.tile(columns, draws))
            ranges = survey.true[again.anchor] + again.errors(again.draw(rng))
            predicted[..., some.tags] = solver.errors(again, ranges)[:axes].reshape(axes, draws, -1)
    vertical = FixErrors(measured[1], predicted[1]) if solver.spatial else None
    return FixErrors(measured[0], predicted[0], vertical)


def measured_errors(survey: Survey, links: Links, settings: SiteSettings) -> Floats:
    """`FixErrors.measured` alone."""
    solver = _SurveySolver(survey, settings)
    errors = np.full(len(survey.fixes), np.inf)
    for heard in solver.usable(links):
        for columns in _batches(len(heard.tags), len(heard)):
            some = heard.columns(columns)
            errors[some.tags] = solver.errors(some, survey.measured[some.anchor])[0]
    return errors


def links_of(
    survey: Survey, radio: Radio, wall_delay: Floats | None, floor: Floor | None, cap: int | None
) -> Links:
    """Here a link's anchor is the number of its reading, so that sorting keeps the two together.

    A fix uses no more than `cap` of them.
    """
    x, y, z = (survey.layout.xyz[survey.anchor] - survey.fixes[survey.fix]).T
    links = Links(radio, survey.fix, np.arange(len(x)), x, y, z, wall_delay)
    groups = None if links.delay is None else delay_groups(floor, survey.layout.xyz)
    return dataclasses.replace(
        links,
        group=None if groups is None else groups[survey.anchor],
        wall_delay_a_metre=0.0 if wall_delay is None else delay_a_metre(links, cap),
    )


class _SurveySolver:
    """Solves a survey's fixes as its tags would."""

    def __init__(self, survey: Survey, settings: SiteSettings) -> None:
        self._settings = settings
        self.spatial = settings.dimensions == 3
        self._height = survey.fixes[:, 2]
        expected = survey.tag_heights or self._height
        self._lowest = float(np.min(expected))
        self._highest = float(np.max(expected))

    def usable(self, links: Links) -> Iterator[Links]:
        """The links that fixes use, in groups of as many anchors, for those that have enough."""
        needed = self._settings.anchors_needed
        for heard in links.by_tag():
            if len(heard) < needed:
                continue
            used = heard.take(slice(self._settings.anchors_per_fix))
            if self.spatial and len(used) == needed:
                # With none to spare, only anchors that are all overhead rule out the mirror image.
                overhead = used.z + self._height[used.tags] > self._highest
                used = used.columns(np.flatnonzero(overhead.all(axis=0)))
            yield used

    def errors(self, links: Links, ranges: Floats) -> Floats:
        """A row of horizontal errors, and one of vertical ones."""
        settings = self._settings
        height = self._height[links.tags]
        limits = (self._lowest - height, self._highest - height) if self.spatial else None
        ties = np.random.default_rng([settings.seed, 1])
        tdoa = settings.ranging == "tdoa"
        fixes = solve_fixes(links, ranges, tdoa, settings.solver_model, limits, ties)
        return np.array(Errors.of(fixes))


def _batches(count: int, links_each: int) -> list[Ints]:
    batches = min(math.ceil(count * links_each / _LINKS_PER_BATCH), count)
    return np.array_split(np.arange(count), batches) if count else []
