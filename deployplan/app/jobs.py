"""Running an action on a thread, while its progress streams to the page as lines of JSON."""

import asyncio
import contextlib
import json
import logging
import threading
from collections.abc import AsyncIterator, Callable
from typing import Any

from deployplan.core.errors import InputError
from deployplan.core.progress import Progress
from deployplan.core.result import finite

# Seconds between lines of progress.
_TICK = 0.2


class Job:
    """Stopping it raises `KeyboardInterrupt` at its next step, so it ends as it would on Ctrl-C."""

    def __init__(self, work: Callable[[Progress], Any]) -> None:
        self._work = work
        self._share = 0.0
        self._stopping = False
        self._abandoned = False

    def stop(self) -> None:
        """A placement then gives its best layout so far."""
        self._stopping = True

    def abandon(self) -> None:
        self._abandoned = True

    async def lines(self) -> AsyncIterator[str]:
        """Any number with `progress`, and a last one with the `result`, `problems` or `stopped`."""
        loop = asyncio.get_running_loop()
        ended = asyncio.Event()
        outcome = []

        def run() -> None:
            outcome.append(json.dumps(finite(self._outcome())))
            with contextlib.suppress(RuntimeError):  # The server may have gone.
                loop.call_soon_threadsafe(ended.set)

        threading.Thread(target=run, daemon=True).start()
        while True:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), _TICK)
                break
            yield f"{json.dumps({'progress': self._share})}\n"
        yield f"{outcome[0]}\n"

    def _progress(self, done: int, total: int) -> None:
        self._share = done / max(total, 1)
        if self._abandoned or (self._stopping and done < total):
            self._stopping = False
            raise KeyboardInterrupt

    def _outcome(self) -> dict[str, Any]:
        try:
            return {"result": self._work(self._progress)}
        except KeyboardInterrupt:
            return {"stopped": True}
        except InputError as error:
            return problems_of(error)
        except Exception as error:
            logging.getLogger("deployplan").error("A request failed: %r", error)
            return problems_of(InputError(f"The request could not be carried out: {error!r}."))


def problems_of(error: InputError) -> dict[str, Any]:
    return {"problems": [problem._asdict() for problem in error.problems]}
