"""How quantities and criteria are named in figures and sentences."""

from typing import NamedTuple

from deployplan.core.words import chance, length, number
from deployplan.scenario import units
from deployplan.scenario.field import find_field
from deployplan.scenario.fields import FIELDS

_LABELS = {
    "anchors": "Anchors in range",
    "d_max": "Range d_max",
    "accuracy": "Accuracy",
    "max_outage": "Outage target",
    "anchor_density": "Anchors per 1,000 m²",
    "total_anchors": "Anchors on site",
    "total_cost": "Total cost",
}


class CriterionWords(NamedTuple):
    """Words that belong to one criterion alone, so that the two are never confused."""

    # What an outage is a share of, and what it is.
    on_ring: str
    on_site: str
    ring_meaning: str
    site_meaning: str
    # Templates: to follow a plural subject such as '21 anchors'; and as whole clauses.
    ring_promise: str
    site_promise: str
    site_outage: str
    own_target: str
    # What is held against the accuracy.
    measure: str


_STRAY = "Individual readings stray farther; for those, use criterion error."
CRITERION_WORDS = {
    "bound": CriterionWords(
        "positions",
        "the floor",
        "Criterion bound: an outage is a position whose RMS error bound exceeds the accuracy. "
        + _STRAY,
        "Criterion bound: an outage is a place where the RMS error bound exceeds the accuracy. "
        + _STRAY,
        "keep the error under {accuracy} at {served} of positions (RMS error bound)",
        "the RMS error bound is within {accuracy} on {served} of the floor",
        "the RMS error bound exceeds {accuracy} on {outage} of the floor",
        "its target",
        "RMS error bound",
    ),
    "error": CriterionWords(
        "single fixes",
        "single fixes",
        "Criterion error: an outage is a single fix that misses by more than the accuracy.",
        "Criterion error: an outage is a single simulated fix that lands farther than the accuracy "
        "from the truth, or no fix at all.",
        "land {served} of single fixes within {accuracy} of the truth",
        "{served} of single fixes land within {accuracy} of the truth",
        "{outage} of single fixes miss {accuracy}",
        "their target",
        "Error of a fix",
    ),
}


def label(name: str) -> str:
    """A quantity's name for a column of values that carry their own unit."""
    return _LABELS.get(name, name)


def axis_label(name: str) -> str:
    """A quantity's name with its unit."""
    field = find_field(name, FIELDS)
    return f"{label(name)} ({field.unit})" if field and field.unit else label(name)


def outage_label(criterion: str) -> str:
    return f"Outage (share of {CRITERION_WORDS[criterion].on_ring})"


def shown(name: str, value: object) -> str:
    """A field's value with its unit."""
    field = find_field(name, FIELDS)
    if not isinstance(value, int | float) or field is None:
        return "–" if value is None else str(value)
    if field.dimension is units.LENGTH:
        return length(value)
    if field.dimension is units.PROBABILITY:
        return chance(value, 4)
    if field.dimension is units.FREQUENCY and value >= 1e3:
        return f"{number(value / 1e6)} MHz" if value >= 1e6 else f"{number(value / 1e3)} kHz"
    return f"{number(value)} {field.unit}".rstrip()


def criterion_sentence(criterion: str) -> str:
    return CRITERION_WORDS[criterion].ring_meaning
