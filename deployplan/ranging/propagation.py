"""Which anchors a tag hears on a floor. No other code turns walls and positions into links."""

import math
from collections.abc import Sequence

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.errors import InputError
from deployplan.geometry.crossable import Toll
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.materials import Material
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.visibility import Reached, Sightlines, View
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio


class Propagation:
    """A link is heard if nothing blocks it, and it is within the range that its losses leave.

    No anchor may be above `top`.
    Links are made from views, which are dear, so that callers can keep those they use again.
    Points come in a `PointIndex`, and links number them by their sorted position in it.
    """

    def __init__(self, floor: Floor, radio: Radio, tag_height: float, top: float) -> None:
        self.radio, self._tag_height = radio, tag_height
        self._sight = Sightlines(floor, max(top, tag_height), self.toll_of)

    @property
    def crosses_barriers(self) -> bool:
        return self._sight.crossable is not None

    def toll_of(self, barrier: Barrier) -> Toll | None:
        return toll_of(self.radio, barrier)

    def reach(self, height: float) -> float:
        """How far, on the plan, an anchor at this height is heard; negative if not at all."""
        if self.radio.max_range is None:
            return self._sight.diameter
        squared = self.radio.max_range**2 - (height - self._tag_height) ** 2
        return min(math.sqrt(squared), self._sight.diameter) if squared >= 0 else -1.0

    def anchor_view(self, eye: Floats, slack: float = 0.0) -> View:
        """What an anchor at `eye` sees of the tags, out to `slack` beyond its reach."""
        reach = max(self.reach(eye[2]) + slack, 0.0)
        return View(self._sight, eye, self._tag_height, reach, self.radio.max_range)

    def tag_view(self, xy: Floats, height: float) -> View:
        """What a tag at `xy` sees of anchors at `height`."""
        eye = np.append(xy, self._tag_height)
        return View(self._sight, eye, height, max(self.reach(height), 0.0), self.radio.max_range)

    def from_anchors(self, xyz: Floats, views: Sequence[View | None], tags: PointIndex) -> Links:
        """The links of anchors at `xyz`, each with its `anchor_view`, or None if it is buried."""
        tag, counts, delay = self._reached(views, tags)
        x, y, z = (axis.repeat(counts) for axis in xyz.T)
        anchor = np.arange(len(views)).repeat(counts)
        x, y, z = x - tags.x[tag], y - tags.y[tag], z - self._tag_height
        return Links(self.radio, tag, anchor, x, y, z, delay)

    def from_tags(self, views: Sequence[View], anchors: PointIndex) -> Links:
        """The links of tags, each with its `tag_view`: cheaper where anchors are the many."""
        anchor, counts, delay = self._reached(views, anchors)
        x, y, z = np.array([(*view.eye[:2], view.height) for view in views]).T.repeat(counts, 1)
        tag = np.arange(len(views)).repeat(counts)
        x, y, z = anchors.x[anchor] - x, anchors.y[anchor] - y, z - self._tag_height
        return Links(self.radio, tag, anchor, x, y, z, delay)

    def _reached(
        self, views: Sequence[View | None], points: PointIndex
    ) -> tuple[Ints, list[int], Floats | None]:
        """The points that each view reaches, end to end; how many of each; and their delays."""
        nothing = Reached(np.empty(0, dtype=int), np.empty(0))
        rows, delays = zip(*(v.reached(points) if v else nothing for v in views), strict=True)
        delay = np.concatenate(delays) if self.crosses_barriers else None
        return np.concatenate(rows), list(map(len, rows)), delay


def toll_of(radio: Radio, barrier: Barrier) -> Toll | None:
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
    return None if delay is None else Toll(delay, loss)
