"""What a workbook holds, apart from how it is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

# The document property that holds a workbook's format version.
VERSION_PROPERTY = "deployplan_format_version"


@dataclass(frozen=True)
class Column:
    """`key` finds the value in a row. A column keyed `status` or `verdict` is coloured.

    `choices` become a drop-down (which only suggests, if `open_choices`), and `prompt` is shown
    while a cell of the column is selected.
    """

    key: str
    header: str
    style: Literal["text", "count", "number", "chance", "money"] = "text"
    choices: Sequence[str] = ()
    open_choices: bool = False
    prompt: str = ""


@dataclass(frozen=True)
class Series:
    """Column `y` against column `x`, over `rows` of the chart's sheet (all when None).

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
    """A native chart of its sheet's cells. A `line` has numbers on both axes."""

    kind: Literal["column", "line", "scatter"]
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Sheet:
    """One table with a header. `highlights` are (row index, column key)."""

    name: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, object]]
    charts: Sequence[Chart] = ()
    highlights: frozenset[tuple[int, str]] = frozenset()
