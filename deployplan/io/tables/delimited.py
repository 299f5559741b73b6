"""CSV, TSV and their relatives as grids."""

import csv
import functools
import re
from collections.abc import Iterator

from deployplan.core.errors import InputError
from deployplan.io.tables.grid import Grid, Line

_SEPARATORS = ("\t", ";", ",", "|", " ")
# Excel's way of stating the separator on a first line: sep=;
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_FENCE = "```"
# Characters split into lines at a time, so that looking for a header does not split a whole log.
_CHUNK = 1 << 20


def delimited_grids(text: str, source: str) -> list[Grid]:
    """The text split in each way it could be meant; the one that shows a header is the right one.

    Counting separators, as `csv.Sniffer` does, is misled by decimal commas and title rows.
    """
    # A table pasted from a chat. The opening fence passes for a title, but this would be a row.
    if text.lstrip().startswith(_FENCE):
        text = text.rstrip().removesuffix(_FENCE)
    separators = [mark for mark in _SEPARATORS if mark in text] or [","]
    if declared := _DECLARED.match(text):
        separators = [declared[1]]
        text = text[declared.end() :]
    return [
        Grid(source, functools.partial(_lines, text, mark, source), separator=mark)
        for mark in separators
        if mark not in '"\n'
    ]


def _lines(text: str, separator: str, source: str) -> Iterator[Line]:
    ended = False

    def physical_lines() -> Iterator[str]:
        nonlocal ended
        start = 0
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            for line in text[start:end].removesuffix("\n").split("\n"):
                yield (line.strip() if separator == " " else line) + "\n"
            start = end
        ended = True

    number = 0
    reader = csv.reader(physical_lines(), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            # A row that is complete only once the text has run out was left inside quotes.
            if ended:
                raise _open_quote(source, number)
            yield number, cells  # type: ignore[misc]
    except csv.Error:
        raise _open_quote(source, number + 1) from None


def _open_quote(source: str, row: int) -> InputError:
    return InputError(
        f"{source}, row {row}: a quotation mark is never closed, or a cell is longer than "
        f"{csv.field_size_limit():,} characters. Close the quote or shorten the cell."
    )
