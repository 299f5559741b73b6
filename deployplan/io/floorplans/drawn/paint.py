"""Painted paths as layers: by their group, and within one that says nothing, by their style."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length
from deployplan.geometry.floor import merged
from deployplan.geometry.source import Source
from deployplan.io.floorplans.drawn.linework import Linework
from deployplan.io.floorplans.names import named_role

MAX_PATHS, MAX_CORNERS = 200_000, 3_000_000

_TOLERANCE = 0.005
_PIECES = np.linspace(0, 1, 13)[1:, None]


class Style(NamedTuple):
    """Colours are `#rrggbb`, or None for no paint. `width` is in the file's own unit."""

    stroke: str | None
    width: float
    fill: str | None
    dashed: bool = False

    @property
    def name(self) -> str:
        line = f"{'dashed' if self.dashed else 'stroke'} {self.width:.3g} {self.stroke}"
        return " ".join(
            [*([line] if self.stroke else []), *([f"fill {self.fill}"] if self.fill else [])]
        )


def colour(red: int, green: int, blue: int, alpha: int) -> str | None:
    """White and nearly clear paint show nothing on paper."""
    return None if alpha < 20 or min(red, green, blue) > 245 else f"#{red:02x}{green:02x}{blue:02x}"


def cubic(points: Floats) -> Floats:
    """A Bézier curve after its start, from its four points."""
    t, u = _PIECES, 1 - _PIECES
    return np.asarray(np.hstack([u**3, 3 * u * u * t, 3 * u * t * t, t**3]) @ points)


class Painting:
    """Gathers paths in the file's own unit, with y upward from the bottom of the sheet."""

    def __init__(self, width: float, height: float) -> None:
        self.size = width, height
        self.shapes: dict[tuple[str, Style], list[BaseGeometry]] = defaultdict(list)
        self._paths = self._corners = 0

    def add(self, group: str, style: Style, runs: list[Floats], even_odd: bool = True) -> None:
        self._paths, self._corners = self._paths + 1, self._corners + sum(map(len, runs))
        if self._paths > MAX_PATHS or self._corners > MAX_CORNERS:
            raise InputError(
                f"it has more than the limit of {MAX_PATHS:,} paths or {MAX_CORNERS:,} corners. "
                "Export the walls alone."
            )
        runs = [run for run in runs if len(run) > 1 and np.abs(run).max() < 1e12]
        filled = _filled([run for run in runs if len(run) > 2], even_odd) if style.fill else None
        if filled is not None and filled.area:
            # A tint over the whole sheet is its paper.
            if filled.area < 0.97 * self.size[0] * self.size[1] or style.stroke:
                self.shapes[group, style].append(filled)
        elif style.stroke:
            self.shapes[group, style._replace(fill=None)] += map(shapely.LineString, runs)

    def linework(self, scale: float, unit: str, warnings: list[str]) -> Linework:
        """`scale` is the metres in one `unit`."""
        self.shapes = {key: shapes for key, shapes in self.shapes.items() if shapes}
        if not self.shapes:
            raise InputError(
                "nothing is drawn in it as lines or fills. If it is a picture, give it as PNG."
            )
        styles = Counter(group for group, _ in self.shapes)
        heaviest = max(style.width for _, style in self.shapes if style.stroke or style.fill) or 1
        layers, weights = defaultdict[str, list[BaseGeometry]](list), {}
        for (group, style), shapes in self.shapes.items():
            whole = group and (styles[group] == 1 or named_role(group))
            name = group if whole else f"{group}: {style.name}".removeprefix(": ")
            local = shapely.transform(
                np.array(shapes, dtype=object), lambda xy: np.round(xy * scale, 6)
            )
            layers[name] += list(shapely.simplify(local, _TOLERANCE))
            weights[name] = (
                0.0 if style.dashed else 1.0 if style.fill else max(style.width / heaviest, 0.1)
            )
        return Linework(
            Counter({name: len(shapes) for name, shapes in layers.items()}),
            layers.__getitem__,
            "--scale",
            weights=weights,
            sheet=shapely.box(0, 0, self.size[0] * scale, self.size[1] * scale),
            metres_per_unit=scale,
            source=Source(unit=f"{length(scale)} a {unit}"),
            warnings=lambda: warnings,
        )


def _filled(rings: list[Floats], even_odd: bool) -> BaseGeometry | None:
    """Under the nonzero rule, a ring that winds against the largest one is a hole in it."""
    if not rings:
        return None
    outlines = sorted(
        (shapely.Polygon(np.vstack([r, r[:1]])) for r in rings), key=lambda p: -p.area
    )
    if len(outlines) == 1:
        return outlines[0] if outlines[0].is_valid else merged(outlines)
    array = np.array([each if each.is_valid else merged([each]) for each in outlines], dtype=object)
    outer, inner = shapely.STRtree(array).query(array, "covers")
    nested = outer < inner
    turns = np.where(shapely.is_ccw(shapely.get_exterior_ring(outlines)), 1, -1)
    depth = np.bincount(inner[nested], minlength=len(array))
    winding = turns + np.bincount(inner[nested], turns[outer[nested]], len(array))
    painted = depth % 2 == 0 if even_odd else winding != 0
    filled: BaseGeometry = shapely.Polygon()
    for level in range(depth.max() + 1):
        filled = filled.difference(merged(array[(depth == level) & ~painted]))
        filled = filled.union(merged(array[(depth == level) & painted]))
    return filled
