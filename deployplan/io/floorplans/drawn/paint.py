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
from deployplan.io.floorplans.drawn.linework import CURVE_TOLERANCE, Linework
from deployplan.io.floorplans.names import named_role

# Limits on time and memory.
MAX_PATHS = 200_000
MAX_CORNERS = 3_000_000
# A curve is cut into twelve straight pieces, which end at these values of its parameter.
CURVE_STEPS = np.linspace(0, 1, 13)[1:]

# Paint shows nothing on paper if its alpha is under this, out of 255,
_LEAST_ALPHA = 20
# or if its red, green and blue are all over this.
_NEARLY_WHITE = 245
# A path with a larger coordinate is damaged.
_FARTHEST = 1e12
# A tint over this share of the sheet is its paper.
_WHOLE_SHEET = 0.97
# The weight of the finest pen, so that hairlines can still be walls.
_LEAST_WEIGHT = 0.1


class Style(NamedTuple):
    """Colours are `#rrggbb`, or None for no paint. `width` is in the file's own unit."""

    stroke: str | None
    width: float
    fill: str | None
    dashed: bool = False

    @property
    def name(self) -> str:
        """Such as `stroke 0.7 #000000 fill #cccccc`."""
        words = []
        if self.stroke:
            words.append(f"{'dashed' if self.dashed else 'stroke'} {self.width:.3g} {self.stroke}")
        if self.fill:
            words.append(f"fill {self.fill}")
        return " ".join(words)

    def weight(self, heaviest: float) -> float:
        """As `Linework.weights`, in a drawing whose widest pen is `heaviest`."""
        if self.dashed:
            return 0.0
        if self.fill:
            return 1.0
        return max(self.width / heaviest, _LEAST_WEIGHT)


def colour(red: int, green: int, blue: int, alpha: int) -> str | None:
    """As `#rrggbb`; None for white and nearly clear paint, which show nothing on paper."""
    if alpha < _LEAST_ALPHA or min(red, green, blue) > _NEARLY_WHITE:
        return None
    return f"#{red:02x}{green:02x}{blue:02x}"


def pen_width(width: float) -> float:
    """To three figures, so that rounding does not part one pen into several styles."""
    return float(f"{width:.3g}")


def cubic(points: Floats) -> Floats:
    """A Bézier curve after its start, from its four points."""
    t = CURVE_STEPS[:, None]
    u = 1 - t
    return np.asarray(np.hstack([u**3, 3 * u * u * t, 3 * u * t * t, t**3]) @ points)


class Painting:
    """Gathers paths in the file's own unit, with y upward from the bottom of the sheet."""

    def __init__(self, width: float, height: float) -> None:
        self.size = width, height
        self.shapes: dict[tuple[str, Style], list[BaseGeometry]] = defaultdict(list)
        self._paths = 0
        self._corners = 0

    def add(self, group: str, style: Style, runs: list[Floats], even_odd: bool) -> None:
        """Add one path, whose `runs` are the corners of its subpaths."""
        self._paths += 1
        self._corners += sum(map(len, runs))
        if self._paths > MAX_PATHS or self._corners > MAX_CORNERS:
            raise InputError(
                f"it has more than the limit of {MAX_PATHS:,} paths or {MAX_CORNERS:,} corners. "
                "Export the walls alone."
            )
        runs = [run for run in runs if len(run) > 1 and np.abs(run).max() < _FARTHEST]
        filled = _filled([run for run in runs if len(run) > 2], even_odd) if style.fill else None
        if filled is not None and filled.area:
            if filled.area < _WHOLE_SHEET * self.size[0] * self.size[1] or style.stroke:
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
        styles_in_group = Counter(group for group, _ in self.shapes)
        heaviest = max(style.width for _, style in self.shapes) or 1
        layers: dict[str, list[BaseGeometry]] = defaultdict(list)
        weights = {}
        for (group, style), shapes in self.shapes.items():
            if not group:
                name = style.name
            elif styles_in_group[group] == 1 or named_role(group):
                name = group
            else:
                name = f"{group}: {style.name}"
            local = shapely.transform(
                np.array(shapes, dtype=object), lambda xy: np.round(xy * scale, 6)
            )
            layers[name] += list(shapely.simplify(local, CURVE_TOLERANCE))
            weights[name] = style.weight(heaviest)
        return Linework(
            Counter({name: len(shapes) for name, shapes in layers.items()}),
            layers.__getitem__,
            remedy="--scale",
            weights=weights,
            sheet=shapely.box(0, 0, self.size[0] * scale, self.size[1] * scale),
            metres_per_unit=scale,
            source=Source(unit=f"{length(scale)} a {unit}"),
            warnings=lambda: warnings,
        )


def _filled(rings: list[Floats], even_odd: bool) -> BaseGeometry | None:
    """What a path's rings fill, by the even-odd rule or else by the nonzero winding rule."""
    if not rings:
        return None
    outlines = [shapely.Polygon(np.vstack([ring, ring[:1]])) for ring in rings]
    outlines.sort(key=lambda outline: -outline.area)
    if len(outlines) == 1:
        return outlines[0] if outlines[0].is_valid else merged(outlines)
    array = np.array([each if each.is_valid else merged([each]) for each in outlines], dtype=object)
    outer, inner = shapely.STRtree(array).query(array, "covers")
    # The larger come first, so this drops a ring's match with itself and one of two equal rings.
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
