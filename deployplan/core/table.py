"""Columns with units, and rows: what the terminal, a page, the app, a sheet and CSV all render.

    columns = [
        Column("name", "zone", heading="Zone"),
        Column("accuracy", "accuracy", "number", unit="m", heading="Accuracy", show=length),
    ]
    zones = Table("Zones", columns, [{"name": "Dock", "accuracy": 0.2}])

A file (a sheet or CSV) holds the values, under each column's header and unit. A reader (of the
terminal, a page or the app) sees them as text, under each column's heading.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple, Self

from deployplan.core.words import chance, money, number

Row = Mapping[str, Any]
Style = Literal["text", "count", "number", "chance", "money"]

_USUAL_TEXT: Mapping[Style, Callable[[Any], str]] = {
    "text": str,
    "count": number,
    "number": number,
    "chance": chance,
    "money": money,
}


@dataclass(frozen=True)
class Column:
    """The values that `key` finds in the rows.

    A column with no `header` is left out of files, and one with no `heading` is not shown to
    readers. In a sheet, a column keyed `status` or `verdict` is coloured.
    """

    key: str
    header: str
    style: Style = "text"
    _: KW_ONLY
    unit: str = ""

    # For readers: how a value is worded if not as usual for the style, and the text for None.
    heading: str | None = None
    show: Callable[[Any], str] | None = None
    missing: str = "–"
    # Whether text is aligned as numbers are.
    flush_right: bool = False

    # For a sheet that is to be filled in: a drop-down, which only suggests if `open_choices`, and
    # what is shown while a cell of the column is selected.
    choices: Sequence[str] = ()
    open_choices: bool = False
    prompt: str = ""

    @property
    def header_with_unit(self) -> str:
        return f"{self.header} ({self.unit})" if self.unit else self.header

    @property
    def flush_left(self) -> bool:
        return self.style == "text" and not self.flush_right

    def text(self, row: Row) -> str:
        value = row.get(self.key)
        if value is None:
            return self.missing
        show = self.show or _USUAL_TEXT[self.style]
        return show(value)


@dataclass(frozen=True)
class Series:
    """Column `y` against column `x`, over `rows` of the chart's table (all when None).

    In a column chart, an empty `x` numbers the columns, and the points in `flagged` (counted
    within the series) are red.
    """

    name: str
    x: str
    y: str
    rows: range | None = None
    flagged: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Chart:
    """A spreadsheet's own chart of a table's cells. A `line` has numbers on both axes."""

    kind: Literal["column", "line", "scatter"]
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False


class TableText(NamedTuple):
    """A table as readers see it. `flush_left` holds the indices of the columns of words."""

    headings: list[str]
    rows: list[list[str]]
    flush_left: list[int]


@dataclass(frozen=True)
class Table:
    """`name` names its sheet, and is its title too unless it has a `title`."""

    name: str
    columns: Sequence[Column]
    rows: Sequence[Row]

    # For a sheet. A highlight is a row's index and a column's key.
    charts: Sequence[Chart] = ()
    highlights: frozenset[tuple[int, str]] = frozenset()

    # For readers. The rows whose indices are `marked` stand out, and the `note` stands below.
    _: KW_ONLY
    title: str = ""
    marked: frozenset[int] = frozenset()
    note: str = ""
    page_only: bool = False
    terminal_only: bool = False
    # Whether it starts a new page in print.
    own_page: bool = False

    @classmethod
    def of_records(cls, records: Sequence[Row]) -> Self:
        """A table for CSV, with a column for every key that any record has."""
        keys = dict.fromkeys(key for record in records for key in record)
        return cls("Results", [Column(key, key) for key in keys], records)

    @property
    def caption(self) -> str:
        return self.title or self.name

    @property
    def file_columns(self) -> list[Column]:
        return [column for column in self.columns if column.header]

    def records(self) -> list[dict[str, Any]]:
        """The values by their headers, as CSV holds them."""
        keys = {column.header_with_unit: column.key for column in self.file_columns}
        return [{header: row.get(key) for header, key in keys.items()} for row in self.rows]

    def text(self) -> TableText:
        columns = [column for column in self.columns if column.heading is not None]
        return TableText(
            headings=[column.heading or "" for column in columns],
            rows=[[column.text(row) for column in columns] for row in self.rows],
            flush_left=[index for index, column in enumerate(columns) if column.flush_left],
        )
