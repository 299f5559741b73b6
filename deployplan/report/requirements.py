"""A site's requirements in words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from deployplan.core.errors import quoted
from deployplan.core.table import Row
from deployplan.core.words import chance, number
from deployplan.report import columns
from deployplan.stats.status import in_words

if TYPE_CHECKING:
    from deployplan.site.requirements import Finding

_SUBJECTS = {
    "floor": "the floor's outage",
    "height": "the error in height",
    "clocks": "the anchors' clocks",
    "survive_loss": "the loss of an anchor (survive_loss)",
    "max_gap": "the largest gap (max_gap)",
}
# Why a requirement is not assessed.
REASONS = {
    "no_target": "no max_outage was given",
    "no_floor": "no served floor lies there",
    "not_surveyed": "this survey cannot show it",
}
# A file has each finding's own values, and readers have them in words.
FINDING_COLUMNS = (
    columns.text("requirement"),
    columns.text("name", header="zone"),
    columns.prose("label", "Requirement"),
    columns.text("status"),
    columns.prose("verdict", "Finding"),
    *map(columns.plain, ("value", "low", "high", "limit")),
    columns.text("unit"),
    columns.figures("found", "Found"),
    columns.figures("interval", "Interval"),
    columns.figures("allowed", "Allowed"),
    columns.text("reason"),
)
_LABELS = {
    "floor": "Outage on the floor",
    "height": "Outage by height alone",
    "clocks": "Outage by split clocks alone",
    "survive_loss": "Outage after the worst loss of an anchor",
    "max_gap": "Largest gap",
}


def subject_of(finding: "Finding") -> str:
    """What the finding is about, to stand in a sentence."""
    if finding.requirement == "zone":
        return f"zone {quoted(finding.name)}"
    return _SUBJECTS[finding.requirement]


def finding_rows(findings: Sequence["Finding"]) -> list[Row]:
    return [_row(finding) for finding in findings]


def _row(finding: "Finding") -> Row:
    is_area = finding.requirement == "max_gap"

    def shown(value: float | None) -> str | None:
        if value is None:
            return None
        return f"{number(value, 3)} m²" if is_area else chance(value)

    verdict = in_words(finding.status)
    if finding.reason is not None:
        verdict += f": {REASONS[finding.reason]}"
    return vars(finding) | {
        "label": _LABELS.get(finding.requirement) or f"Outage in {subject_of(finding)}",
        "verdict": verdict,
        "unit": "m²" if is_area else "share",
        "found": shown(finding.value),
        "interval": None
        if finding.low is None
        else f"{shown(finding.low)} to {shown(finding.high)}",
        "allowed": shown(finding.limit),
    }
