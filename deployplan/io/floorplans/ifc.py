"""One storey of an IFC model as linework: its walls cut at chest height, and its spaces."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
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
from deployplan.io.frames import USUAL_UNITS, Scaled, metres_in
from deployplan.io.layer_names import MOST_LISTED, inventory
from deployplan.scenario.reading_options import PlanOptions

# Limits on time and memory.
MAX_BYTES = 200_000_000
MAX_ELEMENTS = 20_000

# The height of the section above the storey's floor [m], as in an architect's plan.
_CUT_HEIGHT = 1.2
# An element placed farther below the cut than this [m] is not looked at, which saves time.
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


@dataclass
class _Cut:
    """Each layer's shapes and material, and the elements whose shapes could not be built."""

    layers: dict[str, list[BaseGeometry]] = field(default_factory=dict)
    materials: dict[str, Material] = field(default_factory=dict)
    failed: Counter[str] = field(default_factory=Counter)


def ifc_linework(path: Path, options: PlanOptions) -> Linework:
    """A layer is a kind of element, and for walls also their material and thickness."""
    data = read_bytes(path, MAX_BYTES)
    if b"ISO-10303-21" not in data[:200] or b"END-ISO-10303-21" not in data[-2000:]:
        raise InputError(
            "it is not a whole IFC file. Export it again as .ifc, not zipped or as XML."
        )
    try:
        model = ifcopenshell.file.from_string(data.decode("utf-8-sig", "replace"))
        metres_per_unit = unit.calculate_unit_scale(model)
        storey = _storey(model, options.level)
        floor = _height(storey) * metres_per_unit if storey else 0.0
        cut = _cut(model, storey, floor + _CUT_HEIGHT, metres_per_unit)
    except InputError:
        raise
    except Exception as error:  # The parser raises errors of every type on a damaged file.
        reason = quoted(str(error) or type(error).__name__)
        raise InputError(f"it is not a sound IFC file: {reason}. Export it again.") from None
    height = length(_CUT_HEIGHT)
    if not cut.layers:
        raise InputError(
            f"no wall or space stands {height} above this level. Choose another.", "level"
        )
    warnings = []
    if not storey:
        warnings.append(f"The model has no storeys, so it was cut {height} above its origin.")
    if cut.failed:
        warnings.append(f"Left out, as their shapes could not be built: {inventory(cut.failed)}.")
    units = (name for name in USUAL_UNITS if np.isclose(metres_in(name), metres_per_unit))
    return Linework(
        Counter({name: len(shapes) for name, shapes in cut.layers.items()}),
        cut.layers.__getitem__,
        remedy="the model's units",
        frame=Scaled(next(units, "m")),
        roles={name: _ROLES[name.partition(":")[0]] for name in cut.layers},
        materials=cut.materials,
        warnings=lambda: warnings,
    )


def _height(item: Any) -> float:
    """The height at which a storey or an element is placed, in the model's unit."""
    if item.ObjectPlacement is None or not item.ObjectPlacement.is_a("IfcLocalPlacement"):
        return float(getattr(item, "Elevation", None) or 0)
    return float(placement.get_local_placement(item.ObjectPlacement)[2, 3])


def _storey(model: Any, level: str | None) -> Any:
    """The storey that goes by this name or number; None in a model that has no storeys."""
    storeys = sorted(model.by_type("IfcBuildingStorey"), key=_height)
    if level is None and len(storeys) <= 1:
        return storeys[0] if storeys else None
    wanted = (level or "").strip().casefold()
    names = [str(storey.Name or "").strip() for storey in storeys]
    for labels in ([name.casefold() for name in names], _storey_numbers(names)):
        if wanted and labels.count(wanted) == 1:
            return storeys[labels.index(wanted)]
    fault = "it has several storeys" if level is None else f"it has no one storey {quoted(level)}"
    if not names:
        raise InputError(f"{fault}. Leave out --level.", "level")
    choices = listed([quoted(name) for name in names[:MOST_LISTED]], "or")
    raise InputError(f"{fault}. Set --level to {choices}.", "level")


def _storey_numbers(names: Sequence[str]) -> list[str]:
    """The one number in each name, if it has one. If none has, their places from the lowest, 0."""
    # The dash of "Level - 1" is no minus sign.
    found = [re.findall(r"-?\d+", name.replace(" - ", " ")) for name in names]
    numbers = [str(int(each[0])) if len(each) == 1 else "" for each in found]
    return numbers if any(numbers) else [str(place) for place in range(len(names))]


def _cut(model: Any, storey: Any, height: float, metres_per_unit: float) -> _Cut:
    """The model's section at `height`, in metres."""
    chosen = [
        (kind, item)
        for kind in _ROLES
        for item in model.by_type(kind)
        if _may_reach(item, storey, height / metres_per_unit, _TALLEST / metres_per_unit)
    ]
    if len(chosen) > MAX_ELEMENTS:
        raise InputError(
            f"{len(chosen):,} walls, doors and spaces may be on this level, and the limit is "
            f"{MAX_ELEMENTS:,}. Export one storey."
        )
    settings = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)
    cut = _Cut()
    for kind, item in chosen:
        try:
            mesh: Any = ifcopenshell.geom.create_shape(settings, item)
        except RuntimeError:
            cut.failed[kind] += 1
            continue
        vertices = np.reshape(mesh.geometry.verts, (-1, 3))
        triangles = vertices[np.reshape(mesh.geometry.faces, (-1, 3))]
        section = _section(triangles, height)
        if section.is_empty:
            continue
        layer = kind
        if material := _material_name(kind, item):
            thickness = _thickness(section) if kind == "IfcWall" else 0
            layer += f": {material} {length(thickness)}" if thickness else f": {material}"
            cut.materials[layer] = material_named(material, thickness or None)
        cut.layers.setdefault(layer, []).append(section)
    return cut


def _may_reach(item: Any, storey: Any, height: float, tallest: float) -> bool:
    """Whether an element is worth building to cut at `height`. Lengths are in the model's unit."""
    if not item.Representation:
        return False
    if item.is_a("IfcSpace"):
        outdoors = getattr(item, "PredefinedType", None) in ("EXTERNAL", "GFA")
        if outdoors or getattr(item, "InteriorOrExteriorSpace", None) == "EXTERNAL":
            return False
    placed = _height(item)
    # Some programs place everything at the origin, and only its shape is at its level.
    if storey is None or not placed:
        return True
    if elements.get_container(item, ifc_class="IfcBuildingStorey") == storey:
        return True
    # An element may also hang a little way down from where it is placed.
    return height - tallest <= placed <= height + tallest / 10


def _section(triangles: Floats, height: float) -> BaseGeometry:
    """Where a mesh meets a level plane: filled where that closes, and otherwise as lines."""
    following = np.roll(triangles, -1, axis=1)
    # A triangle that the plane cuts has two such edges, and so gives one segment.
    crosses = (triangles[..., 2] > height) != (following[..., 2] > height)
    start = triangles[crosses]
    end = following[crosses]
    share = (height - start[:, 2:]) / (end[:, 2:] - start[:, 2:])
    points = start + (end - start) * share
    if not len(points):
        return shapely.Polygon()
    lines = noded(np.asarray(shapely.linestrings(points[:, :2].reshape(-1, 2, 2))))
    filled = shapely.build_area(lines)
    return shapely.simplify(filled if filled.area else shapely.line_merge(lines), SNAP)


def _thickness(section: BaseGeometry) -> float:
    """The short side of a rectangle with the area A and perimeter P of the largest piece [m].

    It is (P − √(P² − 16 A)) / 4, to the centimetre.
    """
    piece = max(simple_parts([section]), key=lambda part: part.area)
    discriminant = max(piece.length**2 - 16 * piece.area, 0)
    return round((piece.length - math.sqrt(discriminant)) / 4, 2)


def _material_name(kind: str, item: Any) -> str | None:
    """Which of `_MATERIALS` a barrier is made of, if the model says."""
    if _ROLES[kind] != "wall":
        return None
    names = " | ".join(str(material.Name) for material in elements.get_materials(item) if material)
    for name, words in _MATERIALS.items():
        if re.search(words, names, re.I):
            # A window's stated material is often that of its frame.
            return "glass" if kind == "IfcWindow" else name
    return None
