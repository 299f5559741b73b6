"""One command's result in every form it can be written in."""

import io
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from deployplan.core.errors import InputError
from deployplan.core.result import finite
from deployplan.core.table import Table
from deployplan.core.version import FORMAT_VERSION, __version__
from deployplan.core.words import listed
from deployplan.core.writing import write_whole
from deployplan.report.document import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Record = Mapping[str, object]

PICTURE_TYPES = (".png", ".svg", ".pdf")
FILE_TYPES = (".json", ".csv", ".xlsx", ".html", *PICTURE_TYPES)


@dataclass(frozen=True)
class Output:
    """Each form is built only when it is asked for.

    `records` are the results in JSON. The workbook is `sheets` plus the document's assumptions.
    `extra` adds or replaces file types, by extension.
    """

    records: Callable[[], Sequence[Record]]
    csv_table: Callable[[], Table]
    document: Callable[[], Document]
    sheets: Callable[[], Sequence[Table]]
    figure: Callable[[], "Figure"]
    extra: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)
    # Keys beside "results" in JSON.
    summary: Record = field(default_factory=dict)

    def json(self) -> str:
        head = {"version": __version__, "format_version": FORMAT_VERSION, **self.summary}
        # Streamed, because `dumps` holds every fragment of a long table at once.
        text = io.StringIO()
        json.dump(finite({**head, "results": self.records()}), text, indent=2, allow_nan=False)
        return text.getvalue()

    def csv(self) -> str:
        from deployplan.io.tables.csv_writer import csv_text

        return csv_text(self.csv_table().records())

    def save(self, path: Path) -> None:
        """Write the form that the extension names, whole or not at all."""
        check_file_type(path, (*FILE_TYPES, *self.extra))
        write_whole(path, self.content(extension_of(path, self.extra)))

    def content(self, extension: str) -> bytes:
        """The bytes of a file with that extension."""
        if extension in self.extra:
            return self.extra[extension]()
        if extension == ".json":
            return f"{self.json()}\n".encode()
        if extension == ".csv":
            # Without the mark, Excel reads UTF-8 as the system's code page.
            text = self.csv()
            return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")
        if extension == ".xlsx":
            from deployplan.io.workbooks.writer import workbook_bytes

            return workbook_bytes(self.sheets(), self.document().assumptions)
        if extension == ".html":
            from deployplan.report.page import page_html

            return page_html(self.document()).encode()
        from deployplan.report.figures.style import picture_bytes

        return picture_bytes(self.figure(), extension[1:])


def extension_of(path: Path, known: Iterable[str]) -> str:
    """The longest that is known, since `.site.geojson` is not `.geojson`."""
    endings = [ending for ending in known if path.name.lower().endswith(ending)]
    return max(endings, key=len, default=path.suffix.lower())


def check_file_type(path: Path, known: Sequence[str]) -> None:
    """Refuse an output whose extension names no format."""
    if extension_of(path, known) not in known:
        kinds = listed(list(dict.fromkeys(known)), "or")
        raise InputError(f"{path}: the extension chooses the format. End the name in {kinds}.")
