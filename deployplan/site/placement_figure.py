"""A placement as a heat map, and as outage against the number of anchors."""

import numpy as np
from matplotlib.figure import Figure

from deployplan.figures import site_curve
from deployplan.figures.site_map import Panel, map_figure
from deployplan.figures.site_plan import Marks
from deployplan.site.check_figure import anchor_marks, panel_of, plan_of
from deployplan.site.result import Placement


def placement_figure(result: Placement) -> Figure:
    """The heat map, above outage and cost against the number of anchors."""
    plan, accuracy = plan_of(result.floor), result.settings.accuracy
    return site_curve.map_and_curve_figure(plan, _panel(result), accuracy, _curve(result))


def placement_map(result: Placement) -> Figure:
    """The heat map alone; the parts to blame are numbered as in `result.blame`."""
    return map_figure(plan_of(result.floor), [_panel(result)], result.settings.accuracy)


def placement_curve(result: Placement) -> Figure:
    """The curve alone."""
    return site_curve.curve_figure(_curve(result))


def _panel(result: Placement) -> Panel:
    spots = np.array([(part.x, part.y) for part in result.blame]).reshape(-1, 2)
    blame = Marks("blame", spots, [f"Part {k + 1}" for k in range(len(spots))])
    return panel_of(result, [*anchor_marks(result, result.existing_anchors), blame])


def _curve(result: Placement) -> site_curve.Curve:
    settings = result.settings
    what = "single fixes" if settings.criterion == "error" else "the floor"
    return site_curve.Curve(
        anchors=[point.anchors for point in result.curve],
        outages=[point.p_out for point in result.curve],
        chosen=(result.anchors, result.worst_p_out),
        target=settings.max_outage if result.has_target else None,
        price=settings.anchor_price,
        grid=result.grid_anchors,
        outage_label="Outage (worst of floor and zones)"
        if result.zones
        else f"Outage (share of {what})",
    )
