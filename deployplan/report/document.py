"""A result in words, tables and pictures, which the terminal and the page both show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from deployplan.core.table import Table
from deployplan.stats.status import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    tables: Sequence[Table] = ()
    closing: Sequence[str] = ()
    assumptions: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()

    @property
    def terminal_tables(self) -> list[Table]:
        return [table for table in self.tables if table.rows and not table.page_only]

    @property
    def page_tables(self) -> list[Table]:
        """Those that a page or the app shows."""
        return [table for table in self.tables if table.rows and not table.terminal_only]
