"""Writing a layout as DXF: a point for each anchor, to lay over the plan in a CAD program."""

import contextlib
import io
from collections.abc import Iterator, Sequence

import ezdxf
import numpy as np
from ezdxf.document import Drawing
from ezdxf.filemanagement import new

from deployplan.core.arrays import Floats
from deployplan.core.version import FORMAT_VERSION
from deployplan.core.words import printable
from deployplan.io import dxf_file

# The name under which a point's extended data holds its id.
APPLICATION = "DEPLOYPLAN"
# The group code of bytes in extended data, and the most that one such tag may hold.
BINARY_DATA = 1004
_BYTES_PER_TAG = 127
# Custom variables of the header.
VERSION_VARIABLE = "deployplan_format_version"
UNITS_VARIABLE = "deployplan_units"

_POINT_LAYER = "ANCHORS"
_LABEL_LAYER = "ANCHOR_LABELS"
# An AutoCAD colour index, and a value of $PDMODE.
_RED = 1
_CIRCLED_CROSS = 34
# Characters of an id that its label shows.
_LONGEST_LABEL = 60


def dxf_bytes(ids: Sequence[str], xyz: Floats, unit: str, text_height: float) -> bytes:
    """The whole file. `xyz` and `text_height` are in the plan's own coordinates."""
    with _fixed_metadata():
        drawing = _empty_drawing(unit, text_height)
        space = drawing.modelspace()
        for name, (x, y, z) in zip(ids, xyz.tolist(), strict=True):
            point = space.add_point((x, y, z), {"layer": _POINT_LAYER})
            point.set_xdata(APPLICATION, _id_tags(name))
            label = space.add_text(
                _literal(name), height=text_height, dxfattribs={"layer": _LABEL_LAYER}
            )
            label.set_placement((x + text_height, y + text_height / 2, z))
        # The drawing opens on the anchors, with room round them for their labels.
        view_height = float(np.ptp(xyz[:, :2], axis=0).max()) + 20 * text_height
        drawing.set_modelspace_vport(view_height, tuple(xyz[:, :2].mean(axis=0)))
        text = io.StringIO()
        drawing.write(text)
    return text.getvalue().encode()


@contextlib.contextmanager
def _fixed_metadata() -> Iterator[None]:
    """Keep the time and random ids out of a file, so that one layout always gives the same."""
    options = ezdxf.options  # type: ignore[attr-defined]
    before = options.write_fixed_meta_data_for_testing
    options.write_fixed_meta_data_for_testing = True
    try:
        yield
    finally:
        options.write_fixed_meta_data_for_testing = before


def _id_tags(name: str) -> list[tuple[int, bytes]]:
    """As bytes, an id keeps the characters that DXF text reads as codes."""
    data = name.encode("utf-8", "replace")
    starts = range(0, len(data), _BYTES_PER_TAG)
    return [(BINARY_DATA, data[start : start + _BYTES_PER_TAG]) for start in starts]


def _empty_drawing(unit: str, marker_size: float) -> Drawing:
    drawing = new("R2010", units=dxf_file.UNIT_CODES.get(unit, 0))
    drawing.header["$PDMODE"] = _CIRCLED_CROSS
    drawing.header["$PDSIZE"] = marker_size
    drawing.header.custom_vars.append(VERSION_VARIABLE, str(FORMAT_VERSION))
    drawing.header.custom_vars.append(UNITS_VARIABLE, unit)
    drawing.appids.add(APPLICATION)
    for layer in (_POINT_LAYER, _LABEL_LAYER):
        drawing.layers.add(layer, color=_RED)
    # Left to the writer, these come in the order of a set, which changes from run to run.
    for name in sorted(drawing.entitydb.dxf_types_in_use()):
        drawing.classes.add_class(name)
    return drawing


def _literal(text: str) -> str:
    """A label in which `%%`, `^` and a backslash start no control code."""
    line = printable(text)[:_LONGEST_LABEL].replace("^", "^ ").replace("\\", "\\U+005C")
    return line.replace("%", "%%%") if "%%" in line or "%<" in line else line
