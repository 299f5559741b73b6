"""A Pareto front: cost against accuracy."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deployplan.figures import style

_RINGS = {
    "Recommended": ("o", style.VERMILION),
    "Knee": ("D", style.INK),
    "Nearest miss": ("o", style.VERMILION),
}


class Dot(NamedTuple):
    radio: str
    accuracy: float
    cost: float
    anchors: float


def front_figure(
    title: str,
    dots: Sequence[Dot],
    marks: Mapping[str, Dot],
    limits: tuple[float | None, float | None],
) -> Figure:
    """`limits` are the worst accuracy and the budget."""
    figure, (axes,) = style.new_figure(size=(8, 5.4))
    counts = [dot.anchors for dot in dots] or [3]
    norm = Normalize(min(counts) - 0.5, max(counts) + 0.5)
    colours = ScalarMappable(norm, "viridis")
    for index, radio in enumerate(dict.fromkeys(dot.radio for dot in dots)):
        marker = style.MARKERS[index % len(style.MARKERS)]
        _, xs, ys, anchors = zip(*(dot for dot in dots if dot.radio == radio), strict=True)
        axes.scatter(
            xs,
            ys,
            34,
            anchors,
            marker=marker,
            cmap="viridis",
            norm=norm,
            edgecolors=style.INK,
            linewidths=0.4,
        )
        axes.plot([], [], marker, color=style.GREY, label=style.literal(radio, 30))
    for label, dot in marks.items():
        marker, colour = _RINGS[label]
        axes.plot(
            dot.accuracy,
            dot.cost,
            marker,
            color=colour,
            markersize=15,
            fillstyle="none",
            markeredgewidth=1.8,
            label=label,
        )
    accuracy, budget = limits
    if accuracy is not None:
        axes.axvline(accuracy, color=style.INK, linestyle="--", linewidth=1, label="Worst accuracy")
    if budget is not None:
        axes.axhline(budget, color=style.INK, linestyle=":", linewidth=1.2, label="Budget")
    axes.set(xscale="log", yscale="log", xlabel="Accuracy (m)", ylabel="Total cost")
    axes.margins(0.08)
    axes.set_title(style.literal(title, 80), loc="left", fontsize=11)
    style.label_log_axis(axes.xaxis)
    style.label_log_axis(axes.yaxis)
    figure.colorbar(
        colours, ax=axes, label="Anchors per fix", ticks=MaxNLocator(integer=True, min_n_ticks=1)
    )
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9, labelspacing=1)
    return figure
