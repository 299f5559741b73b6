"""What the name of a layer or feature type says that it holds."""

import re
from collections.abc import Iterable

from deployplan.io.layer_names import has_word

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
# Other things that plans show, none of which is a barrier.
_OTHER = re.compile(
    r"stairs?|strs|roofs?|projections?|plants?|trees?|elec\w*|hvac|ducts?|pipes?|cables?|frames?|"
    r"borders?|title\w*|ttlb|legend|defpoints|viewports?|site|parking|roads?|anchors?|grids"
)
# A floor's layer is left without a role, since its tiles may show where the floor is.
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
    if has_word(name, _OTHER):
        return "ignored"
    if has_word(name, _NOT_WALL) and not has_word(name, _FLOOR):
        return "ignored"
    return None


def is_wall_name(name: str) -> bool:
    """Whether a layer or feature type of this name is a wall unless the user says otherwise."""
    return named_role(name) in ("wall", "column")


def has_walls(names: Iterable[str]) -> bool:
    """False if there are only columns and windows: the walls then go by some other name."""
    return any(_is_named(name, _WALL) for name in names)


def _is_named(name: str, word: re.Pattern[str]) -> bool:
    return has_word(name, word) and not has_word(name, _NOT_WALL)
