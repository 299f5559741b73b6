"""Running many independent jobs: in this process, on its cores, or on any executor."""

import logging
import os
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from deployplan.core.errors import InputError, quoted
from deployplan.core.progress import Progress, no_progress
from deployplan.core.version import __version__

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Job = TypeVar("Job")
Answer = TypeVar("Answer")

# Starting workers costs up to half a second, so less work than this is not worth sharing.
WORTH_SHARING_SECONDS = 1.5
# A cluster that has lost its workers never says so. Shorter patience would duplicate slow jobs.
PATIENCE_SECONDS = 10.0
# Jobs handed over at once: enough for a large cluster, and few to cancel when it fails.
_IN_FLIGHT = 1000


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `finished` holds the results so far, by job index."""

    def __init__(self, finished: dict[int, Any]) -> None:
        super().__init__()
        self.finished = dict(sorted(finished.items()))


@dataclass(frozen=True)
class Runner:
    """With neither `workers` nor `executor`, all cores are used once that is seen to be worth it.

    A job that a worker fails to return is run again here. An executor is left open.
    """

    workers: int | None = None
    executor: "Executor | None" = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        workers = self.workers
        if workers is not None and self.executor is not None:
            raise InputError("workers and executor are both given. Keep one.", "workers")
        if workers is not None and (not isinstance(workers, int) or workers < 1):
            raise InputError(
                f"workers: {quoted(workers)} is not a count. Give 1 or more.", "workers"
            )

    def map(self, function: Callable[[Job], Answer], jobs: Iterable[Job]) -> list[Answer]:
        """`function`, which must be pure and importable, of every job, in the jobs' order."""
        run = _Run(function, list(jobs), self.progress or no_progress)
        try:
            if self.executor is not None:
                # The standard library's pools always answer, if only with an error.
                standard = type(self.executor).__module__.startswith("concurrent.")
                run.on(self.executor, None if standard else PATIENCE_SECONDS)
            else:
                if self.workers is None:
                    run.here(until_worth_sharing=cores() > 1)
                if (count := min(self.workers or cores(), len(run.waiting()))) > 1:
                    from deployplan.studies.pool import process_pool

                    with process_pool(count) as pool:
                        run.on(pool)
            run.here()
        except KeyboardInterrupt:
            raise Interrupted(run.finished) from None
        return [run.finished[index] for index in range(len(run.jobs))]


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class OtherVersionError(RuntimeError):
    """Another release on a worker could give another answer."""


def _guarded(version: str, function: Callable[[Job], Answer], job: Job) -> Answer:
    if __version__ != version:
        raise OtherVersionError(f"some workers have deployplan {__version__}, not {version}")
    return function(job)


def _failure(error: BaseException) -> str:
    if isinstance(error, OtherVersionError):
        return str(error)
    if isinstance(error, ImportError):
        return f"the workers or their scheduler lack deployplan {__version__}"
    return f"the workers failed ({type(error).__name__})"


class _Run(Generic[Job, Answer]):
    def __init__(self, function: Callable[[Job], Answer], jobs: list[Job], progress: Progress):
        self.function, self.jobs, self.progress = function, jobs, progress
        self.finished: dict[int, Answer] = {}
        self._explained = False
        progress(0, len(jobs))

    def waiting(self) -> list[int]:
        return [index for index in range(len(self.jobs)) if index not in self.finished]

    def record(self, index: int, result: Answer) -> None:
        self.finished[index] = result
        self.progress(len(self.finished), len(self.jobs))

    def here(self, until_worth_sharing: bool = False) -> None:
        waiting, start = self.waiting(), time.perf_counter()
        for done, index in enumerate(waiting, 1):
            self.record(index, self.function(self.jobs[index]))
            left = (time.perf_counter() - start) / done * (len(waiting) - done)
            if until_worth_sharing and left > WORTH_SHARING_SECONDS:
                return

    def on(self, executor: "Executor", patience: float | None = None) -> None:
        """Run what is waiting; whatever the executor fails to return stays waiting.

        Once it has been silent for `patience` seconds, its jobs are run here until it answers.
        """
        import queue

        unsent = deque(self.waiting())
        pending: dict[Future[Answer], int] = {}
        done: queue.SimpleQueue[Future[Answer]] = queue.SimpleQueue()
        timeout = patience
        try:
            while unsent or pending:
                while unsent and len(pending) < _IN_FLIGHT:
                    try:
                        future = executor.submit(
                            _guarded, __version__, self.function, self.jobs[unsent[0]]
                        )
                    except Exception as error:  # Each executor has errors of its own.
                        self.explain(_failure(error))
                        return
                    pending[future] = unsent.popleft()
                    future.add_done_callback(done.put)
                try:
                    future, timeout = done.get(timeout=timeout), patience
                except queue.Empty:
                    self.explain(
                        f"the workers have returned nothing for {patience:g} s (they may be gone, "
                        "busy, or on another version of Dask)"
                    )
                    future, index = pending.popitem()
                    future.cancel()
                    self.record(index, self.function(self.jobs[index]))
                    timeout = 0
                    continue
                if future in pending:
                    self._collect(future, pending.pop(future))
                else:
                    timeout = 0 if future.cancelled() else timeout
        finally:
            for future in pending:
                future.cancel()

    def _collect(self, future: "Future[Answer]", index: int) -> None:
        from concurrent.futures import CancelledError

        lost = CancelledError() if future.cancelled() else future.exception()
        if isinstance(lost, InputError | KeyboardInterrupt):
            raise lost
        if lost is None:
            self.record(index, future.result())
        else:
            self.explain(_failure(lost))

    def explain(self, cause: str) -> None:
        """Say once why jobs are not run where they were meant to be."""
        if not self._explained:
            self._explained = True
            logging.getLogger("deployplan").warning(
                "Warning: %s, so what they leave undone is run in this process.", cause
            )
