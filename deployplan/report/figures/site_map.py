"""The error bound, or the chance of a miss, over a floor plan, for one layout or several."""

import bisect
import dataclasses
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, TwoSlopeNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from deployplan.core.arrays import Bools, Floats
from deployplan.core.errors import known
from deployplan.core.words import chance, counted, length, number
from deployplan.geometry.floor import Floor, simple_parts
from deployplan.placement.result import Placement
from deployplan.ranging.criteria import OBSTRUCTION, POOR_GEOMETRY, TOO_FEW
from deployplan.report.figures import style
from deployplan.report.figures.floor_plan import (
    Marks,
    add_label,
    draw_marks,
    draw_plan,
    fill_shapes,
    view_of,
)
from deployplan.report.labels import CRITERION_WORDS
from deployplan.report.site.words import error
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.records import Gap, HeatMap
from deployplan.site.result import SiteCheck

# Of every figure with a map, in inches.
WIDTH = 8.0
# Of all the maps in a figure together: sharpness against time.
_CELLS = 160_000

# Blue meets the accuracy and orange misses it, with a hard step between the two.
SHADES = LinearSegmentedColormap.from_list(
    "error", [(0, "#2C7FB8"), (0.4999, "#DCEEF8"), (0.5, "#FDD9A8"), (1, "#B33A00")], 256
).with_extremes(over="#B33A00", bad=(0, 0, 0, 0))
NO_FIX = "#A779BC"
_HATCH = "#7A2800"
# Where the colours of the chance of a miss turn, if there is no target.
_USUAL_OUTAGE = 0.05
# The least chance that a map's fixes can show.
_LEAST_SHOWN = 0.01
# The colours of an error end at no more than this many times the accuracy.
_WORST_SHOWN = 3


class Panel(NamedTuple):
    """One layout's map."""

    title: str
    heat: HeatMap
    marks: Sequence[Marks]
    gap: Gap
    # The two ends of each link that carries a clock.
    clock_links: Floats


def figure(*results: SiteCheck) -> Figure:
    """One map for each layout on the same floor, side by side on one colour scale."""
    panels = [panel_of(result, len(results)) for result in results]
    drawing = blank_figure(map_height(results[0].floor, panels))
    draw_maps(drawing, results[0].floor, panels, results[0].settings)
    return drawing


def panel_of(result: SiteCheck, among: int = 1) -> Panel:
    """The parts that a placement blames are numbered as in its `blame`."""
    heat = result.heat_map(_CELLS // among)
    if result.settings.map_shows == "vertical":
        heat = dataclasses.replace(heat, error_bound=known(heat.vertical_bound))
    position = {anchor.id: (anchor.x, anchor.y) for anchor in result.layout}
    links = np.array([(position[one], position[other]) for one, other in result.sync_links])
    cuts = np.array([position[name] for name in result.sync_cut_anchors]).reshape(-1, 2)
    marks = [Marks("cut", cuts, ()), *_anchor_marks(result), *_point_marks(result)]
    return Panel(_title(result, among > 1), heat, marks, result.gap, links.reshape(-1, 2, 2))


def _anchor_marks(result: SiteCheck) -> list[Marks]:
    """Where heights differ and matter, each anchor's is in its label."""
    xy = result.layout.xyz[:, :2]
    labels = list(result.layout.ids)
    if result.settings.dimensions == 3 and np.ptp(result.layout.xyz[:, 2]) > 0:
        labels = [f"{anchor.id}, {anchor.z:.3g} m" for anchor in result.layout]
    existing = result.existing_anchors if isinstance(result, Placement) else 0
    return [
        Marks("anchor", xy[existing:], labels[existing:]),
        Marks("existing", xy[:existing], labels[:existing]),
    ]


def _point_marks(result: SiteCheck) -> list[Marks]:
    points = np.array([(point.x, point.y) for point in result.points]).reshape(-1, 2)
    errors = [error(point.error_bound) for point in result.points]
    blame = result.blame if isinstance(result, Placement) else ()
    parts = np.array([(part.x, part.y) for part in blame]).reshape(-1, 2)
    return [
        Marks("point", points, errors),
        Marks("blame", parts, [f"Part {number}" for number in range(1, len(parts) + 1)]),
    ]


def _title(result: SiteCheck, brief: bool) -> str:
    settings = result.settings
    outage = chance(result.p_out)
    lead = f"{result.name[:30]}: " if result.name else ""
    words = CRITERION_WORDS[settings.criterion]
    accuracy = words.own_target if result.zones else length(settings.accuracy)
    if settings.vertical_accuracy:
        accuracy += f" (or {length(settings.vertical_accuracy)} in height)"
    verdict = words.site_outage.format(outage=outage, accuracy=accuracy)
    # The map shows neither failures nor, for the bound, lost links.
    if settings.survive_loss:
        verdict += " after the worst failure"
    if settings.link_availability < 1:
        verdict += " with lost links"
    return f"{lead}{counted(result.anchors, 'anchor')}; {f'outage {outage}' if brief else verdict}"


def blank_figure(height: float) -> Figure:
    """With a wider margin than usual, since axes drawn to scale settle a little off their box."""
    return Figure(figsize=(WIDTH, height), layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.08))


def map_height(floor: Floor, panels: Sequence[Panel]) -> float:
    """The height in inches that the panels need."""
    rows, columns, aspect = _arrangement(floor, panels)
    each = min((WIDTH - 0.8) / columns * aspect, 7.5 if rows == 1 else 5)
    return rows * (each + 0.9) + 1.7


def _arrangement(floor: Floor, panels: Sequence[Panel]) -> tuple[int, int, float]:
    west, south, east, north = _view(floor, panels)
    aspect = (north - south) / (east - west)
    # The wider the floor, the fewer of its maps fit side by side.
    columns = min(len(panels), 1 + bisect.bisect_right([0.3, 1], aspect))
    return math.ceil(len(panels) / columns), columns, aspect


def _view(floor: Floor, panels: Sequence[Panel]) -> Floats:
    return view_of(floor, [group for panel in panels for group in panel.marks])


def draw_maps(
    drawing: Figure | SubFigure, floor: Floor, panels: Sequence[Panel], settings: CheckSettings
) -> None:
    """The panels, the colour scale and the legend."""
    rows, columns, _ = _arrangement(floor, panels)
    west, south, east, north = _view(floor, panels)
    x_label, y_label = getattr(floor.frame, "axis_labels", ("x (m)", "y (m)"))
    by_fixes = panels[0].heat.miss_chance is not None
    upright = settings.map_shows == "vertical"
    limit = (settings.vertical_accuracy if upright else None) or settings.accuracy
    scale = _chance_scale(settings.max_outage) if by_fixes else _scale(panels, limit)
    label = _scale_label(settings, panels[0].heat, limit)
    handles: dict[object, Artist] = {}
    all_axes = [drawing.add_subplot(rows, columns, k + 1) for k in range(len(panels))]
    for index, (axes, panel) in enumerate(zip(all_axes, panels, strict=True)):
        image, outage = _draw_errors(axes, panel.heat, scale)
        drawn = [
            *draw_marks(axes, floor, panel.marks, len(panels) == 1),
            *outage,
            *_draw_gap(axes, panel.gap, panel.heat),
            *_draw_clock_links(axes, panel.clock_links),
            *draw_plan(axes, floor),
        ]
        handles |= {handle.get_label(): handle for handle in drawn}
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
        axes.set_xlabel(x_label, fontsize=9)
        axes.set_ylabel(y_label if index % columns == 0 else "", fontsize=9)
        lines = textwrap.wrap(panel.title, 84 // columns, max_lines=3, placeholder="…")
        axes.set_title("\n".join(style.literal(line, 100) for line in lines), fontsize=10)
    _add_scale(drawing, image, all_axes, scale, chance if by_fixes else length, label)
    drawing.legend(
        handles=list(handles.values()),
        loc="outside lower center",
        ncols=4,
        fontsize=8,
        frameon=False,
    )


def _scale_label(settings: CheckSettings, heat: HeatMap, limit: float) -> str:
    if heat.miss_chance is not None:
        target = "its target" if settings.vertical_accuracy else length(limit)
        label = f"Chance that a fix misses {target}"
    elif settings.map_shows != "vertical":
        label = f"RMS error bound (accuracy: {length(limit)})"
    elif settings.vertical_accuracy:
        label = f"Vertical RMS error bound (accuracy: {length(limit)})"
    else:
        label = "Vertical RMS error bound"
    if settings.tag_heights.spread or settings.map_height is not None:
        label += f", for tags at {length(heat.height or 0)}"
    return label


def _scale(panels: Sequence[Panel], accuracy: float) -> TwoSlopeNorm:
    """From the best error on the floor to the worst that is at all common."""
    errors = np.concatenate([p.heat.error_bound[np.isfinite(p.heat.error_bound)] for p in panels])
    low, high = np.percentile(errors, [0.5, 99]) if len(errors) else (0.0, 0.0)
    top = float(np.clip(high, 1.5 * accuracy, _WORST_SHOWN * accuracy))
    return TwoSlopeNorm(accuracy, min(float(low), 0.8 * accuracy), top)


def _chance_scale(target: float | None) -> TwoSlopeNorm:
    middle = max(target or _USUAL_OUTAGE, _LEAST_SHOWN)
    return TwoSlopeNorm(middle, 0, min(10 * middle, 1))


def _draw_errors(axes: Axes, heat: HeatMap, scale: TwoSlopeNorm) -> tuple[AxesImage, list[Artist]]:
    def show(cells: Floats, **colours: object) -> AxesImage:
        return axes.imshow(cells, origin="lower", extent=heat.extent, zorder=1, **colours)  # type: ignore[arg-type]

    values = heat.error_bound if heat.miss_chance is None else heat.miss_chance
    capped = np.minimum(_bled(values), scale.vmax or 0)
    image = show(capped, cmap=SHADES, norm=scale, interpolation="nearest")
    handles: list[Artist] = []
    if TOO_FEW in heat.cause:
        too_few = _bled(np.where(np.isnan(heat.error_bound), np.nan, heat.cause == TOO_FEW))
        show(
            np.where(too_few == 1, 1.0, np.nan),
            cmap=ListedColormap([NO_FIX]),
            interpolation="nearest",
        )
        handles.append(Patch(facecolor=NO_FIX, label="Outage: too few anchors"))
    for label, hatch, cells in _outages(heat, scale.vcenter):
        if cells.any():
            _hatch(axes, heat, cells, hatch)
            look = {"facecolor": "#F3A85F", "edgecolor": _HATCH, "hatch": hatch, "linewidth": 0}
            handles.append(Patch(label=label, **look))  # type: ignore[arg-type]
    return image, handles


def _draw_gap(axes: Axes, gap: Gap, heat: HeatMap) -> list[Artist]:
    """Its legend names any condition under which it opens, and that the map does not show."""
    if gap.x is None or gap.y is None:
        return []
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": "#E0004D", "linewidth": 1.2}
    fill_shapes(axes, simple_parts([gap.shape]), zorder=5, **look)
    add_label(axes, f"Gap: {number(gap.area, 3)} m²", (gap.x, gap.y), (5, -10))
    label = "Largest gap"
    if gap.tag_height is not None and heat.height not in (None, gap.tag_height):
        label += f", for tags at {length(gap.tag_height)}"
    if gap.lost_anchor is not None:
        label += f", once {style.literal(gap.lost_anchor, 20)} is lost"
    return [Patch(label=label, **look)]


def _draw_clock_links(axes: Axes, links: Floats) -> list[Artist]:
    look: dict[str, Any] = {
        "color": "#1B1B6F",
        "linewidth": 1.1 if len(links) < 100 else 0.3,
        "alpha": 0.8,
    }
    axes.add_collection(LineCollection(list(links), zorder=5, **look), False)
    return [Line2D([], [], label="Clock link", **look)] if len(links) else []


def _outages(heat: HeatMap, allowed: float) -> list[tuple[str, str, Bools]]:
    """The floor that gets a fix and misses all the same: each kind's label, hatch and cells."""
    if heat.miss_chance is None or heat.obstructed_chance is None:
        return [
            ("Outage: poor geometry", "////", heat.cause == POOR_GEOMETRY),
            ("Outage: obstruction", "....", heat.cause == OBSTRUCTION),
        ]
    missed = (heat.miss_chance > allowed) & (heat.cause != TOO_FEW)
    obstructed = heat.obstructed_chance > heat.miss_chance / 2
    return [("Misses mostly by obstruction", "....", missed & obstructed)]


def _bled(cells: Floats) -> Floats:
    """Carry colours one cell past the floor, so that no white fringe shows along a wall."""
    around = np.pad(cells, 1, constant_values=np.nan)
    for beside in (around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]):
        cells = np.where(np.isnan(cells), beside, cells)
    return cells


def _hatch(axes: Axes, heat: HeatMap, which: Bools, hatch: str) -> None:
    """Colour alone would not show outage in a zone with its own accuracy, or on paper."""
    west, east, south, north = heat.extent
    rows, columns = heat.cause.shape
    x = west + (np.arange(-1, columns + 1) + 0.5) * (east - west) / columns
    y = south + (np.arange(-1, rows + 1) + 0.5) * (north - south) / rows
    cells = np.pad(which, 1).astype(float)
    region = axes.contourf(x, y, cells, [0.5, 1.5], colors="none", hatches=[hatch], zorder=2)
    region.set(edgecolor=_HATCH, linewidth=0)
    if hasattr(region, "set_hatch_linewidth"):
        region.set_hatch_linewidth(0.4)


def _add_scale(
    drawing: Figure | SubFigure,
    image: AxesImage,
    all_axes: list[Axes],
    scale: TwoSlopeNorm,
    shown: Callable[[float, int], str],
    label: str,
) -> None:
    low = scale.vmin or 0.0
    middle = scale.vcenter
    high = scale.vmax or 0.0
    bar = drawing.colorbar(
        image, ax=all_axes, location="bottom", extend="max", shrink=0.7, aspect=40, pad=0.02
    )
    ticks = [low, (low + middle) / 2, middle, (middle + high) / 2, high]
    labels = [shown(tick, 4 if tick == middle else 2) for tick in ticks]
    bar.set_ticks(ticks, labels=labels, fontsize=8)
    bar.set_label(label, fontsize=9)
