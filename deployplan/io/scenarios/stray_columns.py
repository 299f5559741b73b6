"""Columns that name no field, but look as if they were meant to."""

from difflib import SequenceMatcher

from deployplan.core.errors import InputError, Problem, quoted
from deployplan.io.tables.grid import is_blank, starts_with_number
from deployplan.io.tables.headers import stems
from deployplan.io.tables.locate import TableColumn
from deployplan.io.tables.reader import Table
from deployplan.scenario.field import Field, spelling
from deployplan.scenario.fields import FIELDS

# The likeness from which a header is a misspelling: slips caught, against own columns refused.
_MISSPELT = 0.8
# Shorter names, such as N, are like too many other words to be compared.
_MIN_COMPARED_LENGTH = 4
# Leaving these out cannot make a design wrong, and ordinary words (same, arena, speed) are close.
_HARMLESS = ("name", "area", "seed")
# What people call a field when they do not know its name. These are too vague to be aliases.
_OTHER_WORDS = {
    "anchors": "anchorsinrange numanchors numberofanchors nanchors",
    "d_min": "mindistance minimumdistance minrange rmin",
    "d_max": "maxdistance maximumdistance radius range rmax",
    "accuracy": "precision maxerror",
    "epsilon_th": "epsilon eps epsth speb",
    "max_outage": "outage pout outageprobability",
    "sigma_1m": "sigma",
    "noise_floor": "noise rangenoise",
    "path_loss_exponent": "pathloss exponent ple",
    "max_range": "maximumrange rangemax",
    "link_availability": "availability",
    "anchor_price": "price unitprice anchorcost",
}


def check_stray_columns(table: Table, columns: list[TableColumn]) -> list[str]:
    """Refuse a column that is most likely a misspelt field; return warnings for vaguer ones."""
    problems = []
    warnings = []
    for column in columns:
        spellings = stems(column.header)
        place = table.header_place(column)
        header = quoted(column.header)
        field = _misspelt_field(spellings)
        if field and _would_matter(table, column, field):
            remedy = "Correct the header, or give the column a name unlike any field's."
            message = f"{place}: {header} is not a field. Did you mean {field.name}? {remedy}"
            problems.append(Problem(message, field.name))
        elif meant := _perhaps_meant(table, spellings, field):
            warnings.append(
                f"{place}: {header} is not a field, so it is carried through unused. "
                f"If it means {meant}, rename it."
            )
    if problems:
        raise InputError.of(problems)
    return warnings


def _misspelt_field(spellings: list[str]) -> Field | None:
    """The field that is most like one of a header's spellings, if it is like enough."""
    likeness = {field: _likeness(spellings, field) for field in FIELDS}
    closest = max(likeness, key=lambda field: likeness[field])
    return closest if likeness[closest] >= _MISSPELT else None


def _likeness(spellings: list[str], field: Field) -> float:
    """From 0 to 1, for the spelling and the field's name or alias that are most alike."""
    best = 0.0
    for name in map(spelling, field.names):
        if len(name) < _MIN_COMPARED_LENGTH:
            continue
        for written in spellings:
            best = max(best, SequenceMatcher(None, written, name).ratio())
            if _is_slip(written, name):
                best = max(best, _MISSPELT)
    return best


def _is_slip(written: str, name: str) -> bool:
    """Whether, after the first letter, one is wrong or they are in another order."""
    if len(written) != len(name) or written[0] != name[0]:
        return False
    wrong = [typed for typed, meant in zip(written, name, strict=True) if typed != meant]
    return len(wrong) == 1 or sorted(written) == sorted(name)


def _would_matter(table: Table, column: TableColumn, field: Field) -> bool:
    """Whether the column holds values that the plan would miss."""
    if field.name in _HARMLESS:
        return False
    filled = [not is_blank(cell) for cell in table.cells(column)]
    if field.name in table.columns:
        # Beside the real column it is another quantity, unless it only fills that one's gaps.
        given = (not is_blank(cell) for cell in table.cells(table.columns[field.name]))
        if any(here and there for here, there in zip(filled, given, strict=True)):
            return False
    if field.dimension is None:
        return any(filled)
    return any(map(starts_with_number, table.cells(column)))


def _perhaps_meant(table: Table, spellings: list[str], misspelt: Field | None) -> str | None:
    """The field that a header may stand for: one that it misspells, or one that the table lacks."""
    if misspelt and misspelt.name not in _HARMLESS:
        return misspelt.name
    for field in FIELDS:
        if field.name not in table.columns and (field is misspelt or _suggests(spellings, field)):
            return field.name
    return None


def _suggests(spellings: list[str], field: Field) -> bool:
    """Whether a header is another word for the field, or has the field's name in it."""
    if any(word in spellings for word in _OTHER_WORDS.get(field.name, "").split()):
        return True
    name = spelling(field.name)
    # Many columns of the user's own have `name` in their header.
    if len(name) < _MIN_COMPARED_LENGTH or name == "name":
        return False
    return any(name in written for written in spellings)
