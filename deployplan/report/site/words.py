"""The sentences that every site report shares."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from deployplan.core.words import chance, complement, counted, length, listed, money, number
from deployplan.io.frames import DEGREES, Mapped, frame_of
from deployplan.ranging.criteria import SERVED, TOO_FEW
from deployplan.report.assumptions import (
    preset_caution,
    preset_source,
    radio_in_words,
    solver_assumptions,
)
from deployplan.report.labels import CRITERION_WORDS
from deployplan.scenario.site_settings import CheckSettings, SiteSettings
from deployplan.site.outcomes import Outcomes
from deployplan.site.records import Installation, ZoneCheck
from deployplan.site.result import SiteCheck
from deployplan.stats.status import INFEASIBLE, MET, NOT_MET, UNDECIDED

if TYPE_CHECKING:
    from deployplan.verification.result import ZoneVerdict

CAUSE_WORDS = {
    "too_few_anchors": "too few anchors heard",
    "poor_geometry": "poor geometry",
    "mirrored_fix": "mirrored fixes",
    "range_noise": "range noise",
    "obstruction": "obstruction",
}
# A longer list of anchors or groups is cut short.
_MOST_NAMED = 12
_LEADS = {
    MET: "Target met",
    NOT_MET: "Target not met",
    UNDECIDED: "Too close to call",
    INFEASIBLE: "Target out of reach",
}


def map_caption(result: SiteCheck) -> str:
    if result.settings.map_shows == "vertical":
        return (
            "The vertical RMS error bound of a tag that solves for its height, with every anchor "
            "working and every link up. Hatched or dotted floor is in outage; purple gets no fix."
        )
    if result.settings.judges_fixes:
        return (
            "The chance that a single fix misses, with every anchor working, averaged over like "
            "floor nearby. Dotted floor misses mostly by obstruction; purple floor gets no fix."
        )
    return (
        "The RMS error bound over the floor, with every anchor working and every link up. "
        "Hatched or dotted floor misses the accuracy; purple floor gets no fix."
    )


def _model(result: SiteCheck) -> str:
    if not result.settings.obstruction_delay:
        return (
            "A link needs line of sight: walls and obstacles block it fully, and there are no "
            "reflections."
        )
    return (
        "An obstructed link reads long. It crosses the walls and obstacles that have a material "
        "or a wall_delay, losing range; the others block it."
    )


def achievement(result: SiteCheck) -> str:
    """What the anchors achieve, in words that belong to one criterion alone."""
    settings = result.settings
    served = complement(result.p_out)
    within = length(settings.accuracy)
    zones = " (or a zone's own accuracy)" if result.zones else ""
    loss = ", after the worst failure of one anchor" if settings.survive_loss else ""
    promise = CRITERION_WORDS[settings.criterion].site_promise
    claim = promise.format(accuracy=within + zones + in_height(settings), served=served)
    return f"with {counted(result.anchors, 'anchor')}, {claim}{loss}"


def in_height(settings: SiteSettings) -> str:
    """To follow the accuracy."""
    limit = settings.vertical_accuracy
    return "" if limit is None else f", and {length(limit)} in height,"


def answer(result: SiteCheck) -> str:
    """The verdict and its reason, in one sentence."""
    claim = achievement(result)
    if result.status is None:
        return f"{claim[0].upper()}{claim[1:]}."
    settings = result.settings
    clauses = [claim]
    if settings.max_outage or result.zones:
        clauses.append(needed(settings.max_outage, result.zones))
    if settings.max_gap:
        gap = area(result.largest_gap)
        clauses.append(f"the largest gap is {gap}, of {area(settings.max_gap)} allowed")
    return f"{_LEADS[result.status]}: {'; '.join(clauses)}."


def needed(target: float | None, zones: "Sequence[ZoneCheck | ZoneVerdict]") -> str:
    clause = "only zones have a target" if target is None else f"the target is {complement(target)}"
    short = [zone for zone in zones if zone.status not in (MET, None)]
    if not short:
        return clause
    if all(zone.max_outage == target for zone in zones):
        clause += " in each zone too"
    return f"{clause}, and {counted(len(short), 'zone')} fell short"


def tag_in_words(tag: Outcomes, obstructed: Sequence[bool], dimensions: int) -> str:
    """One tag's error bound, and how many of its links are clear and `obstructed`."""
    cause = tag.cause[0]
    bound = f"Error bound {length(float(tag.bound[0]), 3)}"
    if cause == TOO_FEW:
        bound = "No fix"
    elif dimensions == 3:
        bound += f", {length(float(tag.vertical[0]), 3)} in height"
    if cause != SERVED:
        bound += " (outage)"
    return f"{bound} · {obstructed.count(False)} clear, {obstructed.count(True)} obstructed"


def evidence(result: SiteCheck) -> list[str]:
    """The outage with its interval, its causes, and the anchor that matters most."""
    settings = result.settings
    lines = [
        f"Outage {share(result.p_out)} ({interval(result)} at {chance(settings.confidence, 6)} "
        f"confidence), from {result.samples:,} random points on {area(result.floor_area)} of floor."
    ]
    causes = [
        f"{CAUSE_WORDS[cause]} {share(part)}"
        for cause, part in sorted(result.outage_causes.items(), key=lambda item: -item[1])
        if part
    ]
    if causes:
        lines.append(f"Causes: {listed(causes)}.")
    if settings.survive_loss:
        lines.append(f"With every anchor working, the outage is {chance(result.p_out_intact)}.")
    elif (worst := result.worst_failure) and worst.p_out > result.p_out:
        lines.append(
            f"Losing anchor {worst.id} hurts most: the outage is then {chance(worst.p_out)}."
        )
    lines += [*_about_installation(result), *_about_clocks(result)]
    if result.total_cost is not None:
        lines.append(f"The {counted(result.anchors, 'anchor')} cost {money(result.total_cost)}.")
    return [*lines, result.message] if result.message else lines


def _about_installation(result: SiteCheck) -> list[str]:
    found = result.installation
    lines = []
    if result.largest_gap:
        lines.append(
            f"The largest gap, a connected patch in outage, is {area(result.largest_gap)}."
        )
    errors = _mounting_error(found)
    if not result.settings.survey_error:
        surveyed = chance(found.p_out_surveyed, 2)
        errors += f"; surveyed to {length(found.survey_error)}, about {surveyed}"
    lines.append(f"{errors}.")
    if radio_errors := _radio_errors(found):
        lines.append(f"With {'; with '.join(radio_errors)}.")
    if found.critical_anchors:
        lines.append(
            f"Mount these exactly: {listed([each.id for each in found.critical_anchors])}."
        )
    return lines


def _radio_errors(found: Installation) -> list[str]:
    clauses = []
    if found.shorter_range is not None and found.p_out_shorter_range is not None:
        reach = length(found.shorter_range, 3)
        clauses.append(
            f"a range of only {reach}, it would be about {chance(found.p_out_shorter_range, 2)}"
        )
    if found.delay_factor is not None and found.p_out_longer_delays is not None:
        longer = chance(found.delay_factor - 1)
        clauses.append(
            f"delays {longer} longer, it would be about {chance(found.p_out_longer_delays, 2)}"
        )
    return clauses


def _mounting_error(found: Installation) -> str:
    moved = f"anchors up to {length(found.mount_tolerance)} from their spots"
    spread = found.p_out_percentiles
    if spread is None:
        return f"With {moved}, the outage would be about {chance(found.p_out_mounted, 2)}"
    met = "" if found.share_met is None else f", and {found.share_met:.0%} meet the target"
    return (
        f"The outage is the mean with {moved}. Four installations in five have "
        f"{chance(spread['p10'], 2)} to {chance(spread['p90'], 2)}{met}"
    )


def _about_clocks(result: SiteCheck) -> list[str]:
    if not result.settings.wireless_clocks:
        return []
    sizes = [str(len(group)) for group in result.sync_groups]
    line = "All the anchors share one clock."
    if len(sizes) > 1:
        line = f"The anchors share {len(sizes)} clocks, in groups of {listed(sizes[:_MOST_NAMED])}."
    if split := result.installation.share_split:
        within = length(result.installation.mount_tolerance)
        line += (
            f" With anchors up to {within} from their spots, a group splits in about "
            f"{chance(split, 2)} of installations."
        )
    if cuts := list(result.sync_cut_anchors):
        more = [f"{len(cuts) - _MOST_NAMED} others"] if len(cuts) > _MOST_NAMED else []
        line += f" Losing {listed([*cuts[:_MOST_NAMED], *more], 'or')} would split a group."
    return [line]


def _clocks(settings: CheckSettings) -> str:
    if settings.ranging != "tdoa":
        return ""
    if settings.sync_range is None:
        return "Wired clocks are assumed. If they are wireless, give sync_range."
    return f"Anchors share a clock through clear links of up to {length(settings.sync_range)}."


def interval(result: SiteCheck) -> str:
    return f"{share(result.p_out_low)} to {share(result.p_out_high)}"


def share(part: float) -> str:
    """A share of the floor as a percentage, however small."""
    if not 0 < part < 1e-4:
        return chance(part)
    percent = float(f"{part * 100:.2g}")
    return f"{percent:.10f}".rstrip("0") + "%"


def area(square_metres: float) -> str:
    return f"{number(square_metres, 3)} m²"


def error(metres: float) -> str:
    return length(metres, 3) if math.isfinite(metres) else "no fix"


def criterion_sentence(result: SiteCheck) -> str:
    return CRITERION_WORDS[result.settings.criterion].site_meaning


def closing(result: SiteCheck, several: bool = False) -> list[str]:
    """What a reader of the terminal must know about the numbers above."""
    setup = f"{result.settings.ranging}; {_heights(result, several)}"
    return [
        f"Radio: {radio_in_words(result.settings)}; {setup}.",
        criterion_sentence(result),
        _model(result),
        *filter(None, [_clocks(result.settings)]),
        *preset_caution(result.settings),
    ]


def _heights(result: SiteCheck, tags_only: bool) -> str:
    tags = f"tags at {' to '.join(map(length, result.settings.tag_heights.values))}"
    tags += " (height solved for)" if result.settings.dimensions == 3 else " (height known)"
    heights = result.layout.xyz[:, 2]
    low = length(heights.min(), 3)
    high = length(heights.max(), 3)
    anchors = low if low == high else f"{low} to {high}"
    return tags if tags_only else f"anchors at {anchors}, {tags}"


def assumptions(result: SiteCheck, several: bool = False) -> list[tuple[str, str]]:
    """What the result rests on; with `several`, only what all layouts share."""
    settings = result.settings
    floor = result.floor
    heights = _heights(result, several)
    cap = settings.anchors_per_fix
    price = settings.anchor_price
    door = settings.door_height
    pairs = [
        ("Plan", f"{floor.name or 'Floor'}, with {area(result.floor_area)} to serve."),
        ("Coordinates", coordinates_sentence(result)),
        ("Model", _model(result)),
        ("Criterion", criterion_sentence(result)),
        ("Accuracy", length(settings.accuracy) + in_height(settings).rstrip(",")),
        ("Outage allowed", chance(settings.max_outage, 4) if settings.max_outage else ""),
        ("Radio", radio_in_words(result.settings)),
        ("Source of the preset", preset_source(settings.radio)),
        ("Ranging", settings.ranging),
        *solver_assumptions(settings),
        ("Heights", f"{heights.capitalize()}."),
        ("Clocks", _clocks(settings)),
        ("Anchors used in a fix", f"The nearest {cap} heard." if cap else "All that are heard."),
        ("Doorways", "Open to any height." if door is None else f"Wall above {length(door)}."),
        ("Mounting error", f"Up to {length(settings.mount_tolerance)}."),
        ("Largest gap allowed", area(settings.max_gap) if settings.max_gap else ""),
        ("Link availability", chance(settings.link_availability, 4)),
        ("Failures", "The target holds after any one fails." if settings.survive_loss else ""),
        ("Price of an anchor", "" if price is None else money(price)),
        ("Confidence", chance(settings.confidence, 6)),
        ("Seed", str(settings.seed)),
    ]
    return [pair for pair in pairs if pair[1]]


def coordinates_sentence(result: SiteCheck) -> str:
    frame = frame_of(result.floor)
    if not isinstance(frame, Mapped):
        maps = "" if frame.unit == "m" else " Maps are in metres."
        return f"Those of the plan, in {frame.unit}; z is the height above the floor.{maps}"
    own = "Longitude and latitude" if frame.unit == DEGREES else frame.crs
    west, south = frame.origin
    maps = f"Maps are in metres from ({west:.10g}, {south:.10g})."
    return f"{own}; z is the height above the floor. {maps}"
