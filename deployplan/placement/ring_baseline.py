"""What the ring model, which knows no walls, would have said of this floor."""

import math
from typing import NamedTuple

from deployplan.core.errors import InputError
from deployplan.ring.planner.solve import solve
from deployplan.scenario.fields import SharedFields
from deployplan.scenario.scenario import Scenario
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.stats.status import MET

# The ring's inner radius where the anchors are about level with the tags [m].
_LEAST_D_MIN = 1.0
# A total that is whole but for a rounding error is not rounded up.
_ROUNDING = 1e-9


class RingAnswer(NamedTuple):
    """Anchors to be heard within `d_max`, and how many their density puts on the floor."""

    anchors: int | None = None
    d_max: float | None = None
    total: int | None = None


def ring_answer(settings: PlaceSettings, area: float) -> RingAnswer:
    """The ring reaches to max_range, or if there is none, has the floor's area."""
    rise = abs(settings.anchor_heights.high - settings.tag_heights.middle)
    d_min = max(_LEAST_D_MIN, rise)
    d_max = settings.max_range or math.sqrt(area / math.pi + d_min**2)
    # The radio's figures are spelled out already, so its file need not be read again.
    fields = {name: getattr(settings, name) for name in SharedFields.declarations()}
    try:
        scenario = Scenario.from_fields(fields | {"radio": None, "d_min": d_min, "d_max": d_max})
        plan = solve(scenario, neighbours=False)
    except InputError:
        return RingAnswer()
    if plan.status != MET or plan.anchors is None or plan.anchor_density is None:
        return RingAnswer()
    anchors = round(plan.anchors)
    by_density = math.ceil(plan.anchor_density * area - _ROUNDING)
    return RingAnswer(anchors, d_max, total=max(anchors, by_density))
