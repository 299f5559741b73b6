"""What a DWM1001's shell prints after `les` or `lec`: anchors, their positions and ranges."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from deployplan.core.errors import InputError
from deployplan.core.reading import read_text
from deployplan.core.words import counted, listed

MAX_BYTES = 100_000_000

_ID = r"([0-9A-F]{4})"
_NUMBER = r"(-?\d{1,7}(?:\.\d+)?)"
# The shell prints two decimals, so a range with fewer was cut short.
_RANGE = r"(-?\d{1,7}\.\d{2,})(?![\w.\[])"
# A spreadsheet may have saved it again.
_COMMA = r'"? ?[,;\t] ?"?'
_LES = re.compile(rf"\b{_ID}\[{_COMMA.join([_NUMBER] * 3)}\]={_RANGE}", re.I)
_LEC = re.compile(_COMMA.join([r"\bAN\d+", _ID, _NUMBER, _NUMBER, _NUMBER, _RANGE]), re.I)
_COUNT = re.compile(rf"DIST{_COMMA}(\d{{1,3}})\b", re.I)
_OPENED = re.compile(rf"\b{_ID}\[", re.I)
# The bytes of a file that are searched for such output.
_HEAD = 100_000


class ShellLog(NamedTuple):
    """Each line's ranges by anchor id, and each anchor's position, in metres."""

    lines: list[dict[str, float]]
    anchors: dict[str, tuple[float, ...]]
    warnings: list[str]


def is_shell_log(path: Path) -> bool:
    try:
        # A pipe could not be read a second time.
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(_HEAD).replace(b"\0", b"").decode("latin-1")
    except (OSError, ValueError):
        return False
    return bool(_LES.search(head) or (_COUNT.search(head) and _LEC.search(head)))


def read_shell_log(path: Path) -> ShellLog:
    """Prompts and banners are passed over, and lines that the serial port garbled are counted."""
    lines = []
    damaged = 0
    stated: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for line in read_text(path, MAX_BYTES).split("\n"):
        count = _COUNT.search(line)
        found = (_LEC if count else _LES).findall(line)
        ranges = {name.upper(): float(measured) for name, *_, measured in found}
        begun = int(count[1]) if count else max(line.count("]="), len(_OPENED.findall(line)))
        if len(ranges) != begun:
            damaged += 1
        elif ranges or count:
            lines.append(ranges)
            for name, *xyz, _ in found:
                stated[name.upper()][tuple(xyz)] += 1
    if not stated:
        raise InputError(f"{path} has no whole line of `les` or `lec` output. Capture it again.")
    anchors = {name: tuple(map(float, own.most_common(1)[0][0])) for name, own in stated.items()}
    warnings = [f"{path}: {counted(damaged, 'damaged line')} left out."] if damaged else []
    if moved := [name for name, own in stated.items() if len(own) > 1]:
        warnings.append(
            f"{path} gives more than one position for {listed(moved[:5])}; the commonest is taken."
        )
    return ShellLog(lines, anchors, warnings)
