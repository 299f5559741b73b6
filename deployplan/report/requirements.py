"""A site's requirements in words."""

from typing import TYPE_CHECKING

from deployplan.core.errors import quoted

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


def subject_of(finding: "Finding") -> str:
    """What the finding is about, to stand in a sentence."""
    if finding.requirement == "zone":
        return f"zone {quoted(finding.name)}"
    return _SUBJECTS[finding.requirement]
