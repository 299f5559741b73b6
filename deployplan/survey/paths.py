"""What lies between the anchors and the positions of a survey."""

import dataclasses
import functools
from collections.abc import Callable, Iterator

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.crossable import WallCrossing
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.layout import Layout
from deployplan.geometry.materials import Material
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.sampling import UniformPoints
from deployplan.geometry.snapping import snap
from deployplan.geometry.visibility import Sightlines, View
from deployplan.ranging.propagation import Propagation
from deployplan.ranging.radio import Radio
from deployplan.survey.readings import numbered

# Tags within one such step of height pass over the same low barriers: time, against exactness.
_HEIGHT_STEP, _MOST_HEIGHTS = 0.1, 30
_SIDE_POINTS = 1000


class Paths:
    """As in a check, an anchor on a wall looks out from the side with more floor in sight."""

    def __init__(self, floor: Floor, layout: Layout) -> None:
        self.floor, self._xyz = floor, layout.xyz
        self.snapped = snap(floor, layout.xyz, self._floor_in_sight)

    def summed(self, weigh: Callable[[Barrier], float], tag: Floats, anchor: Ints) -> Floats:
        """The total of `weigh` over the barriers between each tag and its anchor.

        These links were heard, so nothing blocks them, not even the outline.
        """
        outline = Barrier(self.floor.area.boundary, material=Material(blocks=True))
        floor = dataclasses.replace(self.floor, beyond=self.floor.beyond or (outline,))
        sight, totals = (
            Sightlines(floor, np.inf, lambda b: WallCrossing(weigh(b), 0)),
            np.zeros(len(tag)),
        )
        for height, rows in self._levels(tag):
            rows = rows[np.argsort(anchor[rows], kind="stable")]
            for own in np.split(rows, np.flatnonzero(np.diff(anchor[rows])) + 1):
                position = numbered(*tag[own, :2].T)
                points = PointIndex(tag[own[np.unique(position, return_index=True)[1]], :2])
                view = View(sight, self.snapped.viewpoint[anchor[own[0]]], height, np.inf)
                reached, sums = view.reached(points)
                each = np.zeros(len(points))
                each[points.order[reached]] = sums
                totals[own] = each[position]
        return totals

    def heard(self, radio: Radio, tag: Floats) -> Iterator[tuple[int, Ints]]:
        """Anchors' rows, each with some rows of the tags that `radio` says will hear it."""
        for height, rows in self._levels(tag):
            propagation = Propagation(self.floor, radio, height, self._xyz[:, 2].max())
            points = PointIndex(tag[rows, :2])
            for row in np.flatnonzero(~self.snapped.buried).tolist():
                seen = propagation.anchor_view(self.snapped.viewpoint[row]).seen(points)
                some = rows[points.order[seen]]
                distance = np.linalg.norm(tag[some] - self._xyz[row], axis=1)
                yield row, some[distance <= (radio.max_range or np.inf)]

    @staticmethod
    def _levels(tag: Floats) -> Iterator[tuple[float, Ints]]:
        level = np.round(tag[:, 2] / max(_HEIGHT_STEP, np.ptp(tag[:, 2]) / _MOST_HEIGHTS))
        for each in np.unique(level):
            rows = np.flatnonzero(level == each)
            yield float(np.median(tag[rows, 2])), rows

    @functools.cached_property
    def _open_floor(self) -> tuple[Sightlines, PointIndex]:
        points = UniformPoints(self.floor.served).draw(_SIDE_POINTS, np.random.default_rng(0))
        return Sightlines(self.floor, 0), PointIndex(points)

    def _floor_in_sight(self, viewpoint: Floats) -> float:
        sight, points = self._open_floor
        return len(View(sight, viewpoint, viewpoint[2], np.inf).seen(points))
