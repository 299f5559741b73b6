"""Keeping compiled code on disk, so that a cache which is damaged or read-only costs only time.

numba's own files have no checksum, and share an index that two processes can write at once. Here
each kind of kernel has one file, which is used only if it is whole and of the present source.
"""

import contextlib
import functools
import hashlib
import inspect
import pickle
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from deployplan.core.version import __version__


class CodeCache(caching.FunctionCache):  # type: ignore[misc]
    """It raises RuntimeError if there is no folder to write to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp_of(Path(inspect.getfile(function)).parent)
        self._cache_file = _Files(Path(self.cache_path), self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, code: Any) -> None:
        # The folder may have gone, or the disk have filled up.
        with contextlib.suppress(OSError):
            super().save_overload(signature, code)


class _Files:
    """What numba asks of the place where one function's code is kept."""

    def __init__(self, folder: Path, name: str, stamp: bytes) -> None:
        self._folder = folder
        self._name = name
        self._stamp = stamp

    def load(self, key: tuple[Any, ...]) -> Any:
        try:
            # Decompressing tests a checksum.
            content = zlib.decompress(self._path(key).read_bytes())
        except (OSError, zlib.error):
            return None
        if not content.startswith(self._stamp):
            return None
        return pickle.loads(content.removeprefix(self._stamp))

    def save(self, key: tuple[Any, ...], code: Any) -> None:
        draft = self._folder / uuid.uuid4().hex
        try:
            draft.write_bytes(zlib.compress(self._stamp + serialize.dumps(code), 1))
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: tuple[Any, ...]) -> Path:
        """The key begins with the types of the arguments, and the processor."""
        kind = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}.{kind}.nbc"


@functools.cache
def _stamp_of(package: Path) -> bytes:
    """It changes with any file beside a kernel's own, as their functions are compiled into it."""
    stamp = hashlib.sha256(f"{__version__} {numba.__version__}".encode())
    for path in sorted(package.glob("*.py")):
        stamp.update(path.read_bytes())
    return stamp.digest()
