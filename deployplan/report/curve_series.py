"""How the designs of a set of curves are named and grouped."""

from collections.abc import Sequence

from deployplan.core.errors import known
from deployplan.core.words import counted, length
from deployplan.report import labels
from deployplan.scenario.fields import QUANTITIES
from deployplan.studies.curves import PAPER_ANCHORS, PAPER_D_MAX, Curve, Curves

MODEL_NAMES = {
    "theorem": "Theorem 1",
    "gdop": "GDOP approximation",
    "nearest": "Nearest-anchor bound",
    "farthest": "Farthest-anchor bound",
    "mean_snr": "Mean-SNR approximation",
}


def curve_title(curve: Curve, varied: Sequence[str]) -> str:
    """The design, and its value of each other field that is `varied`."""
    scenario = curve.scenario
    anchors = counted(known(scenario.anchors), "anchor")
    parts = [f"{anchors} within {length(known(scenario.d_max))}"]
    for name in varied:
        if name not in QUANTITIES:
            parts.append(f"{name} {labels.shown_field(scenario, name)}")
    return ", ".join(parts)


def paper_series(curves: Curves) -> tuple[list[Curve], list[Curve]]:
    """The paper's curves along the anchor count, and along `d_max`."""
    by_count = [curve for curve in curves if curve.scenario.d_max == PAPER_D_MAX]
    by_range = [curve for curve in curves if curve.scenario.anchors == PAPER_ANCHORS]
    return by_count, sorted(by_range, key=lambda curve: known(curve.scenario.d_max))
