"""The engines' notes in words, the same for the terminal, the page, the app and JSON.

Each module words the notes of one package: a function has a note's code for its name, and the
note's values for its arguments.
"""

from collections.abc import Callable

from deployplan.core.notes import Note
from deployplan.report.notes import (
    calibration,
    general,
    location,
    placement,
    plan,
    site,
    studies,
    verification,
)

_MODULES = (general, plan, studies, site, placement, calibration, verification, location)


def wording_of(code: str) -> Callable[..., str]:
    return next(vars(module)[code] for module in _MODULES if code in vars(module))  # type: ignore[no-any-return]


def worded(note: Note) -> str:
    return wording_of(note.code)(**note.values)
