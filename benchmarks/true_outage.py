"""The ring model's outage from its definition, with none of deployplan's code or methods.

It is randomised quasi-Monte Carlo with no tilt. One random variable is integrated out: the
strongest anchor's bearing under `bound`, and the whole fix under `error`.
"""

import numpy as np
from scipy import stats

REPLICATES = 16
BLOCK = 1 << 16


def true_outage(fields, points):
    """The outage, that of hearing too few included, and its standard error."""
    anchors = fields["anchors"]
    heard = stats.binom(anchors, fields.get("link_availability", 1))
    outage = np.full(REPLICATES, heard.cdf(2))
    for count in range(3, anchors + 1):
        if heard.pmf(count):
            each = [
                _given_count(fields, count, points // REPLICATES, seed)
                for seed in range(REPLICATES)
            ]
            outage += heard.pmf(count) * np.array(each)
    return outage.mean(), stats.sem(outage)


def _given_count(fields, count, points, seed):
    threshold, sobol = fields["accuracy"] ** 2, stats.qmc.Sobol(2 * count, seed=100 * count + seed)
    inner, outer = fields.get("d_min", 1) ** 2, fields["d_max"] ** 2
    floor, sigma = fields.get("noise_floor", 0), fields.get("sigma_1m", 0)
    means = []
    for _ in range(points // BLOCK):
        radial, angular = np.split(sobol.random(BLOCK), 2, axis=1)
        growth = (inner + (outer - inner) * radial) ** (fields.get("path_loss_exponent", 2) / 2)
        information = np.sort(1 / (floor**2 + sigma**2 * growth), axis=1)
        if fields.get("criterion") == "error":
            means.append(_fix_misses(information, angular, threshold))
        else:
            means.append(
                (_bound_exceeds if sigma else _equal_links)(information, angular, threshold)
            )
    return np.mean(means)


def _resultant(information, turns):
    return np.abs((information * np.exp(2j * np.pi * turns)).sum(axis=1))


def _bound_exceeds(information, angular, threshold):
    """SPEB > threshold where |Z|² > X² - 4X / threshold; the cosine rule gives the last step."""
    total, last = information.sum(axis=1), information[:, -1]
    rest = _resultant(information[:, :-1], angular[:, :-1])
    cosine = (total**2 - 4 * total / threshold - rest**2 - last**2) / (2 * rest * last)
    return np.arccos(cosine.clip(-1, 1)).mean() / np.pi


def _equal_links(information, angular, threshold):
    """N equal steps reach r only if each is within 2 acos((r - N + 2) / 2) of the first."""
    count = information.shape[1]
    reach = np.sqrt(count**2 - 4 * count / (threshold * information[0, 0]))
    share = np.arccos(max((reach - count + 2) / 2, 0)) * 2 / np.pi
    turns = share * (angular - 0.5) * (np.arange(count) > 0)
    return np.mean(_resultant(1, turns) > reach) * share ** (count - 1)


def _fix_misses(information, angular, threshold):
    """The tail of a Gaussian's length, by the midpoint rule over its direction."""
    total, resultant = information.sum(axis=1), _resultant(information, angular)
    strong, weak = (total + resultant) / 2, (total - resultant) / 2
    across = np.sin((np.arange(16)[:, None] + 0.5) * np.pi / 32) ** 2
    return np.exp(-threshold / 2 / (across / weak + (1 - across) / strong)).mean()
