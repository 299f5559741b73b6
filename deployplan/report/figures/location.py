"""Located fixes on a map."""

import numpy as np
from matplotlib.figure import Figure

from deployplan.core.words import counted
from deployplan.location.result import Fixes
from deployplan.report.figures import style
from deployplan.report.figures.floor_plan import Marks, draw_marks, draw_plan, view_of
from deployplan.report.figures.site_map import WIDTH, blank_figure

# Fixes are shown up to this many times the floor's size beyond it.
_BEYOND = 10


def figure(result: Fixes) -> Figure:
    solved = [fix for fix in result.fixes if fix.x is not None]
    xy = np.array([(fix.x, fix.y) for fix in solved]).reshape(-1, 2)
    has_discounted = np.array([bool(fix.discounted) for fix in solved], dtype=bool)
    anchors = [Marks("anchor", result.layout.xyz[:, :2], result.layout.ids)]
    view = view_of(result.floor, [*anchors, Marks("point", xy, ())], _BEYOND)
    west, south, east, north = view
    drawing = blank_figure(min((WIDTH - 0.8) * (north - south) / (east - west), 6) + 1.4)
    axes = drawing.add_subplot()
    kinds = (
        ("Fix", ~has_discounted, style.BLUE, "o"),
        ("Fix with a discounted reading", has_discounted, style.VERMILION, "D"),
    )
    x, y = xy.T
    handles = [
        axes.scatter(x[which], y[which], 9, colour, marker=marker, lw=0, zorder=5, label=label)
        for label, which, colour, marker in kinds
        if which.any()
    ]
    marks = draw_marks(axes, result.floor, anchors, True)
    plan = draw_plan(axes, result.floor)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    beyond = int(((xy < view[:2]) | (xy > view[2:])).any(axis=1).sum())
    title = f"{counted(len(solved), 'fix')} by {result.settings.solver}"
    axes.set_title(f"{title}, {beyond:,} of them off the map" if beyond else title, fontsize=10)
    drawing.legend(
        handles=[*handles, *marks, *plan],
        loc="outside lower center",
        ncols=4,
        fontsize=8,
        frameon=False,
    )
    return drawing
