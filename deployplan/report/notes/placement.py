"""The notes of a placement. Those that begin with `blame` say why a part of the floor fails."""

from deployplan.core.words import chance, counted, length

_STOPS = {"time_limit": "The time limit", "interrupt": "An interrupt"}


def unusable_mount_points(unusable: int, listed: int, first: str) -> str:
    return (
        f"{unusable:,} of the {listed:,} mount points, the first being {first}, are outside the "
        "plan, inside an obstacle or in a keep-out zone, and are not used."
    )


def own_anchors_replaced(anchors: int) -> str:
    return (
        f"The plan's own {counted(anchors, 'anchor')} will be replaced. To keep them, give the "
        "file as existing too."
    )


def compiling_search() -> str:
    return (
        "Compiling the search for this kind of job. It takes some seconds, and is kept for later "
        "runs."
    )


def search_stopped(by: str, proved: bool) -> str:
    best = "best proved so far" if proved else "best so far"
    return f"{_STOPS[by]} ended the search; this layout is the {best}."


def no_layout_found(most_anchors: int | None, p_out: float) -> str:
    scope = "" if most_anchors is None else f" of up to {most_anchors:,} anchors"
    return (
        f"No layout{scope}, where anchors are allowed, was found to meet the target. This one "
        f"leaves {chance(p_out)} in outage."
    )


def more_anchors_add_error() -> str:
    return (
        "More anchors stopped helping, as their obstructed links add error; "
        "anchors_per_fix would leave the farther ones out."
    )


def existing_anchors_suffice(anchors: int) -> str:
    return f"The {counted(anchors, 'existing anchor')} will do; none is added."


def relays_would_join_clocks() -> str:
    return "It would take more anchors to join them all to one clock."


def no_relays_join_clocks(sync_range: float) -> str:
    return (
        "They cannot share one clock: where anchors are allowed, no chain of clear links of up to "
        f"{length(sync_range)} joins the groups. Wire them together, or raise sync_range."
    )


def blame_too_few_heard(heard: int, ranging: str, needed: int) -> str:
    return f"{_hears(heard)}, and {ranging} needs {needed}."


def blame_too_few_mounts(heard: int, ranging: str, needed: int, places: int) -> str:
    few = f"only {counted(places, 'place')}" if places else "no place"
    return (
        f"{_hears(heard)}, and {ranging} needs {needed}; it has {few} in sight and in range "
        "where an anchor may be mounted."
    )


def blame_too_few_for_height(heard: int) -> str:
    return f"{_hears(heard)}, and with some no higher than the tags, a fix in space needs one more."


def blame_links_down(heard: int) -> str:
    return f"{_hears(heard)}, too few to spare those whose links are down."


def blame_anchors_in_line(heard: int) -> str:
    return f"{_hears(heard)}, so nearly in a line that fixes land on the mirror image."


def blame_obstructions(heard: int) -> str:
    return (
        f"{_hears(heard)}, and would be served if obstructions did not make their ranges read long."
    )


def blame_anchors_too_level(heard: int, bound: float, accuracy: float) -> str:
    return (
        f"{_hears(heard)}, for a vertical bound of {length(bound, 3)} against "
        f"{length(accuracy)}: they are too nearly level with it."
    )


def blame_missed_fixes(heard: int, share: float, accuracy: float) -> str:
    return f"{_hears(heard)}, and {chance(share)} of its fixes miss {length(accuracy)}."


def blame_noise_floor(heard: int, bound: float, accuracy: float, best: float) -> str:
    return (
        f"{_hears(heard)}, for a bound of {length(bound, 3)} against {length(accuracy)}: "
        f"the radio's noise floor allows no better than {length(best, 3)} from so many."
    )


def blame_geometry(heard: int, bound: float, accuracy: float) -> str:
    return (
        f"{_hears(heard)}, for a bound of {length(bound, 3)} against {length(accuracy)}: "
        "they are too far, too steeply above or too much in one direction."
    )


def _hears(heard: int) -> str:
    return f"A tag here hears {counted(heard, 'anchor')}"
