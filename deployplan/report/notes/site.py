"""The notes of a site's check."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from deployplan.core.errors import quoted
from deployplan.core.words import chance, length, listed, number
from deployplan.report.requirements import REASONS, subject_of
from deployplan.stats.status import NOT_MET

if TYPE_CHECKING:
    from deployplan.site.records import Gap
    from deployplan.site.requirements import Finding

_NAMES_SHOWN = 5
_CHECK_HEIGHTS = "Check z and tag_height, which are measured up from the floor."
# Where misplaced anchors are, and the remedy.
_FAULTS = {
    "outside": (
        "Outside the plan, so heard by no tag",
        "Check that the layout has the plan's origin and units.",
    ),
    "buried": (
        "Inside an obstacle or wall, so heard by no tag",
        "Move such anchors into the open, or give the obstacle a height below them.",
    ),
    "sunk": (
        "Just inside a wall or obstacle, or just outside the plan",
        "Each is taken to be on the nearest surface.",
    ),
    "on_inner_wall": (
        "Exactly on an inner wall",
        "Each is taken to serve only the side with more floor in sight; move it a few centimetres "
        "to the side it is mounted on.",
    ),
    "out_of_range": ("Farther above or below the tags than max_range", _CHECK_HEIGHTS),
    "below_floor": ("Below the floor", _CHECK_HEIGHTS),
    "duplicate": (
        "Duplicate positions",
        "Each counts as an anchor of its own; remove any that is listed twice.",
    ),
    "in_doorway": (
        "In a doorway",
        "A real one has a lintel, which is in the way. Give door_height, such as 2.1m.",
    ),
}


def _named(ids: Sequence[str]) -> str:
    rest = len(ids) - _NAMES_SHOWN
    shown = [*ids[:_NAMES_SHOWN], f"{rest:,} more"] if rest > 1 else ids
    return f"{'anchors' if len(ids) > 1 else 'anchor'} {listed(shown)}"


def _point(x: float, y: float) -> str:
    return f"The point ({number(x, 6)}, {number(y, 6)})"


# The verdict


def not_assessed(skipped: "Sequence[Finding]", covered: "Sequence[Finding]") -> str:
    sentences = []
    for reason, why in REASONS.items():
        subjects = [subject_of(each) for each in skipped if each.reason == reason]
        if subjects:
            sentences.append(f"Not assessed ({why}): {listed(subjects)}.")
    if covered:
        sentences.append(f"The verdict covers only {listed(list(map(subject_of, covered)))}.")
    return " ".join(sentences)


def no_floor_target(others_judged: bool) -> str:
    scope = " on the whole floor" if others_judged else ""
    return f"No max_outage was given, so there is no verdict{scope}."


def floor_undecided(finding: "Finding", samples: int) -> str:
    return (
        f"Too close to call: {samples:,} random points put the outage between "
        f"{chance(finding.low or 0)} and {chance(finding.high or 0)}, and max_outage is "
        f"{chance(finding.limit or 0)}."
    )


def zone_falls_short(finding: "Finding") -> str:
    verdict = "misses the target" if finding.status == NOT_MET else "is too close to call"
    return f"Zone {quoted(finding.name)} {verdict}, with an outage of {chance(finding.value or 0)}."


def clocks_fall_short(finding: "Finding") -> str:
    return (
        f"The clocks alone miss the target: {chance(finding.value or 0)} of tags hear enough "
        "anchors, but too few that share a clock."
    )


def gap_too_large(finding: "Finding", gap: "Gap", one_height: bool) -> str:
    when = ""
    if not one_height and gap.tag_height is not None:
        when += f" for tags at {length(gap.tag_height)}"
    if gap.lost_anchor is not None:
        when += f" once anchor {gap.lost_anchor} is lost"
    limit = f"max_gap is {number(finding.limit or 0)} m²"
    if finding.status == NOT_MET:
        return f"A patch of {number(gap.area, 3)} m² is in outage{when}, and {limit}."
    return (
        f"The largest gap is too close to call: it is between {number(finding.low or 0, 3)} and "
        f"{number(finding.high or 0, 3)} m²{when}, and {limit}."
    )


def after_worst_failure(anchor: str) -> str:
    return f"The outage is that after the worst failure, of anchor {anchor}."


# The anchors


def misplaced_anchors(fault: str, anchors: Sequence[str]) -> str:
    where, remedy = _FAULTS[fault]
    return f"{where}: {_named(anchors)}. {remedy}"


def layout_too_small(ranging: str, needed: int, working: int) -> str:
    return (
        f"{ranging} needs {needed} anchors for a fix, and the layout has {working} that can be "
        "heard."
    )


def anchors_in_a_line(width: float, span: float) -> str:
    return (
        f"The anchors are nearly in a line ({length(round(width, 3), 2)} wide over "
        f"{length(span, 3)}), so a position and its mirror image across the line give almost "
        "the same ranges. Move some anchors well off the line."
    )


def anchors_bunched(span: float, away: float) -> str:
    return (
        f"The anchors are bunched within {length(span, 2)}, with tags typically "
        f"{length(away, 2)} away: they measure distance but hardly direction. "
        "Spread them around the floor."
    )


def mirrored_fixes(share: float, spatial: bool, judged: bool) -> str:
    sentence = (
        f"{chance(share)} of simulated fixes land on a mirrored position, because the anchors "
        f"heard there are nearly in a {'plane' if spatial else 'line'} or all to one side."
    )
    if judged:
        return sentence
    return f"{sentence} The error bound does not show this; criterion = error counts it."


def outside_the_hull(share: float) -> str:
    return (
        f"{chance(share)} of the floor is outside the anchors' convex hull, where tdoa errors "
        "grow quickly. Anchors at the edges and corners prevent that."
    )


def anchors_at_one_height(vertical: float) -> str:
    return (
        "The anchors are all at one height, so a tag's height is poorly measured: the median "
        f"vertical error bound is {length(vertical, 3)}. Mount some anchors at another height."
    )


def sync_range_unused() -> str:
    return "sync_range has no effect, as two-way ranging needs no shared clock."


def several_clocks(count: int, apart: Sequence[str], wired: bool) -> str:
    if wired:
        return (
            f"The anchors fall into {count} groups that cannot see each other (outside the "
            f"largest: {_named(apart)}). That is harmless if their clocks are wired; if not, give "
            "sync_range."
        )
    return (
        f"The anchors fall into {count} groups with no common clock, and a tag uses only one "
        f"group at a time. Outside the largest: {_named(apart)}."
    )


# The installation


def mounting_would_miss(within: float, p_out: float) -> str:
    return (
        f"With anchors up to {length(within)} from their spots, the outage would be about "
        f"{chance(p_out, 2)}, and miss the target. Give mount_tolerance."
    )


def survey_would_miss(within: float, p_out: float) -> str:
    return (
        f"With anchors surveyed to {length(within)}, the outage would be about "
        f"{chance(p_out, 2)}, and miss the target. Give survey_error."
    )


def shorter_range_would_miss(reach: float, p_out: float) -> str:
    return (
        f"The verdict rests most on max_range: at {length(reach, 3)}, a third shorter, the outage "
        f"would be about {chance(p_out, 2)}. Measure the range on site before you buy."
    )


def longer_delays_would_miss(factor: float, p_out: float) -> str:
    return (
        f"The verdict rests most on the obstructions' delays: {chance(factor - 1)} longer, the "
        f"outage would be about {chance(p_out, 2)}. Calibrate the radio on site before you buy."
    )


def anchors_near_walls(anchors: Sequence[str], within: float) -> str:
    return (
        f"Within {length(within)} of a wall or obstacle: {_named(anchors)}. Makers ask for 15 to "
        "20 cm, so use brackets, or place with a clearance of 20cm."
    )


def no_doorway_found() -> str:
    return (
        "door_height has no effect: no doorway was found. One is a gap of up to 2.6 m at the "
        "end of a full-height wall."
    )


# The radio


def unlimited_range(longest: float) -> str:
    return (
        f"No max_range is given, so links as long as {length(longest, 3)} are counted. "
        "State it if the radio cannot range that far."
    )


def many_anchors_a_fix(used: float) -> str:
    return (
        f"A fix here averages the noise of {number(used, 2)} anchors. Few systems range to so "
        "many, and real errors are not that independent; anchors_per_fix sets a cap."
    )


def materials_unused() -> str:
    return (
        "The plan states materials, but with no obstruction_delay every wall and obstacle "
        "blocks. Give one, or use a radio such as uwb-drawn."
    )


def computed_delays(materials: Sequence[str]) -> str:
    return (
        f"The delays of {listed(materials)} are computed for a bare slab and UWB, and are lower "
        "limits: a furnished wall has measured four times as much. Give a measured delay "
        "where you can."
    )


def wall_loss_unused() -> str:
    return (
        "No max_range is given, so the loss in walls has no effect, and an anchor is heard "
        "through any number of them."
    )


def bare_walls_block() -> str:
    return "Walls and obstacles with no material block links. Give wall_delay if they do not."


# The `at` points


def point_on_wall(x: float, y: float) -> str:
    return f"{_point(x, y)} is on a wall, and is taken to be on the more open side."


def point_buried(x: float, y: float, outside: bool) -> str:
    where = "outside the plan" if outside else "inside a wall or obstacle"
    return f"{_point(x, y)} is {where}, so it hears no anchor."


def two_fixes_in_space(share: float, needed: int) -> str:
    return (
        f"On {chance(share)} of the floor a tag has {needed} anchors and gets no fix, since they "
        f"fit two positions in space. It takes {needed + 1} anchors, or all {needed} above the "
        "highest tag."
    )


def anchors_stand_together(anchors: Sequence[str], within: float) -> str:
    return (
        f"These stand within {length(within)} of another, so they share its obstructions and add "
        f"little: {_named(anchors)}. Move them apart."
    )
