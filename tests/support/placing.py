"""Placing anchors on the floors of `site_floors`."""

import numpy as np
import shapely
from site_floors import PLAIN, layout

from deployplan.placement.place import place
from deployplan.scenario.site_settings import PlaceSettings

FIELDS = PLAIN | {"max_range": 20, "accuracy": 0.18}


def placed(floor, existing=None, points=None, progress=lambda done, total: None, **fields):
    settings = PlaceSettings.from_fields(FIELDS | fields)
    existing = None if existing is None else layout(existing)
    points = None if points is None else layout(points, "M")
    return place(floor, settings, existing, points, progress=progress)


def least_spacing(floor, xyz):
    """Between two anchors with no wall between them, by shapely."""
    one, other = np.triu_indices(len(xyz), 1)
    lines = shapely.linestrings(np.stack([xyz[one, :2], xyz[other, :2]], axis=1))
    walls = shapely.union_all([floor.area.boundary, *(each.shape for each in floor.walls)])
    distances = np.linalg.norm(xyz[one] - xyz[other], axis=1)
    return distances[~shapely.crosses(lines, walls)].min()


def share_in_lines(xy):
    """Of anchors that share their x or their y with two others, to a centimetre."""
    alike = (np.abs(xy[:, None] - xy) < 0.01).sum(axis=1)
    return np.mean(alike.max(axis=1) >= 3)
