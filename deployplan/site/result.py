"""What checking a layout returns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from deployplan.core.notes import Note
from deployplan.core.result import Explained, finite
from deployplan.geometry.floor import Floor
from deployplan.geometry.layout import Anchor, Layout
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.records import (
    AnchorFailure,
    Gap,
    HeatMap,
    Installation,
    Mounting,
    PointCheck,
    SimulatedFixes,
    SolverFixes,
    ZoneCheck,
    strictness,
)
from deployplan.site.requirements import Finding
from deployplan.stats.status import Status

# Fields that are left out of JSON and tables.
_NOT_DATA = ("floor", "settings", "shape", "notes")


@dataclass(frozen=True, kw_only=True, eq=False)
class SiteCheck(Explained):
    """A layout judged on a floor. Each of the settings is an attribute too.

    `findings` has one entry for each requirement. `status` is the worst of those that could be
    assessed: `met`, `undecided` or `not_met`, and None if there are none. With `survive_loss`, the
    `p_out` fields and `outage_causes` are after the worst failure, and `p_out_intact` before it.
    Coordinates are local metres, and an infinite error means no fix.
    """

    floor: Floor = field(repr=False)
    settings: CheckSettings = field(repr=False)
    # The settings' name, or else the layout's.
    name: str | None
    status: Status | None
    findings: tuple[Finding, ...]
    anchors: int
    p_out: float
    p_out_low: float
    p_out_high: float
    samples: int
    p_out_intact: float
    # Shares of the floor, one for each of criteria.CAUSES; they sum to p_out.
    outage_causes: Mapping[str, float]
    # Of the error bound over the floor: p50, p90, p95 and p99.
    error_percentiles: Mapping[str, float]
    # The median over the floor that gets a fix, were the tag's height unknown too.
    vertical_error_bound: float
    # Of the same over the whole floor, as `error_percentiles`.
    vertical_percentiles: Mapping[str, float]
    mean_anchors_heard: float
    outside_hull_share: float
    floor_area: float
    total_cost: float | None
    # In m², over the tags' heights and the losses to survive; `gap` says where.
    largest_gap: float
    gap: Gap = field(repr=False)
    installation: Installation
    mounting: tuple[Mounting, ...] = field(repr=False)
    # Under tdoa: the anchors that share a clock, or would if it were wireless, the largest group
    # first; the clear links between them; and those whose loss would split a group.
    sync_groups: tuple[tuple[str, ...], ...]
    sync_links: tuple[tuple[str, str], ...] = field(repr=False)
    sync_cut_anchors: tuple[str, ...]
    fixes: SimulatedFixes
    # Among obstructions or wild readings, an estimate of the same for each solver.
    solvers: tuple[SolverFixes, ...] = field(repr=False)
    # One for each anchor, the most harmful first.
    failures: tuple[AnchorFailure, ...] = field(repr=False)
    zones: tuple[ZoneCheck, ...]
    points: tuple[PointCheck, ...]
    layout: Layout = field(repr=False)
    notes: tuple[Note, ...] = field(repr=False)
    message: str | None = field(init=False)
    warnings: tuple[str, ...] = field(init=False)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in getattr(vars(self).get("settings"), "__dict__", ()):
                return getattr(self.settings, name)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    @property
    def worst_p_out(self) -> float:
        """The largest outage of the floor and its zones, each scaled to the floor's target."""
        target = self.settings.max_outage
        zones = ((z.p_out or 0) * strictness(z.max_outage, target) for z in self.zones)
        return min(max([self.p_out, *zones]), 1.0)

    @property
    def has_target(self) -> bool:
        """Whether any requirement has a limit, and so whether there is a verdict."""
        return self.status is not None

    @property
    def worst_failure(self) -> AnchorFailure | None:
        """The anchor whose failure hurts most, and the outage then."""
        return self.failures[0] if self.failures else None

    def heat_map(self, cells: int = 160_000) -> HeatMap:
        """The error bound on a grid of about this many cells; computed on each call."""
        from deployplan.site.heat_map import heat_map

        return heat_map(self.floor, self.layout, self.settings, cells)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it, where infinity becomes None."""
        return dict(finite(self._record()))

    def _record(self) -> dict[str, Any]:
        worst = _plain(self.worst_failure)
        return {**self.settings.fields(), **_plain(self), "worst_failure": worst}

    def to_row(self) -> dict[str, Any]:
        """The result as one flat row of a table, without its lists."""
        row = {k: v for k, v in self._record().items() if not isinstance(v, list | dict)}
        row.pop("worst_failure", None)
        worst = self.worst_failure
        return {
            **row,
            **{f"p_out_{cause}": share for cause, share in self.outage_causes.items()},
            **{f"error_bound_{key}": value for key, value in self.error_percentiles.items()},
            **{f"fix_error_{key}": value for key, value in self.fixes.error_percentiles.items()},
            **{f"vertical_bound_{key}": value for key, value in self.vertical_percentiles.items()},
            "sync_group_count": len(self.sync_groups) or None,
            "fix_p_out": self.fixes.p_out,
            "mirrored_share": self.fixes.mirrored_share,
            "worst_failure_id": worst.id if worst else None,
            "worst_failure_p_out": worst.p_out if worst else None,
            "p_out_mounted": self.installation.p_out_mounted,
            "p_out_surveyed": self.installation.p_out_surveyed,
            "p_out_shorter_range": self.installation.p_out_shorter_range,
            "p_out_longer_delays": self.installation.p_out_longer_delays,
            "warnings": " ".join(self.warnings) or None,
        }

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [self.to_row()]


def _plain(value: Any) -> Any:
    """As lists and dictionaries."""
    if isinstance(value, Anchor):
        return value._asdict()
    if isinstance(value, Layout | tuple):
        return [_plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        names = [item.name for item in dataclasses.fields(value) if item.name not in _NOT_DATA]
        return {name: _plain(getattr(value, name)) for name in names}
    return dict(value) if isinstance(value, Mapping) else value
