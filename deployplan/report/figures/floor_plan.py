"""A floor plan and its anchors, drawn on axes in metres."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from PIL import Image

from deployplan.core.arrays import Floats
from deployplan.core.words import chance, length
from deployplan.geometry.floor import Floor, merged, simple_parts
from deployplan.geometry.source import Backdrop
from deployplan.io.floorplans.drawn.linework import Shapes
from deployplan.report.figures import style

_OFF_THE_FLOOR = "#ECECEC"
_MOST_LABELS = 80


class Marks(NamedTuple):
    """Points of one `kind`: anchor, existing, suspect, cut, point or blame."""

    kind: str
    xy: Floats
    labels: Sequence[str]


_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "anchor": ("Anchor", {"marker": "^", "markerfacecolor": "#FFE100", "markersize": 7}),
    "existing": ("Existing anchor", {"marker": "s", "markerfacecolor": "white", "markersize": 6}),
    "suspect": ("Suspect anchor", {"marker": "^", "markerfacecolor": "#E00000", "markersize": 8}),
    "cut": (
        "Its loss splits a clock",
        {"marker": "o", "markerfacecolor": "white", "markersize": 13},
    ),
    "point": ("Chosen point", {"marker": "P", "markerfacecolor": "white", "markersize": 7}),
    "blame": ("Part in outage", {"marker": "o", "markerfacecolor": "white", "markersize": 5}),
}


def draw_plan(axes: Axes, floor: Floor, wall_colour: str = style.INK) -> list[Artist]:
    """Draw the plan over whatever is at z-order 1 and 2; return its legend entries."""
    axes.grid(False)
    axes.set_facecolor(_OFF_THE_FLOOR)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.tick_params(labelsize=8)
    area = simple_parts([floor.area])
    ground = fill_shapes(axes, area, facecolor="white", edgecolor="none", zorder=0)
    for image in axes.images:
        image.set_clip_path(ground)
    if floor.source.backdrop:
        _draw_backdrop(axes, floor.source.backdrop)
    handles: list[Artist] = []
    for label, look, drawn in _layers(floor, wall_colour):
        if shapes := simple_parts(drawn):
            fill_shapes(axes, shapes, linewidth=0.4, zorder=3, **look)
            lines = [shapely.get_coordinates(shape) for shape in shapes if not shape.area]
            axes.add_collection(
                LineCollection(lines, colors=look["edgecolor"], linewidths=1.2, zorder=3), False
            )
            handles.append(Patch(label=label, linewidth=0.4, **look))
    fill_shapes(axes, area, facecolor="none", edgecolor=style.INK, linewidth=1.1, zorder=4)
    return [*handles, *_draw_zones(axes, floor)]


def _draw_backdrop(axes: Axes, backdrop: Backdrop) -> None:
    """Its ink alone, so that a map's colours show through the paper."""
    grey = np.asarray(Image.open(io.BytesIO(backdrop.image)).convert("L"))
    ink = np.zeros((*grey.shape, 4), np.uint8)
    ink[..., 3] = 0.6 * np.abs(grey - np.median(grey))
    west, east, south, north = backdrop.extent
    axes.imshow(ink, extent=(west, east, south, north), zorder=2.5, interpolation="antialiased")


def _layers(floor: Floor, wall_colour: str) -> Iterator[tuple[str, dict[str, Any], Shapes]]:
    low = [barrier.shape for barrier in floor.barriers if barrier.height is not None]
    solids, walls = (
        [b.shape for b in each if b.height is None] for each in (floor.obstacles, floor.walls)
    )
    excluded = [merged(zone.shape for zone in floor.zones if zone.excluded)]
    for label, face, edge, hatch, shapes in (
        ("Excluded", "white", "#AAAAAA", "....", excluded),
        ("Obstacle with a height", "#CFC6B4", "#8A7F68", None, low),
        ("Obstacle", "#808080", "#555555", None, solids),
        ("Wall", wall_colour, wall_colour, None, walls),
        ("Keep-out", "none", "#00000059", "++", [merged(floor.keep_out)]),
    ):
        yield label, {"facecolor": face, "edgecolor": edge, "hatch": hatch}, shapes


def _draw_zones(axes: Axes, floor: Floor) -> list[Artist]:
    zones = floor.target_zones
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": "#00593F", "linestyle": "--"}
    for zone in zones:
        own = zone.accuracy and length(zone.accuracy), zone.max_outage and chance(zone.max_outage)
        label = f"{zone.name or 'Zone'}: {', '.join(text for text in own if text)}"
        shapes = simple_parts([zone.shape])
        fill_shapes(axes, shapes, linewidth=1.3, zorder=4, **look)
        if len(zones) <= _MOST_LABELS and shapes:
            west, _, _, north = shapely.total_bounds(list(shapes))
            add_label(axes, style.literal(label, 40), (west, north), (3, -9))
    return [Patch(label="Zone with its own target", **look)] if zones else []


def draw_marks(axes: Axes, floor: Floor, marks: Sequence[Marks], labelled: bool) -> list[Artist]:
    """Draw anchors and points; return their legend entries."""
    handles: list[Artist] = []
    west, _, east, _ = floor.area.bounds
    crowded = sum(len(group.xy) for group in marks) > _MOST_LABELS
    for kind, xy, labels in marks:
        if not len(xy):
            continue
        label, look = _MARKS[kind]
        look = {**look, "linestyle": "", "markeredgecolor": "black", "markeredgewidth": 0.7}
        handles.append(Line2D([], [], label=label, **look))
        look["markersize"] *= 0.6 if crowded else 1
        axes.plot(*xy.T, zorder=6, **look)
        if labelled and (not crowded or kind == "blame"):
            for text, spot in zip(labels, xy.tolist(), strict=False):
                side = -4 if spot[0] > west + 0.9 * (east - west) else 4
                add_label(axes, style.literal(text, 14), spot, (side, 3))
    return handles


def view_of(floor: Floor, marks: Sequence[Marks], beyond: float = 0.5) -> Floats:
    """West, south, east and north: the plan, and any marks up to `beyond` its size off it."""
    corners = np.reshape(floor.area.bounds, (2, 2))
    reach = np.ptp(corners, axis=0).max() * beyond
    points = np.vstack([corners, *(group.xy for group in marks)])
    near = points[((points >= corners[0] - reach) & (points <= corners[1] + reach)).all(axis=1)]
    margin = reach / beyond / 40
    return np.concatenate([near.min(axis=0) - margin, near.max(axis=0) + margin])


def add_label(axes: Axes, text: str, spot: Sequence[float], offset: tuple[int, int]) -> None:
    label = axes.annotate(
        text, (spot[0], spot[1]), offset, textcoords="offset points", fontsize=6.5, zorder=7
    )
    label.set_horizontalalignment("left" if offset[0] > 0 else "right")
    label.set_bbox({"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.7, "lw": 0})
    label.set_in_layout(False)


def fill_shapes(axes: Axes, shapes: Shapes, **look: Any) -> PathPatch:
    """One path for all the polygons; holes wind the other way."""
    polygons = shapely.orient_polygons(np.array([s for s in shapes if s.area], dtype=object))
    rings = [Path(shapely.get_coordinates(r), closed=True) for r in shapely.get_rings(polygons)]
    patch = PathPatch(Path.make_compound_path(*rings), **look)
    axes.add_artist(patch)
    return patch
