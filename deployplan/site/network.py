"""A floor with its radio and target, and a set of anchors on it."""

import math
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property

import numpy as np
import shapely

from deployplan.model.arrays import Floats
from deployplan.site.floor import Floor, merged
from deployplan.site.links import Links, group_links
from deployplan.site.scatter import PointIndex, UniformPoints
from deployplan.site.seating import Seats, seat
from deployplan.site.settings import CheckSettings
from deployplan.site.sight import Sightlines, View

_PILOT_POINTS = 1000
_SPECK = 1e-4
_LINKS_PER_BATCH = 1_500_000


class Stream(IntEnum):
    """Independent random streams from one seed. A check's points are used for nothing else."""

    CHECK = 0
    DETAILS = 1
    PILOT = 2
    SEARCH = 3
    SCREEN = 4
    PROOF = 5


class Site:
    """What every layout on one floor shares. No anchor may be above `top`."""

    def __init__(self, floor: Floor, settings: CheckSettings, top: float) -> None:
        self.floor, self.settings = floor, settings
        self.radio = settings.radio_model
        self.tdoa = settings.ranging == "tdoa"
        self.sight = Sightlines(floor, max(top, settings.tag_height))
        self.uniform = UniformPoints(floor.served)
        self.zones = [
            (zone, merged([zone.shape]))
            for zone in floor.zones
            if zone.accuracy is not None and not zone.excluded
        ]
        shapely.prepare([shape for _, shape in self.zones])

    @cached_property
    def zone_points(self) -> list[UniformPoints | None]:
        """The served floor of each of `zones`; None for one that has none."""
        parts = [shape.intersection(self.floor.served) for _, shape in self.zones]
        return [UniformPoints(merged([part])) if part.area > _SPECK else None for part in parts]

    def random(self, stream: Stream, attempt: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, stream, attempt])

    @cached_property
    def pilot(self) -> PointIndex:
        """A few points to size things by."""
        return PointIndex(self.uniform.draw(_PILOT_POINTS, self.random(Stream.PILOT)))

    def accuracy_at(self, xy: Floats) -> Floats:
        """A zone's accuracy, whether stricter or looser; the settings' elsewhere."""
        accuracy = np.full(len(xy), np.inf)
        for zone, shape in self.zones:
            inside = shapely.intersects_xy(shape, xy)
            accuracy[inside] = np.minimum(accuracy[inside], zone.accuracy or np.inf)
        return np.where(np.isinf(accuracy), self.settings.accuracy, accuracy)

    def reach(self, height: float) -> float:
        """How far, on the plan, an anchor at this height is heard; negative if not at all."""
        if self.radio.max_range is None:
            return self.sight.diameter
        squared = self.radio.max_range**2 - (height - self.settings.tag_height) ** 2
        return min(math.sqrt(squared), self.sight.diameter) if squared >= 0 else -1.0

    def view(self, eye: Floats, slack: float = 0.0) -> View:
        """What an anchor at `eye` sees of the tags, `slack` beyond its reach."""
        reach = max(self.reach(eye[2]) + slack, 0.0)
        return View(self.sight, eye, self.settings.tag_height, reach)

    def view_from_tag(self, xy: Floats, height: float) -> View:
        """What a tag at `xy` sees of anchors at `height`."""
        eye = np.append(xy, self.settings.tag_height)
        return View(self.sight, eye, height, max(self.reach(height), 0.0))

    def seat(self, xyz: Floats) -> Seats:
        return seat(self.floor, xyz, lambda eye: len(self.view(eye).seen(self.pilot)))


class Network:
    """Anchors on a site. Ranges are to their true positions, and sight is from their seats."""

    def __init__(self, site: Site, xyz: Floats) -> None:
        self.site, self.xyz = site, xyz
        self.seats = site.seat(xyz)
        self._slack = np.linalg.norm(self.seats.eye - xyz, axis=1) + 1e-9
        self._views = {
            int(row): site.view(self.seats.eye[row], self._slack[row])
            for row in (~self.seats.buried).nonzero()[0]
        }

    def __len__(self) -> int:
        return len(self.xyz)

    @cached_property
    def load(self) -> int:
        """The anchors a tag hears on average, rounded up to a power of two."""
        pilot = self.site.pilot
        heard = sum(len(view.seen(pilot)) for view in self._views.values()) / len(pilot)
        return 1 << math.ceil(math.log2(max(heard, 1)))

    @property
    def batch(self) -> int:
        """How many tags to take at once, so that memory stays bounded."""
        return _LINKS_PER_BATCH // max(self.load, 4)

    def links(
        self, xy: Floats, rng: np.random.Generator | None = None, eyes: Floats | None = None
    ) -> Iterator[Links]:
        """What tags at `xy` hear. Links are down by chance only if there is an `rng`.

        `eyes` stand in for `xy` in lines of sight, for tags that are exactly on a wall.
        """
        settings = self.site.settings
        points = PointIndex(xy if eyes is None else eyes)
        seen = [view.seen(points) for view in self._views.values()]
        tag = points.order[np.concatenate([np.empty(0, dtype=int), *seen])]
        anchor = np.repeat(np.fromiter(self._views, int), list(map(len, seen)))
        x, y = (self.xyz[:, axis][anchor] - xy[:, axis][tag] for axis in (0, 1))
        z = (self.xyz[:, 2] - settings.tag_height)[anchor]
        up = x * x + y * y + z * z <= (settings.max_range or np.inf) ** 2
        if rng is not None and settings.link_availability < 1:
            up &= rng.random(len(up)) < settings.link_availability
        if not up.all():
            tag, anchor, x, y, z = tag[up], anchor[up], x[up], y[up], z[up]
        return group_links(tag, anchor, x, y, z)
