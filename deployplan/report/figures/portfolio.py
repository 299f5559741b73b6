"""A picture of many plans at once."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deployplan.core.words import length, number
from deployplan.report.figures import style
from deployplan.ring.result import Plan
from deployplan.stats.status import MET, NOT_MET, UNDECIDED, in_words

_MOST_NAMED = 40
_COLOURS = {MET: style.BLUE, UNDECIDED: style.ORANGE, NOT_MET: style.VERMILION}


def figure(plans: Sequence[Plan]) -> Figure:
    """A line for each scenario; or, when there are too many to name, a point."""
    if len(plans) > _MOST_NAMED:
        return _overview(plans)
    drawing, (counts, outages) = style.new_figure(1, 2, (9.5, 1.7 + 0.34 * max(len(plans), 2)))
    _draw_counts(counts, plans)
    _draw_outages(outages, plans)
    names = [style.literal(plan.name or f"Scenario {n}", 32) for n, plan in enumerate(plans, 1)]
    for axes, labels in ((counts, names), (outages, [""] * len(plans))):
        axes.set_yticks(range(len(plans)), labels)
        axes.set_ylim(max(len(plans), 1) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
    if outages.get_legend_handles_labels()[0]:
        drawing.legend(loc="outside lower right", ncols=2, frameon=False)
    return drawing


def _draw_counts(axes: Axes, plans: Sequence[Plan]) -> None:
    widths = []
    labels = []
    for plan in plans:
        words = [] if plan.status == MET else [in_words(plan.status)]
        planned = plan.status in _COLOURS
        if planned and plan.anchors and plan.d_max:
            words.insert(0, f"{number(plan.anchors)} within {length(plan.d_max)}")
        widths.append((plan.anchors or 0) if planned else 0)
        labels.append(", ".join(words))
    colours = [_COLOURS.get(plan.status, style.GREY) for plan in plans]
    bars = axes.barh(range(len(plans)), widths, height=0.62, color=colours)
    axes.bar_label(bars, labels, padding=4, fontsize=9)
    axes.set_xlim(0, 1.6 * max([3, *widths]))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.grid(visible=False, axis="y")
    axes.set_xlabel("Anchors in range of a tag")


def _draw_outages(axes: Axes, plans: Sequence[Plan]) -> None:
    axes.set_xlabel("Outage")
    shown = [(row, plan) for row, plan in enumerate(plans) if plan.p_out_high is not None]
    if not shown:
        axes.set_xticks([])
        return
    rows = [row for row, _ in shown]
    targets = [plan.max_outage or 1 for _, plan in shown]
    highs = [plan.p_out_high or 0 for _, plan in shown]
    # An outage far below every target is drawn at the edge, pointing off it.
    edge = min(targets) / 100
    axes.plot(targets, rows, "|", color=style.INK, markersize=14, mew=2, label="Target")
    for index, (row, plan) in enumerate(shown):
        axes.plot(
            max(highs[index], edge),
            row,
            "o" if highs[index] > edge else "<",
            color=_COLOURS.get(plan.status, style.GREY),
            label=None if index else "Simulated (upper confidence limit)",
        )
    axes.set_xscale("log")
    axes.set_xlim(max(min(*targets, *highs), edge) / 2, min(2 * max(*targets, *highs), 1.3))
    style.label_log_axis(axes.xaxis, chances=True)
    axes.tick_params(axis="x", labelsize=9)


def _overview(plans: Sequence[Plan]) -> Figure:
    drawing, (axes,) = style.new_figure()
    drawn = 0
    for (status, colour), marker in zip(_COLOURS.items(), style.MARKERS, strict=False):
        if group := [plan for plan in plans if plan.status == status]:
            drawn += len(group)
            x = [plan.accuracy or 0 for plan in group]
            y = [plan.anchors or 0 for plan in group]
            label = f"{in_words(status)} ({len(group):,})"
            axes.loglog(x, y, marker, color=colour, markersize=4, alpha=0.7, label=label)
    if drawn:
        style.label_log_axis(axes.xaxis)
        style.label_log_axis(axes.yaxis)
        axes.legend(frameon=False)
    axes.set(xlabel="Accuracy (m)", ylabel="Anchors in range of a tag")
    axes.set_title(f"{drawn:,} of {len(plans):,} scenarios have a design")
    return drawing
