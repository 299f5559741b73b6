"""What every result can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from deployplan.core.notes import Caveat, Note

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(ABC):
    @abstractmethod
    def _frame_rows(self) -> list[dict[str, Any]]: ...

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each plan or check, unless the class says otherwise."""
        import pandas as pd

        return pd.DataFrame(self._frame_rows())

    def plot(self) -> "Figure":
        """The matplotlib figure that `-o figure.png` would write."""
        # An import that points upward, so that all figure code can stand in one package.
        from deployplan.report.figures import figure_of

        return figure_of(self)


class Explained(Result):
    """A result whose `message` and `warnings` are its `notes` in words.

    A subclass is a dataclass that declares `notes`, and the other two with `init=False`.
    """

    notes: tuple[Note, ...]

    def __post_init__(self) -> None:
        caveats = [str(note) for note in self.notes if isinstance(note, Caveat)]
        others = [str(note) for note in self.notes if not isinstance(note, Caveat)]
        object.__setattr__(self, "warnings", tuple(caveats))
        object.__setattr__(self, "message", " ".join(others) or None)


def finite(value: Any) -> Any:
    """JSON has no NaN or infinity: they become None."""
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
