"""Every requirement of a site, judged under every condition: the one way to a layout's verdict."""

from dataclasses import dataclass

import numpy as np

from deployplan.core.progress import Progress, no_progress
from deployplan.site.gaps import GapTest, tested_gap
from deployplan.site.network import Network, Stream
from deployplan.site.outage import SiteOutage, site_outage
from deployplan.site.requirements import Finding, verdict_of
from deployplan.site.workload import check_totals
from deployplan.stats.status import Status


@dataclass(frozen=True)
class Assessment:
    """A finding for each requirement, and the tests that gave them. A `gap` needs a `max_gap`."""

    findings: tuple[Finding, ...]
    outage: SiteOutage
    gap: GapTest | None

    @property
    def status(self) -> Status | None:
        return verdict_of(self.findings)


def assess(network: Network, progress: Progress = no_progress) -> Assessment:
    """The test that decides a layout's status, wherever the layout came from."""
    site = network.site
    risk = 1 - site.settings.confidence
    return assess_on(site.random(Stream.CHECK), network, risk, progress)


def assess_on(
    rng: np.random.Generator, network: Network, risk: float, progress: Progress = no_progress
) -> Assessment:
    """The same, on other random points and at another `risk`."""
    # Under the bound it costs little to follow each anchor's loss, which the result reports.
    losses = not network.site.settings.judges_fixes
    totals = check_totals(network)
    outage = site_outage(network, rng, risk, totals, losses=losses, progress=progress)
    for requirement in network.site.requirements:
        if requirement.kind == "max_gap":
            gap = tested_gap(network, rng, risk)
            return Assessment((*outage.findings, requirement.found(gap.estimate)), outage, gap)
    return Assessment(outage.findings, outage, None)
