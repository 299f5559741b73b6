"""Getting a result to the user: files, stdout, warnings, progress and the exit code."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from deployplan.core.errors import InputError, Problem
from deployplan.core.progress import STAGES, Progress, no_progress
from deployplan.core.words import printable
from deployplan.core.writing import check_writable
from deployplan.stats.status import INVALID, MET, Status

if TYPE_CHECKING:
    from deployplan.report.output import Output

EXIT_MET = 0
# This alone is a verdict against the design, so that a script can tell it from every failure.
EXIT_NOT_MET = 1
EXIT_BAD_INPUT = 2
EXIT_FAILED = 3
EXIT_INTERRUPTED = 130


def check_outputs(
    outputs: Sequence[Path], inputs: Iterable[Path | None] = (), extra_types: Sequence[str] = ()
) -> None:
    """Refuse, before the work starts, any output that could not or must not be written."""
    from deployplan.report.output import FILE_TYPES, check_file_type

    sources = [source for source in inputs if source is not None]
    for path in outputs:
        check_writable(path, sources)
        check_file_type(path, (*extra_types, *FILE_TYPES))


def deliver(output: "Output", style: str, outputs: Sequence[Path]) -> None:
    """Write the files and print the result. One file failing loses nothing else."""
    failures: list[Problem] = []
    written = []
    for path in outputs:
        try:
            output.save(path)
            written.append(path)
        except InputError as error:
            failures += error.problems
    document = output.document()
    # What had to be assumed comes before the answer that rests on it.
    for warning in document.warnings:
        tell(f"Warning: {warning}")
    if style == "json":
        click.echo(output.json())
    elif style == "csv":
        click.echo(output.csv(), nl=False)
    else:
        from deployplan.report.terminal import print_document

        print_document(document)
    if style == "text":
        for path in written:
            tell(f"Wrote {path}")
    if failures:
        raise InputError.of(failures)


def tell(line: str) -> None:
    """One line on stderr."""
    click.echo(printable(line), err=True)


class _Relay(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record.getMessage())


@contextlib.contextmanager
def _relayed(log: logging.Logger, level: int, show: Callable[[str], None]) -> Iterator[None]:
    handler = _Relay(show)
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)


def log_told() -> contextlib.AbstractContextManager[None]:
    """What the library logs, such as a search being resumed, goes to stderr."""
    return _relayed(logging.getLogger("deployplan"), logging.INFO, tell)


def exit_code(statuses: Iterable[Status | None]) -> int:
    """0 when every result is met or has no target, 2 when one is invalid, and otherwise 1."""
    seen = set(statuses)
    if INVALID in seen:
        return EXIT_BAD_INPUT
    return EXIT_MET if seen <= {MET, None} else EXIT_NOT_MET


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        with _relayed(STAGES, logging.DEBUG, lambda stage: bar.update(task, description=stage)):
            yield lambda done, total: bar.update(task, completed=done, total=total)
