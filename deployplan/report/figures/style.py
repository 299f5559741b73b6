"""What all figures share: colours, axes, and saving."""

import io
import math
import warnings
from collections.abc import Sequence

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from deployplan.core.words import chance, number, printable

# Okabe and Ito's palette, which stays distinct under every common colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#777777"
INK = "#222222"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.0, 4.4)
) -> tuple[Figure, Sequence[Axes]]:
    """A figure that needs no display and leaves pyplot's state alone, with its axes."""
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#E4E4E4", linewidth=0.7)
        axes.set_axisbelow(True)
    return figure, panels


def literal(text: str, limit: int = 70) -> str:
    """Users' text as a label: `$` does not start maths, and `_` does not hide a legend entry."""
    line = printable(text)
    line = line if len(line) <= limit else f"{line[: limit - 1]}…"
    return (" " if line.startswith("_") else "") + line.replace("$", r"\$")


def draw_target(axes: Axes, outage: float, label: str = "Target") -> None:
    axes.axhline(outage, color=INK, linestyle="--", linewidth=1, label=label)


def label_log_axis(axis: Axis, chances: bool = False, most: int = 9) -> None:
    """Plain numbers (or percentages) on a log axis; call it once the data are drawn."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low)
    if decades < 0.75:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    else:
        fitting = [
            subs for subs in ((1, 2, 3, 5), (1, 2, 5), (1, 3)) if len(subs) * decades <= most
        ]
        axis.set_major_locator(LogLocator(subs=fitting[0] if fitting else (1,), numticks=most))
    axis.set_major_formatter(FuncFormatter(lambda v, _: chance(v) if chances else number(v)))
    axis.set_minor_formatter(NullFormatter())


def scale_outages(axes: Axes, outages: Sequence[float]) -> None:
    """A log axis for y; if an outage is 0, that gets a tick of its own below the others."""
    least = min((outage for outage in outages if outage > 0), default=0.01)
    axes.set(yscale="log", ylim=(least / 2.5, 1.2))
    label_log_axis(axes.yaxis, chances=True)
    if min(outages) == 0:
        ticks = [tick for tick in axes.get_yticks() if least / 2.5 <= tick <= 1.2]
        axes.set_yscale("symlog", linthresh=min(least, *ticks), linscale=0.3)
        axes.set_yticks([0, *ticks], [chance(tick) for tick in (0, *ticks)])
        axes.set_ylim(0, 1.2)


def picture_bytes(figure: Figure, kind: str) -> bytes:
    """The figure as `png`, `svg` or `pdf`; undated, so the same result gives the same file."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    buffer = io.BytesIO()
    # SVG keeps text as text: smaller, searchable, and drawn in any script the viewer has.
    settings = mpl.rc_context({"svg.hashsalt": "deployplan", "svg.fonttype": "none"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=150, metadata=undated)
    return buffer.getvalue()
