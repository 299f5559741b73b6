"""The notes of a calibration."""

from collections.abc import Mapping, Sequence

from deployplan.core.words import chance, counted, listed


def blocked_links_left_out(links: int) -> str:
    return (
        f"{counted(links, 'blocked link')} left out of the fit, being too few or too like the "
        "clear ones to fit obstructions to. If your site has many, measure more of them."
    )


def wild_readings_not_in_radio(share: float, sigmas: int) -> str:
    return (
        f"{chance(share, 2)} of the readings lie over {sigmas} sigma out, and the radio leaves "
        "them out. Your system must reject such readings, or else plan with an outlier_share."
    )


def radio_is_for_tdoa_only() -> str:
    return (
        "A TDoA log hides the bias and any error that a fix's readings share. Use this radio only "
        "with --ranging tdoa: for two-way ranges, which plan assumes, it may promise too much."
    )


def fit_misses_the_tail(ratios: Mapping[str, float]) -> str:
    each = listed([f"{ratio:.2f} times by {solver}" for solver, ratio in ratios.items()])
    lean = "too few" if min(ratios.values()) < 1 else "too many"
    return (
        "This radio describes the survey badly: the 95th percentile that it predicts for the "
        f"survey's own fixes is, of the measured one, {each}. Plans with it may buy {lean} "
        "anchors. Check the anchors' positions and delays with site verify."
    )


def few_links_fitted(links: int) -> str:
    return (
        f"With only {links} links the fit is rough. Measure more, or plan with the upper end of "
        "the interval."
    )


def only_noise_floor_fitted() -> str:
    return (
        "These links are too few, or too alike in length, to show growth with distance or "
        "obstructions, so only a noise floor is fitted. Add readings from other places."
    )


def barriers_seldom_crossed(materials: Sequence[str | None], least_links: int) -> str:
    """A material of None stands for the walls that have no delay of their own."""
    names = [material or "plain walls" for material in materials]
    return (
        f"No delay is fitted for {listed(names)}, which fewer than {least_links} links cross. "
        "Measure more links through them."
    )


def no_barrier_crossed() -> str:
    return "No link crosses a wall or obstacle of the plan, so wall_delay is not fitted."


def suspect_anchor_in_fit(suspicion: str) -> str:
    return f"{suspicion} Its readings are in the fit."
