"""The errors of a survey's fixes: from its readings, and from readings simulated in their place."""

import math
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.fixes import Errors, solve_fixes
from deployplan.ranging.links import Links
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

    def against(self, accuracy: Floats, vertical_accuracy: float | None) -> list[Floats]:
        """The measured and the predicted, as in `Errors.against`."""
        pairs = zip(self[:2], (self.vertical or self)[:2], strict=True)
        return [Errors(*pair).against(accuracy, vertical_accuracy) for pair in pairs]


def fix_errors(
    survey: Survey, radio: Radio, wall_delay: Floats | None, settings: SiteSettings
) -> FixErrors:
    """Both come from the same solver, positions and anchors. No reading enters the prediction.

    Only the solver and the seed are taken from `settings`. A tag that moved during a fix carries
    that motion into its simulated readings too.
    """
    count, rng = len(survey.fixes), np.random.default_rng(settings.seed)
    draws = math.ceil(_SIMULATED / count)
    spatial = settings.dimensions == 3
    measured, predicted = np.full((2, count), np.inf), np.full((1 + spatial, draws, count), np.inf)
    height = survey.fixes[:, 2]
    low, high = survey.tag_heights or (height.min(), height.max())
    x, y, z = (survey.layout.xyz[survey.anchor] - survey.fixes[survey.fix]).T
    # Here a link's anchor is the number of its reading, so that sorting keeps the two together.
    links = Links(radio, survey.fix, np.arange(len(x)), x, y, z, wall_delay)
    tdoa = settings.ranging == "tdoa"
    solver = settings.solver_model

    def errors(used: Links, ranges: Floats) -> Floats:
        limits = (low - height[used.tags], high - height[used.tags]) if spatial else None
        ties = np.random.default_rng([settings.seed, 1])
        return np.array(Errors.of(solve_fixes(used, ranges, tdoa, solver, limits, ties)))

    for heard in links.by_tag():
        if len(heard) < settings.anchors_needed:
            continue
        heard = heard.take(slice(settings.anchors_per_fix))
        if spatial and len(heard) == settings.anchors_needed:
            heard = heard.columns(np.flatnonzero((heard.z + height[heard.tags] > high).all(axis=0)))
        for columns in _batches(len(heard.tags), len(heard) * draws):
            some = heard.columns(columns)
            measured[:, some.tags] = errors(some, survey.measured[some.anchor])
            again = heard.columns(np.tile(columns, draws))
            simulated = errors(again, survey.true[again.anchor] + again.errors(again.draw(rng)))
            predicted[..., some.tags] = simulated.reshape(2, draws, -1)[: 1 + spatial]
    vertical = FixErrors(measured[1], predicted[1]) if spatial else None
    return FixErrors(measured[0], predicted[0], vertical)


def _batches(count: int, links_each: int) -> list[Ints]:
    batches = min(math.ceil(count * links_each / _LINKS_PER_BATCH), count)
    return np.array_split(np.arange(count), batches) if count else []
