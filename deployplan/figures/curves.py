"""Ccdf curves, and the summaries the paper draws from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deployplan.figures import style
from deployplan.model.arrays import Floats

# Each model has its own dashes as well as its own colour, for print.
_LINES: dict[str, dict[str, Any]] = {
    "simulation": {"color": style.INK, "linewidth": 2.2},
    "theorem": {"color": style.VERMILION, "linestyle": (0, (4, 2)), "linewidth": 1.8},
    "gdop": {"color": style.BLUE, "linestyle": "-.", "linewidth": 1.3},
    "nearest": {"color": style.GREEN, "linestyle": ":", "linewidth": 1.5},
    "farthest": {"color": style.PURPLE, "linestyle": (0, (1, 1)), "linewidth": 1.5},
    "mean_snr": {"color": style.ORANGE, "linestyle": (0, (6, 2, 1, 2, 1, 2)), "linewidth": 1.3},
}


@dataclass(frozen=True)
class CcdfPanel:
    title: str
    accuracy: Floats
    ccdf: Mapping[str, Floats]
    band: tuple[Floats, Floats]
    target: tuple[float | None, float | None]


@dataclass(frozen=True)
class SummaryPanel:
    """`lines` are keyed by model."""

    title: str
    labels: tuple[str, str]
    x: Sequence[float]
    lines: Mapping[str, Sequence[float]]
    log_x: bool = False


def ccdf_figure(
    panels: Sequence[CcdfPanel], summaries: Sequence[SummaryPanel], names: Mapping[str, str]
) -> Figure:
    count = len(panels) + len(summaries)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows = -(-count // columns)
    size = (7.5, 5.2) if count == 1 else (3.7 * columns, 3.0 * rows + 0.6)
    figure, grid = style.new_figure(rows, columns, size)
    for axes, panel in zip(grid, panels, strict=False):
        _draw_ccdf(axes, panel, names)
    for axes, summary in zip(grid[len(panels) :], summaries, strict=False):
        _draw_summary(axes, summary)
    for axes in grid[count:]:
        axes.remove()
    handles = grid[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _draw_ccdf(axes: Axes, panel: CcdfPanel, names: Mapping[str, str]) -> None:
    axes.fill_between(panel.accuracy, *panel.band, color=style.GREY, alpha=0.35, linewidth=0)
    for model, ccdf in panel.ccdf.items():
        axes.plot(panel.accuracy, ccdf, label=names[model], **_LINES[model])
    accuracy, outage = panel.target
    if accuracy is not None and outage is not None:
        axes.plot(
            accuracy, outage, "*", color=style.SKY, mec=style.INK, markersize=14, label="Target"
        )
    elif accuracy is not None:
        axes.axvline(accuracy, color=style.GREY, linewidth=1, label="Target")
    elif outage is not None:
        axes.axhline(outage, color=style.GREY, linewidth=1, label="Target")
    floor = min(max(float(panel.ccdf["simulation"][-1]), 1e-12), (outage or 1) / 3)
    axes.set(xscale="log", yscale="log", ylim=(floor, 1.6))
    axes.set(xlabel="RMS error bound, √SPEB (m)", ylabel="Share of positions above it")
    axes.set_title(style.literal(panel.title, 60), loc="left", fontsize=10)
    style.label_log_axis(axes.xaxis, most=7)
    style.label_log_axis(axes.yaxis, chances=True)


def _draw_summary(axes: Axes, panel: SummaryPanel) -> None:
    for model, values in panel.lines.items():
        axes.plot(panel.x, values, marker="o", markersize=3.5, **_LINES[model])
    axes.axhline(0, color=style.GREY, linewidth=1)
    axes.set(xlabel=panel.labels[0], ylabel=panel.labels[1])
    axes.set_title(panel.title, loc="left", fontsize=10)
    if panel.log_x:
        axes.set_xscale("log")
        style.label_log_axis(axes.xaxis)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
