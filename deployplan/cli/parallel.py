"""`--workers` and `--scheduler`."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypedDict

import click

from deployplan.cli.options import Command
from deployplan.core.errors import InputError, quoted

if TYPE_CHECKING:
    from concurrent.futures import Executor

CONNECT_SECONDS = 10
CLOSE_SECONDS = 3
_MAX_WORKERS = 1024


class Parallelism(TypedDict):
    """Keyword arguments for the API's functions."""

    workers: int | None
    executor: "Executor | None"


def parallel_options(command: Command) -> Command:
    """The two flags, which reach the command as `workers` and `scheduler`."""
    command = click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster whose scheduler is at this address.",
    )(command)
    return click.option(
        "--workers",
        type=click.IntRange(1, _MAX_WORKERS),
        metavar="COUNT",
        help="Processes to use. Default: one for each core, when the job is long enough.",
    )(command)


@contextlib.contextmanager
def parallel(workers: int | None, scheduler: str | None) -> Iterator[Parallelism]:
    """With the cluster connected for as long as the block lasts."""
    if scheduler is None:
        yield {"workers": workers, "executor": None}
        return
    if workers is not None:
        raise InputError("--workers and --scheduler are both given. Keep one.")
    client = _connect(scheduler)
    try:
        yield {"workers": None, "executor": client.get_executor(pure=False)}
    finally:
        # The results are in hand, so a scheduler that is gone must not cost them.
        with contextlib.suppress(Exception):
            client.close(timeout=CLOSE_SECONDS)


def _silence_dask() -> None:
    """Dask logs a traceback for each job that it loses, even after the client is closed."""
    for name in ("distributed", "distributed.client", "tornado", "asyncio", "concurrent.futures"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module="distributed")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'deployplan[dask]'.") from None
    _silence_dask()
    remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError(f"--scheduler is empty. {remedy}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(f"No Dask scheduler answers at {quoted(address)}. {remedy}") from None
