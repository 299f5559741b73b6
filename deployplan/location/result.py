"""What locating returns."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from deployplan.core.notes import Note
from deployplan.core.result import Explained, finite
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.scenario.site_settings import LOCATE_FIELDS, VerifySettings
from deployplan.survey.comparison import ErrorFigures


@dataclass(frozen=True, kw_only=True, slots=True)
class Fix:
    """Lengths are in metres, and are None with too few `anchors`.

    `residual` is the RMS of its readings less their fitted ranges, without those that the solver
    `discounted`. `error` is its horizontal distance from a true position that the log gives.
    """

    x: float | None
    y: float | None
    z: float | None
    anchors: int
    residual: float | None
    discounted: tuple[str, ...]
    error: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Fixes(Explained):
    """The `fixes` of a log, in its order; docs/solvers.md describes each attribute.

    Coordinates are local metres. `to_frame` has a row for each fix.
    """

    # A plain rectangle around the anchors and the fixes, if no plan was given.
    floor: Floor = field(repr=False)
    settings: VerifySettings = field(repr=False)
    layout: Layout = field(repr=False)
    fixes: tuple[Fix, ...] = field(repr=False)
    # The log's own text for each fix, by the name of its column: "fix", "tag" or "point".
    labels: Mapping[str, Sequence[str]] = field(repr=False)
    readings: int
    unsolved_fixes: int
    median_residual: float | None
    # How many readings of each anchor were discounted, for those that have any.
    discounted: Mapping[str, int]
    # If the log gives true positions.
    errors: ErrorFigures | None
    notes: tuple[Note, ...] = field(repr=False)
    message: str | None = field(init=False)
    warnings: tuple[str, ...] = field(init=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        settings = self.settings.fields()
        own = {
            "readings": self.readings,
            "unsolved_fixes": self.unsolved_fixes,
            "median_residual": self.median_residual,
            "discounted": dict(self.discounted),
            "errors": self.errors and dataclasses.asdict(self.errors),
            "warnings": self.warnings,
        }
        stated = {each.name: settings.get(each.name) for each in LOCATE_FIELDS}
        return dict(finite(stated | own)) | {"fixes": self._frame_rows()}

    def _frame_rows(self) -> list[dict[str, Any]]:
        rows = []
        for number, fix in enumerate(self.fixes):
            row: dict[str, Any] = {"fix": str(number + 1)}
            row |= {name: texts[number] for name, texts in self.labels.items()}
            row |= {"x": fix.x, "y": fix.y, "z": fix.z, "anchors": fix.anchors}
            row |= {"residual": fix.residual, "discounted": list(fix.discounted)}
            rows.append(row if self.errors is None else row | {"error": fix.error})
        return rows
