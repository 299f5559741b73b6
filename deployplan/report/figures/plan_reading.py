"""A plan as it was read, over its source."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from deployplan.core.words import number
from deployplan.geometry.floor import simple_parts
from deployplan.report.figures import style
from deployplan.report.figures.floor_plan import Marks, draw_marks, draw_plan, fill_shapes, view_of
from deployplan.report.figures.site_map import WIDTH, blank_figure
from deployplan.site.plan_reading import PlanReading

_FLOOR = "#CFE8F7"
_SOURCE = "#555555"
_WALLS = "#E8453C"


def figure(result: PlanReading) -> Figure:
    floor = result.floor
    source = result.floor.source
    lines = source.lines() if source.lines else np.empty((0, 4))
    anchors = source.anchors
    marks = [Marks("anchor", anchors.xyz[:, :2], anchors.ids)] if anchors else []
    corners = lines.reshape(-1, 2)
    if source.backdrop:
        corners = np.reshape(source.backdrop.extent, (2, 2)).T
    west, south, east, north = view_of(floor, [*marks, Marks("point", corners, ())], beyond=3)
    drawing = blank_figure(min((WIDTH - 0.8) * (north - south) / (east - west), 8) + 1.4)
    axes = drawing.add_subplot()
    fill_shapes(axes, simple_parts([floor.served]), facecolor=_FLOOR, edgecolor="none", zorder=1)
    handles: list[Artist] = [Patch(facecolor=_FLOOR, label="Floor")]
    if len(lines) and not source.backdrop:
        # One line with gaps draws far faster than a collection, and makes a smaller page.
        x, y = (
            np.column_stack([lines[:, k::2], np.full(len(lines), np.nan)]).ravel() for k in (0, 1)
        )
        axes.plot(x, y, color=_SOURCE, linewidth=0.3, zorder=5, rasterized=len(lines) > 5000)
        handles.append(Line2D([], [], color=_SOURCE, linewidth=0.7, label="As drawn"))
    handles += [*draw_marks(axes, floor, marks, True), *draw_plan(axes, floor, _WALLS)]
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", facecolor="white")
    x_label, y_label = getattr(floor.frame, "axis_labels", ("x (m)", "y (m)"))
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    state = " (in doubt)" if result.questions else " (a draft)" if result.draft else ""
    title = f"{floor.name or 'Plan'}: {number(result.floor_area, 3)} m² of floor{state}"
    axes.set_title(style.literal(title, 90), fontsize=10)
    drawing.legend(handles=handles, loc="outside lower center", ncols=5, fontsize=8, frameon=False)
    return drawing
