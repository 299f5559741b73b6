"""A DXF drawing's model space as linework."""

import functools
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
from ezdxf.document import Drawing
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length, number
from deployplan.io.dxf_file import open_drawing, parsing, plain_text, stated_unit
from deployplan.io.dxf_layers import Layers
from deployplan.io.floorplans.drawn.linework import CURVE_TOLERANCE, Linework, Shapes
from deployplan.io.floorplans.names import named_role
from deployplan.io.frames import DEGREES, Scaled, unit_named
from deployplan.io.layer_names import inventory, names_of
from deployplan.scenario.reading_options import PlanOptions

# With no unit stated, a drawing up to this many units across is in metres.
_SURELY_METRES = 500
# One of at least so many is in millimetres. Between the two, the user is asked.
_SURELY_MILLIMETRES = 5000
# The names of dashed line types, which draw what is overhead, hidden or only an axis.
_BROKEN_LINES = re.compile(r"dash|dot|hidden|cent[er]|phantom|divide|acad_iso", re.I)


def dxf_linework(path: Path, options: PlanOptions) -> Linework:
    """A layer's shapes are made only when they are asked for, since most layers never are."""
    drawing = open_drawing(path)
    with parsing(path):
        layers = Layers(drawing)
        dashed = _dashed_layers(drawing)
    counts = Counter({name: count for name, count in layers.counts.items() if count > 0})
    unread_by_layer: dict[str, Counter[str]] = {}

    @functools.cache
    def as_drawn(layer: str) -> list[BaseGeometry]:
        before = layers.unread.copy()
        with parsing(path):
            shapes = layers.shapes({layer})
        unread_by_layer[layer] = layers.unread - before
        return shapes

    def size() -> Floats:
        names = _likely_walls([name for name in counts if name not in layers.hidden], options)
        corners = shapely.get_coordinates([shape for name in names for shape in as_drawn(name)])
        return np.ptp(corners, axis=0) if len(corners) else np.zeros(2)

    frame, guessed = _frame(size, options.units, stated_unit(drawing))

    @functools.cache
    def in_metres(layer: str) -> Shapes:
        local = shapely.transform(np.array(as_drawn(layer), dtype=object), frame.to_local)
        return list(shapely.simplify(local, CURVE_TOLERANCE))

    return Linework(
        counts,
        in_metres,
        remedy="--units",
        frame=frame,
        unit_is_given=options.units is not None,
        hidden=frozenset(layers.hidden),
        weights=dict.fromkeys(dashed, 0.0),
        warnings=lambda: [*guessed, *_unread(unread_by_layer, layers.missing_blocks)],
    )


def _dashed_layers(drawing: Drawing) -> set[str]:
    return {
        plain_text(layer.dxf.name)
        for layer in drawing.layers
        if _BROKEN_LINES.match(layer.dxf.linetype)
    }


def _likely_walls(shown: list[str], options: PlanOptions) -> list[str]:
    """The layers to measure a drawing by: the walls if any are named, or else whatever may be."""
    given = ",".join(filter(None, [options.walls, options.outline])).casefold().split(",")
    named = [name for name in shown if named_role(name) == "wall" or name.casefold() in given]
    return named or [name for name in shown if named_role(name) in (None, "column")] or shown


def _unread(by_layer: dict[str, Counter[str]], blocks: set[str]) -> list[str]:
    """Warnings of the kinds of entity that could not be read, and of the missing `blocks`."""
    kinds: Counter[str] = Counter()
    for layer, unread in by_layer.items():
        # What cannot be read matters only where it might have been a wall.
        if named_role(layer) not in ("furniture", "opening"):
            kinds += unread
    warnings = []
    if kinds:
        warnings.append(
            f"Not read: {inventory(kinds)}. Walls drawn that way "
            "may be missing or wrong; explode them to lines in your CAD program."
        )
    if blocks:
        warnings.append(
            f"Blocks that are not in this file were left out: {names_of(blocks)}. "
            "If they hold walls, bind the external references in your CAD program."
        )
    return warnings


def _frame(
    measure: Callable[[], Floats], override: str | None, stated: str | None
) -> tuple[Scaled, list[str]]:
    """The user's unit, or the drawing's, or one guessed from its size with a warning."""
    unit = unit_named(override, "units") if override else stated
    if unit == DEGREES:
        raise InputError("units: a DXF plan cannot be in degrees. Use a unit of length.", "units")
    if unit:
        return Scaled(unit), []
    size = measure()
    if _SURELY_METRES < size.max() < _SURELY_MILLIMETRES:
        raise InputError(
            f"the drawing states no unit, and is {number(size.max())} across, which could be "
            "cm, in or mm. Set --units.",
            "units",
        )
    frame = Scaled("m" if size.max() <= _SURELY_METRES else "mm")
    width, depth = (length(side * frame.metres, 3) for side in size)
    guess = f"The drawing states no unit. It was read in {frame.unit}, as {width} by {depth}."
    return frame, [f"{guess} Set --units if that is wrong."]
