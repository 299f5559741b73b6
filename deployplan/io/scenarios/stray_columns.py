"""Columns that name no field, but look as if they were meant to."""

import re
from difflib import SequenceMatcher

from deployplan.core.errors import InputError, Problem, quoted
from deployplan.io.tables.grid import is_blank
from deployplan.io.tables.headers import stems
from deployplan.io.tables.locate import TableColumn
from deployplan.io.tables.reader import Table
from deployplan.scenario.field import Field, spelling
from deployplan.scenario.fields import FIELDS

_MISSPELT = 0.8
# Leaving these out cannot make a design wrong, and ordinary words (same, arena, speed) are close.
_HARMLESS = ("name", "area", "seed")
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
    problems, warnings = [], []
    for column in columns:
        names, place = stems(column.header), table.header_place(column)
        likeness, field = max(((_likeness(names, f), f) for f in FIELDS), key=lambda pair: pair[0])
        header = quoted(column.header)
        if likeness >= _MISSPELT and _would_matter(table, column, field):
            remedy = "Correct the header, or give the column a name unlike any field's."
            message = f"{place}: {header} is not a field. Did you mean {field.name}? {remedy}"
            problems.append(Problem(message, field.name))
        elif meant := _perhaps(table, names, field if likeness >= _MISSPELT else None):
            warnings.append(
                f"{place}: {header} is not a field, so it is carried through unused. "
                f"If it means {meant}, rename it."
            )
    if problems:
        raise InputError.of(problems)
    return warnings


def _likeness(names: list[str], field: Field) -> float:
    best = 0.0
    for known in map(spelling, (field.name, *field.aliases)):
        for name in names if len(known) > 3 else ():
            swapped = name[:1] == known[:1] and sorted(name) == sorted(known)
            one_slip = name[:1] == known[:1] and len(name) == len(known)
            one_slip = one_slip and sum(a != b for a, b in zip(name, known, strict=True)) == 1
            ratio = SequenceMatcher(None, name, known).ratio()
            best = max(best, ratio, _MISSPELT if swapped or one_slip else 0)
    return best


def _would_matter(table: Table, column: TableColumn, field: Field) -> bool:
    """Whether the column holds values that the plan would miss."""
    if field.name in _HARMLESS:
        return False
    filled = [not is_blank(cell) for cell in table.cells(column)]
    if field.name in table.columns:
        # Beside the real column it is another quantity, unless it only fills that one's gaps.
        given = (not is_blank(cell) for cell in table.cells(table.columns[field.name]))
        if any(map(all, zip(filled, given, strict=True))):
            return False
    if field.dimension is None:
        return any(filled)
    return any(re.match(r"\W*\d", str(cell)) for cell in table.cells(column))


def _perhaps(table: Table, names: list[str], close: Field | None) -> str | None:
    """The field, not in the table, that these spellings of a header may stand for."""
    if close and close.name not in _HARMLESS:
        return close.name
    for field in FIELDS:
        known = spelling(field.name)
        within = len(known) > 3 and field.name != "name" and any(known in name for name in names)
        synonym = not set(_OTHER_WORDS.get(field.name, "").split()).isdisjoint(names)
        if (within or synonym or field is close) and field.name not in table.columns:
            return field.name
    return None
