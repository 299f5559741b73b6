"""Values that can be stated in more than one way, and what overriding one of them means."""

import math
from collections.abc import Mapping
from typing import Any

from deployplan.core.errors import InputError

# Two statements of one value agree if they match as closely as a spreadsheet displays them.
AGREEMENT = 1e-3

_LINK_BUDGET = ("bandwidth", "effective_bandwidth", "snr_db")
_REPLACES = {
    "accuracy": ("epsilon_th",),
    "epsilon_th": ("accuracy",),
    "sigma_1m": ("ts", *_LINK_BUDGET),
    "ts": ("sigma_1m", *_LINK_BUDGET),
    "bandwidth": ("sigma_1m", "ts", "effective_bandwidth"),
    "effective_bandwidth": ("sigma_1m", "ts", "bandwidth"),
    "snr_db": ("sigma_1m", "ts"),
    # Another radio brings its own noise. A stated max_range stays: it is often the site's limit.
    "radio": (
        *("sigma_1m", "noise_floor", "path_loss_exponent", "ts", *_LINK_BUDGET),
        *("wave_speed", "calibrated_from", "calibrated_to"),
    ),
}


def override(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it; a change also displaces other ways of stating it.

    Both hold fields under their proper names.
    """
    changed = [name for name, value in changes.items() if base.get(name) != value]
    displaced = {other for name in changed for other in _REPLACES.get(name, ())}
    if "wave_speed" in changes and "snr_db" in base:
        displaced.add("sigma_1m")
    return {name: value for name, value in base.items() if name not in displaced} | dict(changes)


def resolve_accuracy(values: Mapping[str, Any]) -> float | None:
    """The accuracy in metres, from `accuracy`, `epsilon_th` or both."""
    accuracy: float | None = values.get("accuracy")
    squared = values.get("epsilon_th")
    if squared is None:
        return accuracy
    if accuracy is None:
        return math.sqrt(squared)
    if not math.isclose(accuracy**2, squared, rel_tol=AGREEMENT):
        raise InputError(
            f"accuracy {accuracy:g} m and epsilon_th {squared:g} m² disagree: epsilon_th is the "
            f"square of accuracy ({accuracy**2:g}). Keep one of them.",
            "epsilon_th",
        )
    return accuracy
