"""A result in words, tables and pictures, which the terminal and the page both show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from deployplan.stats.status import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class TextTable:
    """Cells are plain text. Rows in `marked` stand out; columns in `words` align left."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: frozenset[int] = frozenset()
    words: frozenset[int] = frozenset()
    note: str = ""
    page_only: bool = False
    terminal_only: bool = False
    # In print.
    own_page: bool = False


@dataclass(frozen=True)
class Picture:
    """Drawn only when a page is written."""

    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Document:
    """The answer first. `assumptions` are (label, value) pairs for pages and workbooks."""

    title: str
    answer: str
    status: Status | None = None
    paragraphs: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[TextTable] = ()
    closing: Sequence[str] = ()
    assumptions: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
