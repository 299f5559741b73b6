"""DXF floor plans: walls by layer, and the floor that they enclose."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.words import length, number
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.materials import Material
from deployplan.io.floorplans import enclosure
from deployplan.io.floorplans.dxf_file import open_drawing, parsing, stated_unit
from deployplan.io.floorplans.dxf_layers import Layers
from deployplan.io.floorplans.frames import DEGREES, METRES, Scaled, size_doubts, unit_named
from deployplan.io.floorplans.materials import stated_materials
from deployplan.io.floorplans.names import chosen, has_walls, inventory, is_wall_name, names_of
from deployplan.io.floorplans.outline import outline_of
from deployplan.scenario.reading_options import PlanOptions

# How far a wall may move when its curves are thinned, in metres.
_TOLERANCE = 0.005
# Doors and windows close the outline, whether or not they block links.
_OPENINGS = re.compile(r"door|window|glaz|gate|t(ü|ue)r(en)?\b|fenster|porte|puerta", re.I)
# With no unit stated, a site under the first size is in metres and one over the second in mm.
_SURELY_METRES, _SURELY_MILLIMETRES = 500, 5000

Shapes = Sequence[BaseGeometry]
Materials = dict[str, list[Material | None]]


def dxf_floor(path: Path, options: PlanOptions) -> Floor:
    """The floor in a drawing's model space."""
    options.refuse_all_but("a DXF plan", "walls", "obstacles", "outline", "units", "materials")
    drawing = open_drawing(path)
    with parsing(path):
        layers = Layers(drawing)
        names, warnings = _choose_layers(layers, options)
        drawn, materials = _shapes(layers, names, options.materials)
        warnings += _unread(layers)
        drawn["openings"] = [] if options.outline else _openings(layers, names["walls"])
    corners = shapely.get_coordinates([*drawn["walls"], *drawn["outline"]])
    if not len(corners):
        raise InputError(" ".join(["the chosen layers hold no lines.", *warnings]), "walls")
    frame, doubts = _frame(np.ptp(corners, axis=0), options.units, stated_unit(drawing))
    try:
        shapes = {role: _in_metres(drawn[role], frame) for role in drawn}
        return _floor(shapes, materials, frame, path.name, [*doubts, *warnings])
    except InputError as error:
        raise InputError(" ".join([str(error), *doubts])) from None


def _choose_layers(layers: Layers, options: PlanOptions) -> tuple[dict[str, set[str]], list[str]]:
    counts = +layers.counts
    found = f"The layers are {inventory(counts)}."
    names = {
        role: chosen(patterns, counts, role, found) if (patterns := vars(options)[role]) else set()
        for role in ("walls", "obstacles", "outline")
    }
    if options.walls:
        return names, []
    free = set(counts) - layers.hidden - names["obstacles"] - names["outline"]
    only = free if len(free) == 1 and not options.outline else set()
    names["walls"] = set(filter(is_wall_name, free)) or only
    if not (only or has_walls(free) or options.outline):
        raise InputError(
            f"no visible layer is named like a wall. {found} Name the wall layers with walls.",
            "walls",
        )
    used = set().union(*names.values())
    rest = Counter({name: count for name, count in counts.items() if name not in used})
    assumed = (
        f"Layers taken as walls: {names_of(names['walls'])}. Links pass through "
        f"{inventory(rest)}. Set walls or obstacles to choose otherwise."
    )
    return names, [assumed] if rest else []


def _shapes(
    layers: Layers, names: dict[str, set[str]], stated: str | None
) -> tuple[dict[str, list[BaseGeometry]], Materials]:
    """What is drawn in each role, and the material of each shape."""
    used = set().union(*names.values())
    found = f"The layers of walls, obstacles and the outline are {names_of(used)}."
    by_layer = {
        layer: material
        for pattern, material in stated_materials(stated)
        if pattern
        for layer in chosen(pattern, used, "materials", found)
    }
    drawn: dict[str, list[BaseGeometry]] = {role: [] for role in names}
    materials: Materials = {role: [] for role in names}
    for role, own in names.items():
        for material in dict.fromkeys(map(by_layer.get, sorted(own))):
            shapes = layers.shapes({layer for layer in own if by_layer.get(layer) == material})
            drawn[role] += shapes
            materials[role] += [material] * len(shapes)
    return drawn, materials


def _openings(layers: Layers, walls: set[str]) -> list[BaseGeometry]:
    names = {name for name in layers.counts if _OPENINGS.search(name)} - layers.hidden - walls
    try:
        shapes = layers.shapes(names)
    except InputError:
        # They only refine the outline, so a drawing is not refused for their detail.
        return []
    # The arc of a door's swing is no part of the building.
    return [shape for shape in shapes if shapely.count_coordinates(shape) < 16]


def _unread(layers: Layers) -> list[str]:
    warnings = []
    if layers.unread:
        warnings.append(
            f"Not read on the chosen layers: {inventory(layers.unread)}. Walls drawn that way "
            "may be missing or wrong; explode them to lines in your CAD program."
        )
    if layers.missing_blocks:
        warnings.append(
            f"Blocks that are not in this file were left out: {names_of(layers.missing_blocks)}. "
            "If they hold walls, bind the external references in your CAD program."
        )
    return warnings


def _frame(size: Floats, override: str | None, stated: str | None) -> tuple[Scaled, list[str]]:
    unit = unit_named(override, "units") if override else stated
    if unit == DEGREES:
        raise InputError("units: a DXF plan cannot be in degrees. Use a unit of length.", "units")
    if unit:
        return Scaled(unit), size_doubts(size, unit)
    if _SURELY_METRES < size.max() < _SURELY_MILLIMETRES:
        raise InputError(
            f"the drawing states no unit, and is {number(size.max())} across, which could be "
            "cm, in or mm. Set units.",
            "units",
        )
    frame = Scaled("m" if size.max() <= _SURELY_METRES else "mm")
    width, depth = (length(side * frame.metres, 3) for side in size)
    guess = f"The drawing states no unit. It was read in {frame.unit}, as {width} by {depth}."
    return frame, [f"{guess} Set units if that is wrong."]


def _in_metres(shapes: Shapes, frame: Scaled) -> list[BaseGeometry]:
    local = shapely.transform(np.array(shapes, dtype=object), frame.to_local)
    return list(shapely.simplify(local, _TOLERANCE))


def _floor(
    shapes: dict[str, list[BaseGeometry]],
    materials: Materials,
    frame: Scaled,
    name: str,
    warnings: list[str],
) -> Floor:
    blocking = [*shapes["walls"], *shapes["obstacles"], *shapes["outline"]]
    enclosure.check_segments(shapely.count_coordinates(blocking))
    walls = [enclosure.as_wall(shape) for shape in shapes["walls"]]
    if shapes["outline"]:
        area = enclosure.enclosed(shapes["outline"])
        if area.is_empty:
            raise InputError("outline: its layers hold no closed shape. Close it.", "outline")
    else:
        area = _enclosed_floor(walls, shapes["openings"], warnings)
    obstacles = []
    for material in dict.fromkeys(materials["obstacles"]):
        pairs = zip(shapes["obstacles"], materials["obstacles"], strict=True)
        alike = [shape for shape, own in pairs if own == material]
        solids = enclosure.enclosed(alike)
        loose = [shape for shape in alike if not solids.covers(shape)]
        obstacles += [Barrier(s, None, material) for s in (solids, *loose) if not s.is_empty]
    barriers = [Barrier(s, None, own) for s, own in zip(walls, materials["walls"], strict=True)]
    # A drawn outline is crossed only if all of it has one material.
    outline = materials["outline"][0] if len(set(materials["outline"])) == 1 else None
    return Floor(
        area,
        walls=tuple(enclosure.solid_walls(barriers, area)),
        obstacles=tuple(obstacles),
        beyond=(Barrier(area.boundary, None, outline),) if outline else (),
        name=name,
        warnings=tuple(warnings),
        frame=None if frame == METRES else frame,
    )


def _enclosed_floor(walls: Shapes, openings: Shapes, warnings: list[str]) -> BaseGeometry:
    hull = shapely.GeometryCollection(list(walls)).convex_hull.buffer(_TOLERANCE)
    shapely.prepare(hull)
    area, closed = outline_of([*walls, *filter(hull.covers, openings)])
    remedy = "Check the map, and set outline or crop the plan with zones if that is wrong."
    if not closed:
        warnings.append(f"The walls do not close, so the floor is their convex hull. {remedy}")
    elif (pieces := len(enclosure.polygons_of([area]))) > 1:
        warnings.append(f"The walls enclose {pieces} separate floors, and all count. {remedy}")
    return area
