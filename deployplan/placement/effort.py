"""Counting the search's work, so that where it stops never depends on the machine."""

import math
import time

from deployplan.core.progress import Progress

_STEPS = 100


class OutOfTimeError(Exception):
    """The user's time limit has struck."""


class Effort:
    """Work done and allowed, in units of one link evaluated.

    Only the user's `time_limit` reads the clock. It is stretched by `grace` seconds, which the
    search cuts to zero once it has a layout worth returning.
    """

    def __init__(self, time_limit: float | None, progress: Progress) -> None:
        self.done = 0.0
        self.allowed = math.inf
        self.grace = math.inf
        self._deadline = time.monotonic() + (time_limit or math.inf)
        self._progress = progress
        self._shown = -1

    @property
    def left(self) -> float:
        return self.allowed - self.done

    def spend(self, work: float) -> None:
        self.done += work
        if time.monotonic() > self._deadline + self.grace:
            raise OutOfTimeError
        step = min(int(_STEPS * self.done / self.allowed), _STEPS - 1)
        if step > self._shown:
            self._shown = step
            self._progress(step, _STEPS)

    def finish(self) -> None:
        self._progress(_STEPS, _STEPS)
