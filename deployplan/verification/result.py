"""What verifying a site returns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from deployplan.core.arrays import Floats
from deployplan.core.notes import Note
from deployplan.core.result import Explained, finite
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Layout
from deployplan.scenario.site_settings import VerifySettings
from deployplan.site.requirements import Finding
from deployplan.stats.status import Status
from deployplan.survey.comparison import ErrorFigures, Ratio
from deployplan.survey.suspects import Suspect


@dataclass(frozen=True, kw_only=True)
class AnchorsHeard:
    """Means over the fixes: how many anchors, and how many of them the other side lacks."""

    measured: float
    predicted: float
    not_predicted: float
    not_heard: float


@dataclass(frozen=True, kw_only=True)
class AnchorRecord:
    """The share of fixes that heard it, and its ranges' mean error, each beside its prediction."""

    id: str
    readings: int
    heard: float
    predicted_heard: float
    range_error: float | None
    predicted_range_error: float | None


@dataclass(frozen=True, kw_only=True)
class PlaceRecord:
    """RMS errors are None where no fix could be solved, and `p_out` where there is no accuracy."""

    x: float
    y: float
    z: float
    fixes: int
    anchors_heard: float
    anchors_predicted: float
    measured_rms: float | None
    predicted_rms: float | None
    p_out: float | None


@dataclass(frozen=True, kw_only=True)
class SolverErrors:
    """The horizontal errors of the measured fixes, had this solver been given the readings."""

    solver: str
    rms: float
    median: float
    p95: float


@dataclass(frozen=True, kw_only=True)
class ZoneVerdict:
    """A zone with a target of its own, judged by the places in it. With none, it is undecided."""

    name: str
    accuracy: float
    max_outage: float | None
    status: Status | None
    places: int
    p_out: float | None
    p_out_low: float
    p_out_high: float
    more_places: int | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Verification(Explained):
    """An installed system against its prediction; docs/verification.md describes each attribute.

    `measured` and `predicted` are None if no fix had enough anchors, and the `p_out` fields if
    there is no accuracy. Coordinates are local metres. `to_frame` has a row for each place.
    """

    # A plain rectangle around the survey, unless it `has_plan`.
    floor: Floor = field(repr=False, compare=False)
    has_plan: bool = field(repr=False, compare=False)
    settings: VerifySettings = field(repr=False, compare=False)
    layout: Layout = field(repr=False, compare=False)
    status: Status | None
    findings: tuple[Finding, ...]
    p_out: float | None
    p_out_low: float | None
    p_out_high: float | None
    predicted_p_out: float | None
    more_places: int | None
    measured: ErrorFigures | None
    predicted: ErrorFigures | None
    ratio: Mapping[str, Ratio] | None
    # With dimensions = 3, the same of the errors in height.
    vertical_measured: ErrorFigures | None
    vertical_predicted: ErrorFigures | None
    vertical_ratio: Mapping[str, Ratio] | None
    # Only for a radio with obstructions or wild readings.
    solvers: tuple[SolverErrors, ...] = field(repr=False)
    anchors_heard: AnchorsHeard
    places: int
    # Those on the floor and in no excluded zone, which are the samples of the verdict.
    judged_places: int
    fixes: int
    unsolved_fixes: int
    readings: int
    not_heard: int
    suspects: tuple[Suspect, ...]
    zones: tuple[ZoneVerdict, ...]
    by_anchor: tuple[AnchorRecord, ...] = field(repr=False)
    by_place: tuple[PlaceRecord, ...] = field(repr=False)
    # Every half percentile of the measured errors, and of the predicted ones.
    distributions: Floats = field(repr=False, compare=False)
    notes: tuple[Note, ...] = field(repr=False, compare=False)
    message: str | None = field(init=False)
    warnings: tuple[str, ...] = field(init=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        names = [item.name for item in dataclasses.fields(self) if item.compare]
        own = {name: _plain(getattr(self, name)) for name in names}
        return dict(finite(self.settings.fields() | own))

    def to_row(self) -> dict[str, Any]:
        """The result as one flat row of a table, without its lists."""
        row = self.to_dict()
        for side in ("measured", "predicted", "vertical_measured", "vertical_predicted"):
            figures = row.pop(side) or {}
            row |= {f"{side}_{name}": figures.get(name) for name in ("rms", "median", "p95")}
        for kind in ("ratio", "vertical_ratio"):
            for name, ratio in (row.pop(kind) or {}).items():
                row[f"{kind}_{name}"] = ratio["value"]
                row[f"{kind}_{name}_low"] = ratio["low"]
                row[f"{kind}_{name}_high"] = ratio["high"]
        row |= {f"anchors_heard_{key}": mean for key, mean in row.pop("anchors_heard").items()}
        row["suspects"] = " ".join(suspect.id for suspect in self.suspects) or None
        row["warnings"] = " ".join(self.warnings) or None
        return {key: value for key, value in row.items() if not isinstance(value, list)}

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [dict(vars(place)) for place in self.by_place]


def _plain(value: Any) -> Any:
    """With lists for tuples, and dictionaries for records."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return dict(vars(value)) if dataclasses.is_dataclass(value) else value
