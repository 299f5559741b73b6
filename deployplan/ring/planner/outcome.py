"""What a step of the planner hands on."""

from typing import Any, NamedTuple

from deployplan.core.notes import Note
from deployplan.ring.design import Design


class Outcome(NamedTuple):
    """The answer to a scenario's question, before the evidence is added to it.

    `design` is the one to report, and None if the target is infeasible. `fields` are those of
    the `Plan` that the answer sets.
    """

    design: Design | None
    fields: dict[str, Any]
    notes: tuple[Note, ...] = ()

    def with_fields(self, **fields: Any) -> "Outcome":
        return self._replace(fields=self.fields | fields)
