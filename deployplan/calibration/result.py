"""What a calibration returns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from deployplan.calibration.hearing import Hearing
from deployplan.calibration.link_errors import LinkErrors
from deployplan.core.notes import Note
from deployplan.core.result import Explained
from deployplan.survey.comparison import Ratio
from deployplan.survey.suspects import Suspect

# The fields that state a radio. One that is None, or a range_bias of 0, is left out.
_RADIO_FIELDS = (
    *("noise_floor", "sigma_1m", "path_loss_exponent", "calibrated_from", "calibrated_to"),
    *("range_bias", "obstruction_delay", "clutter_distance", "wall_delay", "material_delays"),
    *("max_range", "wall_loss_db", "link_availability"),
    *("common_noise", "outlier_share", "outlier_size"),
)


@dataclass(frozen=True, kw_only=True)
class Calibration(Explained):
    """The radio's fields, and the evidence; docs/calibration.md describes each.

    Plan with it as `plan(**calibration.radio_fields(), ...)`, or save it as a radio file.
    `to_frame` has the measured and the fitted error, in bins of distance.
    """

    noise_floor: float
    sigma_1m: float
    path_loss_exponent: float
    calibrated_from: float
    calibrated_to: float
    range_bias: float = 0.0
    obstruction_delay: float | None = None
    clutter_distance: float | None = None
    wall_delay: float | None = None
    material_delays: str | None = None
    wall_loss_db: float | None = None
    link_availability: float | None = None
    bias_offset: float
    bias_slope: float
    bias_corrected: bool
    # The model's RMS error of one range, less the bias, over the survey's distances.
    predicted_error: float
    intervals: Mapping[str, tuple[float, float]]
    links: int
    readings: int
    not_heard: int = 0
    rms_error: float
    repeat_scatter: float | None
    wild_readings: int
    worst_wild_error: float | None
    rms_error_with_wild: float
    blocked: Mapping[str, float] | None
    bins: tuple[Mapping[str, float], ...]
    # From a survey with a layout. The links that cross each material, and plain "walls".
    anchors: int | None = None
    crossings: Mapping[str, int] | None = None
    # Predicted over measured RMS error of its fixes, and the factor since put on every error.
    fix_ratio: Ratio | None = None
    scale: float = 1.0
    hearing: Hearing | None = None
    suspects: tuple[Suspect, ...] = ()
    warnings: tuple[str, ...] = field(init=False)
    max_range: float | None = None
    common_noise: float | None = None
    outlier_share: float | None = None
    outlier_size: float | None = None
    # How the readings were taken. Under "tdoa" they show no bias_offset and no common_noise.
    ranging: str = "twr"
    # The fields that are not compared are not keys of the JSON either. Every note is a caveat.
    notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)
    message: str | None = field(init=False, repr=False, compare=False)
    # For the figure: the clear links, and the blocked ones.
    link_errors: tuple[LinkErrors, LinkErrors | None] = field(repr=False, compare=False)

    def radio_fields(self) -> dict[str, Any]:
        """The fields that state this radio in a scenario."""
        values = {name: getattr(self, name) for name in _RADIO_FIELDS}
        values["range_bias"] = self.range_bias or None
        return {name: value for name, value in values.items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        names = [item.name for item in dataclasses.fields(self) if item.compare]
        return {name: getattr(self, name) for name in names} | {
            "fix_ratio": self.fix_ratio and dataclasses.asdict(self.fix_ratio),
            "hearing": self.hearing and dataclasses.asdict(self.hearing),
            "suspects": [dataclasses.asdict(suspect) for suspect in self.suspects],
            "intervals": {name: list(limits) for name, limits in self.intervals.items()},
            "bins": [dict(each) for each in self.bins],
            "warnings": list(self.warnings),
        }

    def to_row(self) -> dict[str, Any]:
        """The result as one flat row of a table."""
        row = self.to_dict()
        for name in ("bins", "crossings", "fix_ratio", "hearing", "suspects"):
            del row[name]
        for name, (low, high) in row.pop("intervals").items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        row |= {f"blocked_{name}": value for name, value in (row.pop("blocked") or {}).items()}
        return row | {"warnings": " ".join(self.warnings) or None}

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [dict(each) for each in self.bins]
