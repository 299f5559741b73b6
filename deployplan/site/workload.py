"""What random points cost to judge, and so how many to draw. Work is counted in links."""

import numpy as np

from deployplan.core.errors import InputError
from deployplan.site.network import Network

# A check's first look. More points narrow the interval it reports, and take longer.
FIRST_LOOK = 100_000
# More looks stop sooner on a clear verdict, and each spends some of the risk.
LOOKS = 6
# However dear the points, fewer than this would say too little.
MIN_LOOK = 1500
MAX_LOAD_WITH_FAILING_FIXES = 64

# Solving a fix costs about this many times as much as bounding it.
_FIX_COST = 10
# And a link from an anchor that is off its spot, as much as one from the spot.
_DISPLACED_COST = 3
# The work of the first look and of the last: time, against the calls too close to settle.
_FIRST_LOOK_WORK = 2e7
_MAX_WORK = 1e8
# A small outage takes many points to prove, so for as many as have this many in outage at the
# target, the work may be overrun tenfold.
_MISSES_TO_PROVE = 40
_OVERRUN = 10
# What a point costs before it has any link.
_POINT_COST = 2


def cost_of_point(network: Network, fixes: bool, losses: bool) -> int:
    """The work of one random point, if its `fixes` are solved, and again for its `losses`."""
    link_cost = _DISPLACED_COST if network.site.settings.mount_tolerance else 1
    links = link_cost * network.load + len(network.doubtful_sync_links)
    if not fixes:
        return _POINT_COST + links
    used = _anchors_used(network)
    solves = 1 + used if losses else 1
    return _POINT_COST + links + solves * used * _FIX_COST


def _anchors_used(network: Network) -> int:
    return min(network.load, network.site.settings.anchors_per_fix or network.load)


def affordable(wanted: int, work: float, cost: int) -> int:
    """`wanted` points, halved until they fit the work."""
    while wanted * cost > work and wanted >= 2 * MIN_LOOK:
        wanted //= 2
    return wanted


def check_totals(network: Network) -> list[int]:
    """The running totals of points at which a check looks at its interval."""
    fixes = network.site.settings.judges_fixes
    losses = bool(network.site.settings.survive_loss)
    if fixes and losses and _anchors_used(network) > MAX_LOAD_WITH_FAILING_FIXES:
        raise InputError(
            f"survive_loss with criterion = error solves every fix again without each anchor, and "
            f"tags here hear more than the limit of {MAX_LOAD_WITH_FAILING_FIXES}. "
            "Set anchors_per_fix or max_range.",
            "survive_loss",
        )
    cost = cost_of_point(network, fixes, losses)
    first = affordable(FIRST_LOOK, _FIRST_LOOK_WORK, cost)
    if network.site.strictest is None:
        return [first]
    wanted = max(_MAX_WORK / cost, _MISSES_TO_PROVE / network.site.strictest)
    last = min(wanted, FIRST_LOOK * 2 ** (LOOKS - 1), _OVERRUN * _MAX_WORK / cost)
    return sorted({round(total) for total in np.geomspace(first, max(first, last), LOOKS)})
