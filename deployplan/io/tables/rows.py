"""The rows under a table's header, gathered column by column."""

import dataclasses
import itertools
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from deployplan.core.errors import InputError, quoted
from deployplan.io.tables.cells import NOTHING
from deployplan.io.tables.grid import (
    MAX_COLUMNS,
    Grid,
    Line,
    is_blank,
    starts_with_number,
    too_wide,
)
from deployplan.io.tables.headers import bare_unit, is_unit
from deployplan.io.tables.locate import HEADER_WITHIN, HeaderRow, TableColumn

# A limit on memory.
MAX_CELLS = 50_000_000

# Few enough rows at a time that the garbage collector never starts on the growing columns.
_BATCH = 128
# Different texts that are remembered at a time, so that a log with no repeats is not held twice.
_TEXTS_SHARED = 100_000
# What a row of units may have under a column that has none.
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


def read_rows_under(header: HeaderRow, columns: list[TableColumn], max_rows: int) -> TableRows:
    """Everything under the header but blank rows, comments, repeated headers and a row of units."""
    grid = header.grid
    if grid.count_rows and grid.count_rows() > max_rows + HEADER_WITHIN + 1:
        raise _too_long(grid, max_rows)
    lines = _data_lines(header)
    below = next(lines, None)
    if above := _line_above(header):
        columns = _with_units(grid, columns, above)
    if below and _is_units_row(header, columns, below):
        columns = _with_units(grid, columns, below)
    elif below:
        lines = itertools.chain([below], lines)
    body = TableRows(list(columns), [[] for _ in columns])
    while batch := list(itertools.islice(lines, _BATCH)):
        if len(body.numbers) + len(batch) > max_rows:
            raise _too_long(grid, max_rows)
        _append(body, batch, grid)
    return body


def _data_lines(header: HeaderRow) -> Iterator[Line]:
    delimited = header.grid.separator is not None
    for line in header.grid.lines():
        number, cells = line
        if number <= header.number or all(map(is_blank, cells)) or cells == header.cells:
            continue
        if delimited and str(cells[0]).startswith("#") and _is_comment(cells):
            continue
        yield line


def _is_comment(cells: Sequence[object]) -> bool:
    """`#3` may begin a name, so a line with numbers in its other cells is a row."""
    return not any(map(starts_with_number, cells[1:]))


def _line_above(header: HeaderRow) -> Line | None:
    for number, cells in header.grid.lines():
        if number == header.number - 1:
            return number, cells
        if number >= header.number:
            break
    return None


def _units_in(cells: Sequence[object], columns: list[TableColumn]) -> dict[int, str]:
    """By their index, the cells that are a unit of their column's field."""
    return {
        column.index: unit
        for column, cell in zip(columns, cells, strict=False)
        if column.field and is_unit(unit := bare_unit(str(cell)), column.field)
    }


def _is_units_row(header: HeaderRow, columns: list[TableColumn], line: Line) -> bool:
    """A row with some units and some other text is refused, so that no unit is passed over."""
    number, cells = line
    units = _units_in(cells, columns)
    if not units:
        return all(bare_unit(str(cell)).lower() in NOTHING for cell in cells)
    for column, cell, above in zip(columns, cells, header.cells, strict=False):
        understood = column.index in units or bare_unit(str(cell)).lower() in _NO_UNIT
        # A header that is merged over both rows stands in each.
        if column.field and column.field.dimension and not understood and cell != above:
            raise InputError(
                f"{header.grid.place(number, column.index)}: in this row of units, {quoted(cell)} "
                f"is not a unit of {column.field.name}. Use {column.field.dimension.hint}."
            )
    return True


def _with_units(grid: Grid, columns: list[TableColumn], line: Line) -> list[TableColumn]:
    """The columns with the units that `line`, beside the header, states."""
    number, cells = line
    columns = list(columns)
    for index, unit in _units_in(cells, columns).items():
        column = columns[index]
        dimension = column.field.dimension if column.field else None
        if dimension and column.unit and dimension.factor(column.unit) != dimension.factor(unit):
            raise InputError(
                f"{grid.place(number, index)}: the unit {quoted(unit)} contradicts "
                f"the header {quoted(column.header)}. Keep one."
            )
        columns[index] = dataclasses.replace(column, unit=unit)
    return columns


def _append(body: TableRows, batch: list[Line], grid: Grid) -> None:
    """Cells beyond the header are a fault in delimited text, and on a sheet are new columns."""
    rows = [cells for _, cells in batch]
    done = len(body.numbers)
    if grid.separator:
        body.overlong.update(done + row for row in _overlong(rows, len(body.cells)))
    else:
        _widen(body, max(map(len, rows)), grid)
    if (done + len(rows)) * len(body.cells) > MAX_CELLS:
        raise InputError(f"{grid.title} has over {MAX_CELLS:,} cells. Split or trim it.")
    body.numbers.extend(number for number, _ in batch)
    if len(body.texts) > _TEXTS_SHARED:
        body.texts.clear()
    transposed = itertools.zip_longest(*rows, fillvalue="")
    for column in body.cells:
        cells = next(transposed, ("",) * len(rows))
        column.extend(map(body.texts.setdefault, cells, cells) if grid.separator else cells)


def _widen(body: TableRows, width: int, grid: Grid) -> None:
    """Add blank columns with no header, until there are `width`."""
    if width > MAX_COLUMNS:
        raise too_wide(grid.source)
    for index in range(len(body.cells), width):
        body.columns.append(TableColumn("", index))
        body.cells.append([""] * len(body.numbers))


def _overlong(rows: list[list[object]], width: int) -> list[int]:
    """Rows that a stray separator has shifted. One at the end of every row shifts nothing."""
    same_length = len(set(map(len, rows))) == 1
    shifted = []
    for index, row in enumerate(rows):
        if len(row) > width:
            excess_is_blank = all(map(is_blank, row[width:]))
            # A shift would have moved a value into the last column.
            is_harmless = excess_is_blank and (same_length or row[width - 1] == "")
            if not is_harmless:
                shifted.append(index)
    return shifted


def _too_long(grid: Grid, max_rows: int) -> InputError:
    return InputError(f"{grid.title} has more than the limit of {max_rows:,} rows. Split it.")
