"""Counting the search's work, so that where it stops never depends on the machine."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from deployplan.core.cores import cores
from deployplan.core.progress import Progress

Outcome = TypeVar("Outcome")

# Progress is reported in this many steps.
_STEPS = 100
# Seconds between reports of progress while threads work: a prompt stop, against overhead.
_REPORT_INTERVAL = 0.2


class OutOfTimeError(Exception):
    """The user's time limit has been reached."""


class WorkCounter:
    """Work done, in units of one link evaluated. `check` raises when it is time to stop."""

    def __init__(self, check: Callable[[], None] = lambda: None) -> None:
        self.done = 0.0
        self._check = check

    def spend(self, work: float) -> None:
        self.done += work
        self._check()


class Effort(WorkCounter):
    """The whole search's work, and what it is allowed. Only a `time_limit` reads the clock."""

    def __init__(self, time_limit: float | None, progress: Progress) -> None:
        super().__init__(self._stop_if_due)
        self.allowed = math.inf
        self._deadline = time.monotonic() + (time_limit or math.inf)
        self._earliest_stop = math.inf
        self._progress = progress
        self._step = 0
        self._halted = False

    @property
    def left(self) -> float:
        return self.allowed - self.done

    def allow_at_least(self, seconds: float) -> None:
        """Run this long from now whatever the limit, as there may be no layout to return yet."""
        self._earliest_stop = time.monotonic() + seconds

    def spend(self, work: float) -> None:
        super().spend(work)
        self._report(self.done)

    def in_parallel(self, jobs: Sequence[Callable[[WorkCounter], Outcome]]) -> list[Outcome]:
        """Each job counts its own work, so the results are the same on any number of cores."""
        counters = [WorkCounter(self._stop_if_due) for _ in jobs]
        with ThreadPoolExecutor(cores()) as threads:
            try:
                running = [threads.submit(*pair) for pair in zip(jobs, counters, strict=True)]
                # Whoever watches the progress may end the search from there.
                while wait(running, timeout=_REPORT_INTERVAL).not_done:
                    self._report(self.done + sum(counter.done for counter in counters))
                outcomes = [future.result() for future in running]
            except BaseException:
                self._halted = True
                raise
        self.done += sum(counter.done for counter in counters)
        return outcomes

    def finish(self) -> None:
        self._progress(_STEPS, _STEPS)

    def _report(self, done: float) -> None:
        # The allowance may grow, but progress never goes back, and only `finish` completes it.
        step = min(int(_STEPS * done / self.allowed), _STEPS - 1)
        self._step = max(step, self._step)
        self._progress(self._step, _STEPS)

    def _stop_if_due(self) -> None:
        if self._halted or time.monotonic() > max(self._deadline, self._earliest_stop):
            raise OutOfTimeError
