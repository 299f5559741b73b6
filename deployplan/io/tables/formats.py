"""From a file to its grids. The content tells the format, as extensions are often wrong."""

import contextlib
import dataclasses
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from deployplan.core.errors import InputError
from deployplan.core.reading import decode, read_bytes
from deployplan.io.tables.delimited import delimited_grids
from deployplan.io.tables.grid import Grid, Line
from deployplan.io.tables.records import json_grids

# A limit on memory, as a small archive can unpack to any size.
MAX_UNPACKED_BYTES = 250_000_000

# The first bytes of xlsx and ods.
_ZIP = b"PK\x03\x04"
# The first bytes of xls, and of an xlsx that has a password.
_COMPOUND = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(r'\s*(\[\s*[{\]]|\{\s*["}])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def file_grids(path: Path, max_bytes: int) -> list[Grid]:
    """A workbook's sheets, a JSON file's lists, or the ways of splitting a text file."""
    data = read_bytes(path, max_bytes)
    source = str(path)
    if data.startswith((_ZIP, _COMPOUND)):
        with _damage_reported(source):
            return [_reporting_damage(grid) for grid in _workbook_grids(data, source)]
    text = decode(data, source)
    if not text or text.isspace():
        raise InputError(f"{source} is empty. It needs a header row and a row of values.")
    if path.suffix.lower() in (".json", ".jsonl") or _JSON.match(text):
        return json_grids(text, source)
    if _MARKUP.match(text):
        raise InputError(f"{source} is a web page or XML. Open it and save it as xlsx or CSV.")
    return delimited_grids(text, source)


def _workbook_grids(data: bytes, source: str) -> list[Grid]:
    if data.startswith(_COMPOUND):
        from deployplan.io.tables.xls import xls_grids

        return xls_grids(data, source)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
            "Split it, or save the table alone as CSV."
        )
    if "content.xml" in archive.namelist():
        from deployplan.io.tables.ods import ods_grids

        return ods_grids(archive, source)
    from deployplan.io.tables.xlsx import xlsx_grids

    return xlsx_grids(archive, source)


def _reporting_damage(grid: Grid) -> Grid:
    """Sheets are parsed as they are read, so damage may show only then."""

    def lines() -> Iterator[Line]:
        with _damage_reported(grid.source):
            yield from grid.lines()

    return dataclasses.replace(grid, lines=lines)


@contextlib.contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # Zip, XML and xls parsers raise a dozen unrelated types.
        raise InputError(
            f"{source} cannot be read as a workbook: it is damaged, has a password, or is of "
            "another kind. Open it and save it as xlsx, ods or CSV, with no password."
        ) from error
