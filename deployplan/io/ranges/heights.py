"""The heights of anchors and tags, where neither the log nor the layout states them."""

import dataclasses
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length
from deployplan.geometry.layout import Layout
from deployplan.io.ranges.placed import PlacedReadings
from deployplan.scenario.heights import Heights
from deployplan.scenario.reading_options import LogOptions
from deployplan.scenario.site_settings import CheckSettings
from deployplan.survey.groups import robust_sigma


class _Guess(NamedTuple):
    """Heights [m] for the anchors and the tags that have none."""

    anchor: float
    tag: float


USUAL = _Guess(
    anchor=Heights.of(CheckSettings.anchor_height).low,
    tag=Heights.of(CheckSettings.tag_height).low,
)


def with_heights(
    layout: Layout, read: PlacedReadings, options: LogOptions, warnings: list[str]
) -> tuple[Layout, Floats]:
    """The layout, and each reading's tag. Both take a check's default heights if they have none.

    If the readings fit better with everything on one level, they are put on that instead.
    """
    # A site file may hold the list of heights that its anchors were placed from.
    anchor_height = None if isinstance(options.anchor_height, str) else options.anchor_height
    anchors = _filled(layout.xyz, anchor_height)
    tags = _filled(read.tag, _one_tag_height(options, read.tag))
    sides = {"anchor": np.isnan(anchors[:, 2]), "tag": np.isnan(tags[:, 2])}
    lacking = {name: missing for name, missing in sides.items() if missing.any()}

    def misfit(guess: _Guess) -> float:
        offset = _filled(anchors, guess.anchor)[read.anchor] - _filled(tags, guess.tag)
        ranges = read.true if np.isfinite(read.true).any() else read.measured
        error = (ranges - np.linalg.norm(offset, axis=1))[ranges > 0]
        return robust_sigma(error) if len(error) else 0.0

    guess = USUAL
    if lacking and all(missing.all() for missing in lacking.values()):
        guess = min(USUAL, _on_one_level(anchors, tags), key=misfit)
    warnings += [
        f"No {name} height is given, so it is taken as {length(getattr(guess, name), 3)}. "
        f"Give --{name}-height, or a z column."
        for name in lacking
    ]
    return dataclasses.replace(layout, xyz=_filled(anchors, guess.anchor)), _filled(tags, guess.tag)


def _one_tag_height(options: LogOptions, tags: Floats) -> float | None:
    if not isinstance(options.tag_height, str):
        return options.tag_height
    if np.isnan(tags[:, 2]).any():
        raise InputError(
            f"tag_height is the range {options.tag_height}, but the log does not say how high the "
            "tag was. Give one height, or a z column.",
            "tag_height",
        )
    return None


def _on_one_level(anchors: Floats, tags: Floats) -> _Guess:
    """That of the heights which are stated, if any are."""
    heights = np.concatenate([anchors[:, 2], tags[:, 2]])
    stated = heights[np.isfinite(heights)]
    level = float(np.median(stated)) if len(stated) else USUAL.tag
    return _Guess(level, level)


def _filled(xyz: Floats, height: float | None) -> Floats:
    if height is None:
        return xyz
    return np.column_stack([xyz[:, :2], np.where(np.isnan(xyz[:, 2]), height, xyz[:, 2])])
