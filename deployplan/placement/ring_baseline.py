"""What the ring model, which knows no walls, would have said of this floor."""

import math
from typing import NamedTuple

from deployplan.core.errors import InputError
from deployplan.ring.planner.solve import solve
from deployplan.scenario.fields import SharedFields
from deployplan.scenario.scenario import Scenario
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.stats.status import MET


class RingAnswer(NamedTuple):
    """Anchors to be heard within `d_max`, and how many their density puts on the floor."""

    anchors: int | None = None
    d_max: float | None = None
    total: int | None = None


def ring_answer(settings: PlaceSettings, area: float) -> RingAnswer:
    """The ring reaches to max_range, or if there is none, has the floor's area."""
    d_min = max(1.0, abs(settings.anchor_heights.high - settings.tag_heights.middle))
    d_max = settings.max_range or math.sqrt(area / math.pi + d_min**2)
    # The radio's figures are spelled out already, so its file need not be read again.
    fields = {name: getattr(settings, name) for name in SharedFields.declarations()}
    try:
        plan = solve(Scenario.from_fields(fields | {"radio": None, "d_min": d_min, "d_max": d_max}))
    except InputError:
        return RingAnswer()
    if plan.status != MET or plan.anchors is None or plan.anchor_density is None:
        return RingAnswer()
    anchors = round(plan.anchors)
    return RingAnswer(anchors, d_max, max(anchors, math.ceil(plan.anchor_density * area - 1e-9)))
