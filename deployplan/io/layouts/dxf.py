"""Layouts as DXF: a point for each anchor, to lay over the plan in a CAD program."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf.document import Drawing
from ezdxf.filemanagement import new

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.reading import check_format_version
from deployplan.core.version import FORMAT_VERSION
from deployplan.core.words import printable
from deployplan.io.floorplans import dxf_file
from deployplan.io.floorplans.frames import DEGREES, length_unit, metres_in
from deployplan.io.floorplans.names import inventory
from deployplan.io.layouts.listing import ID, Entry, Listing, listings_of
from deployplan.scenario.field import find_field

_APPLICATION = "DEPLOYPLAN"
_VERSION, _UNITS = "deployplan_format_version", "deployplan_units"
_POINTS, _LABELS = "ANCHORS", "ANCHOR_LABELS"
_MARKERS = ("POINT", "INSERT", "CIRCLE")
_RED = 1
_CIRCLED_CROSS = 34


def dxf_bytes(ids: Sequence[str], xyz: Floats, unit: str, text_height: float) -> bytes:
    """`xyz` and `text_height` are in the plan's own coordinates."""
    # Without this switch the file holds the time and random ids, and no two are the same.
    before = ezdxf.options.write_fixed_meta_data_for_testing  # type: ignore[attr-defined]
    ezdxf.options.write_fixed_meta_data_for_testing = True  # type: ignore[attr-defined]
    try:
        drawing = _empty_drawing(unit, text_height)
        space = drawing.modelspace()
        for name, (x, y, z) in zip(ids, xyz.tolist(), strict=True):
            point = space.add_point((x, y, z), {"layer": _POINTS})
            # As bytes, an id keeps the characters that DXF text reads as codes.
            data = name.encode("utf-8", "replace")
            point.set_xdata(
                _APPLICATION, [(1004, data[k : k + 127]) for k in range(0, len(data), 127)]
            )
            label = space.add_text(
                _literal(name), height=text_height, dxfattribs={"layer": _LABELS}
            )
            label.set_placement((x + text_height, y + text_height / 2, z))
        height = float(np.ptp(xyz[:, :2], axis=0).max()) + 20 * text_height
        drawing.set_modelspace_vport(height, tuple(xyz[:, :2].mean(axis=0)))
        text = io.StringIO()
        drawing.write(text)
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = before  # type: ignore[attr-defined]
    return text.getvalue().encode()


def _empty_drawing(unit: str, marker_size: float) -> Drawing:
    drawing = new("R2010", units=dxf_file.UNIT_CODES.get(unit, 0))
    drawing.header["$PDMODE"], drawing.header["$PDSIZE"] = _CIRCLED_CROSS, marker_size
    drawing.header.custom_vars.append(_VERSION, str(FORMAT_VERSION))
    drawing.header.custom_vars.append(_UNITS, unit)
    drawing.appids.add(_APPLICATION)
    for layer in (_POINTS, _LABELS):
        drawing.layers.add(layer, color=_RED)
    # Left to the writer, these come in the order of a set, which changes from run to run.
    for name in sorted(drawing.entitydb.dxf_types_in_use()):
        drawing.classes.add_class(name)
    return drawing


def _literal(text: str) -> str:
    """A label in which `%%`, `^` and a backslash start no control code."""
    line = printable(text)[:60].replace("^", "^ ").replace("\\", "\\U+005C")
    return line.replace("%", "%%%") if "%%" in line or "%<" in line else line


def dxf_listings(path: Path, unit: str, override: bool) -> list[Listing]:
    """Points, block references or circles on the layers named for anchors; else all points."""
    drawing = dxf_file.open_drawing(path)
    custom = drawing.header.custom_vars
    check_format_version(custom.get(_VERSION, str(FORMAT_VERSION)), path)
    stated = DEGREES if custom.get(_UNITS) == DEGREES else dxf_file.stated_unit(drawing)
    unit = stated if stated and not override else unit
    scale = metres_in(length_unit(unit))
    with dxf_file.parsing(path):
        markers = _markers(drawing)
        xyz = np.array([_position(marker) for marker in markers])
        names = [_name(marker) for marker in markers]
    xyz = xyz if scale == 1 else np.round(xyz * scale, 9)
    # A flat drawing says nothing of heights.
    flat = not xyz[:, 2].any() and not custom.has_tag(_VERSION)
    # A point copied in a CAD program keeps its hidden id.
    first = {name: index for index, name in reversed(list(enumerate(names)))}
    ids = [name if first[name] == index else None for index, name in enumerate(names)]
    entries = [
        Entry(f"anchor {number}", name, x, y, None if flat else z)
        for number, (name, (x, y, z)) in enumerate(zip(ids, xyz.tolist(), strict=True), 1)
    ]
    warnings = ["Anchors that repeat another's id were numbered instead."] if ids != names else []
    return listings_of(entries, unit, stated is not None, warnings)


def _markers(drawing: Drawing) -> list[Any]:
    entities = [entity for entity in drawing.modelspace() if entity.dxftype() in _MARKERS]
    named = [entity for entity in entities if _is_named_anchor(entity)]
    if not named and {e.dxftype() for e in drawing.modelspace()} <= {"POINT", "TEXT", "MTEXT"}:
        named = entities
    if not named:
        raise InputError(
            "no anchors were found. Put points, blocks or circles on a layer named ANCHORS. "
            f"The layers that have any are {inventory(Counter(e.dxf.layer for e in entities))}."
        )
    # One anchor may be drawn as a point with a circle round it.
    spots: dict[tuple[float, ...], str] = {}
    ordered = sorted(named, key=lambda entity: _MARKERS.index(entity.dxftype()))
    return [
        entity
        for entity in ordered
        if spots.setdefault(tuple(np.round(_position(entity)[:2], 9)), entity.dxftype())
        == entity.dxftype()
    ]


def _is_named_anchor(entity: Any) -> bool:
    block = entity.dxf.name if entity.dxftype() == "INSERT" else ""
    return "anchor" in f"{entity.dxf.layer} {block}".lower()


def _position(entity: Any) -> tuple[float, ...]:
    if entity.dxftype() == "POINT":
        return tuple(entity.dxf.location)
    own = entity.dxf.insert if entity.dxftype() == "INSERT" else entity.dxf.center
    return tuple(entity.ocs().to_wcs(own))


def _name(entity: Any) -> str | None:
    if entity.has_xdata(_APPLICATION):
        data = b"".join(tag.value for tag in entity.get_xdata(_APPLICATION) if tag.code == 1004)
        return data.decode("utf-8", "replace")
    attributes: Mapping[str, str] = {a.dxf.tag: a.dxf.text for a in getattr(entity, "attribs", ())}
    named = (text for tag, text in attributes.items() if find_field(tag, [ID]))
    return dxf_file.plain_text(next(named, "")) or None
