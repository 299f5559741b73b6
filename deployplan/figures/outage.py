"""Outage against one quantity: Theorem 1, the simulated candidates and the target."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deployplan.core.words import chance
from deployplan.figures import style

_VERDICTS = {
    "met": ("Simulated: met", style.GREEN, "o"),
    "not_met": ("Simulated: not met", style.VERMILION, "X"),
    "undecided": ("Simulated: too close to call", style.ORANGE, "D"),
}


class Point(NamedTuple):
    x: float
    low: float
    p: float
    high: float
    verdict: str


def outage_figure(
    title: str,
    labels: tuple[str, str],
    curve: tuple[Sequence[float], Sequence[float]],
    points: Sequence[Point],
    target: float,
    answer: tuple[float, float, str] | None,
) -> Figure:
    """`answer` is the reported design's place and its label."""
    figure, (axes,) = style.new_figure()
    axes.plot(*curve, color=style.BLUE, label="Theorem 1")
    axes.axhline(
        target, color=style.INK, linestyle="--", linewidth=1, label=f"Target, {chance(target)}"
    )
    for verdict, (label, colour, marker) in _VERDICTS.items():
        if group := [point for point in points if point.verdict == verdict]:
            spread = [[p.p - p.low for p in group], [p.high - p.p for p in group]]
            xs, ys = [p.x for p in group], [p.p for p in group]
            axes.errorbar(xs, ys, spread, fmt=marker, color=colour, capsize=3, label=label)
    if answer is not None:
        x, y, label = answer
        axes.plot(x, y, "o", markersize=14, fillstyle="none", color=style.INK, label=label)
    shown = [value for value in (target, *(point.p for point in points)) if value > 0]
    axes.set(yscale="log", ylim=(max(min(shown) / 8, 1e-300), min(max(shown) * 8, 1.2)))
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.set_title(style.literal(title, 80), loc="left", fontsize=11)
    if all(float(x).is_integer() for x in curve[0]):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.label_log_axis(axes.yaxis, chances=True)
    axes.legend(frameon=False, fontsize=9)
    return figure
