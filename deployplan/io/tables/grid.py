"""Cells as a file holds them, before any header is found: what every table format is read into."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from deployplan.core.errors import InputError

# A limit on memory: one stray cell far to the right widens every row.
MAX_COLUMNS = 1000

# A row's number, counted from 1, and its cells. An empty cell is "".
Line = tuple[int, list[object]]
# By the row a merged cell starts in: its column's index and the last row it covers.
Merges = Mapping[int, Sequence[tuple[int, int]]]


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no value and yet is not blank, such as a formula's error."""

    shown: str
    reason: str

    def __str__(self) -> str:
        return self.shown


def failed_formula(shown: str) -> Unreadable:
    return Unreadable(shown, f"the cell shows the error {shown}. Correct its formula.")


def uncomputed_formula(formula: str) -> Unreadable:
    return Unreadable(
        f"={formula}",
        "the formula has no stored value. Recalculate and save the file in a spreadsheet "
        "program, or type the value.",
    )


@dataclass(frozen=True)
class Grid:
    """One sheet, text file or list of records. `lines` may be called more than once."""

    source: str
    lines: Callable[[], Iterator[Line]]
    sheet: str | None = None
    hidden: bool = False
    # Set for delimited text, where every cell is a string.
    separator: str | None = None
    # Records have keys, not cell references; their header is line 0.
    keyed: bool = False
    # Keys that stand beside a list of records and so belong to none of them.
    beside: Sequence[str] = ()
    # A quick count of filled rows, for formats that are slow to read.
    count_rows: Callable[[], int] | None = None
    # The runs of rows that are hidden or filtered out.
    hidden_rows: Callable[[], Iterable[range]] = tuple

    @property
    def title(self) -> str:
        if self.sheet is None or self.keyed:
            return self.source
        return f"{self.source}, sheet {self.sheet!r}"

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, for a message."""
        if self.keyed:
            return f"{self.title}, entry {row}" if row else self.title
        if column is None:
            return f"{self.title}, row {row}"
        return f"{self.title}, cell {column_letters(column)}{row}"


def column_letters(index: int) -> str:
    """A, B, ... Z, AA, for an index counted from 0."""
    rounds, letter = divmod(index, 26)
    leading = column_letters(rounds - 1) if rounds else ""
    return leading + chr(ord("A") + letter)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def starts_with_number(cell: object) -> bool:
    """Whether a digit comes before any letter, as in `12 m` or `$250`."""
    return re.match(r"\W*\d", str(cell)) is not None


def put(cells: list[object], column: int, cell: object, source: str) -> None:
    """Set one cell of a row that is stored sparsely."""
    if column >= MAX_COLUMNS:
        raise too_wide(source)
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = cell


def too_wide(source: str) -> InputError:
    return InputError(f"{source} is wider than the limit of {MAX_COLUMNS:,} columns. Trim it.")


def fill_merged(lines: Iterable[Line], merges: Merges) -> Iterator[Line]:
    """Repeat a cell that is merged downward in every row that it covers."""
    # By column, the last row and the cell of each merge that is under way.
    spans: dict[int, tuple[int, object]] = {}
    for number, cells in lines:
        spans = {column: (last, cell) for column, (last, cell) in spans.items() if last >= number}
        for column, (_, cell) in spans.items():
            put(cells, column, cell, source="")
        for column, last in merges.get(number, ()):
            if column < len(cells):
                spans[column] = (last, cells[column])
        yield number, cells
