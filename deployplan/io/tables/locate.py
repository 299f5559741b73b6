"""Finding the table in a file: its sheet or separator, its header row and its columns."""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from deployplan.core.errors import InputError, Problem, closest, quoted
from deployplan.core.words import listed
from deployplan.io.tables.cells import plain_value
from deployplan.io.tables.grid import MAX_COLUMNS, Grid, column_letters, is_blank, too_wide
from deployplan.io.tables.headers import HeaderReader, Heading, heading_for
from deployplan.scenario.field import Field, spelling

# Filled rows that are searched for the header: room for a preamble, against time.
HEADER_WITHIN = 100

# The most that a message lists, of the fields wanted and of the headers found.
_FIELDS_SHOWN = 8
_HEADERS_SHOWN = 30

_NUMBER = re.compile(r"\s*[-+]?\d*[.,]?\d+\s*")


@dataclass(frozen=True)
class TableColumn:
    """`unit` is the one its header states, or "". `field` is None if the header names none."""

    header: str
    index: int
    field: Field | None = None
    unit: str = ""


@dataclass(frozen=True)
class HeaderRow:
    """The row of a grid that is most like a header. `number` is its own in the file."""

    grid: Grid
    number: int
    cells: list[object]
    fields_named: int

    @property
    def is_plausible(self) -> bool:
        """Whether it could be a header, whatever it names."""
        return _count_filled(self.cells) > 1 and not _numbers(self.cells)


class _Candidate(NamedTuple):
    """A column whose header names a field."""

    position: int
    header: str
    heading: Heading


class Locator:
    """Looks for `fields`; `headers` gives, by field name, the header of a column the user chose.

    With `optional` fields, the caller works out what the table holds. A header that names no field
    is then taken too, and what is wrong with such a field's columns is only kept in `doubts`.
    """

    def __init__(
        self, fields: Sequence[Field], headers: Mapping[str, str], optional: Sequence[Field] = ()
    ) -> None:
        self._fields = (*fields, *optional)
        self._optional = optional
        self._chosen_headers = headers
        self._reader = HeaderReader([field for field in self._fields if field.name not in headers])
        self._chosen_readers = [
            (
                field,
                HeaderReader([dataclasses.replace(field, name=headers[field.name], aliases=())]),
            )
            for field in self._fields
            if field.name in headers
        ]
        self.doubts: dict[str, Problem] = {}

    def find(self, grids: Sequence[Grid], sheet: str | None) -> tuple[HeaderRow, list[str]]:
        """The table's header, and a warning if other sheets could have been meant."""
        rows = [self._best_row(grid) for grid in _eligible(grids, sheet)]
        # Split at spaces, a title can seem to name more fields than the header does.
        not_by_spaces = [row for row in rows if row.grid.separator != " "]
        if any(row.fields_named > 1 for row in not_by_spaces):
            rows = not_by_spaces
        best = max(rows, key=lambda row: (row.fields_named, _tie_break(row)))
        if not best.fields_named and not (self._optional and best.is_plausible):
            raise self._no_header(rows)
        if best.grid.separator or best.grid.keyed or not best.fields_named:
            return best, []
        # Of a workbook's sheets, the first is taken that names over half as many as the best.
        first, *rivals = [row for row in rows if 2 * row.fields_named > best.fields_named]
        if not rivals:
            return first, []
        names = listed([repr(row.grid.sheet) for row in rivals])
        return first, [f"Only {first.grid.title} was read, not {names}. Choose with --sheet."]

    def fields_named(self, cells: Sequence[object]) -> int:
        """How many different fields these cells would name as headers."""
        return len({heading.field.name for heading in map(self._heading, cells) if heading})

    def columns(self, row: HeaderRow) -> list[TableColumn]:
        """One for each cell of the header. Only records may give a field in several columns."""
        if len(row.cells) > MAX_COLUMNS:
            raise too_wide(row.grid.source)
        headers = [_header_text(cell) for cell in row.cells]
        columns = [TableColumn(header, index) for index, header in enumerate(headers)]
        by_field: dict[Field, list[_Candidate]] = {}
        for index, header in enumerate(headers):
            if heading := self._heading(header):
                by_field.setdefault(heading.field, []).append(_Candidate(index, header, heading))
        problems = [
            _not_found(row.grid, self._chosen_headers[field.name], headers)
            for field, _ in self._chosen_readers
            if field not in by_field
        ]
        for field, candidates in by_field.items():
            chosen = self._chosen_headers.get(field.name)
            kept = _likeliest(field, candidates, chosen)
            problem = _problem_with(kept, row)
            if problem is None:
                for index, header, heading in kept:
                    columns[index] = TableColumn(header, index, field, heading.unit)
            elif field in self._optional and chosen is None:
                self.doubts[field.name] = problem
            else:
                problems.append(problem)
        if problems:
            raise InputError.of(problems)
        return columns

    def _heading(self, header: object) -> Heading | None:
        for field, reader in self._chosen_readers:
            if named := reader.read(header):
                stated = named.unit if named.understood else ""
                return Heading(field, stated or heading_for(str(header), field).unit)
        return self._reader.read(header)

    def _best_row(self, grid: Grid) -> HeaderRow:
        """The row that names the most fields; if none does, the widest text above the numbers."""
        best = HeaderRow(grid, number=0, cells=[], fields_named=0)
        widest_text = 0
        in_data = False
        lines = (line for line in grid.lines() if not all(map(is_blank, line[1])))
        try:
            for number, whole_row in itertools.islice(lines, 1 if grid.keyed else HEADER_WITHIN):
                cells = whole_row[:MAX_COLUMNS]
                named = self.fields_named(cells)
                numbers = _numbers(cells)
                width = _count_filled(cells)
                # Whole numbers can be anchors' ids, in a header that names fields too.
                may_be_ids = named >= 2 and all(text.strip().isdigit() for text in numbers)
                if numbers and not may_be_ids and width <= widest_text:
                    in_data = True
                    continue
                is_widest_text = not numbers and width > widest_text
                if is_widest_text:
                    widest_text = width
                best_by_width = is_widest_text and not in_data and not best.fields_named
                if named > best.fields_named or best_by_width or not best.cells:
                    best = HeaderRow(grid, number, whole_row, named)
        except InputError:
            # Text split the wrong way may well seem to have an open quote.
            if grid.separator is None:
                raise
        return best

    def _no_header(self, rows: Sequence[HeaderRow]) -> InputError:
        widest = max(rows, key=_tie_break)
        names = [self._chosen_headers.get(field.name, field.name) for field in self._fields]
        if len(names) <= _FIELDS_SHOWN:
            wanted = listed(names)
        else:
            wanted = ", ".join(names[:_FIELDS_SHOWN]) + " and so on"
        first = ", ".join(str(cell) for cell in widest.cells if not is_blank(cell))
        seen = f" It begins with {quoted(first)}." if first else ""
        where = widest.grid.title if len(rows) == 1 else widest.grid.source
        fault = "no header row with a known column" if widest.is_plausible else "no header row"
        return InputError(f"{where}: {fault} was found.{seen} Name the columns: {wanted}.")


def listed_headers(headers: Iterable[str]) -> str:
    """Those that are not blank, for a message."""
    return listed([quoted(header) for header in headers if header][:_HEADERS_SHOWN])


def _header_text(cell: object) -> str:
    """A header on one line."""
    return "" if is_blank(cell) else " ".join(str(plain_value(cell)).split())


def _count_filled(cells: Sequence[object]) -> int:
    return sum(1 for cell in cells if not is_blank(cell))


def _numbers(cells: Sequence[object]) -> list[str]:
    texts = (str(plain_value(cell)) for cell in cells)
    return [text for text in texts if _NUMBER.fullmatch(text)]


def _tie_break(row: HeaderRow) -> int:
    """Ranks rows that name as many fields: the separator that gives more cells wins.

    A space splits any header, so there, as on a sheet, only being plausible counts.
    """
    if row.grid.separator in (" ", None):
        return 1 if row.is_plausible else 0
    return len(row.cells)


def _eligible(grids: Sequence[Grid], sheet: str | None) -> Sequence[Grid]:
    """The sheet with this name or number; by default, all that are not hidden."""
    if not grids:
        raise InputError("The file holds no table. Save the table as xlsx or CSV.")
    if sheet is None:
        return [grid for grid in grids if not grid.hidden] or grids
    sheets = [grid for grid in grids if grid.sheet is not None]
    if not sheets:
        raise InputError(f"{grids[0].source} has no sheets. Leave out --sheet.")
    for grid in sheets:
        if grid.sheet == str(sheet):
            return [grid]
    for grid in sheets:
        if str(grid.sheet).strip().casefold() == str(sheet).strip().casefold():
            return [grid]
    if sheet in map(str, range(1, len(sheets) + 1)):
        return [sheets[int(sheet) - 1]]
    names = listed([repr(grid.sheet) for grid in sheets], "or")
    raise InputError(f"{grids[0].source} has no sheet {quoted(sheet)}. Choose {names}.")


def _likeliest(field: Field, candidates: list[_Candidate], chosen: str | None) -> list[_Candidate]:
    """Of the columns that seem to hold one field, those that cannot be told apart."""
    candidates = [column for column in candidates if column.header == chosen] or candidates
    if field.is_free_text:
        # Labels are harmless: with both `id` and `name`, the field's own name wins.
        for name in map(spelling, field.names):
            if same := [column for column in candidates if spelling(column.header) == name]:
                return same
    return [column for column in candidates if column.heading.understood] or candidates


def _problem_with(candidates: list[_Candidate], row: HeaderRow) -> Problem | None:
    """A unit that is not the field's, or a second column for it."""
    grid = row.grid
    first, *others = candidates
    field = first.heading.field
    if field.dimension and not first.heading.understood:
        message = (
            f"in the header {quoted(first.header)}, {quoted(first.heading.unit)} is not a unit of "
            f"{field.name}. Use {field.dimension.hint}, or remove it."
        )
        return Problem(f"{grid.place(row.number, first.position)}: {message}", field.name)
    can_merge = grid.keyed and all(other.heading == first.heading for other in others)
    if others and not can_merge:
        second = others[0]
        where = "" if grid.keyed else f" in {column_letters(first.position)}{row.number}"
        message = (
            f"{quoted(second.header)} and {quoted(first.header)}{where} are duplicate "
            f"columns: both give {field.name}. Remove or rename one."
        )
        return Problem(f"{grid.place(row.number, second.position)}: {message}", field.name)
    return None


def _not_found(grid: Grid, wanted: str, headers: Sequence[str]) -> Problem:
    guess = closest(wanted, headers)
    remedy = f"Did you mean {guess!r}?" if guess else f"The columns are {listed_headers(headers)}."
    return Problem(f"{grid.title} has no column {quoted(wanted)}. {remedy}")
