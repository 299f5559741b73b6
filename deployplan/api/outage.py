"""The outage models as one vectorised function."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed
from deployplan.ring.planner.axis import design_of
from deployplan.ring.planner.prover import PRECISION, Prover
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELDS, MAX_ACCURACY, MIN_ACCURACY
from deployplan.scenario.scenario import Scenario
from deployplan.studies.curves import MODELS, is_plain

_SIMULATION = "simulation"


def ccdf(epsilon_th: ArrayLike, model: str = "theorem", **fields: object) -> Floats:
    """One design's outage at each of many thresholds, P(SPEB > epsilon_th).

    Args:
        epsilon_th: Thresholds on the squared position error bound, in m².
        model: "theorem" is Theorem 1, and "simulation" the true model, each value to ±5%. In the
            others every link is alike: at the distance of one random anchor ("gdop"), of the
            "nearest" or the "farthest", which bound the truth, or at the "mean_snr".
        **fields: `anchors`, `d_max` and the radio, as in `plan`. The first two models also take
            `criterion`, `solver`, `anchor_count`, `link_availability` and obstructions.

    Returns:
        Probabilities, in an array of the same shape.

    Example:
        >>> dp.ccdf([0, 1e9], anchors=5, d_max=10, radio="paper").round(3).tolist()
        [1.0, 0.0]
    """
    if model not in (known := [*MODELS, _SIMULATION]):
        raise InputError(
            f"model: {quoted(model)} is not known; use {listed(known, 'or')}.", "model"
        )
    thresholds, values = _thresholds(epsilon_th), parse_fields(fields, FIELDS)
    if missing := [name for name in ("anchors", "d_max") if name not in values]:
        raise InputError(f"Give {listed(missing)}: a ccdf is that of one design.", missing[0])
    scenario = Scenario.from_fields(values | {"solve_for": "max_outage", "accuracy": 1.0})
    design = design_of(scenario)
    inside = np.isfinite(thresholds) & (thresholds > 0)
    outage = np.where(thresholds > 0, design.heard.too_few, 1.0)
    if model == _SIMULATION or (model == "theorem" and not is_plain(design)):
        clipped = np.clip(thresholds[inside], MIN_ACCURACY**2, MAX_ACCURACY**2)
        designs = [dataclasses.replace(design, accuracy=each**0.5) for each in clipped.tolist()]
        outage[inside] = [
            Prover(scenario, {}).measure(each, PRECISION).p
            if model == _SIMULATION
            else theorem_outage(each)
            for each in designs
        ]
    elif not is_plain(design):
        raise InputError(
            f"model: {model} is of the error bound, with a fixed number of unbiased links that are "
            "all up and clear. Use theorem or simulation.",
            "model",
        )
    else:
        anchors = round(design.heard.anchors)
        scaled = np.minimum(thresholds[inside], 1e200) * design.ring.unit
        outage[inside] = MODELS[model](design.ring, anchors, scaled)
    return outage


def _thresholds(epsilon_th: ArrayLike) -> Floats:
    try:
        thresholds = np.asarray(epsilon_th, dtype=float)
    except (TypeError, ValueError):
        thresholds = np.asarray(np.nan)
    if not (thresholds >= 0).all():
        raise InputError(
            f"epsilon_th: {quoted(epsilon_th)} is not all numbers of zero or more. Give m².",
            "epsilon_th",
        )
    return thresholds
