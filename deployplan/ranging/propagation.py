"""Which anchors a tag hears on a floor. No other code turns walls and positions into links."""

import math
from collections.abc import Sequence

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.visibility import Sightlines, View
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio


class Propagation:
    """A link is heard if it is in range and in line of sight. No anchor may be above `top`.

    Links are made from views, which are dear, so that callers can keep those they use again.
    Points come in a `PointIndex`, and links number them by their sorted position in it.
    """

    def __init__(self, floor: Floor, radio: Radio, tag_height: float, top: float) -> None:
        self.radio, self._tag_height = radio, tag_height
        self._sight = Sightlines(floor, max(top, tag_height))

    def reach(self, height: float) -> float:
        """How far, on the plan, an anchor at this height is heard; negative if not at all."""
        if self.radio.max_range is None:
            return self._sight.diameter
        squared = self.radio.max_range**2 - (height - self._tag_height) ** 2
        return min(math.sqrt(squared), self._sight.diameter) if squared >= 0 else -1.0

    def anchor_view(self, eye: Floats, slack: float = 0.0) -> View:
        """What an anchor at `eye` sees of the tags, out to `slack` beyond its reach."""
        return View(self._sight, eye, self._tag_height, max(self.reach(eye[2]) + slack, 0.0))

    def tag_view(self, xy: Floats, height: float) -> View:
        """What a tag at `xy` sees of anchors at `height`."""
        eye = np.append(xy, self._tag_height)
        return View(self._sight, eye, height, max(self.reach(height), 0.0))

    def from_anchors(self, xyz: Floats, views: Sequence[View | None], tags: PointIndex) -> Links:
        """The links of anchors at `xyz`, each with its `anchor_view`, or None if it is buried."""
        tag, counts = _in_sight(views, tags)
        x, y, z = (axis.repeat(counts) for axis in xyz.T)
        anchor = np.arange(len(views)).repeat(counts)
        return self._links(tag, tags.x[tag], tags.y[tag], anchor, x, y, z)

    def from_tags(self, views: Sequence[View], anchors: PointIndex) -> Links:
        """The links of tags, each with its `tag_view`: cheaper where anchors are the many."""
        anchor, counts = _in_sight(views, anchors)
        x, y, z = np.array([(*view.eye[:2], view.height) for view in views]).T.repeat(counts, 1)
        tag = np.arange(len(views)).repeat(counts)
        return self._links(tag, x, y, anchor, anchors.x[anchor], anchors.y[anchor], z)

    def _links(
        self, tag: Ints, tag_x: Floats, tag_y: Floats, anchor: Ints, x: Floats, y: Floats, z: Floats
    ) -> Links:
        return Links(self.radio, tag, anchor, x - tag_x, y - tag_y, z - self._tag_height)


def _in_sight(views: Sequence[View | None], points: PointIndex) -> tuple[Ints, list[int]]:
    """The points that each view sees, end to end, and how many there are of each."""
    seen = [np.empty(0, dtype=int) if view is None else view.seen(points) for view in views]
    return np.concatenate(seen), list(map(len, seen))
