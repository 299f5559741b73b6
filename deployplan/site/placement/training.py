"""The search's own points on the floor, and what an anchor at each position gives them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.model.arrays import Floats, Ints
from deployplan.site.links import MIN_DISTANCE
from deployplan.site.network import Site
from deployplan.site.placement.effort import Effort
from deployplan.site.placement.worth import Singles, Worth
from deployplan.site.scatter import PointIndex
from deployplan.site.sight import View

Position = tuple[float, ...]

MAX_CACHED_LINKS = 25_000_000
MAX_MODELLED_CAP = 16

# Work, in links evaluated.
_VIEW_COST, _SEGMENT_COST = 15_000, 25
_FOOTPRINT_COST, _LINK_COST = 7_000, 7


class Footprint(NamedTuple):
    """The training `points` that hear an anchor at `xyz`, and a column of `links` for each."""

    xyz: Position
    points: NDArray[np.int32]
    links: Singles
    distance: Singles | None


class Views:
    """Lines of sight from positions, kept for those that are tried again and again."""

    def __init__(self, site: Site, given: Floats, effort: Effort) -> None:
        """`given` are the user's own positions, which may be on a wall or inside one."""
        self.site, self.effort = site, effort
        seats = site.seat(given)
        self._eyes: dict[Position, Floats | None] = {
            tuple(xyz): None if buried else eye
            for xyz, eye, buried in zip(given.tolist(), seats.eye, seats.buried, strict=True)
        }
        self._kept: dict[Position, View] = {}

    def eye(self, xyz: Position) -> Floats | None:
        return self._eyes[xyz] if xyz in self._eyes else np.array(xyz)

    def at(self, xyz: Position, keep: bool = False) -> View | None:
        if xyz in self._kept:
            return self._kept[xyz]
        if (eye := self.eye(xyz)) is None:
            return None
        view = self.site.view(eye)
        self._charge(view)
        if keep:
            self._kept[xyz] = view
        return view

    def from_tag(self, xy: Floats, height: float) -> View:
        view = self.site.view_from_tag(xy, height)
        self._charge(view)
        return view

    def _charge(self, view: View) -> None:
        segments = view.segments_examined
        self.effort.spend(_VIEW_COST * (0.2 + (segments > 0)) + _SEGMENT_COST * segments)


class Training:
    """Weighted points that stand for the floor while searching. No proof uses them.

    `part` numbers what each stands for: 0 is the whole floor, and the rest are its zones.
    """

    def __init__(self, views: Views, xy: Floats, weight: Floats, part: Ints) -> None:
        self.views, self.effort, self.settings = views, views.effort, views.site.settings
        self.worth = Worth(views.site)
        self._index = PointIndex(xy)
        self.xy = xy[self._index.order]
        self.weight: Singles = (weight[self._index.order] / weight.sum()).astype(np.float32)
        self.part = part[self._index.order]
        self.part_weight = np.bincount(self.part, self.weight)
        self._accuracy = views.site.accuracy_at(self.xy)
        cap = self.settings.anchors_per_fix
        # Links past the nearest sixteen add little, so a higher cap is searched as none.
        self.cap = cap if cap is not None and cap <= MAX_MODELLED_CAP else None
        self._cache: dict[Position, Footprint] = {}
        self._cached_links = 0

    def __len__(self) -> int:
        return len(self.xy)

    def footprint(self, xyz: Position, keep: bool = True) -> Footprint:
        if (found := self._cache.get(xyz)) is not None:
            return found
        found = self._trace(xyz, self.views.at(xyz, keep))
        if keep:
            self._cached_links += len(found.points)
            if self._cached_links > MAX_CACHED_LINKS:
                self._cache, self._cached_links = {}, len(found.points)
            self._cache[xyz] = found
        return found

    def _trace(self, xyz: Position, view: View | None) -> Footprint:
        points = np.empty(0, dtype=int) if view is None else view.seen(self._index)
        x, y = xyz[0] - self._index.x[points], xyz[1] - self._index.y[points]
        rise = xyz[2] - self.settings.tag_height
        distance = np.sqrt(x * x + y * y + (rise**2 + MIN_DISTANCE**2))
        links = self.worth.links(x, y, distance, self._accuracy[points])
        self.effort.spend(_FOOTPRINT_COST + _LINK_COST * len(points))
        kept_distance = distance.astype(np.float32) if self.cap else None
        return Footprint(xyz, points.astype(np.int32), links, kept_distance)
