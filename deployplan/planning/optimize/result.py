"""What the design search returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from deployplan.planning.result import Plan
from deployplan.scenario.catalogue import DesignProblem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Front:
    """The proved designs that none beats in cost, accuracy and anchors per fix, cheapest first.

    Each is a `Plan` named for its radio, with `power_db` in its `extra`. When none is within the
    limits, `designs` is empty and `nearest_miss` is the one that exceeds them least.
    """

    problem: DesignProblem
    designs: tuple[Plan, ...]
    knee: Plan | None
    nearest_miss: Plan | None
    screened: int

    @property
    def status(self) -> str:
        return "met" if self.designs else "infeasible"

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
        return list(self.designs) or ([self.nearest_miss] if self.nearest_miss else [])

    def to_records(self, flat: bool = False) -> list[dict[str, Any]]:
        """Each shown design's `to_dict()`, or its table row, marked `recommended` and `knee`."""
        return [
            (plan.to_row() if flat else plan.to_dict())
            | {"recommended": plan is self.recommended, "knee": plan is self.knee}
            for plan in self.shown()
        ]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each design on the front, or for the nearest miss."""
        import pandas as pd

        return pd.DataFrame(self.to_records(flat=True))

    def plot(self) -> "Figure":
        """Cost against accuracy, by radio and anchors per fix, with the limits."""
        from deployplan.figures.front import Dot, front_figure

        def dot(plan: Plan) -> Dot:
            return Dot(plan.name or "", plan.accuracy or 0, plan.total_cost or 0, plan.anchors or 0)

        marks = {
            "Recommended": self.recommended,
            "Knee": self.knee,
            "Nearest miss": self.nearest_miss,
        }
        return front_figure(
            self.problem.name or "Designs that no other beats",
            [dot(plan) for plan in self.shown() if plan.accuracy],
            {label: dot(plan) for label, plan in marks.items() if plan and plan.accuracy},
            (self.problem.accuracy, self.problem.budget),
        )
