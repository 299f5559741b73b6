"""`--workers` and `--scheduler`."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypedDict

import click

from deployplan.cli.options import Command
from deployplan.core.errors import InputError, quoted
from deployplan.core.version import __version__

if TYPE_CHECKING:
    from concurrent.futures import Executor

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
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
    with _closed_quietly(client):
        _check_workers(client, scheduler)
        yield {"workers": None, "executor": client.get_executor(pure=False)}


@contextlib.contextmanager
def _closed_quietly(client: Any) -> Iterator[None]:
    """Dask logs tracebacks when its scheduler is lost; the runner says so in one line."""
    import logging

    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        client.close()
        log.setLevel(level)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'deployplan[dask]'.") from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError(f"--scheduler is empty. {remedy}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(f"No Dask scheduler answers at {quoted(address)}. {remedy}") from None


def _check_workers(client: Any, address: str) -> None:
    """Another release on a worker could give another answer."""
    remedy = f"Start workers that have deployplan {__version__} installed."
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(f"The cluster at {address} has no workers. {remedy}") from None
    # A lambda travels by value, so it also runs where the package is missing.
    versions = client.run(lambda: __import__("deployplan").__version__, on_error="return")
    for worker, version in versions.items():
        if isinstance(version, str | ImportError) and version != __version__:
            has = f"deployplan {version}" if isinstance(version, str) else "no deployplan"
            raise InputError(f"The worker at {worker} has {has}. {remedy}")
