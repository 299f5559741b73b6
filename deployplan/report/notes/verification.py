"""The notes of a verification."""

from collections.abc import Sequence

from deployplan.core.errors import quoted
from deployplan.core.words import chance, counted, length, listed

# A longer list of names ends with how many more there are.
_LONGEST_LIST = 6
# A part of a move that is under this share of the largest goes unsaid.
_LEAST_PART_OF_MOVE = 0.1


def survey_has_no_target() -> str:
    return "Give accuracy and max_outage for a verdict."


def survey_too_small(places: int, more: int | None, most: int) -> str:
    return (
        f"The survey has {counted(places, 'place')}, and fixes at one place are not independent: "
        f"{_what_would_settle_it(more, most)}."
    )


def zone_survey_too_small(name: str, places: int, more: int | None, most: int) -> str:
    return (
        f"Zone {quoted(name)} has {counted(places, 'place')}: {_what_would_settle_it(more, most)}."
    )


def surveyed_zone_misses(name: str, p_out: float) -> str:
    return f"Zone {quoted(name)} misses its target, with an outage of {chance(p_out)}."


def points_without_rows(names: Sequence[str]) -> str:
    return (
        f"The log has no row for {counted(len(names), 'surveyed point')}, taken as outage where "
        f"nothing was heard: {_first_few(names)}. Remove from --points any that were never visited."
    )


def fix_numbers_skipped(skipped: int, fixes: int) -> str:
    return (
        f"The log has {fixes:,} fixes, and its fix numbers skip {skipped:,}. If nothing was heard "
        "at those, the outage is higher: add a row for each, with its position and no reading."
    )


def places_off_the_floor(off: int, places: int, names: Sequence[str]) -> str:
    which = f" ({_first_few(names)})" if names else ""
    return (
        f"Left out of the verdict, as outside the plan or inside a wall or obstacle: {off:,} of "
        f"the {places:,} places{which}."
    )


def places_outside_the_plan(share: float) -> str:
    return (
        f"{chance(share, 2)} of the places are outside the plan. Check that the log has the plan's "
        "origin and units."
    )


def floor_far_from_survey(share: float, distance: float) -> str:
    return (
        f"{chance(share, 2)} of the floor is over {length(distance, 2)} from every place. The "
        "verdict holds only where the survey went."
    )


def anchors_never_heard(ids: Sequence[str]) -> str:
    return f"Never heard, though in range: {_first_few(ids)}. Check their power and their ids."


def surveyed_anchors_buried(ids: Sequence[str]) -> str:
    return (
        f"Inside a wall or outside the plan, so predicted never to be heard: {_first_few(ids)}. "
        "Check their coordinates."
    )


def anchors_not_checked(ids: Sequence[str], places: int) -> str:
    return (
        f"Not checked for faults: {_first_few(ids)}. That takes three anchors, each heard at "
        f"{places} places."
    )


def readings_not_predicted(share: float) -> str:
    return (
        f"{chance(share, 2)} of the readings are from anchors predicted to be blocked or out of "
        "range. Calibrate with --layout and --plan."
    )


def errors_far_below_prediction() -> str:
    return (
        "The measured errors are far below the predicted ones. Check that the log's positions were "
        "surveyed, and are not the system's own estimates."
    )


def ranges_share_an_offset(offset: float) -> str:
    return (
        f"Ranges read {length(abs(offset), 2)} {'longer' if offset > 0 else 'shorter'} than the "
        "radio predicts, on all anchors. Readings are taken as they are: correct them, or "
        "calibrate with --keep-bias."
    )


def anchor_seems_moved(anchor: str, move: Sequence[float]) -> str:
    least = _LEAST_PART_OF_MOVE * max(map(abs, move))
    parts = [
        f"{length(part, 2)} in {axis}"
        for axis, part in zip("xyz", move, strict=True)
        if abs(part) > least
    ]
    return f"Anchor {anchor} seems not to be where the layout has it: add {listed(parts)}."


def anchor_seems_swapped(anchor: str, other: str) -> str:
    return f"Anchor {anchor} seems to be where the layout has {other}: check for swapped ids."


def anchor_seems_delayed(anchor: str, delay: float) -> str:
    reads = f"Anchor {anchor} reads {length(abs(delay), 2)}"
    if delay > 0:
        return f"{reads} long everywhere: check its antenna delay, and what covers it."
    return f"{reads} short everywhere: check its antenna delay."


def _what_would_settle_it(more: int | None, most: int) -> str:
    if more is None:
        return f"even {most:,} places like these would not tell it from the target"
    return f"about {counted(more, 'more place')} would settle it, if they fare alike"


def _first_few(names: Sequence[str]) -> str:
    rest = len(names) - _LONGEST_LIST
    return listed([*names[:_LONGEST_LIST], f"{rest:,} more"] if rest > 1 else names)
