"""Any design's outage at many accuracies: counted while it is common, and then sampled."""

import dataclasses
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ring.design import Design
from deployplan.ring.simulation.draws import draw_errors
from deployplan.ring.simulation.outage import design_rng, outage_test
from deployplan.stats.intervals import binomial_interval
from deployplan.stats.sequential import Estimate

# The most links and samples drawn: time, against the width of the band.
_MOST_LINKS = 6_000_000
_MOST_SAMPLES = 500_000
# Points of the curve that are counted in one sample, down to this many outages.
_COUNTED_POINTS = 80
_FEWEST_OUTAGES = 100
# Rarer points, each a simulation of its own, to within this share of its outage.
_TAIL_POINTS = 5
_TAIL_PRECISION = 0.25
# The log odds of the outage at which the curve begins, which is 99.3%.
_FIRST_LOG_ODDS = 5
# Stands for an infinite error among the pilot's [m].
_LARGEST_ERROR = 1e12


class Traced(NamedTuple):
    """The outage `p` at each `accuracy` [m]. Its limits hold at all of them together."""

    accuracy: Floats
    low: Floats
    p: Floats
    high: Floats
    samples: int


def trace_outage(design: Design, seed: int, risk: float, rarest: float) -> Traced:
    """Down to the outage `rarest`, or to that of hearing too few. `design.accuracy` is unused."""
    rng = design_rng(design, seed)
    too_few = design.heard.too_few
    samples = min(round(_MOST_LINKS / design.heard.anchors), _MOST_SAMPLES)
    point_risk = risk / (2 * (_COUNTED_POINTS + _TAIL_POINTS))

    # A pilot chooses the accuracies, so that the counts at them are plain binomial ones.
    pilot = np.minimum(draw_errors(design, samples // 4, rng), _LARGEST_ERROR)
    rarest_counted = min(_FEWEST_OUTAGES / samples, 0.01)
    log_odds = np.linspace(_FIRST_LOG_ODDS, np.log(rarest_counted), _COUNTED_POINTS)
    accuracies = np.unique(np.quantile(pilot, 1 / (1 + np.exp(log_odds)))).tolist()

    errors = np.sort(draw_errors(design, samples, rng))
    points = []
    for outages in (samples - errors.searchsorted(accuracies, side="right")).tolist():
        low, high = binomial_interval(outages, samples, point_risk)
        low, p, high = (too_few + (1 - too_few) * share for share in (low, outages / samples, high))
        points.append(Estimate(low, p, high, samples))

    # Each further step is as long as the last tenfold fall took.
    step = accuracies[-1] / float(np.quantile(pilot, 1 - 10 * rarest_counted))
    for _ in range(_TAIL_POINTS):
        if points[-1].p <= max(rarest, 1.1 * too_few) or step <= 1:
            break
        accuracies.append(accuracies[-1] * step)
        test = outage_test(dataclasses.replace(design, accuracy=accuracies[-1]), seed, point_risk)
        points.append(test.until(lambda now: now.within(_TAIL_PRECISION), samples / 4))
    return Traced(
        accuracy=np.array(accuracies),
        low=np.array([point.low for point in points]),
        p=np.array([point.p for point in points]),
        high=np.array([point.high for point in points]),
        samples=samples,
    )
