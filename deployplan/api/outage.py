"""The outage models as one vectorised function."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.words import listed
from deployplan.ring.design import Design
from deployplan.ring.planner.axis import design_of
from deployplan.ring.planner.prover import PRECISION, Prover
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.scenario.field import parse_fields
from deployplan.scenario.fields import FIELDS, MAX_ACCURACY, MIN_ACCURACY
from deployplan.scenario.scenario import Scenario
from deployplan.studies.curves import MODELS, is_plain

_SIMULATION = "simulation"
# In m². Every model's outage is nil long before this, and a larger threshold could overflow.
_LARGEST_THRESHOLD = 1e200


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
    models = [*MODELS, _SIMULATION]
    if model not in models:
        raise InputError(
            f"model: {quoted(model)} is not known; use {listed(models, 'or')}.", "model"
        )
    thresholds = _thresholds(epsilon_th)
    values = parse_fields(fields, FIELDS)
    if missing := [name for name in ("anchors", "d_max") if name not in values]:
        raise InputError(f"Give {listed(missing)}: a ccdf is that of one design.", missing[0])
    scenario = Scenario.from_fields(values | {"solve_for": "max_outage", "accuracy": 1.0})
    # Every tag misses a threshold of 0, and only those that hear too few miss an infinite one.
    outage = np.where(thresholds > 0, design_of(scenario).heard.too_few, 1.0)
    between = np.isfinite(thresholds) & (thresholds > 0)
    outage[between] = _outages(scenario, model, thresholds[between])
    return outage


def _outages(scenario: Scenario, model: str, thresholds: Floats) -> ArrayLike:
    """The model's outage at thresholds that are positive and finite."""
    design = design_of(scenario)
    if model == _SIMULATION:
        designs = _at_each(design, thresholds)
        return [Prover(scenario).measure(each, PRECISION).p for each in designs]
    if is_plain(design):
        in_ring_units = np.minimum(thresholds, _LARGEST_THRESHOLD) * design.ring.unit
        return MODELS[model](design.ring, round(design.heard.anchors), in_ring_units)
    if model == "theorem":
        return [theorem_outage(each) for each in _at_each(design, thresholds)]
    raise InputError(
        f"model: {model} is of the error bound, with a fixed number of unbiased links that are "
        "all up and clear. Use theorem or simulation.",
        "model",
    )


def _at_each(design: Design, thresholds: Floats) -> list[Design]:
    """The design with the accuracy of each threshold."""
    clipped = np.clip(thresholds, MIN_ACCURACY**2, MAX_ACCURACY**2)
    return [dataclasses.replace(design, accuracy=each**0.5) for each in clipped.tolist()]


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
