"""What a result rests on, as (label, value) pairs and as closing lines.

Every sentence follows from the scenarios that are reported. One about several holds for all.
"""

from collections.abc import Iterable, Sequence

from deployplan.core.errors import known
from deployplan.core.words import chance, length, money, number
from deployplan.report.labels import criterion_sentence
from deployplan.scenario.fields import RadioFields, SharedFields, parsed_delays
from deployplan.scenario.radios import presets
from deployplan.scenario.scenario import Scenario

Assumption = tuple[str, str]

EDGES_LINE = "Totals are for anchors placed at random, with nothing added for a site's edges."


def links_in_words(
    scenarios: Iterable[Scenario], clear: str = "in line of sight", cluttered: str = "among clutter"
) -> str:
    """Whether the scenarios' links are `clear` or `cluttered`, or that they differ in this."""
    has_clutter = {bool(scenario.clutter_distance) for scenario in scenarios}
    if has_clutter == {True, False}:
        return f"in line of sight in some cases and {cluttered} in others"
    return cluttered if True in has_clutter else clear


def closing_lines(scenarios: Sequence[Scenario]) -> list[str]:
    """What each criterion among the scenarios means, and then the model."""
    if not scenarios:
        return []
    criteria = sorted({scenario.criterion for scenario in scenarios})
    model = (
        f"The model assumes randomly placed anchors {links_in_words(scenarios)}; "
        "the site commands take a real floor."
    )
    return [*map(criterion_sentence, criteria), model]


def preset_source(radio: str | None) -> str:
    """Where a preset is from, with its caution. It is empty for a radio that is no preset."""
    preset = presets().get(radio or "")
    return f"{preset['source']} {preset['caution']}" if preset else ""


def preset_assumption(*stated: RadioFields) -> str:
    """Where the preset that they share is from, with its caution if that holds for them all."""
    radio = stated[0].radio or ""
    if radio not in presets() or all(map(preset_caution, stated)):
        return preset_source(radio)
    return str(presets()[radio]["source"])


def preset_caution(stated: RadioFields) -> list[str]:
    """A preset's caution, unless obstructions have been laid over a preset that has none."""
    preset = presets().get(stated.radio or "")
    if not preset or bool(stated.obstruction_delay) != ("obstruction_delay" in preset):
        return []
    return [f"The preset {stated.radio}{preset['caution'].removeprefix('It')}"]


def solver_hint(stated: SharedFields) -> str:
    """Advice to try a stronger solver, for fields whose own solver has one."""
    stronger = known(stated.solver_model.stronger).name
    flags = f"--solver {stronger}"
    if not stated.judges_fixes:
        flags = f"--criterion error {flags}"
    return f"Among obstructions a {stronger} solver usually needs fewer anchors: try {flags}."


def solver_assumptions(stated: SharedFields) -> list[Assumption]:
    pairs = [("Solver", f"{stated.solver_model.label}.")]
    if stated.survey_error:
        pairs.append(("Survey error", f"{length(stated.survey_error)} in each anchor coordinate."))
    return pairs


def radio_in_words(stated: RadioFields) -> str:
    parts = []
    if stated.noise_floor:
        parts.append(f"noise floor {length(stated.noise_floor)}")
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
    for material, delay in parsed_delays(stated.material_delays):
        parts.append(f"{length(delay, 3)} for {material}")
    if stated.common_noise:
        parts.append(f"{length(stated.common_noise)} common to a fix")
    if stated.outlier_share:
        parts.append(f"{chance(stated.outlier_share)} wild by {length(stated.outlier_size)}")
    if stated.max_range:
        parts.append(f"range up to {length(stated.max_range)}")
    return f"{stated.radio} ({', '.join(parts)})" if stated.radio else ", ".join(parts)


def ring_assumptions(scenarios: Sequence[Scenario], radio: bool = True) -> list[Assumption]:
    """The ring model, and what else holds for every one of the scenarios.

    Without `radio`, the radio and its price are left to a caller that compares several.
    """
    links = links_in_words(scenarios, "all in line of sight", "obstructed at random")
    model = ("Model", f"Anchors placed at random around the tag, {links}, in two dimensions.")
    first, *others = (_own_assumptions(scenario, radio) for scenario in scenarios)
    return [model, *(pair for pair in first if all(pair in pairs for pairs in others))]


def _own_assumptions(scenario: Scenario, radio: bool) -> list[Assumption]:
    pairs = [*solver_assumptions(scenario), ("Criterion", criterion_sentence(scenario.criterion))]
    if radio:
        pairs.append(("Radio", radio_in_words(scenario)))
        if scenario.radio in presets():
            pairs.append(("Source of the preset", preset_assumption(scenario)))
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
    pairs.append(("Confidence", chance(scenario.confidence, 6)))
    pairs.append(("Seed", str(scenario.seed)))
    return pairs
