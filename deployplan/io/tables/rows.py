"""The rows under a table's header, gathered column by column."""

import dataclasses
import itertools
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from deployplan.core.errors import InputError, quoted
from deployplan.io.tables.cells import NOTHING
from deployplan.io.tables.grid import MAX_COLUMNS, Line, is_blank, too_wide
from deployplan.io.tables.headers import bare_unit, is_unit
from deployplan.io.tables.locate import HEADER_WITHIN, Found, TableColumn

MAX_CELLS = 50_000_000

# Few enough rows at a time that the garbage collector never starts on the growing columns.
_BATCH = 128
_TEXTS_SHARED = 100_000
_NO_UNIT = NOTHING | {"count", "#", "1", "pcs"}


@dataclass
class TableRows:
    """`cells[column][row]`, each row's number in the file, and the rows with too many cells."""

    columns: list[TableColumn]
    cells: list[list[object]]
    numbers: "array[int]" = field(default_factory=lambda: array("q"))
    # Logs repeat their values, and sharing the strings saves most of the memory.
    texts: dict[object, object] = field(default_factory=dict)
    overlong: set[int] = field(default_factory=set)


def read_rows_under(found: Found, columns: list[TableColumn], max_rows: int) -> TableRows:
    """Everything under the header but blank rows, comments, repeated headers and a row of units."""
    grid = found.grid
    if grid.count_rows and grid.count_rows() > max_rows + HEADER_WITHIN + 1:
        raise _too_long(found, max_rows)
    lines = _data_lines(found)
    first = list(itertools.islice(lines, 1))
    for line in _line_above(found):
        columns = _with_units(found, columns, line)
    if first and _is_units_row(found, columns, first[0]):
        columns, first = _with_units(found, columns, first[0]), []
    body = TableRows(list(columns), [[] for _ in columns])
    lines = itertools.chain(first, lines)
    while batch := list(itertools.islice(lines, _BATCH)):
        if len(body.numbers) + len(batch) > max_rows:
            raise _too_long(found, max_rows)
        _append(body, batch, found)
    return body


def _data_lines(found: Found) -> Iterator[Line]:
    start, header = found.header
    delimited = found.grid.separator is not None
    for line in found.grid.lines():
        number, cells = line
        if number <= start or all(map(is_blank, cells)) or cells == header:
            continue
        if delimited and str(cells[0]).startswith("#") and _is_comment(cells):
            continue
        yield line


def _is_comment(cells: Sequence[object]) -> bool:
    """`#3` may begin a name, so a line with numbers in its other cells is a row."""
    return not any(re.match(r"\W*\d", str(cell)) for cell in cells[1:])


def _line_above(found: Found) -> list[Line]:
    start = found.header[0]
    earlier = itertools.takewhile(lambda line: line[0] < start, found.grid.lines())
    return [line for line in earlier if line[0] == start - 1]


def _units_in(line: Line, columns: list[TableColumn]) -> dict[int, str]:
    return {
        column.index: unit
        for column, cell in zip(columns, line[1], strict=False)
        if column.field and is_unit(unit := bare_unit(str(cell)), column.field)
    }


def _is_units_row(found: Found, columns: list[TableColumn], line: Line) -> bool:
    """One unit that cannot be read must not let the others pass unnoticed."""
    units = _units_in(line, columns)
    if not units:
        return all(bare_unit(str(cell)).lower() in NOTHING for cell in line[1])
    for column, cell, header in zip(columns, line[1], found.header[1], strict=False):
        understood = column.index in units or bare_unit(str(cell)).lower() in _NO_UNIT
        if column.field and column.field.dimension and not understood and cell != header:
            raise InputError(
                f"{found.grid.place(line[0], column.index)}: in this row of units, {quoted(cell)} "
                f"is not a unit of {column.field.name}. Use {column.field.dimension.hint}."
            )
    return True


def _with_units(found: Found, columns: list[TableColumn], line: Line) -> list[TableColumn]:
    """The columns with the units that `line`, beside the header, states."""
    columns = list(columns)
    for index, unit in _units_in(line, columns).items():
        column = columns[index]
        kind = column.field.dimension if column.field else None
        if kind and column.unit and kind.factor(column.unit) != kind.factor(unit):
            raise InputError(
                f"{found.grid.place(line[0], index)}: the unit {quoted(unit)} contradicts "
                f"the header {quoted(column.header)}. Keep one."
            )
        columns[index] = dataclasses.replace(column, unit=unit)
    return columns


def _append(body: TableRows, batch: list[Line], found: Found) -> None:
    rows = [cells for _, cells in batch]
    width, done = max(map(len, rows)), len(body.numbers)
    if found.grid.separator:
        body.overlong.update(done + row for row in _overlong(rows, len(body.cells)))
    elif width > MAX_COLUMNS:
        raise too_wide(found.grid.source)
    else:
        for index in range(len(body.cells), width):
            body.columns.append(TableColumn("", index))
            body.cells.append([""] * done)
    if (done + len(rows)) * len(body.cells) > MAX_CELLS:
        raise InputError(f"{found.grid.title} has over {MAX_CELLS:,} cells. Split or trim it.")
    body.numbers.extend(number for number, _ in batch)
    if len(body.texts) > _TEXTS_SHARED:
        body.texts.clear()
    transposed = itertools.zip_longest(*rows, fillvalue="")
    for column in body.cells:
        cells = next(transposed, ("",) * len(rows))
        column.extend(map(body.texts.setdefault, cells, cells) if found.grid.separator else cells)


def _overlong(rows: list[list[object]], width: int) -> list[int]:
    """Rows that a stray separator has shifted. One at the end of every row shifts nothing."""
    uniform = len(set(map(len, rows))) == 1
    return [
        index
        for index, row in enumerate(rows)
        if len(row) > width
        and not (all(map(is_blank, row[width:])) and (uniform or row[width - 1] == ""))
    ]


def _too_long(found: Found, max_rows: int) -> InputError:
    return InputError(f"{found.grid.title} has more than the limit of {max_rows:,} rows. Split it.")
