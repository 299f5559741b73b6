"""Choosing layers and feature types by name or pattern."""

import fnmatch
import re
from collections import Counter
from collections.abc import Collection, Iterable

from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed

_SHOWN = 40

# Words, or their stems, in common languages, with the codes of the AIA layer guidelines. Glass
# counts, since assuming a clear path is the risk.
_WALL = re.compile(
    r"\w*walls?|wall(line|type)s?|partitions?|plaster\w*|concr\w*|masonry|brick\w*|"
    r"\w*w(a|ä|ae)nde?|mauer\w*|murs?|cloisons?|mur[oi]s?|pared(es?)?|tabiques?|paret[ei]|"
    r"muur|muren|wanden|стен[аы]?|перегородк[аи]|ściany?|v[äe]gg\w*|\w*[墙牆壁벽]\w*"
)
_COLUMN_OR_WINDOW = re.compile(
    r"columns?|cols|pillars?|windows?|glaz\w*|st(ü|ue)tzen?|fenster|poteaux?|fen[eê]tres?|"
    r"pilar(es)?|ventanas?|kolom(men)?|glass?|crystal|vitrage|окн[оа]|колонн[аы]|\w*[柱窗窓]\w*"
)
# Layers that are about walls without being any.
_NOT_WALL = re.compile(
    r"dims?|dimensions?|te?xt|anno\w*|tags?|iden|labels?|notes?|demo\w*|grid|axis|furn\w*|"
    r"floors?|slabs?|ceilings?|lights?|lighting|sockets?|symbols?"
)
_DOOR = re.compile(
    r"doors?|gates?|openings?|\w*t(ü|ue)r(en)?|tor|portes?|puertas?|port[ae]s?|deur(en)?|"
    r"двер[ьи]|\w*[门門扉]\w*"
)
_FURNISHING = re.compile(
    r"furn\w*|fixtures?|san|sanitary|plumb\w*|equip\w*|eqpm|m(ö|oe)bel|mobili\w*|muebles?|"
    r"racks?|racking|shel(f|ves|ving)|desks?|tables?|мебель|家具"
)
_OTHER = re.compile(
    r"stairs?|strs|roofs?|projections?|plants?|trees?|elec\w*|hvac|ducts?|pipes?|cables?|frames?|"
    r"borders?|title\w*|ttlb|legend|defpoints|viewports?|site|parking|roads?|anchors?|grids"
)
_FLOOR = re.compile(r"floors?|flooring|flor|slabs?|tiles?|paving")


def named_role(name: str) -> str | None:
    """`wall`, `column`, `opening`, `furniture` or `ignored`; None if the name does not say."""
    if _is_named(name, _WALL):
        return "wall"
    # A layer of doors and windows would shut every room.
    if _is_named(name, _DOOR):
        return "opening"
    if _is_named(name, _COLUMN_OR_WINDOW):
        return "column"
    if has_word(name, _FURNISHING):
        return "furniture"
    other = has_word(name, _OTHER) or (has_word(name, _NOT_WALL) and not has_word(name, _FLOOR))
    return "ignored" if other else None


def is_wall_name(name: str) -> bool:
    """Whether a layer or feature type of this name is a wall unless the user says otherwise."""
    return named_role(name) in ("wall", "column")


def has_walls(names: Iterable[str]) -> bool:
    """False if there are only columns and windows: the walls then go by some other name."""
    return any(_is_named(name, _WALL) for name in names)


def has_word(name: str, word: re.Pattern[str]) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return any(map(word.fullmatch, re.findall(r"[^\W\d_]+", spaced.lower())))


def _is_named(name: str, word: re.Pattern[str]) -> bool:
    return has_word(name, word) and not has_word(name, _NOT_WALL)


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
