"""How quantities and criteria are named in figures and sentences."""

from deployplan.core.words import chance, complement, length, number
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


def label(name: str) -> str:
    """A quantity's name for a column of values that carry their own unit."""
    return _LABELS.get(name, name)


def axis_label(name: str) -> str:
    """A quantity's name with its unit."""
    field = find_field(name, FIELDS)
    return f"{label(name)} ({field.unit})" if field and field.unit else label(name)


def outage_label(criterion: str) -> str:
    return (
        "Outage (share of single fixes)" if criterion == "error" else "Outage (share of positions)"
    )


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


def promise(criterion: str, accuracy: float, outage: float) -> str:
    """What a design achieves, to follow a plural subject such as '21 anchors'."""
    if criterion == "error":
        return f"land {complement(outage)} of single fixes within {length(accuracy)} of the truth"
    return (
        f"keep the error under {length(accuracy)} at {complement(outage)} of positions "
        "(RMS error bound)"
    )


def criterion_sentence(criterion: str) -> str:
    if criterion == "error":
        return "Criterion error: an outage is a single fix that misses by more than the accuracy."
    return (
        "Criterion bound: an outage is a position whose RMS error bound exceeds the accuracy. "
        "Individual readings stray farther; for those, use criterion error."
    )
