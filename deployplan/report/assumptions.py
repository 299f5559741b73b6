"""What a result rests on, as (label, value) pairs and as a closing line."""

from collections.abc import Sequence

from deployplan.core.words import chance, length, money, number
from deployplan.report.labels import criterion_sentence
from deployplan.scenario.fields import RadioFields, SharedFields, parsed_delays
from deployplan.scenario.radios import presets
from deployplan.scenario.scenario import Scenario

EDGES_LINE = "Totals are for anchors placed at random, with nothing added for a site's edges."


def model_line(scenarios: Sequence[Scenario]) -> str:
    links = "among clutter" if any(s.clutter_distance for s in scenarios) else "in line of sight"
    return (
        f"The model assumes randomly placed anchors {links}; the site commands take a real floor."
    )


def preset_source(radio: str | None) -> str:
    """With its caution; empty for a radio that is no preset."""
    preset = presets().get(radio or "")
    return f"{preset['source']} {preset['caution']}" if preset else ""


def preset_caution(stated: RadioFields) -> list[str]:
    """Unless obstructions have been laid over a preset that has none."""
    preset = presets().get(stated.radio or "")
    if not preset or bool(stated.obstruction_delay) != ("obstruction_delay" in preset):
        return []
    return [f"The preset {stated.radio}{preset['caution'].removeprefix('It')}"]


def solver_hint(stated: SharedFields) -> str:
    flags = (
        "--solver robust" if stated.criterion == "error" else "--criterion error --solver robust"
    )
    return f"Among obstructions a robust solver usually needs fewer anchors: try {flags}."


def solver_assumptions(stated: SharedFields) -> list[tuple[str, str]]:
    solver = "Robust (Huber's loss)." if stated.solver == "robust" else "Least squares."
    survey = f"{length(stated.survey_error)} in each anchor coordinate."
    return [("Solver", solver), *([("Survey error", survey)] if stated.survey_error else [])]


def radio_in_words(stated: RadioFields) -> str:
    parts = [f"noise floor {length(stated.noise_floor)}"] if stated.noise_floor else []
    if stated.sigma_1m:
        exponent = number(stated.path_loss_exponent)
        parts.append(f"noise {length(stated.sigma_1m)} at 1 m with path-loss exponent {exponent}")
    if stated.range_bias:
        parts.append(f"bias {length(stated.range_bias)}")
    if stated.obstruction_delay:
        every = f" every {length(stated.clutter_distance)}" if stated.clutter_distance else ""
        parts.append(f"obstructions of {length(stated.obstruction_delay)}{every}")
    if stated.wall_delay is not None:
        parts.append(f"{length(stated.wall_delay)} and {number(stated.wall_loss_db)} dB a wall")
    parts += [
        f"{length(delay, 3)} for {name}" for name, delay in parsed_delays(stated.material_delays)
    ]
    if stated.max_range:
        parts.append(f"range up to {length(stated.max_range)}")
    return f"{stated.radio} ({', '.join(parts)})" if stated.radio else ", ".join(parts)


def ring_assumptions(scenario: Scenario, radio: bool = True) -> list[tuple[str, str]]:
    """Those of a question on the ring model; without the radio where several are compared."""
    links = "obstructed at random" if scenario.clutter_distance else "all in line of sight"
    pairs = [
        ("Model", f"Anchors placed at random around the tag, {links}, in two dimensions."),
        *solver_assumptions(scenario),
        ("Criterion", criterion_sentence(scenario.criterion)),
    ]
    if radio:
        pairs.append(("Radio", radio_in_words(scenario)))
        if scenario.radio in presets():
            pairs.append(("Source of the preset", preset_source(scenario.radio)))
    poisson = scenario.anchor_count == "poisson"
    pairs += [
        ("Nearest anchor", f"No nearer than {length(scenario.d_min)} (d_min)."),
        ("Anchors in range", "A Poisson number with that mean." if poisson else "A fixed number."),
        ("Link availability", chance(scenario.link_availability, 4)),
    ]
    if scenario.area is not None:
        pairs.append(("Area", f"{number(scenario.area)} m². {EDGES_LINE}"))
    if radio and scenario.anchor_price is not None:
        pairs.append(("Price of an anchor", money(scenario.anchor_price)))
    return [*pairs, ("Confidence", chance(scenario.confidence, 6)), ("Seed", str(scenario.seed))]


def common_assumptions(scenarios: Sequence[Scenario]) -> list[tuple[str, str]]:
    """Those that hold for every one of the scenarios."""
    first, *others = (ring_assumptions(scenario) for scenario in scenarios)
    return [pair for pair in first if all(pair in pairs for pairs in others)]
