"""Writing a layout as DXF: a point for each anchor, to lay over the plan in a CAD program."""

import io
from collections.abc import Sequence

import ezdxf
import numpy as np
from ezdxf.document import Drawing
from ezdxf.filemanagement import new

from deployplan.core.arrays import Floats
from deployplan.core.version import FORMAT_VERSION
from deployplan.core.words import printable
from deployplan.io import dxf_file

APPLICATION = "DEPLOYPLAN"
VERSION_VARIABLE, UNITS_VARIABLE = "deployplan_format_version", "deployplan_units"
_POINTS, _LABELS = "ANCHORS", "ANCHOR_LABELS"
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
                APPLICATION, [(1004, data[k : k + 127]) for k in range(0, len(data), 127)]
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
    drawing.header.custom_vars.append(VERSION_VARIABLE, str(FORMAT_VERSION))
    drawing.header.custom_vars.append(UNITS_VARIABLE, unit)
    drawing.appids.add(APPLICATION)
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
