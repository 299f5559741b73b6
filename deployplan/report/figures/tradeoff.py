"""A trade-off: the solved quantity, and the density or cost, against what was varied."""

import itertools
import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from deployplan.core.words import number
from deployplan.report import labels
from deployplan.report.figures import style
from deployplan.report.sweeps import lines, outcome, outcomes, spans_decades
from deployplan.ring.result import Plan
from deployplan.stats.status import INVALID
from deployplan.studies.tradeoff import Sweep, Tradeoff

_MOST_IN_LEGEND = 12


def figure(tradeoff: Tradeoff) -> Figure:
    """A column for each sweep, and a row for each of its outcomes."""
    first = tradeoff.sweeps[0]
    if not first.varied:
        return first.plans[0].plot()
    shown = outcomes(tradeoff)
    rows = len(shown)
    columns = len(tradeoff.sweeps)
    size = (max(7.5, 3.3 * columns), 4.6 if rows == 1 else 1 + 2.6 * rows)
    drawing, grid = style.new_figure(rows, columns, size)
    for axes, (name, sweep) in zip(grid, itertools.product(shown, tradeoff.sweeps), strict=True):
        _draw_lines(axes, sweep, name, tradeoff.base)
        _scale_axes(axes, sweep, name)
    title = f"{first.plans[0].name or 'Trade-offs'}: every point is proved by simulation"
    drawing.suptitle(style.literal(title, 100), x=0.01, ha="left", fontsize=11)
    handles, names = grid[0].get_legend_handles_labels()
    if names:
        every = -(-len(names) // _MOST_IN_LEGEND)
        place: Any = "outside right center" if first.varied[1:] else "outside lower right"
        legend = drawing.legend(
            handles[::every], names[::every], loc=place, frameon=False, fontsize=9
        )
        legend.set_title(style.literal(", ".join(map(labels.label, first.varied[1:]))))
    return drawing


def _draw_lines(axes: Axes, sweep: Sweep, name: str, base: Plan | None) -> None:
    along = sweep.varied[0]
    for index, (label, plans) in enumerate(lines(sweep).items()):
        is_text = isinstance(getattr(plans[0], along), str)
        plans = plans if is_text else sorted(plans, key=lambda plan: getattr(plan, along))
        xs = [getattr(plan, along) for plan in plans]
        axes.plot(
            [style.literal(x, 24) for x in xs] if is_text else xs,
            [outcome(plan, name) or math.nan for plan in plans],
            color=style.COLOURS[index % len(style.COLOURS)],
            marker=style.MARKERS[index % len(style.MARKERS)],
            markersize=4.5 if len(plans) <= 40 else 0,
            linestyle="none" if is_text else "-",
            label=style.literal(label, 40) if label else None,
        )
    if base is not None and (at_base := outcome(base, name)) is not None:
        ring: dict[str, Any] = {"markersize": 13, "fillstyle": "none", "color": style.VERMILION}
        axes.plot(getattr(base, along), at_base, "o", mew=1.8, label="Your scenario", **ring)
    target, *others = {plan.max_outage for plan in sweep.plans}
    if name == "p_out" and target and not others:
        style.draw_target(axes, target)


def _scale_axes(axes: Axes, sweep: Sweep, name: str) -> None:
    along = sweep.varied[0]
    criteria = [plan.criterion for plan in sweep.plans if plan.status != INVALID]
    for axis, quantity, values in (
        (axes.xaxis, along, [getattr(plan, along) for plan in sweep.plans]),
        (axes.yaxis, name, [outcome(plan, name) for plan in sweep.plans]),
    ):
        axis.set_label_text(
            labels.outage_label(criteria) if quantity == "p_out" else labels.axis_label(quantity)
        )
        chances = quantity in ("max_outage", "p_out")
        log = chances or spans_decades(values)
        if log and axis.get_data_interval()[1] > 0:
            axes.set(**{"xscale" if axis is axes.xaxis else "yscale": "log"})
            axes.autoscale_view()
            style.label_log_axis(axis, chances, most=6)
        elif not axis.have_units():
            whole = "anchors" in quantity
            axis.set_major_locator(MaxNLocator(6, integer=whole, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        if axis is axes.yaxis and not log:
            axes.set_ylim(bottom=0, top=axes.get_ylim()[1] * 1.06)
