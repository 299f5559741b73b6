"""What a user requires of a site, what was found of each requirement, and the one verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from deployplan.core.notes import Caveat
from deployplan.geometry.floor import Floor
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import MET, NOT_ASSESSED, NOT_MET, UNDECIDED, Status

Kind = Literal["floor", "zone", "height", "clocks", "survive_loss", "max_gap"]
# Why a requirement is not assessed: it needs a max_outage, it is of a zone with no served floor,
# or a survey cannot show it.
Obstacle = Literal["no_target", "no_floor", "not_surveyed"]


@dataclass(frozen=True)
class Requirement:
    """A quantity that must not exceed its `limit`. A zone has its `name`.

    For `max_gap` it is the area of the largest gap [m²]. For the rest it is a share in outage: of
    the `floor` or a `zone`; of the floor, by the error in `height` alone, or by anchors' `clocks`
    alone; and of the floor after the worst loss of one anchor.
    """

    kind: Kind
    limit: float | None
    name: str | None = None

    def found(self, estimate: Estimate) -> "Finding":
        """The finding that a sequential test's estimate of the quantity gives."""
        if self.limit is None:
            return self.not_assessed("no_target")
        return Finding(
            requirement=self.kind,
            name=self.name,
            status=estimate.verdict(self.limit),
            limit=self.limit,
            value=estimate.p,
            low=estimate.low,
            high=estimate.high,
        )

    def not_assessed(self, reason: Obstacle) -> "Finding":
        return Finding(
            requirement=self.kind,
            name=self.name,
            status=NOT_ASSESSED,
            limit=self.limit,
            reason=reason,
        )


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One requirement's `status`: `met`, `not_met`, `undecided` or, for a `reason`, `not_assessed`.

    `value` is the quantity that was held against the `limit`, and lies from `low` to `high` at
    the confidence asked for.
    """

    requirement: Kind
    name: str | None
    status: Status
    limit: float | None
    value: float | None = None
    low: float | None = None
    high: float | None = None
    reason: Obstacle | None = None


def requirements_of(floor: Floor, stated: dict[str, Any]) -> list[Requirement]:
    """All that the fields `stated` and the floor's zones require. Zones keep the floor's order."""
    max_outage = stated.get("max_outage")
    required = [Requirement("floor", max_outage)]
    for number, (zone, _) in enumerate(floor.zone_shapes, 1):
        name = zone.name or f"zone {number}"
        required.append(Requirement("zone", zone.max_outage or max_outage, name))
    if stated.get("vertical_accuracy") is not None:
        required.append(Requirement("height", max_outage))
    if stated.get("ranging") == "tdoa" and stated.get("sync_range") is not None:
        required.append(Requirement("clocks", max_outage))
    if stated.get("survive_loss"):
        required.append(Requirement("survive_loss", max_outage))
    if stated.get("max_gap"):
        required.append(Requirement("max_gap", stated["max_gap"]))
    return required


def verdict_of(findings: Iterable[Finding]) -> Status | None:
    """The worst status of the findings that were assessed, which are all that it covers."""
    statuses = {finding.status for finding in findings}
    return next((status for status in (NOT_MET, UNDECIDED, MET) if status in statuses), None)


def left_out(findings: Sequence[Finding]) -> list[Caveat]:
    """A caveat if a verdict does not cover some requirement that has a limit."""
    skipped = tuple(each for each in findings if each.reason not in (None, "no_target"))
    covered = tuple(each for each in findings if each.status != NOT_ASSESSED)
    return [Caveat("not_assessed", skipped=skipped, covered=covered)] if skipped else []
