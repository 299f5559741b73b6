"""Fitting who is heard: `max_range`, `wall_loss_db` and `link_availability`.

    P(heard) = link_availability  if  d · 10^(Σ loss_db / 20) ≤ max_range,  and otherwise 0

The fit minimises the squared error of that chance (Brier's score), with each pair of a place and
an anchor counted once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.calibration.held_out import is_sure
from deployplan.calibration.link_errors import thinned
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Barrier
from deployplan.scenario.fields import MAX_DISTANCE
from deployplan.survey.grouping import places_of, regions_of
from deployplan.survey.groups import means, numbered
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey

# The sets of fields that may be fitted, and the further ones where links pass through walls.
_MODELS = ((), ("link_availability",), ("max_range",), ("link_availability", "max_range"))
_MODELS_WITH_WALLS = (
    ("max_range", "wall_loss_db"),
    ("link_availability", "max_range", "wall_loss_db"),
)
# Neighbouring places hear alike, so whole regions of the survey are held out: this many, if it
# has the places for them.
_REGIONS = 16
# With fewer regions, the spread of their scores could not be trusted.
_MIN_REGIONS = 8
# The regions are held out in this many turns. More would fit each to more data, and take longer.
_FOLDS = 4
# More pairs would only take time.
_MOST_PAIRS = 100_000
# A tag seems to range to a fixed number of anchors if over this share of its fixes have that many.
_CAPPED_SHARE = 0.8
# The loss of a barrier that blocks a link whatever is fitted. Such pairs are left out.
_BLOCKED_DB = 200.0
# The values of wall_loss_db that are tried, finely where most walls' are.
_WALL_LOSSES = np.concatenate([np.arange(0, 6, 0.1), np.arange(6, 31.0)])
# A further field must lower the held-out error by this many of its standard errors.
_STANDARD_ERRORS = 2
# The fitted fields are kept to what a scenario may state.
_LEAST_AVAILABILITY = 0.01
_SHORTEST_RANGE = 1e-3


@dataclass(frozen=True)
class Hearing:
    """`heard` is the share of pairs of a fix and an anchor that have a reading.

    The errors are the score at held-out places: with the fields `kept`, and if every
    anchor is taken to be heard. `capped_at` is set if the tag seems to range to only so many.
    """

    heard: float
    kept: dict[str, float]
    error: float | None = None
    error_if_all_heard: float | None = None
    capped_at: int | None = None


class _Pairs(NamedTuple):
    """Pairs of a place and an anchor.

    `heard` is the share of the place's fixes that heard the anchor. `reach` is their distance,
    stretched by the losses that are known, and `walls` counts the barriers whose loss is not.
    """

    heard: Floats
    reach: Floats
    walls: Floats
    region: Ints

    def take(self, rows: Bools) -> "_Pairs":
        return _Pairs._make(column[rows] for column in self)


class _Cutoff(NamedTuple):
    """A `max_range`, with the other fields that go with it. `gain` is the fall in squared error."""

    gain: float
    availability: float
    max_range: float
    wall_loss_db: float


def fit_hearing(survey: Survey, paths: Paths | None, through_walls: bool) -> Hearing | None:
    """None if every anchor was always heard. Each region of the survey is held out in turn."""
    # An anchor that was never heard may be dead, and says nothing of range.
    anchors = np.unique(survey.anchor)
    share = float(survey.heard.mean()) / len(anchors)
    if share == 1:
        return None
    most_heard = int(survey.heard.max())
    if most_heard < len(anchors) and np.mean(survey.heard == most_heard) > _CAPPED_SHARE:
        return Hearing(share, {}, capped_at=most_heard)
    pairs = _pairs(survey, anchors, paths)
    if pairs.region.max(initial=0) + 1 < _MIN_REGIONS:
        return Hearing(share, {})
    models = [*_MODELS, *_MODELS_WITH_WALLS] if through_walls and pairs.walls.any() else _MODELS
    scores = {names: _held_out_scores(pairs, names) for names in models}
    best = _best_model(scores)
    return Hearing(
        share,
        _fitted(pairs, best),
        error=float(scores[best].mean()),
        error_if_all_heard=float(scores[()].mean()),
    )


def _best_model(scores: dict[tuple[str, ...], Floats]) -> tuple[str, ...]:
    """The fields with the least error, of those that surely beat every subset of themselves."""

    def needs_every_field(names: tuple[str, ...]) -> bool:
        gains = (scores[fewer] - scores[names] for fewer in scores if set(fewer) < set(names))
        return all(is_sure(gain, _STANDARD_ERRORS) for gain in gains)

    return min(filter(needs_every_field, scores), key=lambda names: scores[names].mean())


def _pairs(survey: Survey, anchors: Ints, paths: Paths | None) -> _Pairs:
    """Each of a sample of the survey's places with each of the `anchors`, unless it is blocked."""
    place = places_of(survey.fixes)
    _, first_fix = np.unique(place, return_index=True)
    sampled = thinned(len(first_fix) * len(anchors), _MOST_PAIRS)
    positions = survey.fixes[first_fix[sampled]]
    tag = positions.repeat(len(anchors), axis=0)
    anchor = np.tile(anchors, len(positions))
    walls = np.zeros(len(tag))
    known_loss = np.zeros(len(tag))
    if paths is not None:
        walls = paths.summed(lambda barrier: _loss_db(barrier) is None, tag, anchor)
        known_loss = paths.summed(lambda barrier: _loss_db(barrier) or 0.0, tag, anchor)
    distance = np.linalg.norm(survey.layout.xyz[anchor] - tag, axis=1)
    pairs = _Pairs(
        heard=_shares_heard(survey, place, sampled, anchors),
        reach=_stretched(distance, known_loss),
        walls=walls,
        region=regions_of(positions[:, :2], _REGIONS).repeat(len(anchors)),
    ).take(known_loss < _BLOCKED_DB)
    return pairs._replace(region=numbered(pairs.region))


def _shares_heard(survey: Survey, place: Ints, sampled: slice, anchors: Ints) -> Floats:
    """For each `sampled` place and then each anchor, the share of its fixes with a reading."""
    fixes_at = np.bincount(place)
    places = len(fixes_at[sampled])
    row_of_place = np.full(len(fixes_at), -1)
    row_of_place[sampled] = np.arange(places)
    row = row_of_place[place[survey.fix]]
    pair = row * len(anchors) + anchors.searchsorted(survey.anchor)
    readings = np.bincount(pair[row >= 0], minlength=places * len(anchors))
    return np.asarray(readings / fixes_at[sampled].repeat(len(anchors)))


def _loss_db(barrier: Barrier) -> float | None:
    """None for a barrier that takes `wall_loss_db`."""
    if barrier.material is None:
        return None
    return _BLOCKED_DB if barrier.material.blocks else barrier.material.loss_db


def _stretched(distance: Floats, loss_db: Floats) -> Floats:
    """The distance in free space over which a signal would weaken as much."""
    return np.asarray(distance * 10 ** (loss_db.clip(max=_BLOCKED_DB) / 20))


def _held_out_scores(pairs: _Pairs, names: tuple[str, ...]) -> Floats:
    """Each region's Brier score, under a fit to the regions of the other folds."""
    chance = np.empty(len(pairs.heard))
    for fold in range(_FOLDS):
        held = pairs.region % _FOLDS == fold
        fields = _fitted(pairs.take(~held), names)
        reach = _stretched(pairs.reach[held], pairs.walls[held] * fields.get("wall_loss_db", 0))
        in_range = reach <= fields.get("max_range", np.inf)
        chance[held] = np.where(in_range, fields.get("link_availability", 1), 0)
    # The mean of (outcome - chance)² over a pair's fixes, whose outcomes are 0 or 1.
    return means(pairs.heard * (1 - 2 * chance) + chance**2, pairs.region)


def _fitted(pairs: _Pairs, names: tuple[str, ...]) -> dict[str, float]:
    """The values of the named fields that give the pairs the least squared error."""
    if "max_range" in names:
        losses = _WALL_LOSSES.tolist() if "wall_loss_db" in names else [0.0]
        cutoffs = [_best_cutoff(pairs, loss, "link_availability" in names) for loss in losses]
        # Of losses that fit equally, the middle one.
        most_gain = max(cutoff.gain for cutoff in cutoffs)
        equal = [cutoff for cutoff in cutoffs if cutoff.gain >= most_gain - 1e-9]
        best = equal[len(equal) // 2]
    else:
        best = _Cutoff(0.0, float(pairs.heard.mean()), max_range=np.inf, wall_loss_db=0.0)
    values = {
        "link_availability": max(best.availability, _LEAST_AVAILABILITY),
        "max_range": min(max(best.max_range, _SHORTEST_RANGE), MAX_DISTANCE),
        "wall_loss_db": round(best.wall_loss_db, 1),
    }
    return {name: values[name] for name in names}


def _best_cutoff(pairs: _Pairs, wall_loss_db: float, fit_availability: bool) -> _Cutoff:
    """Along the pairs in order of reach, running sums give the error of every cutoff at once."""
    reach = _stretched(pairs.reach, pairs.walls * wall_loss_db)
    order = np.argsort(reach)
    reach = reach[order]
    heard = np.cumsum(pairs.heard[order])
    in_range = np.arange(len(order)) + 1
    gain = heard**2 / in_range if fit_availability else 2 * heard - in_range
    # No cutoff can part two pairs of the same reach.
    gain[:-1][np.diff(reach) < 1e-9] = -np.inf
    last = int(gain.argmax())
    return _Cutoff(
        gain=float(gain[last]),
        availability=float(heard[last] / in_range[last]),
        max_range=float(reach[last : last + 2].mean()),
        wall_loss_db=wall_loss_db,
    )
