"""Synthetic surveys, drawn with no code of the product's."""

import numpy as np
import pandas as pd
import shapely
from scipy.optimize import least_squares

HALL = {
    "A1": (0.5, 0.5, 3.0),
    "A2": (15.0, 0.5, 3.0),
    "A3": (29.5, 0.5, 3.0),
    "A4": (29.5, 19.5, 3.0),
    "A5": (15.0, 19.5, 3.0),
    "A6": (0.5, 19.5, 3.0),
}


def spots(count, seed=0, size=(30, 20), height=1.0):
    xy = np.random.default_rng([seed, 7]).uniform(1, np.subtract(size, 1), (count, 2))
    return np.column_stack([xy, np.full(count, height)]).round(3)


def crossed(tags, anchor, shapes):
    """How many of the lines or convex solids each link meets."""
    ends = np.stack([tags[:, :2], np.tile(anchor[:2], (len(tags), 1))], axis=1)
    links = shapely.linestrings(ends)
    return sum((shapely.intersects(links, shape) for shape in shapes), np.zeros(len(tags)))


def walk(tags, anchors=HALL, fixes=1, noise=0.1, repeat=0.0, delay=0.0, mean_delay=None, seed=0):
    """One reading a row. A link keeps its `noise` and its obstructions over its fixes.

    `mean_delay(tags, anchor, distance)` gives each link's, in obstructions of mean `delay`.
    """
    rng, parts = np.random.default_rng([seed, 8]), []
    for name, anchor in anchors.items():
        distance = np.linalg.norm(tags - anchor, axis=1)
        error = rng.normal(0, noise, len(tags))
        if mean_delay:
            counts = rng.poisson(mean_delay(tags, np.array(anchor), distance) / delay)
            error += rng.gamma(counts, delay)
        point = np.arange(len(tags)).repeat(fixes)
        measured = (distance + error)[point] + rng.normal(0, repeat, len(point))
        columns = {"point": point, "fix": np.tile(np.arange(fixes), len(tags))}
        columns |= dict(zip(("tag_x", "tag_y", "tag_z"), tags[point].T, strict=True))
        parts.append(pd.DataFrame(columns | {"anchor": name, "measured_m": measured.round(4)}))
    return pd.concat(parts).sort_values(["point", "fix"], kind="stable").reset_index(drop=True)


def solved_errors(log, anchors=HALL, knee=None):
    """Each fix's horizontal error, by scipy from the truth; with a `knee`, from beside it too."""
    errors = []
    for _, fix in log.groupby(["point", "fix"]):
        at, truth = np.array([anchors[name] for name in fix.anchor]), fix.iloc[0]
        start, ranges = np.array([truth.tag_x, truth.tag_y]), fix.measured_m.to_numpy()

        def residuals(xy, at=at, z=truth.tag_z, ranges=ranges):
            return np.linalg.norm(at - [*xy, z], axis=1) - ranges

        loss = {"loss": "huber", "f_scale": knee} if knee else {}
        starts = start + np.array([(0, 0), (0, 3), (0, -3)] if knee else [(0, 0)])
        fits = [least_squares(residuals, each, **loss) for each in starts]
        errors.append(np.linalg.norm(min(fits, key=lambda fit: fit.cost).x - start))
    return np.array(errors)
