"""A floor plan and its anchors, drawn on axes in metres."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from deployplan.figures import style
from deployplan.model.arrays import Floats

Shapes = Sequence[BaseGeometry]

_OFF_THE_FLOOR = "#ECECEC"
_MOST_LABELS = 80


@dataclass(frozen=True)
class Plan:
    """Single lines and polygons. `low` are the barriers that links may pass over."""

    area: Shapes
    walls: Shapes = ()
    obstacles: Shapes = ()
    low: Shapes = ()
    excluded: Shapes = ()
    keep_out: Shapes = ()
    zones: Sequence[tuple[str, Shapes]] = ()
    axis_labels: tuple[str, str] = ("x (m)", "y (m)")

    @property
    def bounds(self) -> Floats:
        return shapely.total_bounds(list(self.area))


class Marks(NamedTuple):
    """Points of one `kind`: anchor, existing, point or blame."""

    kind: str
    xy: Floats
    labels: Sequence[str]


_LAYERS: dict[str, tuple[str, dict[str, Any]]] = {
    "excluded": ("Excluded", {"facecolor": "white", "edgecolor": "#AAAAAA", "hatch": "...."}),
    "low": ("Obstacle with a height", {"facecolor": "#CFC6B4", "edgecolor": "#8A7F68"}),
    "obstacles": ("Obstacle", {"facecolor": "#808080", "edgecolor": "#555555"}),
    "walls": ("Wall", {"facecolor": style.INK, "edgecolor": style.INK}),
    "keep_out": ("Keep-out", {"facecolor": "none", "edgecolor": "#00000059", "hatch": "++"}),
}
_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "anchor": ("Anchor", {"marker": "^", "markerfacecolor": "#FFE100", "markersize": 7}),
    "existing": ("Existing anchor", {"marker": "s", "markerfacecolor": "white", "markersize": 6}),
    "point": ("Chosen point", {"marker": "P", "markerfacecolor": "white", "markersize": 7}),
    "blame": ("Part in outage", {"marker": "o", "markerfacecolor": "white", "markersize": 5}),
}


def draw_plan(axes: Axes, plan: Plan) -> list[Artist]:
    """Draw the plan over whatever is at z-order 1 and 2; return its legend entries."""
    axes.grid(False)
    axes.set_facecolor(_OFF_THE_FLOOR)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.tick_params(labelsize=8)
    floor = _fill(axes, plan.area, facecolor="white", edgecolor="none", zorder=0)
    for image in axes.images:
        image.set_clip_path(floor)
    handles: list[Artist] = []
    for name, (label, look) in _LAYERS.items():
        if shapes := getattr(plan, name):
            _fill(axes, shapes, linewidth=0.4, zorder=3, **look)
            lines = [shapely.get_coordinates(shape) for shape in shapes if not shape.area]
            axes.add_collection(
                LineCollection(lines, colors=look["edgecolor"], linewidths=1.2, zorder=3), False
            )
            handles.append(Patch(label=label, linewidth=0.4, **look))
    _fill(axes, plan.area, facecolor="none", edgecolor=style.INK, linewidth=1.1, zorder=4)
    return [*handles, *_draw_zones(axes, plan.zones)]


def _draw_zones(axes: Axes, zones: Sequence[tuple[str, Shapes]]) -> list[Artist]:
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": "#00593F", "linestyle": "--"}
    for label, shapes in zones:
        _fill(axes, shapes, linewidth=1.3, zorder=4, **look)
        if len(zones) <= _MOST_LABELS and shapes:
            west, _, _, north = shapely.total_bounds(list(shapes))
            _label(axes, style.literal(label, 40), (west, north), (3, -9))
    return [Patch(label="Zone with its own accuracy", **look)] if zones else []


def draw_marks(axes: Axes, plan: Plan, marks: Sequence[Marks], labelled: bool) -> list[Artist]:
    """Draw anchors and points; return their legend entries."""
    handles: list[Artist] = []
    west, _, east, _ = plan.bounds
    crowded = sum(len(group.xy) for group in marks) > _MOST_LABELS
    for kind, xy, labels in marks:
        if not len(xy):
            continue
        label, look = _MARKS[kind]
        look = {**look, "linestyle": "", "markeredgecolor": "black", "markeredgewidth": 0.7}
        handles.append(Line2D([], [], label=label, **look))
        look["markersize"] = 4 if crowded else look["markersize"]
        axes.plot(*xy.T, zorder=6, **look)
        if labelled and (not crowded or kind == "blame"):
            for text, spot in zip(labels, xy.tolist(), strict=True):
                side = -4 if spot[0] > west + 0.9 * (east - west) else 4
                _label(axes, style.literal(text, 14), spot, (side, 3))
    return handles


def view_of(plan: Plan, marks: Sequence[Marks]) -> Floats:
    """West, south, east and north: the plan, and any marks just off it."""
    corners = plan.bounds.reshape(2, 2)
    reach = np.ptp(corners, axis=0).max() / 2
    points = np.vstack([corners, *(group.xy for group in marks)])
    near = points[((points >= corners[0] - reach) & (points <= corners[1] + reach)).all(axis=1)]
    margin = reach / 20
    return np.concatenate([near.min(axis=0) - margin, near.max(axis=0) + margin])


def _label(axes: Axes, text: str, spot: Sequence[float], offset: tuple[int, int]) -> None:
    label = axes.annotate(
        text, (spot[0], spot[1]), offset, textcoords="offset points", fontsize=6.5, zorder=7
    )
    label.set_horizontalalignment("left" if offset[0] > 0 else "right")
    label.set_bbox({"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.7, "lw": 0})
    label.set_in_layout(False)


def _fill(axes: Axes, shapes: Shapes, **look: Any) -> PathPatch:
    """One path for all the polygons; holes wind the other way."""
    polygons = shapely.orient_polygons(np.array([s for s in shapes if s.area], dtype=object))
    rings = [Path(shapely.get_coordinates(r), closed=True) for r in shapely.get_rings(polygons)]
    patch = PathPatch(Path.make_compound_path(*rings), **look)
    axes.add_artist(patch)
    return patch
