"""Choosing layers and feature types by name or pattern."""

import fnmatch
import re
from collections import Counter
from collections.abc import Collection, Iterable

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed

# A message lists this many names, and counts the rest.
_SHOWN = 40


def has_word(name: str, word: re.Pattern[str]) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return any(map(word.fullmatch, re.findall(r"[^\W\d_]+", spaced.lower())))


def chosen(
    patterns: str, names: Collection[str], field: str, found: str, hidden: Collection[str] = ()
) -> set[str]:
    """The names that comma-separated patterns match. One that matches nothing is an error.

    A `hidden` one is taken only by its very name. A group's name takes each of its styles.
    """
    picked: set[str] = set()
    for pattern in filter(None, (part.strip() for part in patterns.split(","))):
        wanted = pattern.casefold()
        # A name is taken as it stands first, since real ones contain brackets.
        matches = {name for name in names if name.strip().casefold() == wanted} or {
            name
            for name in names
            if name not in hidden
            and any(fnmatch.fnmatchcase(name.casefold(), p) for p in (wanted, f"{wanted}: *"))
        }
        if not matches:
            raise InputError(f"{field}: {quoted(pattern)} matches nothing. {found}", field)
        picked |= matches
    if not picked:
        raise InputError(f"{field}: {quoted(patterns)} names nothing. {found}", field)
    return picked


def inventory(counts: Counter[str]) -> str:
    """`'wall' (138) and 'doors' (104)`, the commonest first."""
    return _shortened([f"{quoted(name)} ({count:,})" for name, count in counts.most_common()])


def names_of(names: Iterable[str]) -> str:
    """`'concr' and 'wall'`."""
    return _shortened([quoted(name) for name in sorted(names)])


def _shortened(items: list[str]) -> str:
    more = len(items) - _SHOWN
    return listed([*items[:_SHOWN], f"{more:,} more"] if more > 0 else items) or "none"
