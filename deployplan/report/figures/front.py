"""A Pareto front: cost against accuracy."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deployplan.report.figures import style
from deployplan.studies.optimize.result import Front, objectives


def figure(front: Front) -> Figure:
    """By radio and anchors per fix, with the limits."""
    drawing, (axes,) = style.new_figure(size=(8, 5.4))
    designs = [plan for plan in front.shown() if plan.accuracy]
    counts = [objectives(plan).anchors for plan in designs] or [3]
    norm = Normalize(min(counts) - 0.5, max(counts) + 0.5)
    colours = ScalarMappable(norm, "viridis")
    for index, radio in enumerate(dict.fromkeys(plan.name for plan in designs)):
        marker = style.MARKERS[index % len(style.MARKERS)]
        ys, xs, anchors = np.array([objectives(plan) for plan in designs if plan.name == radio]).T
        look: dict[str, Any] = {"edgecolors": style.INK, "linewidths": 0.4, "cmap": "viridis"}
        axes.scatter(xs, ys, 34, anchors, marker=marker, norm=norm, **look)
        axes.plot([], [], marker, color=style.GREY, label=style.literal(radio or "", 30))
    for label, plan, marker, colour in (
        ("Recommended", front.recommended, "o", style.VERMILION),
        ("Knee", front.knee, "D", style.INK),
        ("Nearest miss", front.nearest_miss, "o", style.VERMILION),
    ):
        if plan and plan.accuracy:
            y, x, _ = objectives(plan)
            axes.plot(x, y, marker, color=colour, ms=15, fillstyle="none", mew=1.8, label=label)
    accuracy = front.problem.accuracy
    budget = front.problem.budget
    title = front.problem.name or "Designs that no other beats"
    if accuracy is not None:
        axes.axvline(accuracy, color=style.INK, linestyle="--", linewidth=1, label="Worst accuracy")
    if budget is not None:
        axes.axhline(budget, color=style.INK, linestyle=":", linewidth=1.2, label="Budget")
    axes.set(xscale="log", yscale="log", xlabel="Accuracy (m)", ylabel="Total cost")
    axes.margins(0.08)
    axes.set_title(style.literal(title, 80), loc="left", fontsize=11)
    style.label_log_axis(axes.xaxis)
    style.label_log_axis(axes.yaxis)
    drawing.colorbar(
        colours, ax=axes, label="Anchors per fix", ticks=MaxNLocator(integer=True, min_n_ticks=1)
    )
    drawing.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9, labelspacing=1)
    return drawing
