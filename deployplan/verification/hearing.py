"""Which anchors were heard, against those that the radio and the plan say should be."""

from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.scenario.site_settings import VerifySettings
from deployplan.survey.groups import distinct_rows, rows_by_group
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey
from deployplan.verification.result import AnchorsHeard


class ExpectedHearing(NamedTuple):
    """How many anchors each fix should hear, and how many fixes should hear each anchor."""

    by_fix: Floats
    by_anchor: Floats
    summary: AnchorsHeard


def expected_hearing(survey: Survey, paths: Paths, settings: VerifySettings) -> ExpectedHearing:
    positions, position = distinct_rows(survey.fixes)
    fixes_at = np.bincount(position)
    heard_at = {
        int(survey.anchor[rows[0]]): position[survey.fix[rows]]
        for rows in rows_by_group(survey.anchor)
    }
    by_position = np.zeros(len(positions))
    by_anchor = np.zeros(len(survey.layout))
    as_predicted = 0
    for anchor, predicted_at in paths.heard(settings.radio_model, positions):
        by_position[predicted_at] += settings.link_availability
        by_anchor[anchor] = settings.link_availability * fixes_at[predicted_at].sum()
        if anchor in heard_at:
            as_predicted += int(np.isin(heard_at[anchor], predicted_at).sum())

    fixes = len(survey.fixes)
    readings = len(survey.fix)
    predicted = float(by_anchor.sum())
    summary = AnchorsHeard(
        measured=readings / fixes,
        predicted=predicted / fixes,
        not_predicted=(readings - as_predicted) / fixes,
        not_heard=max(predicted - as_predicted, 0) / fixes,
    )
    return ExpectedHearing(by_position[position], by_anchor, summary)
