"""Matching what a log calls an anchor, or a point, to the ids of a layout."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from deployplan.scenario.field import spelling

_KIND = re.compile(r"^(0x|anchor|anker|beacon|node|point|ap|an|a|p)?0*(?=\w)")
_DECORATION = r"(?:range|rng|distance|dist|measured|meas|reading|rtt|twr|uwb|to|d|r)"


class Matcher:
    """An id as written; or else without case and punctuation; or else without its prefix.

    So `anchor 01`, `A1` and `1` are one anchor, unless the layout has more than one of them.
    """

    def __init__(self, ids: Sequence[str]) -> None:
        self._keys: list[tuple[Callable[[str], str], dict[str, list[int]]]] = []
        for key in (str, _plain, _bare):
            rows = defaultdict(list)
            for row, name in enumerate(ids):
                rows[key(name)].append(row)
            self._keys.append((key, dict(rows)))

    def row_of(self, name: str) -> int | None:
        for key, rows in self._keys:
            if key(name) and (found := rows.get(key(name))):
                return found[0] if len(found) == 1 else None
        return None

    def row_in(self, header: str) -> int | None:
        """The anchor of a column such as `A1`, `range_A1` or `AP1 RTT`."""
        text = spelling(header)
        starts = [n for n in range(len(text)) if re.fullmatch(f"{_DECORATION}*", text[:n])]
        ends = [n for n in range(len(text), 0, -1) if re.fullmatch(f"{_DECORATION}*", text[n:])]
        # A hexadecimal id may itself begin or end with d, so the longest reading comes first.
        cores = sorted((text[a:b] for a in starts for b in ends), key=len, reverse=True)
        rows = map(self.row_of, (header, *cores))
        return next((row for row in rows if row is not None), None)


def _plain(name: str) -> str:
    return spelling(re.sub(r"^(\d+)[.,]0+$", r"\1", name.strip()))


def _bare(name: str) -> str:
    """Only a number loses its prefix: A1 and B1 differ."""
    plain = _plain(name)
    bare = _KIND.sub("", plain)
    return bare if bare.isdigit() or plain.startswith("0") else plain
