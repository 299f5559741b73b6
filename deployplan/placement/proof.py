"""Proving one of the search's layouts, at the confidence asked for however many are tried."""

from deployplan.core.arrays import Floats
from deployplan.site.assessment import Assessment, assess, assess_on
from deployplan.site.network import Network, Site, Stream
from deployplan.site.outage import UNSPENT_RISK
from deployplan.stats.intervals import share_of_risk
from deployplan.stats.status import MET


def first_proved(site: Site, layouts: list[Floats]) -> tuple[Network, Assessment]:
    """The first of `layouts` that is proved, or else the first with its check.

    All get the test that `check_layout` would give them, so the two always agree. That spends
    the first one's risk. Each later one must also pass on points of its own, out of the risk
    that a check leaves unspent, so that all of them together keep the confidence.
    """
    first = Network(site, layouts[0])
    first_found = assess(first)
    if first_found.status == MET:
        return first, first_found
    for attempt, xyz in enumerate(layouts[1:]):
        network = Network(site, xyz)
        if _passes_on_own_points(network, attempt):
            found = assess(network)
            if found.status == MET:
                return network, found
    return first, first_found


def _passes_on_own_points(network: Network, attempt: int) -> bool:
    site = network.site
    unspent = (1 - site.settings.confidence) * UNSPENT_RISK
    risk = share_of_risk(unspent, attempt)
    rng = site.random(Stream.PROOF, attempt)
    return assess_on(rng, network, risk).status == MET
