"""A floor with its radio and target, and a set of anchors on it."""

import copy
import dataclasses
import math
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.displaced import Surroundings
from deployplan.geometry.doorways import with_lintels
from deployplan.geometry.floor import Floor, merged
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.sampling import UniformPoints
from deployplan.geometry.snapping import Snapped
from deployplan.geometry.visibility import View
from deployplan.ranging.criteria import criterion_of
from deployplan.ranging.links import Links, delay_a_metre
from deployplan.ranging.neighbours import delay_groups
from deployplan.ranging.propagation import Propagation
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.clocks import InstalledClocks, on_one_clock
from deployplan.site.displacement import Installations
from deployplan.site.requirements import requirements_of
from deployplan.site.sync_links import SyncLinks

# Points for sizing a job and for choosing an anchor's side of a wall; more would only cost time.
_PILOT_POINTS = 1000
# A zone with less served floor than this, in m², has none.
_SPECK = 1e-4
# Links held at once: memory against the overhead of each batch.
_LINKS_PER_BATCH = 1_500_000
# How many times the memory of a clear link in the plane an obstructed one takes, and one in space.
_OBSTRUCTED_SIZE = 4
_SPATIAL_SIZE = 2
# However few anchors a tag hears, its outcomes take the memory of this many links.
_LEAST_LOAD = 15


class Stream(IntEnum):
    """Independent random streams from one seed. A check's points are used for nothing else."""

    CHECK = 0
    DETAILS = 1
    PILOT = 2
    SEARCH = 3
    SCREEN = 4
    PROOF = 5
    INSTALLATION = 6
    CLOCKS = 7
    GAPS = 8


class Site:
    """What every layout on one floor shares. No anchor may be above `top`.

    `floor` is the `plan` with any lintels.
    """

    def __init__(self, floor: Floor, settings: CheckSettings, top: float) -> None:
        self.plan = floor
        self.settings = settings
        floor = with_lintels(floor, settings.door_height)
        self.floor = floor
        self.criterion = criterion_of(settings.criterion, settings.solver)
        self.tdoa = settings.ranging == "tdoa"
        tags = settings.tag_heights
        self.tag_heights = tags
        self.propagation = Propagation(floor, settings.radio_model, tags.middle, top, tags.spread)
        self.requirements = requirements_of(floor, vars(settings))
        self.obstructed = bool(settings.clutter_distance) or self.propagation.crosses_barriers
        self.biased = self.obstructed or bool(settings.range_bias or settings.common_noise)
        self.uniform = UniformPoints(floor.served)
        self.zones = floor.zone_shapes
        self.zone_targets = [each.limit for each in self.requirements if each.kind == "zone"]
        self.strictest = min(filter(None, [settings.max_outage, *self.zone_targets]), default=None)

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
        return self.floor.accuracy_at(xy[:, :2], self.settings.accuracy)

    @property
    def spatial(self) -> bool:
        """Whether tags solve for their height."""
        return self.settings.dimensions == 3

    def raised(self, xy: Floats, rng: np.random.Generator | None) -> Floats:
        """With a random height for each tag, if they have a range. Others are at its middle."""
        if rng is None or not self.tag_heights.spread or xy.shape[1] > 2:
            return xy
        return np.column_stack(
            [xy, rng.uniform(self.tag_heights.low, self.tag_heights.high, len(xy))]
        )

    def snap(self, xyz: Floats) -> Snapped:
        """Points on a wall look out from the side that has more floor in sight."""
        return self.propagation.snap(xyz, lambda: self.pilot)


class Network:
    """Anchors on a site. Ranges are to their true positions, and sight is from their viewpoints."""

    def __init__(self, site: Site, xyz: Floats) -> None:
        self.site = site
        self.xyz = xyz
        self.snapped = site.snap(xyz)

    def __len__(self) -> int:
        return len(self.xyz)

    @cached_property
    def _views(self) -> list[View | None]:
        snapped = self.snapped
        slack = np.linalg.norm(snapped.viewpoint - self.xyz, axis=1) + 1e-9
        return [
            None if buried else self.site.propagation.anchor_view(viewpoint, extra)
            for viewpoint, extra, buried in zip(
                snapped.viewpoint, slack, snapped.buried, strict=True
            )
        ]

    @cached_property
    def surroundings(self) -> list[Surroundings | None]:
        """What each anchor may move among; None for a buried one."""
        tolerance = self.site.settings.mount_tolerance
        return [
            None if buried else self.site.propagation.surroundings(viewpoint, tolerance)
            for viewpoint, buried in zip(self.snapped.viewpoint, self.snapped.buried, strict=True)
        ]

    @cached_property
    def sync(self) -> SyncLinks:
        """Within sync_range or, if there is none, as far as the radio reaches."""
        settings = self.site.settings
        propagation = self.site.propagation
        anywhere = propagation.sight.diameter + float(np.ptp(self.xyz[:, 2]))
        reach = settings.sync_range or settings.max_range or anywhere
        tolerance = settings.mount_tolerance if settings.wireless_clocks else 0.0
        return SyncLinks(propagation, self.snapped, reach, tolerance)

    @cached_property
    def load(self) -> int:
        """The anchors a tag hears on average, rounded up to a power of two."""
        return 1 << math.ceil(math.log2(max(len(self._pilot_links) / len(self.site.pilot), 1)))

    @cached_property
    def delay_groups(self) -> Ints | None:
        """Which anchors share their obstructions, as `neighbours.delay_groups` has it."""
        if not self.site.obstructed:
            return None
        return delay_groups(self.site.floor, self.snapped.viewpoint)

    @cached_property
    def wall_delay_a_metre(self) -> float:
        """The mean over the links that tags use."""
        if not self.site.propagation.crosses_barriers:
            return 0.0
        cap = self.site.settings.anchors_per_fix
        return delay_a_metre(self._pilot_links.in_range(), cap)

    @cached_property
    def _pilot_links(self) -> Links:
        return self.site.propagation.from_anchors(self.xyz, self._views, self.site.pilot)

    @property
    def doubtful_sync_links(self) -> Ints:
        """The pairs of anchors whose clock link has to be tried in each installation."""
        settings = self.site.settings
        if settings.wireless_clocks and settings.mount_tolerance:
            return self.sync.deciding
        return np.empty((0, 2), dtype=int)

    @property
    def batch(self) -> int:
        """How many tags to take at once, so that memory stays bounded."""
        size = self.load
        if self.site.obstructed:
            size *= _OBSTRUCTED_SIZE
        if self.site.spatial:
            size *= _SPATIAL_SIZE
        size = max(size + len(self.doubtful_sync_links), _LEAST_LOAD)
        return max(_LINKS_PER_BATCH // size, 1)

    def under(self, **changes: Any) -> "Network":
        """The same anchors with other settings, which may shorten links but not move barriers."""
        site = copy.copy(self.site)
        site.settings = dataclasses.replace(site.settings, **changes)
        site.criterion = criterion_of(site.settings.criterion, site.settings.solver)
        site.propagation = copy.copy(site.propagation)
        site.propagation.radio = site.settings.radio_model
        network = copy.copy(self)
        network.site = site
        if site.settings.mount_tolerance != self.site.settings.mount_tolerance:
            for name in ("surroundings", "sync"):
                vars(network).pop(name, None)
        return network

    def with_delays_times(self, factor: float) -> "Network":
        """The same anchors and obstructions, but each delays a link this many times as much."""
        network = self.under(
            obstruction_delay=factor * self.site.propagation.radio.obstruction_delay
        )
        network.site.propagation.delay_factor *= factor
        for name in ("_pilot_links", "wall_delay_a_metre"):
            vars(network).pop(name, None)
        return network

    def installations(self, tags: int, rng: np.random.Generator | None) -> Installations | None:
        """One for each tag, which keeps tags independent; None if anchors are on their spots."""
        if rng is None or not self.site.settings.mount_tolerance:
            return None
        relays = np.unique(self.doubtful_sync_links).tolist()
        return Installations.draw(self.surroundings, relays, tags, rng)

    def clocks(self, tags: int, installations: Installations | None) -> InstalledClocks | None:
        """Those that so many tags find; None if all the anchors share a wired one."""
        if not self.site.settings.wireless_clocks:
            return None
        if installations is None:
            return InstalledClocks(self.sync.planned, np.zeros(tags, dtype=int))
        return self.sync.installed(installations)

    def heard(
        self,
        xy: Floats,
        rng: np.random.Generator | None = None,
        installations: Installations | None = None,
        viewpoints: Floats | None = None,
    ) -> Links:
        """What tags at `xy` hear, as a flat list. A third column gives each its own height.

        Only with an `rng` are links down by chance, and anchors off their spots: in the
        `installations` given, or else in new ones. `viewpoints` stand in for `xy` in lines of
        sight, for tags that are exactly on a wall.
        """
        points = PointIndex(xy if viewpoints is None else viewpoints)
        propagation = self.site.propagation
        installed = installations or self.installations(len(xy), rng)
        if installed is None:
            links = propagation.from_anchors(self.xyz, self._views, points)
        else:
            links = propagation.from_displaced(
                self.snapped.viewpoint,
                self.surroundings,
                points,
                lambda anchor, rows: installed.offsets(anchor, points.order[rows]),
            )
        links = dataclasses.replace(
            links,
            tags=points.order[links.tags],
            group=None if self.delay_groups is None else self.delay_groups[links.anchor],
            wall_delay_a_metre=self.wall_delay_a_metre,
        )
        if viewpoints is not None:
            east, north = (viewpoints - xy)[links.tags].T
            links = dataclasses.replace(links, x=links.x + east, y=links.y + north)
        if rng is not None and self.site.settings.link_availability < 1:
            links = links.up(self.site.settings.link_availability, rng)
        return links.in_range()

    def usable(
        self, xy: Floats, rng: np.random.Generator | None = None, viewpoints: Floats | None = None
    ) -> Links:
        """Those that are `heard` and that a tag can use together."""
        installations = self.installations(len(xy), rng)
        heard = self.heard(xy, rng, installations, viewpoints)
        return on_usable_clock(heard, self.clocks(len(xy), installations))


def on_usable_clock(heard: Links, clocks: InstalledClocks | None) -> Links:
    """Of a flat list, the links that each tag can use together."""
    return heard if clocks is None else on_one_clock(heard, clocks.groups(heard))
