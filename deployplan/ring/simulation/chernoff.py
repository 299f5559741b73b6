"""A proof that an outage is tiny, for designs too far inside their target to sample well."""

import math

import numpy as np
from scipy import special

from deployplan.core.arrays import dot
from deployplan.ring.design import Design
from deployplan.ring.simulation.importance_sampling import tilt_counts


def chernoff_bound(design: Design) -> float:
    """Chernoff's upper bound on the outage, given that three anchors are heard.

    In outage X - |Z| < 4 / ε, and |Z| is at most n A_max. So by Markov's inequality, for any s > 0,

        outage ≤ E[M(s)^n] / (exp(-4s/ε) · i0e(s n A_max)),    M(s) = E[exp(-sA) I₀(sA)]

    with i0e(x) = exp(-x) I₀(x), in the ring's unit. Single fixes have no such bound: it is 1.
    """
    if design.criterion.judges_fixes:
        return 1.0
    ring = design.ring
    most = int(design.heard.usable_counts[-1])
    information, weights = ring.quadrature(ring.edges(0.2), 3)
    s = design.threshold * np.geomspace(0.1, most, 60)
    log_height = np.log(dot(special.i0e(s[:, None] * information), weights))
    log_mean, _ = tilt_counts(design.heard, log_height)
    log_least = -4 * s / design.threshold + np.log(special.i0e(s * most * ring.strongest))
    return math.exp(min(float((log_mean - log_least).min()), 0))
