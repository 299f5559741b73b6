"""What a design search has found so far, from which it can be resumed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from deployplan.ring.result import Plan
from deployplan.studies.optimize.space import Choice

if TYPE_CHECKING:
    from optuna import Study


@dataclass
class Memory:
    """Theorem 1's accuracy for each design `screened`, and the plan of each one `proved`."""

    screened: dict[Choice, float] = field(default_factory=dict)
    proved: dict[Choice, Plan] = field(default_factory=dict)
    # The search calls this at intervals, and when it stops.
    save: Callable[[], None] = lambda: None
    # Gives the search's trials so far. It is a function so that a walk need not load Optuna.
    study: "Callable[[], Study] | None" = None
    # The copy of that in a database, if there is one.
    stored: "Study | None" = None
