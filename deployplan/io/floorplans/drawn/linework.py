"""A drawing of any format, before anything in it has a meaning."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.errors import InputError
from deployplan.geometry.materials import Material
from deployplan.geometry.source import Source
from deployplan.io.frames import METRES, Scaled

Shapes = Sequence[BaseGeometry]

# How far a wall may move when its curves are thinned [m].
CURVE_TOLERANCE = 0.005


@dataclass(frozen=True)
class Linework:
    """Lines and fills by layer, with what the format says about them."""

    # The number of entities on each layer.
    counts: Counter[str]
    # One layer's shapes, in metres. Only what is drawn filled is a polygon.
    shapes: Callable[[str], Shapes]
    # What corrects the drawing's size, as a message names it: `--units`, say.
    remedy: str
    frame: Scaled = METRES
    # If the user gave the unit, an odd size is only warned of.
    unit_is_given: bool = False
    # The layers that are frozen or switched off.
    hidden: frozenset[str] = frozenset()
    # The roles that the format itself states.
    roles: Mapping[str, str] = field(default_factory=dict)
    # How likely a layer's pen is to draw walls, from 0 if dashed to 1, the default, if heaviest.
    weights: Mapping[str, float] = field(default_factory=dict)
    materials: Mapping[str, Material] = field(default_factory=dict)
    # For paper: the sheet in metres, and the size of its own unit.
    sheet: BaseGeometry | None = None
    metres_per_unit: float | None = None
    source: Source = field(default_factory=Source)
    # A function, since more may be found as layers are read.
    warnings: Callable[[], list[str]] = list

    def shapes_on(self, layers: Iterable[str]) -> list[BaseGeometry]:
        return [shape for layer in layers for shape in self.shapes(layer)]

    def shapes_if_readable(self, layer: str) -> Shapes:
        """For a layer that may not matter, and so is not worth refusing a drawing for."""
        try:
            return self.shapes(layer)
        except InputError:
            return []


def spread_along(lines: Any, count: int) -> np.ndarray:
    """The middles of `count` equal pieces of a line, or of each in a column of lines."""
    shares = np.arange(0.5, count) / count
    return np.asarray(shapely.line_interpolate_point(lines, shares, normalized=True))
