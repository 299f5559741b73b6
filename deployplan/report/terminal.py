"""A document as terminal text. Everything goes through `Text`, so nothing is read as markup."""

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table as Grid
from rich.text import Text

from deployplan.core.table import Table
from deployplan.core.words import printable
from deployplan.report.document import Document
from deployplan.stats.status import MET, UNDECIDED

_STATUS_STYLES = {MET: "green", UNDECIDED: "yellow", None: ""}
# Characters in a line of a pipe or a file: enough that no table is folded.
_PIPE_WIDTH = 200


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich's own answer is to exit with 1, which here would mean that a target is not met."""
        raise BrokenPipeError


def print_document(document: Document) -> None:
    """Print all but the pictures, the assumptions and the warnings."""
    console = _Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    # One write, so that a reader of the first lines alone does not break the pipe.
    with console:
        _print_on(console, document)


def _print_on(console: Console, document: Document) -> None:
    def say(line: str, style: str = "") -> None:
        # Sentences wrap at words on a screen, and stay whole in a pipe or a file.
        console.print(Text(printable(line), style), soft_wrap=not console.is_terminal)

    say(document.answer, f"bold {_STATUS_STYLES.get(document.status, 'red')}")
    for paragraph in document.paragraphs:
        say(paragraph)
    for table in document.terminal_tables:
        console.print()
        say(table.caption, "bold")
        console.print(_grid(table))
        if table.note:
            say(table.note, "dim")
    if document.closing:
        console.print()
    for line in document.closing:
        say(line)


def _grid(table: Table) -> Grid:
    text = table.text()
    grid = Grid(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style=""
    )
    for index, heading in enumerate(text.headings):
        side: JustifyMethod = "left" if index in text.flush_left else "right"
        grid.add_column(Text(printable(heading)), justify=side, overflow="fold")
    for index, row in enumerate(text.rows):
        cells = [Text(printable(cell)) for cell in row]
        grid.add_row(*cells, style="bold" if index in table.marked else None)
    return grid
