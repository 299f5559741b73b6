"""How quantities and criteria are named in figures and sentences."""

from collections.abc import Iterable
from typing import NamedTuple

from deployplan.core.words import chance, length, listed, number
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

    # What an outage is a share of.
    on_ring: str
    on_site: str
    # What an outage is.
    ring_meaning: str
    site_meaning: str
    # A template that follows a plural subject such as '21 anchors'.
    ring_promise: str
    # Templates of whole clauses.
    site_promise: str
    site_outage: str
    # What stands for the accuracy in `site_outage` where zones have their own.
    own_target: str
    # What is held against the accuracy.
    measure: str


_STRAY = "Individual readings stray farther; for those, use criterion error."
CRITERION_WORDS = {
    "bound": CriterionWords(
        on_ring="positions",
        on_site="the floor",
        ring_meaning="Criterion bound: an outage is a position whose RMS error bound exceeds the "
        f"accuracy. {_STRAY}",
        site_meaning="Criterion bound: an outage is a place where the RMS error bound exceeds the "
        f"accuracy. {_STRAY}",
        ring_promise="keep the error under {accuracy} at {served} of positions (RMS error bound)",
        site_promise="the RMS error bound is within {accuracy} on {served} of the floor",
        site_outage="the RMS error bound exceeds {accuracy} on {outage} of the floor",
        own_target="its target",
        measure="RMS error bound",
    ),
    "error": CriterionWords(
        on_ring="single fixes",
        on_site="single fixes",
        ring_meaning="Criterion error: an outage is a single fix that misses by more than the "
        "accuracy.",
        site_meaning="Criterion error: an outage is a single simulated fix that lands farther than "
        "the accuracy from the truth, or no fix at all.",
        ring_promise="land {served} of single fixes within {accuracy} of the truth",
        site_promise="{served} of single fixes land within {accuracy} of the truth",
        site_outage="{outage} of single fixes miss {accuracy}",
        own_target="their target",
        measure="Error of a fix",
    ),
}


def label(name: str) -> str:
    """A quantity's name for a column of values that carry their own unit."""
    return _LABELS.get(name, name)


def unit_of(name: str) -> str:
    field = find_field(name, FIELDS)
    return field.unit if field else ""


def axis_label(name: str) -> str:
    """A quantity's name with its unit."""
    unit = unit_of(name)
    return f"{label(name)} ({unit})" if unit else label(name)


def outage_label(criteria: Iterable[str]) -> str:
    """For an axis that shows outages by any of these criteria."""
    wholes = [CRITERION_WORDS[criterion].on_ring for criterion in sorted(set(criteria))]
    return f"Outage (share of {listed(wholes, 'or')})"


def shown(name: str, value: object) -> str:
    """A field's value with its unit."""
    if value is None:
        return "–"
    field = find_field(name, FIELDS)
    if field is None or not isinstance(value, int | float):
        return str(value)
    if field.dimension is units.LENGTH:
        return length(value)
    if field.dimension is units.PROBABILITY:
        return chance(value, 4)
    if field.dimension is units.FREQUENCY and value >= 1e6:
        return f"{number(value / 1e6)} MHz"
    if field.dimension is units.FREQUENCY and value >= 1e3:
        return f"{number(value / 1e3)} kHz"
    return f"{number(value)} {field.unit}".rstrip()


def shown_field(scenario: object, name: str) -> str:
    """The value of a scenario's or a plan's field, with its unit."""
    return shown(name, getattr(scenario, name))


def criterion_sentence(criterion: str) -> str:
    return CRITERION_WORDS[criterion].ring_meaning
