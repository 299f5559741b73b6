"""Outage and cost against the number of anchors."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from deployplan.core.words import chance, counted, money
from deployplan.figures import style
from deployplan.figures.site_map import Panel, blank_figure, draw_maps, map_height
from deployplan.figures.site_plan import Plan

_HEIGHT = 3.4


@dataclass(frozen=True)
class Curve:
    """`chosen` is the reported layout's count and outage; `grid` is the best grid's count."""

    anchors: Sequence[int]
    outages: Sequence[float]
    chosen: tuple[int, float]
    target: float | None
    price: float | None
    grid: int | None
    outage_label: str


def curve_figure(curve: Curve) -> Figure:
    """The curve alone."""
    figure = blank_figure(_HEIGHT + 0.4)
    _draw_curve(figure.add_subplot(), curve)
    return figure


def map_and_curve_figure(plan: Plan, panel: Panel, accuracy: float, curve: Curve) -> Figure:
    """The heat map above the curve."""
    heights = [map_height(plan, [panel]), _HEIGHT]
    figure = blank_figure(sum(heights))
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    draw_maps(above, plan, [panel], accuracy)
    _draw_curve(below.add_subplot(), curve)
    return figure


def _draw_curve(axes: Axes, curve: Curve) -> None:
    count, outage = curve.chosen
    positive = [p for p in (*curve.outages, outage, curve.target or 0) if p > 0]
    # An outage of zero has no place on a log axis, and is drawn on its lower edge.
    floor = min(positive, default=0.01) / 2.5
    outages = [max(p, floor) for p in curve.outages]
    axes.plot(
        curve.anchors, outages, ".-", color=style.BLUE, label="Best found (estimate)", clip_on=False
    )
    if curve.target is not None:
        label = f"Target, {chance(curve.target)}"
        axes.axhline(curve.target, color=style.INK, linestyle="--", linewidth=1, label=label)
    label = f"This layout: {counted(count, 'anchor')}, {chance(outage)}"
    axes.plot(count, max(outage, floor), "o", color=style.VERMILION, label=label, clip_on=False)
    if curve.grid is not None:
        label = f"Best regular grid: {counted(curve.grid, 'anchor')}"
        axes.axvline(curve.grid, color=style.GREY, linestyle=":", label=label)
    axes.set(yscale="log", ylim=(floor, 1.2), xlabel="Anchors", ylabel=curve.outage_label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E4E4E4", linewidth=0.7)
    style.label_log_axis(axes.yaxis, chances=True)
    axes.legend(fontsize=8)
    if price := curve.price:
        cost = axes.secondary_xaxis("top", (lambda n: n * price, lambda total: total / price))  # type: ignore[operator]
        cost.xaxis.set_major_formatter(FuncFormatter(lambda total, _: money(total)))
        cost.set_xlabel("Cost of all anchors")
