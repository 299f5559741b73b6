"""What the design search returns."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from deployplan.core.errors import known
from deployplan.core.result import Result
from deployplan.ring.result import Plan
from deployplan.scenario.catalogue import DesignProblem
from deployplan.stats.status import INFEASIBLE, Status

if TYPE_CHECKING:
    from optuna import Study


class Objectives(NamedTuple):
    """What the search makes small."""

    cost: float
    accuracy: float
    anchors: float


def objectives(plan: Plan) -> Objectives:
    """Those of a design whose accuracy was solved."""
    return Objectives(known(plan.total_cost), known(plan.accuracy), known(plan.anchors))


@dataclass(frozen=True)
class Front(Result):
    """The proved designs that none beats in cost, accuracy and anchors per fix, cheapest first.

    Each is a `Plan` named for its radio, with `power_db` in its `extra`. When none is within the
    limits, `designs` is empty and `nearest_miss` is the one that exceeds them least.
    """

    problem: DesignProblem
    designs: tuple[Plan, ...]
    knee: Plan | None
    nearest_miss: Plan | None
    screened: int
    _study: "Callable[[], Study] | None" = dataclasses.field(
        default=None, repr=False, compare=False
    )

    @cached_property
    def study(self) -> "Study":
        """The `optuna.Study` of the screening, whose accuracies are Theorem 1's."""
        return known(self._study)()

    @property
    def status(self) -> Status:
        """That of the recommended design, or `infeasible` if there is none."""
        return self.designs[0].status if self.designs else INFEASIBLE

    @property
    def recommended(self) -> Plan | None:
        """The cheapest design within the limits."""
        return self.designs[0] if self.designs else None

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.designs)

    def __len__(self) -> int:
        return len(self.designs)

    def shown(self) -> list[Plan]:
        """The front, or else the nearest miss."""
        return list(self.designs) if self.nearest_miss is None else [self.nearest_miss]

    def to_records(self, flat: bool = False) -> list[dict[str, Any]]:
        """Each shown design's `to_dict()`, or its table row, marked `recommended` and `knee`."""
        return [
            (plan.to_row() if flat else plan.to_dict())
            | {"recommended": plan is self.recommended, "knee": plan is self.knee}
            for plan in self.shown()
        ]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return self.to_records(flat=True)
