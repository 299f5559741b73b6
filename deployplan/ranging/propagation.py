"""Which anchors a tag hears on a floor. No other code turns walls and positions into links."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.errors import InputError
from deployplan.geometry.crossable import WallCrossing
from deployplan.geometry.displaced import Surroundings, fences_of
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.materials import Material
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.snapping import Snapped, snap
from deployplan.geometry.visibility import Reached, Sightlines, View, survives
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio

# Keeps a tag at the very limit of range from being lost to rounding [m].
_ROUNDING = 1e-9


class Propagation:
    """A link is heard if nothing blocks it, and it is within the range that its losses leave.

    No anchor may be above `top`. Tags with heights of their own are within `spread` of
    `tag_height`. Links are made from views, which are slow to build, so that callers can keep those
    they use again. Points come in a `PointIndex`, and links number them by their sorted position in
    it. `crossing` takes the place of what the radio says of barriers.
    """

    def __init__(
        self,
        floor: Floor,
        radio: Radio,
        tag_height: float,
        top: float,
        spread: float = 0.0,
        crossing: Callable[[Barrier], WallCrossing | None] | None = None,
    ) -> None:
        self.radio = radio
        # Every barrier's delay counts this many times.
        self.delay_factor = 1.0
        self._tag_height = tag_height
        self._spread = spread
        self.crossing_of = crossing or functools.partial(crossing_of, radio)
        self.sight = Sightlines(floor, max(top, tag_height + spread), self.crossing_of)

    @classmethod
    def unblocked(
        cls, floor: Floor, delay_of: Callable[[Barrier], float], tag_height: float, spread: float
    ) -> Self:
        """For links that are known to exist: nothing stops them, not even the outline.

        A link's `wall_delay` is the sum of `delay_of` over the barriers that it crosses.
        """
        outline = Barrier(floor.area.boundary, material=Material(blocks=True))
        floor = dataclasses.replace(floor, beyond=floor.beyond or (outline,))

        def crossing(barrier: Barrier) -> WallCrossing:
            return WallCrossing(delay_of(barrier), loss_db=0)

        return cls(floor, Radio(), tag_height, math.inf, spread, crossing)

    @property
    def crosses_barriers(self) -> bool:
        return self.sight.crossable is not None

    def reach(self, height: float) -> float:
        """How far, on the plan, an anchor at this height is heard; negative if not at all."""
        if self.radio.max_range is None:
            return self.sight.diameter
        least_rise = max(abs(height - self._tag_height) - self._spread, 0)
        squared = self.radio.max_range**2 - least_rise**2
        return min(math.sqrt(squared), self.sight.diameter) if squared >= 0 else -1.0

    def snap(self, xyz: Floats, sample: Callable[[], PointIndex]) -> Snapped:
        """Anchors on a wall look out from the side that has more of the floor in clear sight.

        `sample` gives points spread over the floor, and is called only if there is such a choice.
        """

        def points_in_sight(viewpoint: Floats) -> int:
            return len(self.anchor_view(viewpoint).seen(sample(), clear=True))

        return snap(self.sight.floor, xyz, points_in_sight)

    def anchor_view(self, viewpoint: Floats, slack: float = 0.0) -> View:
        """What an anchor at `viewpoint` sees of the tags, out to `slack` beyond its reach."""
        reach = max(self.reach(viewpoint[2]) + slack, 0.0)
        return View(
            self.sight, viewpoint, self._tag_height, reach, self.radio.max_range, self._spread
        )

    def tag_view(self, xy: Floats, height: float) -> View:
        """What a tag at `xy` sees of anchors at `height`."""
        viewpoint = np.append(xy, self._tag_height)
        reach = max(self.reach(height), 0.0)
        return View(self.sight, viewpoint, height, reach, self.radio.max_range)

    def from_anchor(self, xyz: Floats, viewpoint: Floats, tags: PointIndex) -> Links:
        """The links in range of one anchor at `xyz`, for a caller that keeps no view."""
        slack = float(np.linalg.norm(viewpoint - xyz)) + _ROUNDING
        view = self.anchor_view(viewpoint, slack)
        return self.from_anchors(xyz[np.newaxis], [view], tags).in_range()

    def from_anchors(self, xyz: Floats, views: Sequence[View | None], tags: PointIndex) -> Links:
        """The links of anchors at `xyz`, each with its `anchor_view`, or None if it is buried."""
        nothing = Reached(np.empty(0, dtype=int), np.empty(0))
        reached = (view.reached(tags, self.radio.max_range) if view else nothing for view in views)
        rows, delays = zip(*reached, strict=True)
        counts = [len(own) for own in rows]
        tag = np.concatenate(rows)
        anchor = np.arange(len(views)).repeat(counts)
        x = xyz[:, 0].repeat(counts) - tags.x[tag]
        y = xyz[:, 1].repeat(counts) - tags.y[tag]
        z = xyz[:, 2].repeat(counts) - tags.heights(tag, self._tag_height)
        delay = self.delay_factor * np.concatenate(delays) if self.crosses_barriers else None
        return Links(self.radio, tag, anchor, x, y, z, delay)

    def surroundings(self, viewpoint: Floats, radius: float) -> Surroundings:
        """The barriers around an anchor that is to hang within `radius` of `viewpoint`."""
        reach = max(self.reach(viewpoint[2]), 0)
        return Surroundings(self.sight.table, self.fences, viewpoint, radius, reach)

    @functools.cached_property
    def fences(self) -> Floats:
        """The segments that an anchor which is off its spot cannot have passed."""
        return fences_of(self.sight.floor, self.sight.table)

    def from_displaced(
        self,
        viewpoints: Floats,
        around: Sequence[Surroundings | None],
        tags: PointIndex,
        offsets: Callable[[int, Ints], Floats],
    ) -> Links:
        """The links of anchors that are off their `viewpoints`, by `offsets(anchor, tag rows)`."""
        no_rows = np.empty(0, dtype=int)
        no_lengths = np.empty(0)
        parts: list[list[np.ndarray]] = [[no_rows] * 2 + [no_lengths] * 4]
        for row, (viewpoint, own) in enumerate(zip(viewpoints, around, strict=True)):
            if own is None:
                continue
            reach = max(self.reach(viewpoint[2]), 0) + own.radius
            tag, east, north = _within(tags, viewpoint[:2], reach)
            moved = offsets(row, tag)
            height = tags.heights(tag, self._tag_height)
            delay, loss = own.delay_and_loss(east, north, height, moved)
            x = moved[:, 0] - east
            y = moved[:, 1] - north
            z = np.full(len(tag), viewpoint[2] - height)
            anchor = np.full(len(tag), row)
            heard = survives(loss, x * x + y * y + z * z, self.radio.max_range)
            parts.append([column[heard] for column in (tag, anchor, x, y, z, delay)])
        tag, anchor, x, y, z, delay = map(np.concatenate, zip(*parts, strict=True))
        wall_delay = self.delay_factor * delay if self.crosses_barriers else None
        return Links(self.radio, tag, anchor, x, y, z, wall_delay)


def _within(points: PointIndex, centre: Floats, radius: float) -> tuple[Ints, Floats, Floats]:
    """The points in a disc: their sorted positions, and their x and y from its centre."""
    rows = points.near((*(centre - radius), *(centre + radius)))
    x = points.x[rows] - centre[0]
    y = points.y[rows] - centre[1]
    inside = x * x + y * y <= radius**2
    return rows[inside], x[inside], y[inside]


def crossing_of(radio: Radio, barrier: Barrier) -> WallCrossing | None:
    """The delay and loss of one pass through a barrier; None if it blocks.

    The delay is the radio's for that material, or else the material's own, or else the radio's for
    walls.
    """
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
