"""What the planner returns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field
from typing import Any

from deployplan.core.notes import Note
from deployplan.core.result import Explained
from deployplan.scenario.fields import FIELD
from deployplan.scenario.scenario import Scenario
from deployplan.stats.status import Status


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One simulated design. `verdict` is `met`, `not_met` or `undecided`."""

    anchors: float
    d_max: float
    accuracy: float
    p_out: float
    p_out_low: float
    p_out_high: float
    samples: int
    theorem_p_out: float
    verdict: Status


@dataclass(frozen=True, kw_only=True)
class Plan(Scenario, Explained):
    """A scenario with its solved field filled in, and the evidence for it.

    When `status` is `infeasible` the solved field stays None, and `nearest` holds values that
    would be possible. When it is `invalid`, any field may be None.
    """

    status: Status
    p_out: float | None = None
    p_out_low: float | None = None
    p_out_high: float | None = None
    samples: int | None = None
    theorem_answer: float | None = None
    theorem_p_out: float | None = None
    close_call: bool = False
    anchor_density: float | None = None
    total_anchors: int | None = None
    total_cost: float | None = None
    grid_spacing: float | None = None
    grid_total_anchors: int | None = None
    # About how many anchors the robust solver would need instead, where that is fewer.
    robust_anchors: float | None = None
    # About how many each solver needs, where that matters; None if no number will do.
    solver_anchors: Mapping[str, float | None] = field(default_factory=dict)
    message: str | None = field(init=False)
    warnings: tuple[str, ...] = field(init=False)
    nearest: Mapping[str, float] = field(default_factory=dict)
    candidates: tuple[Candidate, ...] = ()
    # Columns of the user's table that are not fields, carried through untouched.
    extra: Mapping[str, object] = field(default_factory=dict)
    # An attribute but not a field: fields are the keys of JSON and the columns of tables, where
    # "notes" is a name that users give to a column of their own.
    notes: InitVar[tuple[Note, ...]] = ()

    def __post_init__(self, notes: tuple[Note, ...]) -> None:
        object.__setattr__(self, "notes", notes)
        super().__post_init__()

    @staticmethod
    def unplanned(values: Mapping[str, Any], status: Status, message: Note | str) -> "Plan":
        """The result of a row that was never simulated, keeping those values that could be read.

        `message` says why: a note, or the words of the error that the row raised.
        """
        readable: dict[str, Any] = {**dict.fromkeys(FIELD), **values}
        reason = Note.verbatim(message) if isinstance(message, str) else message
        return Plan(**readable, status=status, notes=(reason,))

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        names = [item.name for item in dataclasses.fields(self)]
        record = self.fields() | {name: getattr(self, name) for name in names}
        record["warnings"] = list(self.warnings)
        record["nearest"] = dict(self.nearest)
        record["solver_anchors"] = dict(self.solver_anchors)
        record["candidates"] = [dataclasses.asdict(candidate) for candidate in self.candidates]
        extra = record.pop("extra")
        return record | {key: value for key, value in extra.items() if key not in record}

    def to_row(self) -> dict[str, Any]:
        """The result as one flat row of a table."""
        row = self.to_dict()
        del row["candidates"]
        del row["nearest"]
        del row["solver_anchors"]
        return row | {"warnings": " ".join(self.warnings) or None}

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [self.to_row()]
