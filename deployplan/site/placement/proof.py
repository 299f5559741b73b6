"""Judging the search's layouts on points that it never saw.

Screens steer the search and promise nothing. The promise is kept in `Shortlist.proved`.
"""

from dataclasses import dataclass

import numpy as np

from deployplan.model.arrays import Floats
from deployplan.model.intervals import share_of_risk
from deployplan.site.check import verdict_of
from deployplan.site.network import Network, Site, Stream
from deployplan.site.placement.effort import Effort
from deployplan.site.survey import UNSPENT_RISK, Survey, affordable, cost_of_point, looks, survey

_SCREEN_RISK = 0.04
_FIRST_SCREEN = 4_000
_ESTIMATE_POINTS = 100_000
_ESTIMATE_WORK = 3e6
# Work of a link in a survey, in the search's units.
_LINK_COST = 8


@dataclass(frozen=True, eq=False)
class Screened:
    """A layout and how it fared. It has `passed` if it looks sure to be proved.

    `p_out` is the largest of the floor's and its zones'.
    """

    xyz: Floats
    p_out: float
    passed: bool
    missed: Floats

    def __len__(self) -> int:
        return len(self.xyz)


class Shortlist:
    """Every layout that has been screened."""

    def __init__(self, site: Site, effort: Effort) -> None:
        self.site, self.effort = site, effort
        self.entries: list[Screened] = []
        self._screens = 0

    @property
    def passed(self) -> list[Screened]:
        """Those that passed, the fewest anchors first."""
        return sorted((e for e in self.entries if e.passed), key=lambda e: (len(e), e.p_out))

    def screen(self, xyz: Floats, keep: bool = True) -> Screened:
        """Compare with the target on fewer points than a check, so that a pass has room."""
        network = Network(self.site, xyz)
        largest = looks(network)[-1]
        target = self.site.settings.max_outage or 1
        # A small target needs many points before even a flawless layout can pass.
        most = max(largest // 8, min(largest // 2, 100 / target), _FIRST_SCREEN)
        totals = np.geomspace(_FIRST_SCREEN, most, 4).round().astype(int).tolist()
        found = self._survey(network, totals[:-1])
        # The last look is the dearest, and is kept for layouts that look likely to pass it.
        if found.status == "undecided" and _worst(found) < target:
            found = self._survey(network, totals[-1:])
        return self._record(network, found, keep)

    def estimate(self, xyz: Floats, precision: float = 1.0) -> Screened:
        """Measure the outage, for ranking layouts and for the curve; it never passes."""
        network = Network(self.site, xyz)
        points = affordable(_ESTIMATE_POINTS, _ESTIMATE_WORK, self._cost(network))
        found = self._survey(network, [round(points * precision)])
        self.entries.append(Screened(xyz, _worst(found), False, found.missed))
        return self.entries[-1]

    def proved(self, layouts: list[Floats]) -> tuple[Network, Survey]:
        """The first of `layouts` that is proved, or else the first with its check.

        All get the survey that `check_layout` would give them, so the two always agree. That
        spends the first one's risk. Each later one must also pass on points of its own, out of
        the risk that a check leaves unspent, so that all of them together keep the confidence.
        """
        first = Network(self.site, layouts[0])
        if (verdict := verdict_of(first)).status == "met":
            return first, verdict
        spare = (1 - self.site.settings.confidence) * UNSPENT_RISK
        for attempt, xyz in enumerate(layouts[1:]):
            network, rng = Network(self.site, xyz), self.site.random(Stream.PROOF, attempt)
            own = survey(network, rng, share_of_risk(spare, attempt), looks(network))
            if own.status == "met" and (found := verdict_of(network)).status == "met":
                return network, found
        return first, verdict

    def _survey(self, network: Network, totals: list[int]) -> Survey:
        self._screens += 1
        rng = self.site.random(Stream.SCREEN, self._screens)
        spend = self.effort.spend
        found = survey(network, rng, _SCREEN_RISK, totals, progress=lambda done, total: spend(0))
        samples = sum(part.samples for part in found.parts)
        self.effort.done += _LINK_COST * samples * self._cost(network) + 30_000 * len(network)
        return found

    def _record(self, network: Network, found: Survey, keep: bool) -> Screened:
        entry = Screened(network.xyz, _worst(found), found.status == "met", found.missed)
        self.entries += [entry] * keep
        return entry

    def _cost(self, network: Network) -> int:
        settings = self.site.settings
        return cost_of_point(network, settings.criterion == "error", bool(settings.survive_loss))


def _worst(found: Survey) -> float:
    return max(part.p_out for part in found.parts)
