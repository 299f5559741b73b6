"""A grid of line charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from deployplan.core.words import number
from deployplan.figures import style

_MOST_IN_LEGEND = 12


@dataclass(frozen=True)
class Scale:
    label: str
    log: bool = False
    chances: bool = False
    whole: bool = False


@dataclass(frozen=True)
class Panel:
    """`lines` are (x, y) points by label, NaN where there is no answer. `mark` is the base."""

    x: Scale
    y: Scale
    lines: Mapping[str, Sequence[tuple[float | str, float]]]
    mark: tuple[float, float] | None = None
    limit: float | None = None


def panels_figure(title: str, rows: Sequence[Sequence[Panel]], legend_title: str) -> Figure:
    columns = len(rows[0])
    size = (max(7.5, 3.3 * columns), 1 + 2.6 * len(rows) + (len(rows) == 1))
    figure, grid = style.new_figure(len(rows), columns, size)
    for axes, panel in zip(grid, [panel for row in rows for panel in row], strict=True):
        _draw(axes, panel)
    figure.suptitle(style.literal(title, 100), x=0.01, ha="left", fontsize=11)
    handles, names = grid[0].get_legend_handles_labels()
    if names:
        every = -(-len(names) // _MOST_IN_LEGEND)
        place = "outside right center" if legend_title else "outside lower right"
        legend = figure.legend(
            handles[::every], names[::every], loc=place, frameon=False, fontsize=9
        )  # type: ignore[call-overload]
        legend.set_title(style.literal(legend_title))
    return figure


def _draw(axes: Axes, panel: Panel) -> None:
    for index, (name, points) in enumerate(panel.lines.items()):
        xs = [style.literal(x, 24) if isinstance(x, str) else x for x, _ in points]
        axes.plot(
            xs,
            [y for _, y in points],
            color=style.COLOURS[index % len(style.COLOURS)],
            marker=style.MARKERS[index % len(style.MARKERS)],
            markersize=4.5 if len(points) <= 40 else 0,
            linestyle="none" if isinstance(xs[0], str) else "-",
            label=style.literal(name, 40) if name else None,
        )
    if panel.mark is not None:
        ring = {"markersize": 13, "fillstyle": "none", "color": style.VERMILION}
        axes.plot(*panel.mark, "o", markeredgewidth=1.8, label="Your scenario", **ring)  # type: ignore[arg-type]
    if panel.limit is not None:
        axes.axhline(panel.limit, color=style.INK, linestyle="--", linewidth=1, label="Target")
    axes.set(xlabel=panel.x.label, ylabel=panel.y.label)
    for axis, scale, set_scale in (
        (axes.xaxis, panel.x, axes.set_xscale),
        (axes.yaxis, panel.y, axes.set_yscale),
    ):
        if scale.log and axis.get_data_interval()[1] > 0:
            set_scale("log")
            axes.autoscale_view()
            style.label_log_axis(axis, scale.chances, most=6)
        elif not axis.have_units():
            axis.set_major_locator(MaxNLocator(6, integer=scale.whole, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    if not panel.y.log:
        axes.set_ylim(bottom=0, top=axes.get_ylim()[1] * 1.06)
