"""What a result rests on, as (label, value) pairs and as a closing line."""

from collections.abc import Sequence

from deployplan.core.words import chance, length, money, number
from deployplan.report.labels import criterion_sentence
from deployplan.scenario.fields import RadioFields
from deployplan.scenario.radios import presets
from deployplan.scenario.scenario import Scenario

MODEL_LINE = (
    "The model assumes randomly placed anchors in line of sight; "
    "the site commands take a real floor."
)
EDGES_LINE = "Totals are density times area: a real site needs more, to cover its edges."


def radio_in_words(stated: RadioFields) -> str:
    parts = [f"noise floor {length(stated.noise_floor)}"] if stated.noise_floor else []
    if stated.sigma_1m:
        exponent = number(stated.path_loss_exponent)
        parts.append(f"noise {length(stated.sigma_1m)} at 1 m with path-loss exponent {exponent}")
    if stated.max_range:
        parts.append(f"range up to {length(stated.max_range)}")
    return f"{stated.radio} ({', '.join(parts)})" if stated.radio else ", ".join(parts)


def ring_assumptions(scenario: Scenario, radio: bool = True) -> list[tuple[str, str]]:
    """Those of a question on the ring model; without the radio where several are compared."""
    pairs = [
        (
            "Model",
            "Anchors placed at random around the tag, all in line of sight, in two dimensions.",
        ),
        ("Criterion", criterion_sentence(scenario.criterion)),
    ]
    if radio:
        pairs.append(("Radio", radio_in_words(scenario)))
        if scenario.radio in presets():
            pairs.append(("Source of the preset", presets()[scenario.radio]["source"]))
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
