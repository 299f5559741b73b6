"""Checked layouts as heat maps."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from deployplan.core.words import chance, counted, length
from deployplan.figures.site_map import Panel, map_figure
from deployplan.figures.site_plan import Marks, Plan
from deployplan.site.findings import CAUSES
from deployplan.site.floor import Floor, merged, simple_parts
from deployplan.site.result import SiteCheck

_CELLS = 160_000


def check_figure(result: SiteCheck) -> Figure:
    """The error bound over the plan, with anchors, walls and outage regions."""
    return comparison_figure([result])


def comparison_figure(results: Sequence[SiteCheck]) -> Figure:
    """One map for each layout on the same floor, on one colour scale."""
    panels = [
        panel_of(result, anchor_marks(result), _CELLS // len(results), brief=len(results) > 1)
        for result in results
    ]
    return map_figure(plan_of(results[0].floor), panels, results[0].settings.accuracy)


def plan_of(floor: Floor) -> Plan:
    """The floor as plain shapes."""
    return Plan(
        area=simple_parts([floor.area]),
        walls=simple_parts(wall.shape for wall in floor.walls if wall.height is None),
        obstacles=simple_parts(solid.shape for solid in floor.obstacles if solid.height is None),
        low=simple_parts(barrier.shape for barrier in floor.barriers if barrier.height is not None),
        excluded=simple_parts([merged(zone.shape for zone in floor.zones if zone.excluded)]),
        keep_out=simple_parts([merged(floor.keep_out)]),
        zones=[
            (f"{zone.name or 'Zone'}: {length(zone.accuracy)}", simple_parts([zone.shape]))
            for zone in floor.zones
            if zone.accuracy and not zone.excluded
        ],
        axis_labels=getattr(floor.frame, "axis_labels", ("x (m)", "y (m)")),
    )


def anchor_marks(result: SiteCheck, existing: int = 0) -> list[Marks]:
    """The anchors, of which the first few may have been there already, and the chosen points."""
    ids, xy = result.layout.ids, result.layout.xyz[:, :2]
    points = np.array([(point.x, point.y) for point in result.points]).reshape(-1, 2)
    errors = [length(p.error_bound, 3).replace("unbounded", "no fix") for p in result.points]
    return [
        Marks("anchor", xy[existing:], ids[existing:]),
        Marks("existing", xy[:existing], ids[:existing]),
        Marks("point", points, errors),
    ]


def panel_of(
    result: SiteCheck, marks: Sequence[Marks], cells: int = _CELLS, brief: bool = False
) -> Panel:
    """One layout's map, under a title that gives its outage."""
    heat = result.heat_map(cells)
    too_few, poor = (
        heat.cause == 1 + CAUSES.index(cause) for cause in ("too_few_anchors", "poor_geometry")
    )
    return Panel(_title(result, brief), heat.extent, heat.error_bound, too_few, poor, marks)


def _title(result: SiteCheck, brief: bool) -> str:
    settings, outage = result.settings, chance(result.p_out)
    lead = f"{result.name[:30]}: " if result.name else ""
    accuracy = "its target" if result.zones else length(settings.accuracy)
    if settings.criterion == "error":
        verdict = f"{outage} of single fixes miss {'their target' if result.zones else accuracy}"
    else:
        verdict = f"the RMS error bound exceeds {accuracy} on {outage} of the floor"
    # The map has every link up, so it shows less outage than these do.
    verdict += " after the worst failure" * settings.survive_loss
    verdict += " with lost links" * (settings.link_availability < 1)
    return f"{lead}{counted(result.anchors, 'anchor')}; {f'outage {outage}' if brief else verdict}"
