"""The errors of a survey's fixes: from its readings, and from readings simulated in their place."""

import math
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio
from deployplan.ranging.solver import Readings, best_fit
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


def fix_errors(
    survey: Survey, radio: Radio, wall_delay: Floats | None, settings: SiteSettings
) -> FixErrors:
    """Both come from the same solver, positions and anchors. No reading enters the prediction.

    Only the solver and the seed are taken from `settings`. A tag that moved during a fix carries
    that motion into its simulated readings too.
    """
    count, rng = len(survey.fixes), np.random.default_rng(settings.seed)
    draws = math.ceil(_SIMULATED / count)
    found = FixErrors(np.full(count, np.inf), np.full((draws, count), np.inf))
    x, y, z = (survey.layout.xyz[survey.anchor] - survey.fixes[survey.fix]).T
    # Here a link's anchor is the number of its reading, so that sorting keeps the two together.
    links = Links(radio, survey.fix, np.arange(len(x)), x, y, z, wall_delay)
    tdoa, robust = settings.ranging == "tdoa", settings.solver == "robust"

    def errors(used: Links, ranges: Floats) -> Floats:
        readings = Readings(used.x, used.y, used.z, ranges, 1 / used.variance, tdoa, robust)
        return np.abs(best_fit(readings, np.random.default_rng([settings.seed, 1])))

    for heard in links.by_tag():
        if len(heard) < settings.anchors_needed:
            continue
        heard = heard.take(slice(settings.anchors_per_fix))
        for columns in _batches(len(heard.tags), len(heard) * draws):
            some = heard.columns(columns)
            found.measured[some.tags] = errors(some, survey.measured[some.anchor])
            again = heard.columns(np.tile(columns, draws))
            simulated = errors(again, survey.true[again.anchor] + again.errors(again.draw(rng)))
            found.predicted[:, some.tags] = simulated.reshape(draws, -1)
    return found


def _batches(count: int, links_each: int) -> list[Ints]:
    return np.array_split(
        np.arange(count), min(math.ceil(count * links_each / _LINKS_PER_BATCH), count)
    )
