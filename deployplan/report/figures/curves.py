"""Ccdf curves, and the summaries the paper draws from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deployplan.core.errors import known
from deployplan.core.words import length
from deployplan.report import labels
from deployplan.report.curve_series import MODEL_NAMES, curve_title, paper_series
from deployplan.report.figures import style
from deployplan.studies.curves import PAPER_ANCHORS, PAPER_D_MAX, Curve, Curves

# Each model has its own dashes as well as its own colour, for print.
_LINES: dict[str, dict[str, Any]] = {
    "simulation": {"color": style.INK, "linewidth": 2.2},
    "theorem": {"color": style.VERMILION, "linestyle": (0, (4, 2)), "linewidth": 1.8},
    "gdop": {"color": style.BLUE, "linestyle": "-.", "linewidth": 1.3},
    "nearest": {"color": style.GREEN, "linestyle": ":", "linewidth": 1.5},
    "farthest": {"color": style.PURPLE, "linestyle": (0, (1, 1)), "linewidth": 1.5},
    "mean_snr": {"color": style.ORANGE, "linestyle": (0, (6, 2, 1, 2, 1, 2)), "linewidth": 1.3},
}


_NAMES = {"simulation": "Simulation, with its band", **MODEL_NAMES}


def figure(curves: Curves) -> Figure:
    """The curves; for the paper's set, also the KS distances and the moment constraint."""
    drawn = paper_series(curves)[0] if curves.paper else curves.curves
    count = len(drawn) + (3 if curves.paper else 0)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows = -(-count // columns)
    size = (7.5, 5.2) if count == 1 else (3.7 * columns, 3.0 * rows + 0.6)
    drawing, grid = style.new_figure(rows, columns, size)
    for axes, curve in zip(grid, drawn, strict=False):
        _draw_ccdf(axes, curve, curve_title(curve, curves.varied))
    if curves.paper:
        _draw_summaries(grid[len(drawn) : count], *paper_series(curves))
    for axes in grid[count:]:
        axes.remove()
    handles = max(
        (axes.get_legend_handles_labels() for axes in grid[: len(drawn)]),
        key=lambda pair: len(pair[0]),
    )
    drawing.legend(*handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return drawing


def _draw_ccdf(axes: Axes, curve: Curve, title: str) -> None:
    errors = np.sqrt(curve.epsilon_th)
    axes.fill_between(errors, curve.low, curve.high, color=style.GREY, alpha=0.35, linewidth=0)
    for model, ccdf in curve.ccdf.items():
        axes.plot(errors, ccdf, label=_NAMES[model], **_LINES[model])
    accuracy, outage = curve.target
    if accuracy is not None and outage is not None:
        axes.plot(
            accuracy, outage, "*", color=style.SKY, mec=style.INK, markersize=14, label="Target"
        )
    elif accuracy is not None:
        axes.axvline(accuracy, color=style.GREY, linewidth=1, label="Target")
    elif outage is not None:
        axes.axhline(outage, color=style.GREY, linewidth=1, label="Target")
    floor = min(max(float(curve.ccdf["simulation"][-1]), 1e-12), (outage or 1) / 3)
    axes.set(xscale="log", yscale="log", ylim=(floor, 1.6))
    words = labels.CRITERION_WORDS[curve.scenario.criterion]
    axes.set(xlabel=f"{words.measure} (m)", ylabel=f"Share of {words.on_ring} above it")
    axes.set_title(style.literal(title, 60), loc="left", fontsize=10)
    style.label_log_axis(axes.xaxis, most=7)
    style.label_log_axis(axes.yaxis, chances=True)


def _draw_summaries(grid: Sequence[Axes], by_count: list[Curve], by_range: list[Curve]) -> None:
    ks = "KS distance from simulation"
    anchors = "Anchors, N"
    panels = [
        (by_count, f"Within {length(PAPER_D_MAX)}", anchors, ks),
        (by_range, f"With {PAPER_ANCHORS} anchors", labels.axis_label("d_max"), ks),
        (by_count, "Matching both moments needs ≥ 0", anchors, "E[Y]² / var(Y) − N(N − 1)"),
    ]
    for axes, (series, title, x_label, y_label) in zip(grid, panels, strict=True):
        xs = [getattr(c.scenario, "anchors" if series is by_count else "d_max") for c in series]
        for model in MODEL_NAMES if y_label == ks else ["simulation"]:
            ys = [
                curve.ks[model] if y_label == ks else known(curve.moment_margin) for curve in series
            ]
            axes.plot(xs, ys, marker="o", markersize=3.5, **_LINES[model])
        axes.axhline(0, color=style.GREY, linewidth=1)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.set_title(title, loc="left", fontsize=10)
        if series is by_range:
            axes.set_xscale("log")
            style.label_log_axis(axes.xaxis)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
