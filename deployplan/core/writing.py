"""Writing a file whole or not at all."""

import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from deployplan.core.errors import InputError


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out before the work starts that its result could not be saved at `path`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file name to write to.")
        if not path.parent.is_dir():
            raise InputError(f"{path} cannot be written: create the folder {path.parent} first.")
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path} is an input and would be overwritten. Use another name.")
            if not os.access(path, os.W_OK):
                raise InputError(f"{path} is read-only. Use another name.")
        probe = _draft_of(path.resolve())
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def write_whole(path: Path, data: bytes) -> None:
    """Replace `path` with `data`; on any failure the old file stays as it was."""
    target = path.resolve()  # Write through a link rather than replacing it.
    draft = _draft_of(target)
    try:
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _draft_of(target: Path) -> Path:
    return target.with_name(f".deployplan-{os.urandom(6).hex()}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be written: {error.strerror or error}. "
        "Close it if it is open elsewhere, or choose another place."
    )


def file_of(location: str) -> Path | None:
    """The file that a path or an SQLite URL names; None for any other URL."""
    if sqlite := re.fullmatch(r"sqlite(?:\+\w+)?:///([^?]+).*", location):
        return Path(sqlite[1])
    return None if "://" in location else Path(location)
