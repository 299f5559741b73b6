"""Readings beside their true distances, which is all that a radio's noise is fitted to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.survey.grouping import places_of
from deployplan.survey.readings import Survey, numbered

# Metres of noise past which the unit is queried, where no header states one and where one does.
DOUBT, DOUBT_OF_STATED = 8.0, 80.0
# Metres that a tag may move while its link to an anchor stays the same link.
SAME_LINK = 0.1


@dataclass(frozen=True)
class RangeLog:
    """Readings in metres, each with its link's number and whether that link was blocked."""

    true: Floats
    measured: Floats
    link: Ints
    blocked: Bools
    warnings: tuple[str, ...] = ()
    # Noise above this many metres is likelier to be a wrong unit than true.
    unit_doubt: float = math.inf
    not_heard: int = 0

    @staticmethod
    def of(survey: Survey, unit_stated: bool) -> "RangeLog":
        link = numbered(places_of(survey.tag, SAME_LINK), survey.anchor, survey.blocked)
        true, doubt = np.maximum(survey.true, 1e-3), math.inf if unit_stated else DOUBT_OF_STATED
        return RangeLog(
            true, survey.measured, link, survey.blocked, survey.warnings, doubt, survey.not_heard
        )

    @staticmethod
    def joined(logs: "Sequence[RangeLog]") -> "RangeLog":
        """No link is in two of them."""
        firsts = np.cumsum([0, *(log.link.max() + 1 for log in logs)])
        return RangeLog(
            np.concatenate([log.true for log in logs]),
            np.concatenate([log.measured for log in logs]),
            np.concatenate([log.link + first for log, first in zip(logs, firsts, strict=False)]),
            np.concatenate([log.blocked for log in logs]),
            tuple(dict.fromkeys(warning for log in logs for warning in log.warnings)),
            min(log.unit_doubt for log in logs),
            sum(log.not_heard for log in logs),
        )
