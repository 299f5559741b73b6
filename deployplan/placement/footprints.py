"""The search's own points on the floor, and what an anchor at each position gives them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.visibility import View
from deployplan.placement.effort import Effort
from deployplan.placement.surrogate import Singles, Surrogate
from deployplan.site.network import Site

Position = tuple[float, ...]

# Memory, against tracing the same footprints again.
MAX_CACHED_LINKS = 25_000_000
MAX_MODELLED_CAP = 16
# A view through barriers holds all of their segments, so large ones are made again instead.
_MOST_KEPT_SEGMENTS = 2000

# Work, in links evaluated.
_VIEW_COST, _SEGMENT_COST = 15_000, 25
_FOOTPRINT_COST, _LINK_COST = 7_000, 7
_CROSSING_FACTOR = 2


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
        snapped = site.snap(given)
        self._eyes: dict[Position, Floats | None] = {
            tuple(xyz): None if buried else eye
            for xyz, eye, buried in zip(given.tolist(), snapped.eye, snapped.buried, strict=True)
        }
        self._kept: dict[Position, View] = {}

    def eye(self, xyz: Position) -> Floats | None:
        return self._eyes[xyz] if xyz in self._eyes else np.array(xyz)

    def at(self, xyz: Position, keep: bool = False) -> View | None:
        if xyz in self._kept:
            return self._kept[xyz]
        if (eye := self.eye(xyz)) is None:
            return None
        view = self.site.propagation.anchor_view(eye)
        self._charge(view)
        if keep and not (self.site.obstructed and view.segments_examined > _MOST_KEPT_SEGMENTS):
            self._kept[xyz] = view
        return view

    def from_tag(self, xy: Floats, height: float) -> View:
        view = self.site.propagation.tag_view(xy, height)
        self._charge(view)
        return view

    def _charge(self, view: View) -> None:
        segments = view.segments_examined
        self.effort.spend(_VIEW_COST * (1.2 if segments else 0.2) + _SEGMENT_COST * segments)


class TrainingSet:
    """Weighted points that stand for the floor while searching. No proof uses them.

    `part` numbers what each stands for: 0 is the whole floor, and the rest are its zones.
    A part's outage counts `strictness` times, which puts all of them on the floor's target.
    """

    def __init__(
        self, views: Views, xy: Floats, weight: Floats, part: Ints, strictness: Sequence[float]
    ) -> None:
        self.views, self.effort, self.settings = views, views.effort, views.site.settings
        self.surrogate = Surrogate(views.site)
        self._index = PointIndex(xy)
        self.xy = xy[self._index.order]
        self.weight: Singles = (weight[self._index.order] / weight.sum()).astype(np.float32)
        self.part = part[self._index.order]
        self.part_weight = np.bincount(self.part, self.weight) / strictness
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
        links = self.views.site.propagation.from_anchors(np.array([xyz]), [view], self._index)
        columns = self.surrogate.columns(links, self._accuracy[links.tags])
        through_walls = 1 if links.wall_delay is None else _CROSSING_FACTOR
        self.effort.spend(through_walls * (_FOOTPRINT_COST + _LINK_COST * len(links)))
        distance = links.distance.astype(np.float32) if self.cap else None
        return Footprint(xyz, links.tags.astype(np.int32), columns, distance)
