"""Floors, layouts and a slow, plain second opinion on them, for the site engine's tests."""

import json

import numpy as np
import shapely
from shapely.geometry import shape

from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.layout import Layout
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.check import check_layout

PLAIN = {"noise_floor": 0.1, "accuracy": 0.2, "max_outage": 0.05, "tag_height": 1}
L_SHAPE = shapely.Polygon([(0, 0), (30, 0), (30, 10), (12, 10), (12, 24), (0, 24)])
CORNERS = [(0, 0, 1), (10, 0, 1), (10, 8, 1), (0, 8, 1)]


def room(width, depth, **parts):
    return Floor(shapely.box(0, 0, width, depth), **parts)


def wall(*points, height=None):
    return Barrier(shapely.LineString(points), height)


def block(*bounds, height=None):
    return Barrier(shapely.box(*bounds), height)


def layout(xyz, prefix="A"):
    return Layout(tuple(f"{prefix}{n + 1}" for n in range(len(xyz))), np.array(xyz, dtype=float))


def check(floor, xyz, at=(), **fields):
    return check_layout(floor, layout(xyz), CheckSettings.from_fields(PLAIN | fields), at)


def sample_floor(path):
    features = json.loads(path.read_text())["features"]

    def of(kind):
        return [shape(f["geometry"]) for f in features if f["properties"]["kind"] == kind]

    walls, obstacles = (tuple(map(Barrier, of(kind))) for kind in ("wall", "obstacle"))
    return Floor(of("area")[0], walls, obstacles)


def clear_by_shapely(floor, anchor, tags, tag_height):
    """Whether each link stays in the area, and its part below each barrier's top misses it."""
    start = np.broadcast_to(anchor[:2], tags.shape)
    clear = shapely.covers(floor.area, shapely.linestrings(np.stack([start, tags], axis=1)))
    for barrier in floor.barriers:
        top = np.inf if barrier.height is None else barrier.height
        if top <= min(anchor[2], tag_height):
            continue
        (low, bottom), (high, summit) = sorted(
            [(start, anchor[2]), (tags, tag_height)], key=lambda end: end[1]
        )
        share = 1 if top >= summit else (top - bottom) / (summit - bottom)
        below = shapely.linestrings(np.stack([low, low + share * (high - low)], axis=1))
        clear &= ~shapely.intersects(barrier.shape, below)
    return clear


def bound_by_inversion(anchors, tag, sigma, tdoa=False):
    """From the full Jacobian, with a column for the clock offset under tdoa."""
    if len(anchors) < 3 + tdoa:
        return np.inf
    offsets = np.asarray(anchors, dtype=float) - tag
    distance = np.linalg.norm(offsets, axis=1)
    columns = [*(offsets / distance[:, None]).T[:2], *[np.ones(len(offsets))] * tdoa]
    jacobian = np.array(columns).T / np.reshape(sigma(distance), (-1, 1))
    return np.sqrt(np.trace(np.linalg.inv(jacobian.T @ jacobian)[:2, :2]))
