"""The error bound as a heat map over a floor plan, for one layout or several."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, TwoSlopeNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch

from deployplan.core.words import length
from deployplan.figures import style
from deployplan.figures.site_plan import Marks, Plan, draw_marks, draw_plan, view_of
from deployplan.model.arrays import Bools, Floats

WIDTH = 8.0

# Blue meets the accuracy and orange misses it, with a hard step between the two.
_SHADES = LinearSegmentedColormap.from_list(
    "error", [(0, "#2C7FB8"), (0.4999, "#DCEEF8"), (0.5, "#FDD9A8"), (1, "#B33A00")], 256
).with_extremes(over="#B33A00", bad=(0, 0, 0, 0))
_NO_FIX = "#A779BC"
_HATCH = "#7A2800"
_WORST_SHOWN = 3


@dataclass(frozen=True)
class Panel:
    """One layout's map. Rows run south to north over `extent`: west, east, south, north.

    `error` is NaN off the floor. `too_few` and `poor` mark the two kinds of outage.
    """

    title: str
    extent: tuple[float, float, float, float]
    error: Floats
    too_few: Bools
    poor: Bools
    marks: Sequence[Marks]


def map_figure(plan: Plan, panels: Sequence[Panel], accuracy: float) -> Figure:
    """The panels side by side, on one colour scale."""
    figure = blank_figure(map_height(plan, panels))
    draw_maps(figure, plan, panels, accuracy)
    return figure


def blank_figure(height: float) -> Figure:
    """With a wider margin than usual, since axes drawn to scale settle a little off their box."""
    return Figure(figsize=(WIDTH, height), layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.08))


def map_height(plan: Plan, panels: Sequence[Panel]) -> float:
    """The height in inches that the panels need."""
    rows, columns, aspect = _arrangement(plan, panels)
    each = min((WIDTH - 0.8) / columns * aspect, 7.5 if rows == 1 else 5)
    return rows * (each + 0.9) + 1.7


def _arrangement(plan: Plan, panels: Sequence[Panel]) -> tuple[int, int, float]:
    west, south, east, north = _view(plan, panels)
    aspect = (north - south) / (east - west)
    columns = min(len(panels), 1 if aspect < 0.3 else 2 if aspect < 1 else 3)
    return math.ceil(len(panels) / columns), columns, aspect


def _view(plan: Plan, panels: Sequence[Panel]) -> Floats:
    return view_of(plan, [group for panel in panels for group in panel.marks])


def draw_maps(
    figure: Figure | SubFigure, plan: Plan, panels: Sequence[Panel], accuracy: float
) -> None:
    """The panels, the colour scale and the legend."""
    rows, columns, _ = _arrangement(plan, panels)
    west, south, east, north = _view(plan, panels)
    scale = _scale(panels, accuracy)
    handles: dict[object, Artist] = {}
    all_axes = [figure.add_subplot(rows, columns, k + 1) for k in range(len(panels))]
    for index, (axes, panel) in enumerate(zip(all_axes, panels, strict=True)):
        image, outage = _draw_errors(axes, panel, scale)
        drawn = [
            *draw_marks(axes, plan, panel.marks, len(panels) == 1),
            *outage,
            *draw_plan(axes, plan),
        ]
        handles |= {handle.get_label(): handle for handle in drawn}
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
        axes.set_xlabel(plan.axis_labels[0], fontsize=9)
        axes.set_ylabel(plan.axis_labels[1] if index % columns == 0 else "", fontsize=9)
        lines = textwrap.wrap(panel.title, 84 // columns, max_lines=3, placeholder="…")
        axes.set_title("\n".join(style.literal(line, 100) for line in lines), fontsize=10)
    _add_scale(figure, image, all_axes, scale)
    figure.legend(
        handles=list(handles.values()),
        loc="outside lower center",
        ncols=4,
        fontsize=8,
        frameon=False,
    )


def _scale(panels: Sequence[Panel], accuracy: float) -> TwoSlopeNorm:
    """From the best error on the floor to the worst that is at all common."""
    errors = np.concatenate([panel.error[np.isfinite(panel.error)] for panel in panels])
    low, high = np.percentile(errors, [0.5, 99]) if len(errors) else (0.0, 0.0)
    top = float(np.clip(high, 1.5 * accuracy, _WORST_SHOWN * accuracy))
    return TwoSlopeNorm(accuracy, min(float(low), 0.8 * accuracy), top)


def _draw_errors(axes: Axes, panel: Panel, scale: TwoSlopeNorm) -> tuple[AxesImage, list[Artist]]:
    def show(cells: Floats, **colours: object) -> AxesImage:
        return axes.imshow(cells, origin="lower", extent=panel.extent, zorder=1, **colours)  # type: ignore[arg-type]

    capped = np.minimum(_bled(panel.error), scale.vmax or 0)
    image = show(capped, cmap=_SHADES, norm=scale, interpolation="nearest")
    handles: list[Artist] = []
    if panel.too_few.any():
        too_few = _bled(np.where(np.isnan(panel.error), np.nan, panel.too_few))
        show(
            np.where(too_few == 1, 1.0, np.nan),
            cmap=ListedColormap([_NO_FIX]),
            interpolation="nearest",
        )
        handles.append(Patch(facecolor=_NO_FIX, label="Outage: too few anchors"))
    if panel.poor.any():
        _hatch(axes, panel)
        look = {"facecolor": "#F3A85F", "edgecolor": _HATCH, "hatch": "////", "linewidth": 0}
        handles.append(Patch(label="Outage: poor geometry", **look))  # type: ignore[arg-type]
    return image, handles


def _bled(cells: Floats) -> Floats:
    """Carry colours one cell past the floor, so that no white fringe shows along a wall."""
    around = np.pad(cells, 1, constant_values=np.nan)
    for beside in (around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]):
        cells = np.where(np.isnan(cells), beside, cells)
    return cells


def _hatch(axes: Axes, panel: Panel) -> None:
    """Colour alone would not show outage in a zone with its own accuracy, or on paper."""
    west, east, south, north = panel.extent
    rows, columns = panel.poor.shape
    x = west + (np.arange(-1, columns + 1) + 0.5) * (east - west) / columns
    y = south + (np.arange(-1, rows + 1) + 0.5) * (north - south) / rows
    cells = np.pad(panel.poor, 1).astype(float)
    region = axes.contourf(x, y, cells, [0.5, 1.5], colors="none", hatches=["////"], zorder=2)
    region.set(edgecolor=_HATCH, linewidth=0)
    if hasattr(region, "set_hatch_linewidth"):
        region.set_hatch_linewidth(0.4)


def _add_scale(
    figure: Figure | SubFigure, image: AxesImage, all_axes: list[Axes], scale: TwoSlopeNorm
) -> None:
    low, middle, high = scale.vmin or 0.0, scale.vcenter, scale.vmax or 0.0
    bar = figure.colorbar(
        image, ax=all_axes, location="bottom", extend="max", shrink=0.7, aspect=40, pad=0.02
    )
    ticks = [low, (low + middle) / 2, middle, (middle + high) / 2, high]
    labels = [length(tick, 4 if tick == middle else 2) for tick in ticks]
    bar.set_ticks(ticks, labels=labels, fontsize=8)
    bar.set_label(f"RMS error bound (accuracy: {length(middle)})", fontsize=9)
