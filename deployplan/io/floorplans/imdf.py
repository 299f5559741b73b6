"""An Indoor Mapping Data Format archive, as a folder or a zip, joined into one collection."""

import io
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

from deployplan.core.errors import InputError
from deployplan.core.reading import decode, read_bytes
from deployplan.io.geojson_features import MAX_BYTES
from deployplan.io.plain_json import parse_json

# The files that say where a level's floor and walls are.
_TYPES = ("level", "unit", "opening", "fixture", "kiosk")


def imdf_content(path: Path) -> tuple[dict[str, Any], list[Path]]:
    """The collection, and the files that it came from."""
    if path.is_dir():
        paths = [file for file in sorted(path.iterdir()) if _type_of(file.name)]
        files = [(file.name, read_bytes(file, MAX_BYTES)) for file in paths]
    else:
        paths = [path]
        files = _unzipped(read_bytes(path, MAX_BYTES))
    kinds = [_type_of(name) for name, _ in files]
    if kinds.count("level") != 1:
        raise InputError(
            f"it has {kinds.count('level')} files named level.geojson, and an IMDF archive has "
            "one. Give one archive, or the plan's own file."
        )
    features = []
    for kind, (name, data) in zip(kinds, files, strict=True):
        content = parse_json(decode(data, name), name)
        entries = content.get("features") if isinstance(content, dict) else None
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError(f'{name} has no list of "features". Export the archive again.')
        features += [{"feature_type": kind} | entry for entry in entries]
    return {"features": features}, paths


def _type_of(name: str) -> str | None:
    """Which of `_TYPES` a file of this name holds, if any."""
    file = PurePosixPath(name.lower())
    return file.stem if file.stem in _TYPES and file.suffix in (".geojson", ".json") else None


def _unzipped(data: bytes) -> list[tuple[str, bytes]]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [member for member in archive.infolist() if _type_of(member.filename)]
        # zipfile never unpacks more than a member declares.
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB. Export one building."
            )
        return [(member.filename, archive.read(member)) for member in members]
    except InputError:
        raise
    except Exception:  # A damaged archive raises errors of many types.
        raise InputError(
            "it is not a sound zip file, or has a password. Unpack it, and give the folder."
        ) from None
