"""Counting the search's work, so that where it stops never depends on the machine."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from deployplan.core.progress import Progress

Done = TypeVar("Done")

_STEPS = 100


class OutOfTimeError(Exception):
    """The user's time limit has struck."""


class Tally:
    """Work done, in units of one link evaluated. `check` raises when it is time to stop."""

    def __init__(self, check: Callable[[], None] = lambda: None) -> None:
        self.done, self.check = 0.0, check

    def spend(self, work: float) -> None:
        self.done += work
        self.check()


class Effort(Tally):
    """The whole search's work, and what it is allowed. Only a `time_limit` reads the clock."""

    def __init__(self, time_limit: float | None, progress: Progress) -> None:
        super().__init__(self._check)
        self.allowed = math.inf
        self._deadline = time.monotonic() + (time_limit or math.inf)
        self._not_before = math.inf
        self._progress, self._shown, self._halted = progress, 0, False

    @property
    def left(self) -> float:
        return self.allowed - self.done

    def allow_at_least(self, seconds: float) -> None:
        """From now, whatever the limit: there may be no layout worth returning yet."""
        self._not_before = time.monotonic() + seconds

    def spend(self, work: float) -> None:
        super().spend(work)
        self._shown = max(min(int(_STEPS * self.done / self.allowed), _STEPS - 1), self._shown)
        self._progress(self._shown, _STEPS)

    def side_by_side(self, jobs: Sequence[Callable[[Tally], Done]]) -> list[Done]:
        """Each job counts its own work, so the results are the same on any number of cores."""
        tallies = [Tally(self._check) for _ in jobs]
        with ThreadPoolExecutor(_cores()) as threads:
            try:
                running = [threads.submit(*pair) for pair in zip(jobs, tallies, strict=True)]
                # Whoever watches the progress may end the search from there.
                while wait(running, timeout=0.2).not_done:
                    self._progress(self._shown, _STEPS)
                results = [each.result() for each in running]
            except BaseException:
                self._halted = True
                raise
        self.done += sum(tally.done for tally in tallies)
        return results

    def finish(self) -> None:
        self._progress(_STEPS, _STEPS)

    def _check(self) -> None:
        if self._halted or time.monotonic() > max(self._deadline, self._not_before):
            raise OutOfTimeError


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
