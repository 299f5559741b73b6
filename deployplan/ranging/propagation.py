"""Which anchors a tag hears on a floor. No other code turns walls and positions into links."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.errors import InputError
from deployplan.geometry.crossable import WallCrossing
from deployplan.geometry.displaced import Surroundings, fences_of
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.materials import Material
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.visibility import Reached, Sightlines, View, survives
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio


class Propagation:
    """A link is heard if nothing blocks it, and it is within the range that its losses leave.

    No anchor may be above `top`. Tags with heights of their own are within `spread` of
    `tag_height`. Links are made from views, which are dear, so that callers can keep those they use
    again. Points come in a `PointIndex`, and links number them by their sorted position in it.
    """

    def __init__(
        self, floor: Floor, radio: Radio, tag_height: float, top: float, spread: float = 0.0
    ) -> None:
        self.radio, self._tag_height, self._spread = radio, tag_height, spread
        self.sight = Sightlines(floor, max(top, tag_height + spread), self.crossing_of)

    @property
    def crosses_barriers(self) -> bool:
        return self.sight.crossable is not None

    def crossing_of(self, barrier: Barrier) -> WallCrossing | None:
        return crossing_of(self.radio, barrier)

    def reach(self, height: float) -> float:
        """How far, on the plan, an anchor at this height is heard; negative if not at all."""
        if self.radio.max_range is None:
            return self.sight.diameter
        squared = (
            self.radio.max_range**2 - max(abs(height - self._tag_height) - self._spread, 0) ** 2
        )
        return min(math.sqrt(squared), self.sight.diameter) if squared >= 0 else -1.0

    def anchor_view(self, viewpoint: Floats, slack: float = 0.0) -> View:
        """What an anchor at `viewpoint` sees of the tags, out to `slack` beyond its reach."""
        reach = max(self.reach(viewpoint[2]) + slack, 0.0)
        return View(
            self.sight, viewpoint, self._tag_height, reach, self.radio.max_range, self._spread
        )

    def tag_view(self, xy: Floats, height: float) -> View:
        """What a tag at `xy` sees of anchors at `height`."""
        viewpoint = np.append(xy, self._tag_height)
        return View(
            self.sight, viewpoint, height, max(self.reach(height), 0.0), self.radio.max_range
        )

    def from_anchors(self, xyz: Floats, views: Sequence[View | None], tags: PointIndex) -> Links:
        """The links of anchors at `xyz`, each with its `anchor_view`, or None if it is buried."""
        tag, counts, delay = self._reached(views, tags)
        x, y, z = (axis.repeat(counts) for axis in xyz.T)
        anchor = np.arange(len(views)).repeat(counts)
        x, y, z = x - tags.x[tag], y - tags.y[tag], z - tags.heights(tag, self._tag_height)
        return Links(self.radio, tag, anchor, x, y, z, delay)

    def surroundings(self, viewpoint: Floats, radius: float) -> Surroundings:
        """Those of an anchor that is to hang within `radius` of `viewpoint`."""
        return Surroundings(
            self.sight.table, self.fences, viewpoint, radius, max(self.reach(viewpoint[2]), 0)
        )

    @functools.cached_property
    def fences(self) -> Floats:
        return fences_of(self.sight.floor, self.sight.table)

    def from_displaced(
        self,
        viewpoints: Floats,
        around: Sequence[Surroundings | None],
        tags: PointIndex,
        offsets: Callable[[int, Ints], Floats],
    ) -> Links:
        """The links of anchors that are off their `viewpoints`, by `offsets(anchor, tag rows)`."""
        parts: list[tuple[np.ndarray, ...]] = [(np.empty(0, int),) * 2 + (np.empty(0),) * 4]
        for row, (viewpoint, own) in enumerate(zip(viewpoints, around, strict=True)):
            if own is None:
                continue
            reach = max(self.reach(viewpoint[2]), 0) + own.radius
            tag = tags.near((*(viewpoint[:2] - reach), *(viewpoint[:2] + reach)))
            x, y = tags.x[tag] - viewpoint[0], tags.y[tag] - viewpoint[1]
            near = x * x + y * y <= reach**2
            tag, x, y = tag[near], x[near], y[near]
            moved, height = offsets(row, tag), tags.heights(tag, self._tag_height)
            delay, loss = own.delay_and_loss(x, y, height, moved)
            x, y, z = moved[:, 0] - x, moved[:, 1] - y, np.full(len(x), viewpoint[2] - height)
            heard = survives(loss, x * x + y * y + z * z, self.radio.max_range)
            parts.append(tuple(each[heard] for each in (tag, np.full(len(x), row), x, y, z, delay)))
        tag, anchor, x, y, z, delay = map(np.concatenate, zip(*parts, strict=True))
        return Links(self.radio, tag, anchor, x, y, z, delay if self.crosses_barriers else None)

    def _reached(
        self, views: Sequence[View | None], points: PointIndex
    ) -> tuple[Ints, list[int], Floats | None]:
        """The points that each view reaches, end to end; how many of each; and their delays."""
        nothing = Reached(np.empty(0, dtype=int), np.empty(0))
        rows, delays = zip(*(v.reached(points) if v else nothing for v in views), strict=True)
        delay = np.concatenate(delays) if self.crosses_barriers else None
        return np.concatenate(rows), list(map(len, rows)), delay


def crossing_of(radio: Radio, barrier: Barrier) -> WallCrossing | None:
    """By its material, or else by the radio's figures for walls; None if it blocks."""
    material = barrier.material or Material()
    if not radio.obstruction_delay or material.blocks:
        return None
    measured = dict(radio.material_delays).get(material.key or "")
    if material.fault and measured is None:
        raise InputError(
            f"In the plan, {material.fault} Or give the barrier a delay of its own, or "
            "replace its material with materials.",
            "materials",
        )
    delays = (measured, material.delay, radio.wall_delay)
    delay = next((delay for delay in delays if delay is not None), None)
    loss = radio.wall_loss_db if material.loss_db is None else material.loss_db
    return None if delay is None else WallCrossing(delay, loss)
