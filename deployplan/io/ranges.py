"""Reading a table of true and measured distances."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from deployplan.calibration.calibrate import RangeLog
from deployplan.calibration.link_errors import medians
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError, quoted
from deployplan.core.words import counted, length
from deployplan.io.tables.headers import HeaderReader
from deployplan.io.tables.reader import Table, TableSource, read_table
from deployplan.scenario.field import Field, spelling
from deployplan.scenario.units import LENGTH

MAX_READINGS = 2_000_000

_TRUE = (
    "true",
    "truth",
    "ground_truth",
    "gt",
    "actual",
    "real",
    "reference",
    "surveyed",
    "nominal",
)
_MEASURED = ("measured", "measurement", "reading", "estimated", "reported", "uwb")


def _with_nouns(words: Sequence[str]) -> tuple[str, ...]:
    pairs = [(word, noun) for word in words for noun in ("distance", "range", "dist", "d")]
    return (*words[1:], *(a + b for a, b in pairs), *(b + a for a, b in pairs))


_FIELDS = (
    Field("true", "", LENGTH, 0, 1e8, aliases=_with_nouns(_TRUE), example="12.5"),
    Field("measured", "", LENGTH, -1e12, 1e12, aliases=_with_nouns(_MEASURED), example="12.56"),
    Field("link", "", aliases=("link_id", "link_name", "pair", "pair_id")),
    Field("nlos", "", aliases=("is_nlos", "nlos_flag", "blocked", "is_blocked", "obstructed")),
    Field("los", "", aliases=("is_los", "los_flag", "line_of_sight", "los_nlos", "nlos_los")),
)
_MISSING = {"nan", "na", "null", "none", ""}
_YES = {"1", "true", "yes", "y", "x", "ja", "wahr"}
_NO = {"0", "false", "no", "n", "nein", "falsch"}
# A link id whose true distance moves by more than this is a new link at each place.
_SAME_PLACE = 0.1
_IMPLAUSIBLY_FAR = 1000
# Metres of noise past which the unit is queried, where no header states one and where one does.
_DOUBT, _DOUBT_OF_STATED = 8.0, 80.0


def read_ranges(
    source: TableSource, headers: Mapping[str, str | None], sheet: str | None = None, unit: str = ""
) -> RangeLog:
    """`headers` name the columns that are not recognised; `unit` is that of bare numbers."""
    if LENGTH.factor(unit) is None:
        raise InputError(f"unit: {quoted(unit)} is not a length. Use {LENGTH.hint}.", "unit")
    table = read_table(source, _FIELDS, max_rows=MAX_READINGS, sheet=sheet, headers=headers)
    if inferred := _inferred_header(table):
        headers = {**headers, **inferred}
        table = read_table(source, _FIELDS, max_rows=MAX_READINGS, sheet=sheet, headers=headers)
    try:
        table.require("true", "measured")
    except InputError as error:
        hint = " Or name them: --true-column, --measured-column." if len(table) else ""
        raise InputError(f"{error}{hint}") from None
    count = len(table)
    while count and table.is_total(count - 1):
        count -= 1
    true, measured = (_distances(table, name, unit, count) for name in ("true", "measured"))
    usable = np.flatnonzero(np.isfinite(true) & np.isfinite(measured) & (true > 0))
    taken = (
        f"{quoted(header)} is taken as the {name} distance." for name, header in inferred.items()
    )
    warnings = [*table.warnings, *table.hidden_warnings("readings"), *taken]
    if count < len(table):
        warnings.append(f"{table.place(count)} is taken for a total, and is not a reading.")
    if usable.size < count:
        lacking = counted(count - usable.size, "row")
        warnings.append(f"{lacking} with no measured distance, or no true one above 0, left out.")
    if usable.size == 0:
        raise InputError(f"{table.title} has no row with both distances. Check the columns chosen.")
    true, measured = true[usable], measured[usable]
    warnings += _check_units(table, true, measured, unit)
    doubt = math.inf if unit else _DOUBT_OF_STATED if table.states_unit("true") else _DOUBT
    blocked = _blocked(table, usable, headers)
    link, notes = _links(table, usable, true, blocked)
    return RangeLog(true, measured, link, blocked, (*warnings, *notes), doubt)


def _inferred_header(table: Table) -> dict[str, str]:
    """A lone `distance` or `range` column is whichever of the two the other column is not."""
    missing = [name for name in ("true", "measured") if name not in table.columns]
    reader = HeaderReader([Field("distance", "", LENGTH, aliases=("range", "dist"))])
    vague = [column.header for column in table.others if reader.read(column.header)]
    return {missing[0]: vague[0]} if len(missing) == len(vague) == 1 else {}


def _distances(table: Table, name: str, unit: str, count: int) -> Floats:
    """NaN for a reading that failed, which logs leave blank or write as NaN."""
    values, problems = table.parsed(name, unit)
    cells = table.cells(table.columns[name])
    bad = [
        problem
        for row, problem in problems.items()
        if row < count and spelling(str(cells[row])) not in _MISSING
    ]
    if bad:
        raise InputError.of(bad[:5])
    return np.array(values[:count], dtype=float)


def _check_units(table: Table, true: Floats, measured: Floats, unit: str) -> list[str]:
    ratio = float(np.median(measured / true))
    spread = float(np.std(measured) / max(float(np.std(true)), 1e-12))
    # A large offset alone, such as an antenna delay, moves the ratio and leaves the spread.
    if not 0.67 < ratio < 1.5 and not 0.67 < spread < 1.5:
        raise InputError(
            f"{table.title}: the measured distances are about {ratio:.3g} times the true ones. "
            "State each column's unit in its header, such as `measured (mm)`."
        )
    typical = float(np.median(true))
    if typical > _IMPLAUSIBLY_FAR and not unit and not table.states_unit("true"):
        return [f"Distances were read as metres, typically {length(typical)}. If not, give --unit."]
    return []


def _blocked(table: Table, rows: Ints, headers: Mapping[str, str | None]) -> Bools:
    present = [
        name for name in ("nlos", "los") if name in table.columns and any(table.values(name))
    ]
    if not present:
        return np.zeros(rows.size, dtype=bool)
    name = next((name for name in present if headers.get(name)), present[0])
    meanings = {"nlos": True, "blocked": True, "los": False, "clear": False}
    meanings |= dict.fromkeys(_YES, name == "nlos") | dict.fromkeys(_NO, name == "los")
    flags: list[Any] = table.values(name)
    read = {flag: meanings.get(_flag(flag)) for flag in set(flags)}
    for row in rows.tolist():
        if read[flags[row]] is None:
            value = "a blank" if flags[row] is None else quoted(flags[row])
            raise InputError(
                f"{table.place(row, name)}: {value} does not say whether the link is in line of "
                "sight. Write 0 or 1, yes or no, or LOS or NLOS."
            )
    return np.array([read[flags[row]] for row in rows.tolist()], dtype=bool)


def _flag(cell: object) -> str:
    """A flag's text, with a number such as 1.0 or 1,00 reduced to its whole part."""
    text = str(cell).strip().casefold()
    whole, _, decimals = text.replace(",", ".").partition(".")
    return whole if not decimals.strip("0") else text


def _links(table: Table, rows: Ints, true: Floats, blocked: Bools) -> tuple[Ints, list[str]]:
    """Each reading's link: its id at one place, or with no ids, its true distance."""
    if "link" not in table.columns:
        return _numbered(np.round(true, 4), blocked), []
    names = table.values("link")
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    ids = _numbered(np.array([numbers[names[row]] for row in rows.tolist()], dtype=float), blocked)
    links = _numbered(ids.astype(float), np.round((true - medians(true, ids)[ids]) / _SAME_PLACE))
    if links.max() <= 2 * ids.max() + 1:
        return links, []
    return links, [
        "The true distance changes within link ids, so each place counts as a link. Places on "
        "one id may share an offset, and the intervals may then be too narrow."
    ]


def _numbered(first: Floats, second: Floats | Bools) -> Ints:
    """Number the distinct pairs from 0."""
    return np.asarray(np.unique(first + 1j * second, return_inverse=True)[1])
