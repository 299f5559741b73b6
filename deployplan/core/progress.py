"""How long jobs report their progress."""

import logging
from collections.abc import Callable

from deployplan.core.notes import Note

# Called with the steps done and the steps there are.
Progress = Callable[[int, int], None]

# Whoever shows a progress bar may listen here for its label.
STAGES = logging.getLogger("deployplan.stages")
STAGES.propagate = False


def no_progress(done: int, total: int) -> None:
    """Report to no one."""


def tell(note: Note) -> None:
    """Say something that should not wait for the result."""
    logging.getLogger("deployplan").info("%s", note)


def tell_stage(note: Note) -> None:
    """Say what the job is doing now."""
    STAGES.debug("%s", note)
