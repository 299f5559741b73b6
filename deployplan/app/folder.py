"""The app's own folder: the work in progress, and copies of the files dropped on the page."""

import hashlib
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from deployplan.core.errors import InputError, quoted
from deployplan.core.writing import write_whole

# Drops whose files are kept, so that a plan can be read again with other layers.
_KEPT = 20
_MAX_FILES = 50
# In characters, each of which may take four of the 255 bytes that a file system allows.
_LONGEST_NAME = 60
# What a file system could take for a folder, a hidden file or a device.
_UNUSABLE = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^\.|^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)', re.I)


class Folder:
    """Work is kept apart for each `given` file, and starts afresh once that file has changed."""

    def __init__(self, given: Path | None) -> None:
        self.given = given
        self.root = _writable_root()
        about = "" if given is None else f"{given.resolve()} {given.stat().st_mtime_ns}"
        self.key = hashlib.sha256(os.fsencode(about)).hexdigest()[:16]
        self._work = self.root / f"work-{self.key}.json"
        drops = sorted(self.root.glob("drop-*"), key=lambda path: path.stat().st_mtime)
        for old in drops[:-_KEPT]:
            shutil.rmtree(old, ignore_errors=True)

    def work(self) -> bytes:
        return self._work.read_bytes() if self._work.exists() else b"null"

    def keep(self, work: bytes) -> None:
        write_whole(self._work, work)

    def drop(self, name: str) -> Path:
        """The folder of one drop, which the page names with 32 hexadecimal digits."""
        if not re.fullmatch("[0-9a-f]{32}", name):
            raise InputError(f"{quoted(name)} names no files. Drop them again.")
        return self.root / f"drop-{name}"

    def place_for(self, drop: str, name: str) -> Path:
        """Only the name's last part counts, less what a file system could take for more."""
        folder = self.drop(drop)
        folder.mkdir(exist_ok=True)
        if len(list(folder.iterdir())) >= _MAX_FILES:
            raise InputError(f"More than {_MAX_FILES} files were dropped at once. Zip them.")
        last_part = re.split(r"[/\\]", name)[-1][-_LONGEST_NAME:]
        return folder / (_UNUSABLE.sub("_", last_part) or "_")

    def files(self, drop: str) -> list[Path]:
        if not (files := sorted(self.drop(drop).glob("*"))):
            raise InputError("The files are no longer kept. Drop them again.")
        return files


def _writable_root() -> Path:
    usual = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME"
    try:
        root = Path(os.environ.get(usual) or Path.home() / ".local" / "state") / "deployplan"
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=root):
            return root.resolve()
    except (OSError, RuntimeError):
        return Path(tempfile.mkdtemp(prefix="deployplan-")).resolve()
