"""The one table reader: xlsx, xls, ods, CSV, TSV, JSON, DataFrames and lists of dictionaries.

    table = read_table(Path("anchors.csv"), [ID, X, Y, Z], max_rows=10_000)
    table.require("x", "y")
    for row in table.rows():                # row.values, row.problems, row.extra, row.place
        ...

    table = read_table(path, [TRUE, MEASURED], headers={"true": "GT"}, max_rows=2_000_000)
    true = table.values("true")             # The fast way: one list in SI, None where blank.
    table.columns["true"].unit              # "mm" for `GT (mm)`; "" if the header states none.

Show `table.warnings` to the user.
"""

import bisect
import functools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from deployplan.core.errors import InputError, Problem, known, quoted
from deployplan.core.words import counted, listed
from deployplan.io.tables.cells import NumberStyle, parse_cell, plain_value
from deployplan.io.tables.formats import file_grids
from deployplan.io.tables.formatted import unit_shown
from deployplan.io.tables.grid import Grid, column_letters, is_blank
from deployplan.io.tables.locate import HeaderRow, Locator, TableColumn, listed_headers
from deployplan.io.tables.number_formats import Formatted
from deployplan.io.tables.records import frame_grid, records_grid
from deployplan.io.tables.rows import read_rows_under
from deployplan.scenario.field import Field
from deployplan.scenario.units import PROBABILITY

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Sequence[Mapping[str, object]]"

# A limit on time and memory.
MAX_BYTES = 100_000_000

# The bad cells of one column that an error lists.
_PROBLEMS_SHOWN = 5
# Different texts of one column whose values are remembered: speed on logs, against memory.
_TEXTS_REMEMBERED = 1 << 16
_TOTAL = re.compile(r"\s*(grand |sub)?(totals?|sum|summe|gesamt|average|mean)\W*", re.IGNORECASE)
_UNIT_AFTER_NUMBER = re.compile(r"\d\s*[^\d\s.,eE+-]")
_SIMPLE_NUMBER = re.compile(r"-?\d{1,15}(\.\d{1,20})?", re.ASCII)


@dataclass(frozen=True)
class Row:
    """`values` holds the fields that are filled in and sound; each problem names its cell.

    `index` counts the table's rows from 0; `number` is the row's own in the file, from 1.
    """

    index: int
    number: int
    place: str
    values: dict[str, Any]
    problems: list[Problem]
    extra: dict[str, object]


class Table:
    """`columns` are those that name a field, by the field's name; `others` are the rest.

    Rows are counted from 0, without blank ones; `place` gives the file's own reference.
    """

    def __init__(
        self, header: HeaderRow, locator: Locator, max_rows: int, warnings: list[str]
    ) -> None:
        self._grid = header.grid
        self._header_number = header.number
        self._locator = locator
        self._body = read_rows_under(header, locator.columns(header), max_rows)
        self.title = self._grid.title
        self.beside = self._grid.beside
        self.has_cell_references = not self._grid.keyed
        self.warnings = warnings
        self.doubts = locator.doubts
        self.columns: dict[str, TableColumn] = {}
        self.others: list[TableColumn] = []
        for column in self._body.columns:
            if column.field is None:
                self._add_other(column)
            elif column.field.name in self.columns:
                self._merge(self.columns[column.field.name], column)
            else:
                self.columns[column.field.name] = column
        self.warnings += filter(None, map(self._doubtful_percent, self.columns.values()))

    def __len__(self) -> int:
        return len(self._body.numbers)

    def place(self, row: int, name: str | None = None) -> str:
        """`sites.xlsx, sheet 'A', cell D5` for a field's cell, or else the row."""
        column = self.columns.get(name or "")
        return self._grid.place(self._body.numbers[row], column.index if column else None)

    def header_place(self, column: TableColumn) -> str:
        return self._grid.place(self._header_number, column.index)

    def require(self, *names: str) -> None:
        """Refuse a table that lacks any of these fields' columns, or has no rows."""
        if missing := [name for name in names if name not in self.columns]:
            raise InputError(
                f"{self.title} has no column for {listed(missing)}; it has "
                f"{self.headers_in_words()}. Add or rename a column.",
                missing[0],
            )
        if not len(self):
            raise InputError(f"{self.title} has a header and no rows. Add a row under it.")

    def headers_in_words(self) -> str:
        return listed_headers(column.header for column in self._body.columns)

    def adopt(self, column: TableColumn, field: Field, unit: str = "") -> None:
        """Make any column that of a field, whatever its header says."""
        self.columns[field.name] = TableColumn(column.header, column.index, field, unit)
        # The column's numbers bear on the decimal mark, so that is worked out afresh.
        vars(self).pop("_style", None)

    def cells(self, column: TableColumn) -> list[object]:
        """A column's cells, unparsed; a blank one is ""."""
        return self._body.cells[column.index]

    def filled(self, row: int) -> list[object]:
        """A row's cells that are not blank, from the left."""
        return [cell for column in self._body.cells if not is_blank(cell := column[row])]

    def is_total(self, row: int) -> bool:
        """Whether the row's first cell labels it as a sum or an average of the others."""
        return any(_TOTAL.fullmatch(str(cell)) for cell in self.filled(row)[:1])

    def hidden_warnings(self, noun: str) -> list[str]:
        """A warning if rows are hidden, as whoever hid them may believe that they are gone."""
        numbers = self._body.numbers
        hidden: list[int] = []
        for run in self._grid.hidden_rows():
            hidden += range(
                bisect.bisect_left(numbers, run.start), bisect.bisect_left(numbers, run.stop)
            )
        if not hidden:
            return []
        return [
            f"Hidden or filtered rows count as {noun} too: {counted(len(hidden), 'row')}, "
            f"from {self.place(hidden[0])}. Delete any that should not."
        ]

    def states_unit(self, name: str) -> bool:
        """Whether the field's header, or any of its cells, names a unit."""
        column = self.columns[name]
        return bool(column.unit) or any(
            (isinstance(cell, Formatted) and unit_shown(cell, known(column.field)))
            or (isinstance(cell, str) and _UNIT_AFTER_NUMBER.search(cell))
            for cell in self.cells(column)
        )

    def parsed(self, name: str, unit: str = "") -> tuple[list[Any], dict[int, Problem]]:
        """A field's values in SI, None where blank or bad; and the bad cells' problems, by row.

        `unit` applies where neither the header nor the cell states one.
        """
        column = self.columns[name]
        values: list[Any] = []
        problems = {}
        parse = functools.partial(self._parse, known(column.field), column.unit or unit)
        parse_text = functools.lru_cache(maxsize=_TEXTS_REMEMBERED)(parse)
        for row, cell in enumerate(self.cells(column)):
            value = parse_text(cell) if type(cell) is str else parse(cell)
            if isinstance(value, Problem):
                self._refuse_second_header(row, cell)
                problems[row] = Problem(f"{self.place(row, name)}: {value.message}", name)
                value = None
            values.append(value)
        for row in self._body.overlong:
            problems[row] = self._overlong(row)
            # Only the first cell cannot have been shifted.
            if column.index > 0:
                values[row] = None
        return values, problems

    def values(self, name: str, unit: str = "") -> list[Any]:
        """A field's values in SI, None where blank. Any bad cell is an error."""
        values, problems = self.parsed(name, unit)
        if problems:
            shown = [problems[row] for row in sorted(problems)[:_PROBLEMS_SHOWN]]
            if more := len(problems) - len(shown):
                shown.append(Problem(f"{self.title}: {more:,} more like these in {name}.", name))
            raise InputError.of(shown)
        return values

    def rows(self) -> Iterator[Row]:
        """Every row, sound or not."""
        parsed = {name: self.parsed(name) for name in self.columns}
        for row in range(len(self)):
            values = {}
            problems = []
            for name, (column_values, column_problems) in parsed.items():
                if column_values[row] is not None:
                    values[name] = column_values[row]
                # A row with too many cells has the same problem in every column.
                if row in column_problems and column_problems[row] not in problems:
                    problems.append(column_problems[row])
            extra = {other.header: plain_value(self.cells(other)[row]) for other in self.others}
            yield Row(row, self._body.numbers[row], self.place(row), values, problems, extra)

    @functools.cached_property
    def _style(self) -> NumberStyle:
        numeric = [column for column in self.columns.values() if known(column.field).dimension]
        texts = {cell for column in numeric for cell in self.cells(column) if type(cell) is str}
        return NumberStyle.of(texts, self._grid.separator)

    def _parse(self, field: Field, unit: str, cell: object) -> object:
        """The cell's value in SI, None if it is blank, or its `Problem`."""
        if field.dimension and unit in ("", field.unit) and not field.whole:
            # Nearly every cell of a long log, at a tenth of the cost of the general way.
            simple = type(cell) is float or (
                type(cell) is str and self._style.decimal == "." and _SIMPLE_NUMBER.fullmatch(cell)
            )
            if simple and field.minimum <= (value := float(cast(str, cell))) <= field.maximum:
                return value + 0.0  # Adding zero turns -0.0 into 0.0.
        try:
            return parse_cell(cell, field, unit, self._style)
        except InputError as error:
            return error.problems[0]

    def _refuse_second_header(self, row: int, cell: object) -> None:
        """The rows under another header would be read in the first one's order and units."""
        if not self._locator.fields_named([cell]):
            return
        cells = [column[row] for column in self._body.cells]
        # A remark may name a field or two by chance, so three are asked for if there are three.
        enough = 3 if len(self.columns) >= 3 else 2
        if self._locator.fields_named(cells) >= enough:
            raise InputError(
                f"{self.place(row)} is a second header, unlike the first. "
                "Put each table on a sheet, or in a file, of its own."
            )

    def _doubtful_percent(self, column: TableColumn) -> str | None:
        """Percent-formatted cells turn into fractions when exported, and keep their header."""
        field = known(column.field)
        if field.dimension is not PROBABILITY:
            return None
        if PROBABILITY.factor(column.unit) != PROBABILITY.factor("%"):
            return None
        shares, _ = self.parsed(field.name)
        bare = [
            share
            for share, cell in zip(shares, self.cells(column), strict=True)
            if share is not None and "%" not in str(cell)
        ]
        # A number from 1 up is no fraction, so then the column does hold percentages.
        if not bare or max(bare) >= 0.01:
            return None
        written = bare[0] * 100
        return (
            f"{self.header_place(column)}: under {quoted(column.header)}, {written:g} is "
            f"read as {written:g}%. If it means {written * 100:g}%, remove % from the header."
        )

    def _overlong(self, row: int) -> Problem:
        return Problem(
            f"{self.place(row)}: there are more cells than headers. Put quotes around any value "
            f"that contains {self._grid.separator!r}, or add the missing header."
        )

    def _add_other(self, column: TableColumn) -> None:
        """Keep every column that holds something, each under a header of its own."""
        header = column.header
        letters = column_letters(column.index)
        if not header:
            if all(map(is_blank, self.cells(column))):
                return
            header = f"column {letters}"
        elif any(header == other.header for other in self.others):
            header = f"{header} (column {letters})"
        self.others.append(TableColumn(header, column.index))

    def _merge(self, kept: TableColumn, other: TableColumn) -> None:
        """Records may spell one field's key differently, as long as none gives it twice."""
        cells = self.cells(kept)
        for row, cell in enumerate(self.cells(other)):
            if is_blank(cells[row]):
                cells[row] = cell
            elif not is_blank(cell) and cell != cells[row]:
                both = f"{quoted(kept.header)} and {quoted(other.header)}"
                raise InputError(f"{self.place(row)}: {both} are duplicates. Keep one.")


def read_table(
    source: TableSource,
    fields: Sequence[Field],
    *,
    max_rows: int,
    sheet: str | None = None,
    headers: Mapping[str, str | None] | None = None,
    max_bytes: int = MAX_BYTES,
    optional: Sequence[Field] = (),
) -> Table:
    """Find the table in `source` whose header names the most of `fields`.

    `sheet` is a sheet's name or its number from 1. `headers` gives, by field name, the header of
    the column to take that field from, in place of the field's own name and aliases.
    `optional` fields are as in `Locator`.
    """
    chosen = {name: text for name, text in (headers or {}).items() if text}
    locator = Locator(fields, chosen, optional)
    header, warnings = locator.find(_grids(source, max_bytes), sheet)
    return Table(header, locator, max_rows, warnings)


def _grids(source: TableSource, max_bytes: int) -> list[Grid]:
    if isinstance(source, str | os.PathLike):
        return file_grids(Path(source), max_bytes)
    table: Any = source
    return [records_grid(table, "list") if isinstance(table, Sequence) else frame_grid(table)]
