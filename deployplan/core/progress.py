"""How long jobs report their progress."""

from collections.abc import Callable

# Called with the steps done and the steps there are.
Progress = Callable[[int, int], None]


def no_progress(done: int, total: int) -> None:
    """Report to no one."""
