"""Fitting who is heard: `max_range`, `wall_loss_db` and `link_availability`.

    P(heard) = link_availability  if  d · 10^(Σ loss_db / 20) ≤ max_range,  and otherwise 0

The fit minimises the squared error of that chance (Brier's score), with each pair of a place and
an anchor counted once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Barrier
from deployplan.survey.grouping import places_of, regions_of
from deployplan.survey.paths import Paths
from deployplan.survey.readings import Survey, means, numbered

_NAMES = ("link_availability", "max_range", "wall_loss_db")
# Fewer places could not be held out in turn; more pairs would only take time.
_MIN_PLACES, _MOST_PAIRS = 8, 100_000
_REGIONS = 16
# In dB. What blocks a link does so whatever is fitted, so such pairs are left out.
_BLOCKED = 200.0
_LOSSES = np.concatenate([np.arange(0, 6, 0.1), np.arange(6, 31.0)])
# A further field must lower the held-out error by this many of its standard errors.
_STANDARD_ERRORS = 2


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
    """`reach` is the distance, stretched by the losses that are known."""

    heard: Floats
    reach: Floats
    walls: Floats
    region: Ints

    def take(self, rows: Bools) -> "_Pairs":
        return _Pairs._make(column[rows] for column in self)


def fit_hearing(survey: Survey, paths: Paths | None, through_walls: bool) -> Hearing | None:
    """None if every anchor was always heard. Each region of the survey is held out in turn."""
    anchors = np.unique(survey.anchor)
    share = float(survey.heard.mean()) / len(anchors)
    if share == 1:
        return None
    most = int(survey.heard.max())
    if most < len(anchors) and np.mean(survey.heard == most) > 0.8:
        return Hearing(share, {}, capped_at=most)
    pairs = _pairs(survey, places_of(survey.fixes), anchors, paths)
    if pairs.region.max(initial=0) + 1 < _MIN_PLACES:
        return Hearing(share, {})
    choices = [(), _NAMES[:1], _NAMES[1:2], _NAMES[:2]]
    if through_walls and pairs.walls.any():
        choices += [_NAMES[1:], _NAMES]
    scores = {names: _held_out(pairs, names) for names in choices}

    def is_better(names: tuple[str, ...], than: tuple[str, ...]) -> bool:
        gain = scores[than] - scores[names]
        return bool(gain.mean() > _STANDARD_ERRORS * gain.std(ddof=1) / len(gain) ** 0.5)

    def earns_its_fields(names: tuple[str, ...]) -> bool:
        return all(is_better(names, fewer) for fewer in choices if set(fewer) < set(names))

    best = min(filter(earns_its_fields, choices), key=lambda names: scores[names].mean())
    return Hearing(
        share, _fitted(pairs, best), float(scores[best].mean()), float(scores[()].mean())
    )


def _pairs(survey: Survey, place: Ints, anchors: Ints, paths: Paths | None) -> _Pairs:
    """An anchor that was never heard may be dead, and says nothing of range."""
    fixes = np.bincount(place)
    some = np.arange(0, len(fixes), -(-len(fixes) * len(anchors) // _MOST_PAIRS))
    xyz = survey.fixes[np.unique(place, return_index=True)[1][some]]
    row = np.full(len(fixes), -1)
    row[some] = np.arange(len(some))
    own = row[place[survey.fix]]
    cell = (own * len(anchors) + anchors.searchsorted(survey.anchor))[own >= 0]
    heard = np.bincount(cell, minlength=len(some) * len(anchors)) / fixes[some].repeat(len(anchors))
    tag, anchor = xyz.repeat(len(anchors), axis=0), np.tile(anchors, len(some))
    losses = np.zeros(len(tag))
    reach, walls = np.linalg.norm(survey.layout.xyz[anchor] - tag, axis=1), np.zeros(len(tag))
    if paths is not None:
        walls = paths.summed(lambda barrier: _loss(barrier) is None, tag, anchor)
        losses = paths.summed(lambda barrier: _loss(barrier) or 0.0, tag, anchor)
    reach, region = reach * 10 ** (losses.clip(max=_BLOCKED) / 20), regions_of(xyz[:, :2], _REGIONS)
    pairs = _Pairs(heard, reach, walls, region.repeat(len(anchors))).take(losses < _BLOCKED)
    return pairs._replace(region=numbered(pairs.region))


def _loss(barrier: Barrier) -> float | None:
    material = barrier.material
    return None if material is None else _BLOCKED if material.blocks else material.loss_db


def _stretched(pairs: _Pairs, loss: float) -> Floats:
    return np.asarray(pairs.reach * 10 ** ((pairs.walls * loss).clip(max=_BLOCKED) / 20))


def _held_out(pairs: _Pairs, names: tuple[str, ...]) -> Floats:
    """Each region's score, by a fit to three quarters of the regions that leave it out."""
    chance = np.empty(len(pairs.heard))
    for quarter in range(4):
        held = pairs.region % 4 == quarter
        fields = _fitted(pairs.take(~held), names)
        reach = _stretched(pairs.take(held), fields.get("wall_loss_db", 0))
        chance[held] = fields.get("link_availability", 1) * (
            reach <= fields.get("max_range", np.inf)
        )
    return means(pairs.heard * (1 - 2 * chance) + chance**2, pairs.region)


def _fitted(pairs: _Pairs, names: tuple[str, ...]) -> dict[str, float]:
    """Along the pairs in order of reach, running sums give the error of every cut at once."""
    fits = [(0.0, float(pairs.heard.mean()), np.inf, 0.0)]
    for loss in _LOSSES if "wall_loss_db" in names else [0.0] * ("max_range" in names):
        reach = _stretched(pairs, loss)
        order = np.argsort(reach)
        reach, heard, count = reach[order], np.cumsum(pairs.heard[order]), np.arange(len(order)) + 1
        gain = heard**2 / count if "link_availability" in names else 2 * heard - count
        gain[:-1][np.diff(reach) < 1e-9] = -np.inf
        cut = int(gain.argmax())
        between = float(reach[cut : cut + 2].mean())
        fits.append((float(gain[cut]), float(heard[cut] / count[cut]), between, float(loss)))
    # Of losses that fit equally, the middle one.
    top = max(fit[0] for fit in fits[1:] or fits)
    equal = [fit for fit in fits[1:] or fits if fit[0] >= top - 1e-9]
    _, available, farthest, loss = equal[len(equal) // 2]
    values = max(available, 0.01), min(max(farthest, 1e-3), 1e8), round(loss, 1)
    return {name: value for name, value in zip(_NAMES, values, strict=True) if name in names}
