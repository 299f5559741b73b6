"""A DXF drawing's model space as linework."""

import functools
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length, number
from deployplan.io.dxf_file import open_drawing, parsing, plain_text, stated_unit
from deployplan.io.dxf_layers import Layers
from deployplan.io.floorplans.drawn.linework import Linework, Shapes
from deployplan.io.floorplans.names import named_role
from deployplan.io.frames import DEGREES, Scaled, unit_named
from deployplan.io.layer_names import inventory, names_of
from deployplan.scenario.reading_options import PlanOptions

# How far a wall may move when its curves are thinned, in metres.
_TOLERANCE = 0.005
# With no unit stated, a site under the first size is in metres and one over the second in mm.
_SURELY_METRES, _SURELY_MILLIMETRES = 500, 5000
_BROKEN_LINES = re.compile(r"dash|dot|hidden|cent[er]|phantom|divide|acad_iso", re.I)


def dxf_linework(path: Path, options: PlanOptions) -> Linework:
    drawing = open_drawing(path)
    with parsing(path):
        layers = Layers(drawing)
        dashed = {
            plain_text(x.dxf.name) for x in drawing.layers if _BROKEN_LINES.match(x.dxf.linetype)
        }
    counts, unread = +layers.counts, dict[str, Counter[str]]()

    @functools.cache
    def own(layer: str) -> list[BaseGeometry]:
        before = layers.unread.copy()
        with parsing(path):
            shapes = layers.shapes({layer})
        unread[layer] = layers.unread - before
        return shapes

    def size() -> Floats:
        """Of the walls if any are named, and otherwise of whatever may be walls."""
        shown = [name for name in counts if name not in layers.hidden]
        given = ",".join(filter(None, [options.walls, options.outline])).casefold()
        named = [n for n in shown if named_role(n) == "wall" or n.casefold() in given.split(",")]
        names = named or [name for name in shown if named_role(name) in (None, "column")] or shown
        corners = shapely.get_coordinates([shape for name in names for shape in own(name)])
        return np.ptp(corners, axis=0) if len(corners) else np.zeros(2)

    frame, guessed = _frame(size, options.units, stated_unit(drawing))

    @functools.cache
    def shapes(layer: str) -> Shapes:
        local = shapely.transform(np.array(own(layer), dtype=object), frame.to_local)
        return list(shapely.simplify(local, _TOLERANCE))

    def warnings() -> list[str]:
        # What cannot be read matters only where it might have been a wall.
        kinds = (
            kinds
            for name, kinds in unread.items()
            if named_role(name) not in ("furniture", "opening")
        )
        return [*guessed, *_unread(sum(kinds, Counter()), layers.missing_blocks)]

    return Linework(
        counts,
        shapes,
        "--units",
        frame,
        vouched=options.units is not None,
        hidden=frozenset(layers.hidden),
        weights=dict.fromkeys(dashed, 0.0),
        warnings=warnings,
    )


def _unread(kinds: Counter[str], blocks: set[str]) -> list[str]:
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
