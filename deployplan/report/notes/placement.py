"""The notes of a placement. Those that begin with `blame` say why a part of the floor fails."""

from typing import TYPE_CHECKING

from deployplan.core.words import chance, counted, length, listed

if TYPE_CHECKING:
    from deployplan.placement.result import CheapTarget
    from deployplan.scenario.site_settings import PlaceSettings

_STOPS = {"time_limit": "The time limit", "interrupt": "An interrupt"}
_BINDS = {
    "too_few_anchors": "floor on which too few anchors can be heard",
    "poor_geometry": "the radio's range noise",
    "mirrored_fix": "anchors that have to stand in a line",
    "range_noise": "the radio's range noise",
    "obstruction": "the delays of obstructed links",
}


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


def building_first_layout() -> str:
    return "Building a first layout"


def fewest_so_far(anchors: int) -> str:
    return f"Fewest so far: {counted(anchors, 'anchor')}"


def laying_out_rows() -> str:
    return "Laying out rows"


def comparing_with_grids() -> str:
    return "Comparing with regular grids"


def cheap_target(cheap: "CheapTarget", settings: "PlaceSettings") -> str:
    changes = []
    if cheap.accuracy > settings.accuracy:
        changes.append(f"an accuracy of {length(cheap.accuracy)}")
        if cheap.vertical_accuracy:
            changes.append(f"a vertical_accuracy of {length(cheap.vertical_accuracy)}")
    if cheap.max_outage > (settings.max_outage or 0):
        changes.append(f"a max_outage of {chance(cheap.max_outage)}")
    return (
        f"The limit is set by {_BINDS[cheap.binds]}. With {listed(changes)}, about "
        f"{counted(cheap.anchors, 'anchor')} would do."
    )


def target_looks_dear(cheap: "CheapTarget", settings: "PlaceSettings") -> str:
    return (
        "This target will take very many anchors, or be out of reach. "
        f"{cheap_target(cheap, settings)} The search goes on."
    )


def target_is_dear(cheap: "CheapTarget", settings: "PlaceSettings") -> str:
    return f"This target is very dear. {cheap_target(cheap, settings)}"


def no_room_for_more(anchors: int, spacing: float) -> str:
    return f"Room was found for only {counted(anchors, 'anchor')}, {length(spacing, 2)} apart."


def spacing_eased(usual: float, kept: float) -> str:
    return (
        f"No room was found to keep all the anchors {length(usual)} apart, and the nearest two are "
        f"{length(kept)} apart. Give min_spacing to insist on a distance."
    )


def rows_are_dear(free_anchors: int) -> str:
    return f"Rows suit this floor badly: placed freely, about {free_anchors:,} anchors would do."


def not_in_rows() -> str:
    return "No pattern of rows was found that will do, so these anchors are placed freely."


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
