"""One storey of an IFC model as linework: its walls cut at chest height, and its spaces."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ifcopenshell
import ifcopenshell.geom
import numpy as np
import shapely
from ifcopenshell.util import element as elements
from ifcopenshell.util import placement, unit
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.reading import read_bytes
from deployplan.core.words import length, listed
from deployplan.geometry.floor import simple_parts
from deployplan.geometry.materials import Material, material_named
from deployplan.io.floorplans.drawn.enclosure import SNAP, noded
from deployplan.io.floorplans.drawn.linework import Linework
from deployplan.io.frames import Scaled, metres_in
from deployplan.io.layer_names import inventory
from deployplan.scenario.reading_options import PlanOptions

MAX_BYTES = 200_000_000
MAX_ELEMENTS = 20_000

_CUT = 1.2
# An element placed farther below the cut than this, in metres, is not looked at.
_TALLEST = 15
_ROLES = {
    **dict.fromkeys(("IfcWall", "IfcColumn", "IfcWindow", "IfcCurtainWall", "IfcPlate"), "wall"),
    "IfcDoor": "opening",
    "IfcSpace": "room",
}
# The first that a wall's layers name is taken, so the harder come first. Studs are no sheet.
_MATERIALS = {
    "concrete": r"concrete|b[eé]ton|hormig[oó]n|calcestruzzo|\bcmu\b",
    "brick": r"brick|masonry|ziegel|mauerwerk|kalksand|brique|ladrillo|baksteen",
    "drywall": r"gyps|gips|drywall|plasterboard|pl[aâ]tre|\bstud",
    "metal": r"steel|metal|alumin|stahl|acier",
    "glass": r"glas|verre|vidrio",
    "wood": r"wood|timber|holz|bois|madera",
}


def ifc_linework(path: Path, options: PlanOptions) -> Linework:
    data = read_bytes(path, MAX_BYTES)
    if b"ISO-10303-21" not in data[:200] or b"END-ISO-10303-21" not in data[-2000:]:
        raise InputError(
            "it is not a whole IFC file. Export it again as .ifc, not zipped or as XML."
        )
    try:
        model = ifcopenshell.file.from_string(data.decode("utf-8-sig", "replace"))
        metres = unit.calculate_unit_scale(model)
        storey = _storey(model, options.level)
        floor = _height(storey) * metres if storey else 0.0
        layers, materials, failed = _cut(model, storey, floor + _CUT, metres)
    except InputError:
        raise
    except Exception as error:  # The parser raises errors of every type on a damaged file.
        reason = quoted(str(error) or type(error).__name__)
        raise InputError(f"it is not a sound IFC file: {reason}. Export it again.") from None
    if not layers:
        raise InputError(
            f"no wall or space stands {length(_CUT)} above this level. Choose another.", "level"
        )
    warnings = (
        []
        if storey
        else [f"The model has no storeys, so it was cut {length(_CUT)} above its origin."]
    )
    if failed:
        warnings.append(f"Left out, as their shapes could not be built: {inventory(failed)}.")
    symbol = next(
        (name for name in ("mm", "cm", "ft", "in") if np.isclose(metres_in(name), metres)), "m"
    )
    return Linework(
        Counter({name: len(shapes) for name, shapes in layers.items()}),
        layers.__getitem__,
        "the model's units",
        Scaled(symbol),
        roles={name: _ROLES[name.partition(":")[0]] for name in layers},
        materials=materials,
        warnings=lambda: warnings,
    )


def _height(item: Any) -> float:
    """Of its placement, in the model's unit."""
    if item.ObjectPlacement is None or not item.ObjectPlacement.is_a("IfcLocalPlacement"):
        return float(getattr(item, "Elevation", None) or 0)
    return float(placement.get_local_placement(item.ObjectPlacement)[2, 3])


def _storey(model: Any, level: str | None) -> Any:
    """By its name; or by the number in its name; or by its place from the lowest, which is 0."""
    storeys = sorted(model.by_type("IfcBuildingStorey"), key=_height)
    if level is None and len(storeys) <= 1:
        return storeys[0] if storeys else None
    wanted, names = (level or "").strip().casefold(), [str(s.Name or "").strip() for s in storeys]
    numbers = [re.findall(r"-?\d+", name.replace(" - ", " ")) for name in names]
    keys: list[Sequence[str | None]] = [
        [name.casefold() for name in names],
        [str(int(n[0])) if len(n) == 1 else None for n in numbers],
    ]
    for key in keys if any(keys[1]) else [keys[0], list(map(str, range(len(names))))]:
        if wanted and key.count(wanted) == 1:
            return storeys[key.index(wanted)]
    fault = "it has several storeys" if level is None else f"it has no one storey {quoted(level)}"
    remedy = (
        f"Set --level to {listed(list(map(quoted, names[:40])), 'or')}."
        if names
        else "Leave out --level."
    )
    raise InputError(f"{fault}. {remedy}", "level")


def _cut(
    model: Any, storey: Any, height: float, metres: float
) -> tuple[dict[str, list[BaseGeometry]], dict[str, Material], Counter[str]]:
    """Each layer's shapes and material, and the elements whose shapes could not be built."""
    chosen = [
        (kind, item)
        for kind in _ROLES
        for item in model.by_type(kind)
        if _may_reach(item, storey, height / metres, _TALLEST / metres)
    ]
    if len(chosen) > MAX_ELEMENTS:
        raise InputError(
            f"{len(chosen):,} walls, doors and spaces may be on this level, and the limit is "
            f"{MAX_ELEMENTS:,}. Export one storey."
        )
    settings = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)
    layers, materials, failed = defaultdict[str, list[BaseGeometry]](list), {}, Counter[str]()
    for kind, item in chosen:
        try:
            shape: Any = ifcopenshell.geom.create_shape(settings, item)
        except RuntimeError:
            failed[kind] += 1
            continue
        triangles = np.reshape(shape.geometry.verts, (-1, 3))[
            np.reshape(shape.geometry.faces, (-1, 3))
        ]
        if (section := _section(triangles, height)).is_empty:
            continue
        named = _material(item) if _ROLES[kind] == "wall" else None
        named = "glass" if kind == "IfcWindow" and named else named
        thickness = _thickness(section) if kind == "IfcWall" else 0
        layer = (
            kind
            if named is None
            else f"{kind}: {named}{f' {length(thickness)}' if thickness else ''}"
        )
        layers[layer].append(section)
        if named:
            materials[layer] = material_named(named, thickness or None)
    return layers, materials, failed


def _may_reach(item: Any, storey: Any, height: float, tallest: float) -> bool:
    if not item.Representation:
        return False
    if item.is_a("IfcSpace"):
        outdoors = getattr(item, "PredefinedType", None) in ("EXTERNAL", "GFA")
        if outdoors or getattr(item, "InteriorOrExteriorSpace", None) == "EXTERNAL":
            return False
    placed = _height(item)
    # Some programs place everything at the origin, and only its shape is at its level.
    own = (
        storey is None
        or not placed
        or elements.get_container(item, ifc_class="IfcBuildingStorey") == storey
    )
    return bool(own or height - tallest <= placed <= height + tallest / 10)


def _section(triangles: Floats, height: float) -> BaseGeometry:
    """Where a mesh meets a level plane: filled where that closes, and otherwise as lines."""
    start, end = triangles, np.roll(triangles, -1, axis=1)
    crosses = (start[..., 2] > height) != (end[..., 2] > height)
    start, end = start[crosses], end[crosses]
    points = start + (end - start) * ((height - start[:, 2:]) / (end[:, 2:] - start[:, 2:]))
    if not len(points):
        return shapely.Polygon()
    lines = noded(np.asarray(shapely.linestrings(points[:, :2].reshape(-1, 2, 2))))
    filled = shapely.build_area(lines)
    return shapely.simplify(filled if filled.area else shapely.line_merge(lines), SNAP)


def _thickness(section: BaseGeometry) -> float:
    """That of a rectangle with the area and the perimeter of its largest piece."""
    piece = max(simple_parts([section]), key=lambda part: part.area)
    return round((piece.length - math.sqrt(max(piece.length**2 - 16 * piece.area, 0))) / 4, 2)


def _material(item: Any) -> str | None:
    names = " | ".join(str(material.Name) for material in elements.get_materials(item) if material)
    return next((name for name, words in _MATERIALS.items() if re.search(words, names, re.I)), None)
