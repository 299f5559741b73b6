"""Reading users' text files, whatever they were saved with."""

import codecs
import contextlib
import os
import tomllib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeAlias

from deployplan.core.errors import InputError, quoted
from deployplan.core.version import FORMAT_VERSION
from deployplan.core.words import printable

FilePath: TypeAlias = str | os.PathLike[str]

# A limit on time and memory.
MAX_TOML_BYTES = 10_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


# The folder that reading is `confined` to, if it is.
_READABLE: ContextVar[Path | None] = ContextVar("readable", default=None)


@contextlib.contextmanager
def confined(folder: Path) -> Iterator[None]:
    """Within it, files outside the folder cannot be read, whatever a file or a field names."""
    token = _READABLE.set(folder.resolve())
    try:
        yield
    finally:
        _READABLE.reset(token)


def may_read(path: Path) -> bool:
    """Decided from the name alone, so that not even a file's existence is given away."""
    folder = _READABLE.get()
    return folder is None or Path(os.path.normpath(path.absolute())).is_relative_to(folder)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused unread past `limit` bytes."""
    if not may_read(path):
        raise InputError(f"{path} is not among the files that were given. Give it with them.")
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            # A pipe has no size, so the read itself is bounded too.
            data = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file inside it.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}.") from None
    if too_large or len(data) > limit:
        raise InputError(
            f"{path} is larger than the limit of {limit / 1e6:g} MB. Split or trim it."
        )
    return data


def decode(data: bytes, source: object) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    encoding = _encoding(data)
    text: str | None = None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding.startswith("utf-8") and b"\0" not in data:
            text = _legacy_text(data.removeprefix(codecs.BOM_UTF8), source)
    if text is None:
        raise InputError(f"{source} is not text in a known encoding. Save it as UTF-8.")
    if "\0" in text:
        raise InputError(f"{source} has NUL bytes: it is not text. Save it as UTF-8.")
    # Byte order marks may be doubled, and DOS ends a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of Latin text is zero.
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def _legacy_text(data: bytes, source: object) -> str | None:
    import logging

    from deployplan.core.code_pages import decode_legacy

    text, guess = decode_legacy(data)
    if text is not None and guess:
        logging.getLogger("deployplan").warning(
            "Warning: %s does not state its encoding and was read as %s. "
            "If its names look wrong, save it as UTF-8.",
            printable(str(source)),
            guess,
        )
    return text


def read_text(path: Path, limit: int) -> str:
    """The file's text, with Unix line ends."""
    return decode(read_bytes(path, limit), path)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's keys, less `format_version`, which is checked here."""
    try:
        # Text pasted from a page or a mail has no-break spaces, which TOML does not allow.
        content = tomllib.loads(read_text(path, MAX_TOML_BYTES).replace("\xa0", " "))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write one `key = value` a line, with "
            'quotes around text and around values that have a unit: accuracy = "10 cm".'
        ) from None
    check_format_version(content.pop("format_version", FORMAT_VERSION), path)
    return content


def check_format_version(version: object, source: object) -> None:
    """Refuse a file from a later release rather than misread it."""
    if str(version).strip() not in {str(known) for known in range(1, FORMAT_VERSION + 1)}:
        raise InputError(
            f"{source} has format_version {quoted(version)}, and this deployplan reads up to "
            f"{FORMAT_VERSION}. Upgrade deployplan."
        )


def path_of(given: object, field: str | None = None) -> Path:
    """An argument that has to name a file."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"A {type(given).__name__} cannot be used here. Give the path of a file.", field
        )
    return Path(given)
