"""Choosing layers and feature types by name or pattern."""

import fnmatch
import re
from collections import Counter
from collections.abc import Collection, Iterable

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed

# A message lists this many names at most.
MOST_LISTED = 40
# Only so many characters of a name are searched for words, which bounds the time.
_LONGEST_NAME = 200


def has_word(name: str, word: re.Pattern[str]) -> bool:
    """Whether any word of the name matches. `A-WALL_2` and `outerWall` both have `wall`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:_LONGEST_NAME])
    words = re.findall(r"[^\W\d_]+", spaced.lower())
    return any(map(word.fullmatch, words))


def chosen(
    patterns: str, names: Collection[str], field: str, found: str, hidden: Collection[str] = ()
) -> set[str]:
    """The names that comma-separated patterns match.

    A pattern that matches nothing is an error in the option `field`, and the sentence `found`
    then tells the user what there is. A `hidden` name is taken only when it is given in full.
    """
    picked: set[str] = set()
    for pattern in filter(None, (part.strip() for part in patterns.split(","))):
        matches = _matching(pattern.casefold(), names, hidden)
        if not matches:
            raise InputError(f"{field}: {quoted(pattern)} matches nothing. {found}", field)
        picked |= matches
    if not picked:
        raise InputError(f"{field}: {quoted(patterns)} names nothing. {found}", field)
    return picked


def _matching(pattern: str, names: Collection[str], hidden: Collection[str]) -> set[str]:
    # A name is taken as it stands first, since real ones contain brackets.
    if exact := {name for name in names if name.strip().casefold() == pattern}:
        return exact
    # A group's name takes each of its styles, which are named `group: style`.
    wildcards = (pattern, f"{pattern}: *")
    return {
        name
        for name in names
        if name not in hidden
        and any(fnmatch.fnmatchcase(name.casefold(), wildcard) for wildcard in wildcards)
    }


def inventory(counts: Counter[str]) -> str:
    """`'wall' (138) and 'doors' (104)`, the commonest first."""
    return _shortened([f"{quoted(name)} ({count:,})" for name, count in counts.most_common()])


def names_of(names: Iterable[str]) -> str:
    """`'concr' and 'wall'`."""
    return _shortened([quoted(name) for name in sorted(names)])


def _shortened(items: list[str]) -> str:
    more = len(items) - MOST_LISTED
    if more > 0:
        items = [*items[:MOST_LISTED], f"{more:,} more"]
    return listed(items) or "none"
