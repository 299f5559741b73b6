"""Values that can be stated in more than one way, and what overriding one of them means."""

import math
from collections.abc import Mapping
from typing import Any

from deployplan.core.errors import InputError
from deployplan.scenario.fields import FIELD, RadioFields

# Two statements of one value agree if they match as closely as a spreadsheet displays them.
AGREEMENT = 1e-3


def override(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it; a change also displaces other ways of stating it.

    Both hold fields under their proper names.
    """
    changed = [name for name, value in changes.items() if base.get(name) != value]
    displaced = {other for name in changed if name in FIELD for other in FIELD[name].replaces}
    # A radio brings all its own figures, even under the same name: its file may have changed.
    # Only where there was no radio before is a max_range the site's own limit.
    figures = RadioFields.declarations().keys()
    if "radio" in changes and (base.keys() & figures) - {"max_range"}:
        displaced |= figures
    if "wave_speed" in changes and "snr_db" in base:
        displaced.add("sigma_1m")
    return {name: value for name, value in base.items() if name not in displaced} | dict(changes)


def resolve_accuracy(values: Mapping[str, Any]) -> float | None:
    """The accuracy in metres, from `accuracy`, `epsilon_th` or both."""
    accuracy: float | None = values.get("accuracy")
    square = values.get("epsilon_th")
    if square is None:
        return accuracy
    if accuracy is None:
        return math.sqrt(square)
    if not math.isclose(accuracy**2, square, rel_tol=AGREEMENT):
        raise InputError(
            f"accuracy {accuracy:g} m and epsilon_th {square:g} m² disagree: epsilon_th is the "
            f"square of accuracy ({accuracy**2:g}). Keep one of them.",
            "epsilon_th",
        )
    return accuracy


def squared(accuracy: float) -> float:
    """epsilon_th. Fifteen digits make 0.1² read 0.01, and survive a trip through a spreadsheet."""
    return float(f"{accuracy**2:.15g}")
