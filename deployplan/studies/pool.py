"""Worker processes that start quickly, leave Ctrl-C to their parent and never outlive it."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

# The most that ProcessPoolExecutor allows on Windows.
_MAX_WORKERS = 61


@contextlib.contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """A pool whose jobs are abandoned, not awaited, if the block is left by an exception."""
    # Forking skips the imports, but is safe only on Linux and with no other thread running.
    may_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if may_fork else "spawn")
    count = min(workers, _MAX_WORKERS) if sys.platform == "win32" else workers
    pool = ProcessPoolExecutor(count, context, _prepare_worker)
    other_children = set(multiprocessing.active_children())
    try:
        with _main_hidden(), _interrupts_held():
            for _ in range(count):
                pool.submit(int)  # Each submission starts a worker.
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - other_children:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned worker runs the user's script again, unless it cannot see that there is one."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C cannot hit one that is still starting."""
    if sys.platform == "win32":
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _prepare_worker() -> None:
    """Runs first in each worker. The pool fills the cores, so BLAS needs no threads of its own."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
