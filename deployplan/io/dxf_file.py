"""Opening a DXF file, and the unit it states."""

import contextlib
import io
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ezdxf.document import Drawing
from ezdxf.filemanagement import dxf_stream_info, read
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.lldxf.tagger import binary_tags_loader

from deployplan.core.errors import InputError, quoted
from deployplan.core.reading import decode, read_bytes

# A limit on time and memory.
MAX_BYTES = 100_000_000

# Values of $INSUNITS. US survey units (21 to 23) are two parts in a million longer.
UNIT_CODES = {"in": 1, "ft": 2, "mi": 3, "mm": 4, "cm": 5, "m": 6, "km": 7, "yd": 10, "dm": 14}
_UNITS = {code: unit for unit, code in UNIT_CODES.items()} | {21: "ft", 22: "in", 23: "yd"}

# How a binary DXF file and a DWG file begin.
_BINARY_MARK = b"AutoCAD Binary DXF"
_DWG_MARK = b"AC10"


def open_drawing(path: Path) -> Drawing:
    """A text or binary DXF. A damaged one is refused, since mending it could lose walls."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_DWG_MARK):
        raise InputError(f"{path} is a DWG file. Save it as DXF from your CAD program.")
    with parsing(path):
        if data.startswith(_BINARY_MARK):
            return Drawing.load(binary_tags_loader(data))
        # The parser takes "ENTITIES " for another section than "ENTITIES".
        lines = map(str.rstrip, io.StringIO(_text(data, path).lstrip("\n")))
        return read(io.StringIO("\n".join(lines) + "\n"))


@contextlib.contextmanager
def parsing(path: Path) -> Iterator[None]:
    """On a damaged file the parser raises errors of every type, and logs to the terminal."""
    logger = logging.getLogger("ezdxf")
    quiet = logging.NullHandler()
    logger.addHandler(quiet)
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = quoted(str(error).strip() or "it ends too soon")
        raise InputError(
            f"{path} is not a sound DXF file: {reason}. Save it again from your CAD program."
        ) from None
    finally:
        logger.removeHandler(quiet)


def _text(data: bytes, path: Path) -> str:
    """The file's text in whatever encoding it has, with Unix line ends."""
    is_utf16 = b"\0" in data[:400]
    if is_utf16:
        return decode(data, path)
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Before R2007 the header names a code page.
        header = io.StringIO(data.decode("latin-1"), newline=None)
        stated = dxf_stream_info(header).encoding
        text = data.decode("cp1252" if stated == "utf-8" else stated, "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def model_space(drawing: Drawing) -> Any:
    """By its block, since some programs rename its layout."""
    return drawing.blocks.get("*Model_Space")


def stated_unit(drawing: Drawing) -> str | None:
    """The drawing's unit; R12 has no place for one, whatever the parser fills in."""
    if drawing.loaded_dxfversion == "AC1009" and "$INSUNITS" not in drawing.header:
        return None
    return _UNITS.get(drawing.header.get("$INSUNITS", 0))


def plain_text(text: str) -> str:
    """A name with the `\\U+00E4` escapes of older versions spelled out."""
    try:
        return decode_dxf_unicode(text)
    except ValueError:
        return text
