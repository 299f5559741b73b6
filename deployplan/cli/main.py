"""The `deployplan` command."""

import atexit
import contextlib
import gc
import importlib
import io
import os
import sys
import traceback
from typing import Any, NoReturn

import click

from deployplan.cli.delivery import EXIT_BAD_INPUT, EXIT_FAILED, EXIT_INTERRUPTED, log_told, tell
from deployplan.core.errors import InputError, closest
from deployplan.core.version import __version__

# Each is a module of this package that defines `command`, in the order a new user meets them.
_COMMANDS = (
    "plan",
    "template",
    "tradeoff",
    "optimize",
    "curves",
    "calibrate",
    "locate",
    "site",
    "app",
)

_EXAMPLES = """\b
Examples:
  deployplan plan --accuracy 10cm --max-outage 1% --d-max 30m --sigma-1m 1cm
  deployplan template sites.xlsx
  deployplan plan sites.xlsx -o results.xlsx
  deployplan site place --room 40x25 --radio uwb-indoor --max-range 30m \\
      --accuracy 20cm --max-outage 5% -o layout.csv -o report.html
  deployplan app

\b
Exit code: 0 when every result is met, 1 when one is not, 2 for bad input, and 3 when the
program itself fails, as on a full disk."""

_OBJECTS_A_COLLECTION = 100_000


class _Commands(click.Group):
    """Loads a command when it is named, and turns bad input into a message and exit code 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            if (guess := closest(cmd_name, _COMMANDS)) and not ctx.resilient_parsing:
                ctx.fail(f"No such command {cmd_name!r}. Did you mean {guess!r}?")
            return None
        command: click.Command = importlib.import_module(f"deployplan.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with log_told():
                return super().invoke(ctx)
        except InputError as error:
            for problem in error.problems:
                tell(f"Error: {problem.message}")
            ctx.exit(EXIT_BAD_INPUT)
        except KeyboardInterrupt:
            tell("Interrupted.")
            ctx.exit(EXIT_INTERRUPTED)
        except BrokenPipeError:
            # Whoever was reading has gone. Left to click, this would exit with 1.
            _exit_failed()


@click.group(
    cls=_Commands,
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="deployplan", message="%(prog)s %(version)s")
def cli() -> None:
    """Plan a time-of-arrival localization network (UWB, 5G, acoustic).

    Find how few anchors, or how long a range, keeps the position error within a threshold,
    and where to mount them. Every answer is tested by simulation.
    """


def main() -> None:
    """Run as a program."""
    # The arrays here are small: a BLAS thread pool only slows start-up and fights the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes many objects that last, which the collector would go over in vain:
    # again and again at first, and once more at the end.
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8, so that no name is lost to the system's code page.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    # Patterns such as --walls 'wall*' name layers, and must not become file names on Windows.
    try:
        cli(prog_name="deployplan", windows_expand_args=False)
    except Exception as error:
        # What failed may be stderr itself.
        with contextlib.suppress(OSError):
            _tell_failure(error)
        _exit_failed()


def _tell_failure(error: Exception) -> None:
    if sys.flags.dev_mode:
        traceback.print_exception(error)
    if isinstance(error, OSError):
        cause = f"{error.strerror or error}. Check the disk, and where the output goes."
    elif isinstance(error, MemoryError):
        cause = "it ran out of memory. Use fewer workers, or a smaller job."
    else:
        cause = f"{error!r}. This is a fault in deployplan; PYTHONDEVMODE=1 shows where."
    tell(f"Error: the program failed, which says nothing of the target: {cause}")


def _exit_failed() -> NoReturn:
    """Output that cannot be written is dropped, or Python would fail on it again as it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(EXIT_FAILED)
