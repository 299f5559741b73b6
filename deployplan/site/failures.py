"""What the failure of each anchor would do to the floor's outage."""

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.geometry.layout import Layout
from deployplan.site.network import Network, Stream
from deployplan.site.outage import Tally
from deployplan.site.outcomes import Losses, observe
from deployplan.site.positioning import Detail
from deployplan.site.records import AnchorFailure
from deployplan.site.workload import affordable, cost_of_point

# Where failures take points of their own, and the most work on them: steadiness against time.
_POINTS = 20_000
_WORK = 1e7


def failures_of(network: Network, layout: Layout, checked: Tally) -> tuple[AnchorFailure, ...]:
    """One for each anchor, the most harmful first."""
    settings = network.site.settings
    outages = checked.missed[1:] / checked.tags
    if settings.judges_fixes and not settings.survive_loss:
        # The check left failures out, as solving each fix again is dear.
        outages = (outages + _outage_added(network)).clip(0, 1)
    # Rounded, so that equal outages keep the layout's order.
    outages = outages.round(12)
    order = np.argsort(-outages, kind="stable")
    return tuple(AnchorFailure(id=layout.ids[k], p_out=float(outages[k])) for k in order)


def _outage_added(network: Network) -> Floats:
    rng = network.site.random(Stream.DETAILS, 2)
    count = affordable(_POINTS, _WORK, cost_of_point(network, True, True))
    outcomes = observe(
        network, network.site.uniform.draw(count, rng), rng, Detail.MISSES, losses=True
    )
    losses = Losses.joined(outcomes.losses)
    return np.bincount(losses.anchor, outcomes.misses_added(losses), len(network)) / count
