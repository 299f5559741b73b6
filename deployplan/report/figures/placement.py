"""Outage and cost against the number of anchors."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from deployplan.core.words import chance, counted, money
from deployplan.placement.result import Placement
from deployplan.report.figures import style
from deployplan.report.figures.site_map import blank_figure, draw_maps, map_height, panel_of
from deployplan.report.labels import CRITERION_WORDS

_HEIGHT = 3.4


def curve_figure(result: Placement) -> Figure:
    """The curve alone."""
    drawing = blank_figure(_HEIGHT + 0.4)
    _draw_curve(drawing.add_subplot(), result)
    return drawing


def figure(result: Placement) -> Figure:
    """The heat map above the curve."""
    panels = [panel_of(result)]
    heights = [map_height(result.floor, panels), _HEIGHT]
    drawing = blank_figure(sum(heights))
    grid = drawing.add_gridspec(2, 1, height_ratios=heights)
    above = drawing.add_subfigure(grid[0])
    below = drawing.add_subfigure(grid[1])
    draw_maps(above, result.floor, panels, result.settings)
    _draw_curve(below.add_subplot(), result)
    return drawing


def _draw_curve(axes: Axes, result: Placement) -> None:
    count = result.anchors
    outage = result.worst_p_out
    settings = result.settings
    counts, outages = zip(*((point.anchors, point.p_out) for point in result.curve), strict=True)
    target = settings.max_outage
    axes.plot(counts, outages, ".-", color=style.BLUE, label="Best found (estimate)", clip_on=False)
    if target is not None:
        style.draw_target(axes, target, f"Target, {chance(target)}")
    label = f"This layout: {counted(count, 'anchor')}, {chance(outage)}"
    axes.plot(count, outage, "o", color=style.VERMILION, label=label, clip_on=False)
    if result.grid_anchors is not None:
        label = f"Best regular grid: {counted(result.grid_anchors, 'anchor')}"
        axes.axvline(result.grid_anchors, color=style.GREY, linestyle=":", label=label)
    share = f"share of {CRITERION_WORDS[settings.criterion].on_site}"
    label = f"Outage ({'worst of floor and zones' if result.zones else share})"
    axes.set(xlabel="Anchors", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E4E4E4", linewidth=0.7)
    style.scale_outages(axes, [*outages, outage, target or outage])
    axes.legend(fontsize=8)
    if price := settings.anchor_price:
        both_ways = (lambda n: n * price, lambda total: total / price)
        cost = axes.secondary_xaxis("top", functions=both_ways)
        cost.xaxis.set_major_formatter(FuncFormatter(lambda total, _: money(total)))
        cost.set_xlabel("Cost of all anchors")
