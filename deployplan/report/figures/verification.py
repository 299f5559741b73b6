"""Measured errors on a map of the predicted ones, and the two distributions."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter
from scipy.spatial import KDTree

from deployplan.core.arrays import Floats
from deployplan.core.words import counted, length
from deployplan.report.figures import style
from deployplan.report.figures.floor_plan import Marks, draw_marks, draw_plan, view_of
from deployplan.report.figures.site_map import NO_FIX, SHADES, WIDTH, blank_figure
from deployplan.site.raster import Raster
from deployplan.verification.result import Verification

_CELLS = 160_000
# A place's prediction colours the floor out to this many of the usual gaps between places.
_REACH = 1.5
_PLOT_HEIGHT = 3.0


def figure(result: Verification) -> Figure:
    xy = np.array([(place.x, place.y) for place in result.by_place])
    accused = np.isin(result.layout.ids, [suspect.id for suspect in result.suspects])
    marks = [
        Marks(kind, result.layout.xyz[which, :2], np.array(result.layout.ids)[which].tolist())
        for kind, which in (("anchor", ~accused), ("suspect", accused))
    ]
    view = view_of(result.floor, [*marks, Marks("point", xy, ())])
    height = min((WIDTH - 0.8) * (view[3] - view[1]) / (view[2] - view[0]), 6) + 2.2
    if result.measured is None:
        drawing = blank_figure(height)
        _draw_map(drawing, result, xy, marks, view)
        return drawing
    drawing = blank_figure(height + _PLOT_HEIGHT)
    above, below = drawing.subfigures(
        2, 1, height_ratios=[height, _PLOT_HEIGHT], squeeze=False
    ).flat
    _draw_map(above, result, xy, marks, view)
    _draw_distributions(below.add_subplot(), result)
    return drawing


def _draw_map(
    drawing: Figure | SubFigure, result: Verification, xy: Floats, marks: list[Marks], view: Floats
) -> None:
    axes = drawing.add_subplot()
    (west, south, east, north) = view
    measured, predicted = np.array(
        [(p.measured_rms, p.predicted_rms) for p in result.by_place], dtype=float
    ).T
    solved = np.isfinite(measured)
    tree = KDTree(xy)
    gap = float(np.median(np.minimum(tree.query(xy, k=[2])[0], (east - west) / 12)))
    scale = _scale(np.append(measured[solved], predicted[solved]), result.settings.accuracy)
    raster = Raster.over(result.floor.area, _CELLS)
    away, nearest = tree.query(raster.xy)
    cells = raster.image(
        np.where(away <= max(_REACH * gap, (east - west) / 40), predicted[nearest], np.nan), np.nan
    )
    extent = (*raster.x_edges[[0, -1]], *raster.y_edges[[0, -1]])
    image = axes.imshow(
        cells, SHADES, scale, origin="lower", extent=extent, interpolation="nearest", zorder=1
    )
    # A dot is 0.6 of the usual gap across, within limits, in points of 1/72 inch.
    size = float(np.clip(0.6 * gap / max(east - west, north - south) * WIDTH * 72, 2.5, 9)) ** 2
    dots: dict[str, Any] = {
        "s": size,
        "edgecolors": style.INK,
        "linewidths": size**0.5 / 16,
        "zorder": 5,
    }
    axes.scatter(xy[solved, 0], xy[solved, 1], c=measured[solved], cmap=SHADES, norm=scale, **dots)
    axes.scatter(*xy[~solved].T, color=NO_FIX, **dots)

    def dot(label: str, colour: Any) -> Artist:
        return Line2D([], [], label=label, marker="o", ls="", mfc=colour, mec=style.INK, mew=0.5)

    handles = [dot("Measured", SHADES(0.25)), Patch(facecolor=SHADES(0.25), label="Predicted")]
    if not solved.all():
        handles.append(dot("Too few anchors", NO_FIX))
    _draw_moves(axes, result)
    handles += [*draw_marks(axes, result.floor, marks, True), *draw_plan(axes, result.floor)]
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    x_label, y_label = getattr(result.floor.frame, "axis_labels", ("x (m)", "y (m)"))
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.set_title(
        f"Measured and predicted error at {counted(result.places, 'place')}", fontsize=10
    )
    bar = drawing.colorbar(
        image, ax=axes, location="bottom", extend="max", shrink=0.7, aspect=40, pad=0.02
    )
    ticks = scale.inverse(np.linspace(0, 1, 5)).tolist()
    bar.set_ticks(ticks, labels=[length(tick, 2) for tick in ticks], fontsize=8)
    bar.set_label("RMS error", fontsize=9)
    drawing.legend(handles=handles, loc="outside lower center", ncols=5, fontsize=8, frameon=False)


def _draw_moves(axes: Axes, result: Verification) -> None:
    """An arrow from where the layout has each misplaced anchor to where it seems to be."""
    arrow = {"arrowstyle": "->", "color": "#C00000", "shrinkA": 3, "shrinkB": 0}
    for suspect in result.suspects:
        if not suspect.delay:
            listed_at = (suspect.x - suspect.dx, suspect.y - suspect.dy)
            axes.annotate("", (suspect.x, suspect.y), listed_at, arrowprops=arrow, zorder=7)


def _scale(errors: Floats, accuracy: float | None) -> Normalize:
    """Blue turns to orange at the accuracy, or with none, among the worst quarter."""
    usual, top = np.percentile(errors, [75, 98]).tolist() if len(errors) else (1.0, 1.0)
    middle = max(accuracy or usual, 1e-6)
    return TwoSlopeNorm(middle, 0, float(np.clip(top, 1.5 * middle, 4 * middle)))


def _draw_distributions(axes: Axes, result: Verification) -> None:
    shares = np.linspace(0, 1, result.distributions.shape[1])
    accuracy = result.settings.accuracy
    looks = (("Measured", style.INK, "-"), ("Predicted", style.BLUE, "--"))
    for errors, (label, colour, line) in zip(result.distributions, looks, strict=True):
        axes.plot(errors, shares, line, color=colour, label=label)
    if accuracy is not None:
        axes.axvline(accuracy, color=style.VERMILION, linewidth=1, label="Accuracy")
    widest = max(float(result.distributions[:, -5].max()), accuracy or 0.0)
    axes.set(xlim=(0, 1.1 * widest), ylim=(0, 1.01))
    axes.set_xlabel("Error of a single fix (m)", fontsize=9)
    axes.set_ylabel("Fixes within it", fontsize=9)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E4E4E4", linewidth=0.7)
    axes.legend(frameon=False, fontsize=9, loc="lower right")
