"""The figure of a set of curves."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from deployplan.core.words import counted, length
from deployplan.planning import labels
from deployplan.planning.curves import MODEL_NAMES, PAPER_ANCHORS, PAPER_D_MAX, Curve, Curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from deployplan.figures.curves import SummaryPanel

NAMES = {"simulation": "Simulation, with its band", **MODEL_NAMES}


def curve_title(curve: Curve, varied: Sequence[str]) -> str:
    scenario = curve.scenario
    others = [name for name in varied if name not in ("anchors", "d_max", "accuracy", "max_outage")]
    design = f"{counted(scenario.anchors or 0, 'anchor')} within {length(scenario.d_max or 0)}"
    return ", ".join([design, *(f"{n} {labels.shown(n, getattr(scenario, n))}" for n in others)])


def paper_series(curves: Curves) -> tuple[list[Curve], list[Curve]]:
    """The paper's curves along the anchor count, and along `d_max`."""
    by_count = [curve for curve in curves if curve.scenario.d_max == PAPER_D_MAX]
    by_range = [curve for curve in curves if curve.scenario.anchors == PAPER_ANCHORS]
    return by_count, sorted(by_range, key=lambda curve: curve.scenario.d_max or 0)


def curves_figure(curves: Curves) -> "Figure":
    from deployplan.figures.curves import CcdfPanel, ccdf_figure

    drawn = paper_series(curves)[0] if curves.paper else curves.curves
    panels = [
        CcdfPanel(
            curve_title(c, curves.varied), np.sqrt(c.epsilon_th), c.ccdf, (c.low, c.high), c.target
        )
        for c in drawn
    ]
    return ccdf_figure(panels, _summaries(*paper_series(curves)) if curves.paper else [], NAMES)


def _summaries(by_count: Sequence[Curve], by_range: Sequence[Curve]) -> list["SummaryPanel"]:
    from deployplan.figures.curves import SummaryPanel

    counts = [curve.scenario.anchors or 0 for curve in by_count]
    ks = "KS distance from simulation"
    return [
        SummaryPanel(
            f"Within {length(PAPER_D_MAX)}",
            ("Anchors, N", ks),
            counts,
            {model: [curve.ks[model] for curve in by_count] for model in MODEL_NAMES},
        ),
        SummaryPanel(
            f"With {PAPER_ANCHORS} anchors",
            (labels.axis_label("d_max"), ks),
            [curve.scenario.d_max or 0 for curve in by_range],
            {model: [curve.ks[model] for curve in by_range] for model in MODEL_NAMES},
            log_x=True,
        ),
        SummaryPanel(
            "Matching both moments needs ≥ 0",
            ("Anchors, N", "E[Y]² / var(Y) − N(N − 1)"),
            counts,
            {"simulation": [curve.moment_margin for curve in by_count]},
        ),
    ]
