"""Which anchors were heard, against those that the radio and the plan say should be."""

from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.scenario.site_settings import VerifySettings
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey, numbered
from deployplan.verification.result import AnchorsHeard


class Expected(NamedTuple):
    """How many anchors each fix should hear, and how many fixes should hear each anchor."""

    by_fix: Floats
    by_anchor: Floats
    summary: AnchorsHeard


def expected_hearing(survey: Survey, paths: Paths, settings: VerifySettings) -> Expected:
    position = numbered(*survey.fixes.T)
    distinct = survey.fixes[np.unique(position, return_index=True)[1]]
    fixes, anchors = np.bincount(position), len(survey.layout)
    by_position, by_anchor = np.zeros(len(distinct)), np.zeros(anchors)
    order = np.argsort(survey.anchor, kind="stable")
    heard_at = np.split(
        position[survey.fix[order]], survey.anchor[order].searchsorted(range(1, anchors))
    )
    both = 0
    for anchor, rows in paths.heard(settings.radio_model, distinct):
        by_position[rows] += settings.link_availability
        by_anchor[anchor] += settings.link_availability * fixes[rows].sum()
        both += int(np.isin(heard_at[anchor], rows).sum())
    count, predicted = len(survey.fixes), float(by_anchor.sum())
    summary = AnchorsHeard(
        measured=len(survey.fix) / count,
        predicted=predicted / count,
        not_predicted=(len(survey.fix) - both) / count,
        not_heard=max(predicted - both, 0) / count,
    )
    return Expected(by_position[position], by_anchor, summary)
