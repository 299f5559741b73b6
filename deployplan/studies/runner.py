"""Running many independent jobs: in this process, on its cores, or on any executor."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from deployplan.core.cores import cores
from deployplan.core.errors import InputError, quoted
from deployplan.core.notes import Caveat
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
                run.on(self.executor, _patience_with(self.executor))
            else:
                self._run_on_cores(run)
            run.here()
        except KeyboardInterrupt:
            raise Interrupted(run.finished) from None
        return [run.finished[index] for index in range(len(run.jobs))]

    def _run_on_cores(self, run: "_Run[Job, Answer]") -> None:
        if self.workers is None:
            run.here(until_worth_sharing=cores() > 1)
        workers = min(self.workers or cores(), len(run.waiting()))
        if workers > 1:
            from deployplan.studies.pool import process_pool

            with process_pool(workers) as pool:
                run.on(pool)


def _patience_with(executor: "Executor") -> float | None:
    """None for the standard library's pools, which always answer, if only with an error."""
    is_standard = type(executor).__module__.startswith("concurrent.")
    return None if is_standard else PATIENCE_SECONDS


class OtherVersionError(RuntimeError):
    """Another release on a worker could give another answer."""


def _guarded(version: str, function: Callable[[Job], Answer], job: Job) -> Answer:
    """Run a job on a worker, if the worker has the `version` of the process that sent it."""
    if __version__ != version:
        raise OtherVersionError(f"some workers have deployplan {__version__}, not {version}")
    return function(job)


def _failure(error: BaseException) -> Caveat:
    """What an error from the workers says about them."""
    if isinstance(error, OtherVersionError):
        return Caveat("workers_of_other_release", difference=str(error))
    if isinstance(error, ImportError):
        return Caveat("workers_lack_package", version=__version__)
    return Caveat("workers_failed", error=type(error).__name__)


class _Run(Generic[Job, Answer]):
    """The jobs of one call of `Runner.map`, and the answers so far."""

    def __init__(self, function: Callable[[Job], Answer], jobs: list[Job], progress: Progress):
        self.function = function
        self.jobs = jobs
        self.progress = progress
        self.finished: dict[int, Answer] = {}
        self._warned = False
        progress(0, len(jobs))

    def waiting(self) -> list[int]:
        return [index for index in range(len(self.jobs)) if index not in self.finished]

    def here(self, until_worth_sharing: bool = False) -> None:
        """Run what is waiting in this process, or only until the rest is worth starting workers."""
        waiting = self.waiting()
        start = time.perf_counter()
        for done, index in enumerate(waiting, 1):
            self._run_one(index)
            seconds_each = (time.perf_counter() - start) / done
            if until_worth_sharing and seconds_each * (len(waiting) - done) > WORTH_SHARING_SECONDS:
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
                    future = self._submit(executor, unsent[0])
                    if future is None:
                        return
                    pending[future] = unsent.popleft()
                    future.add_done_callback(done.put)
                try:
                    future = done.get(timeout=timeout)
                except queue.Empty:
                    self._warn(Caveat("workers_silent", seconds=patience))
                    future, index = pending.popitem()
                    future.cancel()
                    self._run_one(index)
                    timeout = 0
                    continue
                # A job that was taken back and cancelled here is no sign of life in the workers.
                taken_back = future not in pending
                timeout = 0 if taken_back and future.cancelled() else patience
                if not taken_back:
                    self._collect(future, pending.pop(future))
        finally:
            for future in pending:
                future.cancel()

    def _submit(self, executor: "Executor", index: int) -> "Future[Answer] | None":
        """None if the executor refuses the job."""
        try:
            return executor.submit(_guarded, __version__, self.function, self.jobs[index])
        except Exception as error:  # Each executor has errors of its own.
            self._warn(_failure(error))
            return None

    def _collect(self, future: "Future[Answer]", index: int) -> None:
        from concurrent.futures import CancelledError

        error = CancelledError() if future.cancelled() else future.exception()
        if isinstance(error, InputError | KeyboardInterrupt):
            raise error
        if error is None:
            self._record(index, future.result())
        else:
            self._warn(_failure(error))

    def _run_one(self, index: int) -> None:
        self._record(index, self.function(self.jobs[index]))

    def _record(self, index: int, answer: Answer) -> None:
        self.finished[index] = answer
        self.progress(len(self.finished), len(self.jobs))

    def _warn(self, cause: Caveat) -> None:
        """Say once why jobs are not run where they were meant to be."""
        if not self._warned:
            self._warned = True
            logging.getLogger("deployplan").warning("Warning: %s", cause)
