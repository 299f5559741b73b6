"""Quick estimates for a layout that keeps changing on one floor. They prove nothing."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.ranging.criteria import SERVED, TOO_FEW
from deployplan.ranging.fixes import Errors
from deployplan.ranging.links import Links
from deployplan.scenario.site_settings import MAX_HEIGHT, CheckSettings
from deployplan.site.heat_map import Raster
from deployplan.site.network import Network, Site, Stream
from deployplan.site.outage import site_outage
from deployplan.site.outcomes import Outcomes, record
from deployplan.site.workload import affordable, cost_of_point

# Cells of the map, and those at which fixes are simulated: sharpness against the time of a drag.
_CELLS, _FIXES = 16_000, 1000
_MAX_LINKS = 2e6
# For the estimate that counts everything.
_POINTS, _WORK = 20_000, 2e6


class Glance(NamedTuple):
    """Each cell's bound over its accuracy, whether it has a fix, and a rough outage."""

    ratio: Floats
    has_fix: Bools
    outage: float


class LiveSite:
    """Keeps each anchor's links to the cells, so that moving one traces only that one."""

    def __init__(self, floor: Floor, settings: CheckSettings, anchors: int) -> None:
        self.site = site = Site(floor, settings, MAX_HEIGHT)
        reach = min(settings.max_range or np.inf, site.propagation.sight.diameter)
        heard = max(anchors * min(np.pi * reach**2 / floor.served.area, 1), 1)
        self.raster = Raster.over(floor.served, min(_CELLS, _MAX_LINKS / heard))
        height = site.tag_heights.middle if settings.map_height is None else settings.map_height
        self._height = min(max(height, site.tag_heights.low), site.tag_heights.high)
        self._cells = self._at_height(self.raster.xy)
        self._traced: dict[tuple[float, ...], tuple[Network, Links]] = {}

    def glance(self, xyz: Floats) -> Glance:
        """With every anchor on its spot and working."""
        site, links = self.site, self._usable(xyz, [links for _, links in self._trace(xyz)])
        out = self._outcomes(self._cells, links)
        ratio = Errors(out.bound, out.vertical).against(
            out.accuracy, site.settings.vertical_accuracy
        )
        missed = out.cause != SERVED
        if site.criterion.judges_fixes:
            step = len(self._cells) // _FIXES | 1
            some = links.take(links.tags % step == 0)
            missed = (
                self._outcomes(self._cells, some, site.random(Stream.DETAILS)).cause[::step]
                != SERVED
            )
        return Glance(
            ratio / out.accuracy, out.cause != TOO_FEW, float(missed.sum() / max(len(missed), 1))
        )

    def outage(self, xyz: Floats) -> float:
        """The whole floor's, as a check has it but on few points."""
        network, settings = Network(self.site, xyz), self.site.settings
        cost = cost_of_point(network, self.site.criterion.judges_fixes, bool(settings.survive_loss))
        points = affordable(_POINTS, _WORK, cost)
        return site_outage(
            network, self.site.random(Stream.DETAILS), 0.05, [points]
        ).floor.estimate.p

    def probe(self, xyz: Floats, xy: Floats) -> tuple[Outcomes, Ints, Bools]:
        """A tag's outcome, the anchors that it can use, and which of those links are obstructed."""
        tag = self._at_height(xy[None])
        links = self._usable(xyz, [network.heard(tag) for network, _ in self._trace(xyz)])
        delay = np.zeros(len(links)) if links.wall_delay is None else links.wall_delay
        return self._outcomes(tag, links), links.anchor, delay > 0

    def _at_height(self, xy: Floats) -> Floats:
        return np.column_stack([xy, np.full(len(xy), self._height)])

    def _trace(self, xyz: Floats) -> list[tuple[Network, Links]]:
        keys, known = list(map(tuple, xyz.tolist())), self._traced
        self._traced = {key: known[key] for key in keys if key in known}
        for key in set(keys) - set(known):
            network = Network(self.site, np.array([key]))
            self._traced[key] = network, network.heard(self._cells)
        return [self._traced[key] for key in keys]

    def _usable(self, xyz: Floats, each: list[Links]) -> Links:
        names = ["tags", "x", "y", "z", *([] if each[0].wall_delay is None else ["wall_delay"])]
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(own, name) for own in each]) for name in names
        }
        anchor = np.arange(len(each)).repeat(list(map(len, each)))
        links = dataclasses.replace(each[0], anchor=anchor, **joined)
        return (
            Network(self.site, xyz).usable(links) if self.site.settings.wireless_clocks else links
        )

    def _outcomes(
        self, tags: Floats, links: Links, rng: np.random.Generator | None = None
    ) -> Outcomes:
        out = Outcomes.unheard(self.site, tags)
        for group in links.by_tag():
            record(self.site, group, out, rng)
        return out
