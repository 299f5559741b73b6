"""Quick estimates for a layout that keeps changing on one floor. They prove nothing."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.floor import Floor
from deployplan.ranging.criteria import TOO_FEW
from deployplan.ranging.fixes import Errors
from deployplan.ranging.links import Links
from deployplan.scenario.site_settings import MAX_HEIGHT, CheckSettings
from deployplan.site.network import Network, Site, Stream, on_usable_clock
from deployplan.site.outage import site_outage
from deployplan.site.outcomes import Outcomes, outcomes_of
from deployplan.site.positioning import Detail
from deployplan.site.raster import Raster
from deployplan.site.workload import affordable, cost_of_point

# Cells of the map, and those at which fixes are simulated: sharpness against the time of a drag.
_CELLS = 16_000
_FIXES = 1000
# The most links of all the cells, likewise.
_MAX_LINKS = 2e6
# The points of the estimate that counts everything, and the most work on them.
_POINTS = 20_000
_WORK = 2e6
# Only that estimate's middle is used, so its risk is of no account.
_ANY_RISK = 0.05


class Glance(NamedTuple):
    """Each cell's bound over its accuracy, whether it has a fix, and a rough outage."""

    ratio: Floats
    has_fix: Bools
    outage: float


class LiveSite:
    """Keeps each anchor's links to the cells, so that moving one traces only that one."""

    def __init__(self, floor: Floor, settings: CheckSettings, anchors: int) -> None:
        self.site = Site(floor, settings, MAX_HEIGHT)
        reach = min(settings.max_range or np.inf, self.site.propagation.sight.diameter)
        share_in_reach = min(np.pi * reach**2 / floor.served.area, 1)
        heard = max(anchors * share_in_reach, 1)
        self.raster = Raster.over(floor.served, min(_CELLS, _MAX_LINKS / heard))
        heights = settings.tag_heights
        height = heights.middle if settings.map_height is None else settings.map_height
        self._height = min(max(height, heights.low), heights.high)
        self._cells = self.raster.at_height(self._height)
        self._traced: dict[tuple[float, ...], tuple[Network, Links]] = {}

    def glance(self, xyz: Floats) -> Glance:
        """With every anchor on its spot and working."""
        links = self._usable(xyz, [links for _, links in self._trace(xyz)], len(self._cells))
        cells = outcomes_of(self.site, self._cells, links)
        errors = Errors(cells.bound, cells.vertical)
        error = errors.against(cells.accuracy, self.site.settings.vertical_accuracy)
        missed = self._fixes_missed(links) if self.site.criterion.judges_fixes else cells.missed
        outage = np.count_nonzero(missed) / max(len(missed), 1)
        return Glance(error / cells.accuracy, cells.cause != TOO_FEW, float(outage))

    def outage(self, xyz: Floats) -> float:
        """The whole floor's, as a check has it but on few points."""
        settings = self.site.settings
        network = Network(self.site, xyz)
        cost = cost_of_point(network, settings.judges_fixes, bool(settings.survive_loss))
        points = affordable(_POINTS, _WORK, cost)
        rng = self.site.random(Stream.DETAILS)
        return site_outage(network, rng, _ANY_RISK, [points]).floor.estimate.p

    def probe(self, xyz: Floats, xy: Floats) -> tuple[Outcomes, Ints, Bools]:
        """A tag's outcome, the anchors that it can use, and which of those links are obstructed."""
        tag = np.append(xy, self._height)[None]
        links = self._usable(xyz, [network.heard(tag) for network, _ in self._trace(xyz)], 1)
        delay = np.zeros(len(links)) if links.wall_delay is None else links.wall_delay
        return outcomes_of(self.site, tag, links), links.anchor, delay > 0

    def _fixes_missed(self, links: Links) -> Bools:
        """Whether one fix misses, in each of some cells."""
        # The step is odd, so that the cells are less likely to line up in columns.
        step = len(self._cells) // _FIXES | 1
        some = links.take(links.tags % step == 0)
        rng = self.site.random(Stream.DETAILS)
        return outcomes_of(self.site, self._cells, some, rng, Detail.MISSES).missed[::step]

    def _trace(self, xyz: Floats) -> list[tuple[Network, Links]]:
        """Each anchor as a network of its own, with its links to the cells."""
        positions = list(map(tuple, xyz.tolist()))
        self._traced = {at: self._traced[at] for at in positions if at in self._traced}
        for position in set(positions) - set(self._traced):
            network = Network(self.site, np.array([position]))
            self._traced[position] = network, network.heard(self._cells)
        return [self._traced[position] for position in positions]

    def _usable(self, xyz: Floats, each: list[Links], tags: int) -> Links:
        """Of the links of `each` anchor, those that the tags can use together."""
        names = ["tags", "x", "y", "z", *([] if each[0].wall_delay is None else ["wall_delay"])]
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(own, name) for own in each]) for name in names
        }
        anchor = np.arange(len(each)).repeat(list(map(len, each)))
        links = dataclasses.replace(each[0], anchor=anchor, **joined)
        if not self.site.settings.wireless_clocks:
            return links
        return on_usable_clock(links, Network(self.site, xyz).clocks(tags, None))
