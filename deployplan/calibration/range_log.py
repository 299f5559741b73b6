"""Readings beside their true distances, which is all that a radio's noise is fitted to."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deployplan.calibration.held_out import MIN_REGIONS
from deployplan.calibration.link_errors import RangeErrors
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.survey.grouping import places_of, regions_of
from deployplan.survey.groups import means, numbered
from deployplan.survey.readings import Survey

# Metres of noise past which the unit is queried, where no header states one.
DOUBT = 8.0
# The same where a header does state it, which is less often wrong.
DOUBT_OF_STATED = 80.0
# Metres that a tag may move while its link to an anchor stays the same link.
SAME_LINK = 0.1
# Metres. Distances are fitted through logarithms, so none may be nothing.
_SHORTEST_LINK = 1e-3
# Neighbouring places err alike, so whole regions of a survey are held out: up to this many.
_REGIONS = 24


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
    # Each reading's fix, numbered from 0, and the tag's position, if the log is of a survey.
    fix: Ints | None = None
    tag: Floats | None = None

    @property
    def region(self) -> Ints:
        """What each reading is held out with: its part of the survey, or else its link.

        A survey of too few places for that holds out its fixes instead.
        """
        if self.tag is None or self.fix is None:
            return self.link
        place = places_of(self.tag)
        if place.max() + 1 < MIN_REGIONS:
            return self.fix
        return regions_of(means(self.tag[:, :2], place), _REGIONS)[place]

    def less(self, offset: Floats) -> "RangeLog":
        return dataclasses.replace(self, measured=self.measured - offset)

    def take(self, rows: Bools) -> "RangeLog":
        """Only these readings, no longer in fixes."""
        tag = None if self.tag is None else self.tag[rows]
        return RangeLog(
            self.true[rows], self.measured[rows], self.link[rows], self.blocked[rows], tag=tag
        )

    @property
    def errors(self) -> RangeErrors:
        return RangeErrors(self.true, self.measured - self.true, self.link)

    @staticmethod
    def of(survey: Survey, unit_stated: bool) -> "RangeLog":
        """A survey's readings. A link is a place, an anchor and whether the path was blocked."""
        return RangeLog(
            true=np.maximum(survey.true, _SHORTEST_LINK),
            measured=survey.measured,
            link=numbered(places_of(survey.tag, SAME_LINK), survey.anchor, survey.blocked),
            blocked=survey.blocked,
            warnings=survey.warnings,
            unit_doubt=math.inf if unit_stated else DOUBT_OF_STATED,
            not_heard=survey.not_heard,
            fix=numbered(survey.fix),
            tag=survey.tag,
        )

    @staticmethod
    def joined(logs: "Sequence[RangeLog]") -> "RangeLog":
        """Several logs as one. No link is taken to be in two of them."""
        first_links = np.cumsum([0, *(log.link.max() + 1 for log in logs[:-1])])
        links = [log.link + first for log, first in zip(logs, first_links, strict=True)]
        return RangeLog(
            true=np.concatenate([log.true for log in logs]),
            measured=np.concatenate([log.measured for log in logs]),
            link=np.concatenate(links),
            blocked=np.concatenate([log.blocked for log in logs]),
            warnings=tuple(dict.fromkeys(warning for log in logs for warning in log.warnings)),
            unit_doubt=min(log.unit_doubt for log in logs),
            not_heard=sum(log.not_heard for log in logs),
        )
