"""Running many independent jobs: in this process, on its cores, or on any executor."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from deployplan.core.errors import InputError, quoted
from deployplan.core.progress import Progress, no_progress

if TYPE_CHECKING:
    from concurrent.futures import Executor

Job = TypeVar("Job")
Answer = TypeVar("Answer")

# Starting workers costs up to half a second, so less work than this is not worth sharing.
WORTH_SHARING_SECONDS = 1.5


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
                run.on(self.executor)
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


class _Run(Generic[Job, Answer]):
    def __init__(self, function: Callable[[Job], Answer], jobs: list[Job], progress: Progress):
        self.function, self.jobs, self.progress = function, jobs, progress
        self.finished: dict[int, Answer] = {}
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

    def on(self, executor: "Executor") -> None:
        """Run what is waiting; whatever the executor fails to return stays waiting."""
        import logging
        from concurrent import futures

        pending: dict[futures.Future[Answer], int] = {}
        failure: BaseException | None = None
        try:
            try:
                for index in self.waiting():
                    pending[executor.submit(self.function, self.jobs[index])] = index
            except futures.BrokenExecutor as error:
                failure = error
            for future in futures.as_completed(pending):
                index = pending.pop(future)
                lost = futures.CancelledError() if future.cancelled() else future.exception()
                if lost is None:
                    self.record(index, future.result())
                elif isinstance(lost, InputError | KeyboardInterrupt):
                    raise lost
                failure = failure or lost
        finally:
            for future in pending:
                future.cancel()
        if failure is not None:
            logging.getLogger("deployplan").warning(
                "Warning: workers failed (%s), so %d of %d jobs are run in this process.",
                type(failure).__name__,
                len(self.waiting()),
                len(self.jobs),
            )
