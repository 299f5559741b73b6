"""Any design's outage at many accuracies: counted while it is common, and then sampled."""

import dataclasses
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ring.design import Design
from deployplan.ring.simulation.draws import draw_errors
from deployplan.ring.simulation.outage import design_rng, outage_test
from deployplan.stats.intervals import binomial_interval

# Links and samples drawn: time, against the width of the band.
_LINKS, _MOST_SAMPLES = 6_000_000, 500_000
_COUNTED_POINTS, _TAIL_POINTS = 80, 5
_FEWEST_HITS = 100


class Traced(NamedTuple):
    """The outage `p` at each `accuracy` [m]. Its limits hold at all of them together."""

    accuracy: Floats
    low: Floats
    p: Floats
    high: Floats
    samples: int


def trace_outage(design: Design, seed: int, risk: float, rarest: float) -> Traced:
    """Down to the outage `rarest`, or to that of hearing too few. `design.accuracy` is unused."""
    rng, few = design_rng(design, seed), design.heard.too_few
    samples = min(round(_LINKS / design.heard.anchors), _MOST_SAMPLES)
    # A pilot chooses the accuracies, so that the counts at them are plain binomial ones.
    pilot = np.minimum(draw_errors(design, samples // 4, rng), 1e12)
    fewest = min(_FEWEST_HITS / samples, 0.01)
    log_odds = np.linspace(5, np.log(fewest), _COUNTED_POINTS)
    accuracies = np.unique(np.quantile(pilot, 1 / (1 + np.exp(log_odds)))).tolist()
    errors = np.sort(draw_errors(design, samples, rng))
    risk /= 2 * (_COUNTED_POINTS + _TAIL_POINTS)
    points = []
    for hits in (samples - errors.searchsorted(accuracies, side="right")).tolist():
        low, high = binomial_interval(hits, samples, risk)
        points.append([few + (1 - few) * share for share in (low, hits / samples, high)])
    # Each further step is as long as the last tenfold fall took.
    step = accuracies[-1] / float(np.quantile(pilot, 1 - 10 * fewest))
    for _ in range(_TAIL_POINTS):
        if points[-1][1] <= max(rarest, 1.1 * few) or step <= 1:
            break
        accuracies.append(accuracies[-1] * step)
        test = outage_test(dataclasses.replace(design, accuracy=accuracies[-1]), seed, risk)
        rare = test.until(lambda now: now.within(0.25), samples / 4)
        points.append([rare.low, rare.p, rare.high])
    lows, outages, highs = np.array(points).T
    return Traced(np.array(accuracies), lows, outages, highs, samples)
