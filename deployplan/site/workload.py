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


def cost_of_point(network: Network, fixes: bool, failures: bool) -> int:
    """The work of one random point, in links."""
    used = min(network.load, network.site.settings.anchors_per_fix or network.load)
    solves = 0 if not fixes else 1 + used if failures else 1
    moving = _DISPLACED_COST if network.site.settings.mount_tolerance else 1
    return 2 + moving * network.load + solves * used * _FIX_COST


def affordable(wanted: int, work: float, cost: int) -> int:
    """`wanted` points, halved until they fit the work."""
    while wanted * cost > work and wanted >= 2 * MIN_LOOK:
        wanted //= 2
    return wanted


def check_totals(network: Network) -> list[int]:
    """The running totals of points at which a check looks at its interval."""
    settings = network.site.settings
    by_error, survive = network.site.criterion.judges_fixes, bool(settings.survive_loss)
    used = min(network.load, settings.anchors_per_fix or network.load)
    if by_error and survive and used > MAX_LOAD_WITH_FAILING_FIXES:
        raise InputError(
            f"survive_loss with criterion = error solves every fix again without each anchor, and "
            f"tags here hear more than the limit of {MAX_LOAD_WITH_FAILING_FIXES}. "
            "Set anchors_per_fix or max_range.",
            "survive_loss",
        )
    cost = cost_of_point(network, by_error, survive)
    first = affordable(FIRST_LOOK, _FIRST_LOOK_WORK, cost)
    if network.site.strictest is None:
        return [first]
    # A small outage takes many points to prove, however dear they are.
    most = min(max(_MAX_WORK / cost, 40 / network.site.strictest), FIRST_LOOK * 2 ** (LOOKS - 1))
    most = max(first, min(most, 10 * _MAX_WORK / cost))
    return sorted({round(total) for total in np.geomspace(first, most, LOOKS)})
