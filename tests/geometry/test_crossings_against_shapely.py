import numpy as np
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from deployplan.geometry.crossable import WallCrossing
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.materials import Material
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.visibility import Sightlines, View

AREA = shapely.box(-30, -30, 30, 30)


def reached(barriers, viewpoint, height, xy, max_range=None):
    """The delay to each point, NaN where it is not reached."""
    sight = Sightlines(
        Floor(AREA, tuple(barriers)),
        10,
        lambda barrier: (
            barrier.material and WallCrossing(barrier.material.delay, barrier.material.loss_db)
        ),
    )
    points = PointIndex(np.array(xy, float))
    view = View(sight, np.array(viewpoint, float), height, max_range or 99, max_range)
    rows, delay = view.reached(points)
    delays = np.full(len(xy), np.nan)
    delays[points.order[rows]] = delay
    return delays


def passes(barrier, viewpoint, height, point):
    link = shapely.LineString([viewpoint, (*point, height)])
    parts = shapely.get_parts(shapely.intersection(link, barrier.shape))
    along = [
        link.project(shapely.points(shapely.get_coordinates(p)), normalized=True)
        for p in parts
        if not p.is_empty
    ]
    return sum(
        (viewpoint[2] + t * (height - viewpoint[2])).min() < (barrier.height or 99) for t in along
    )


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([(4, 1), (1, 4), (2, 2)]))
def test_delay_and_range_through_random_barriers(seed, heights):
    rng = np.random.default_rng(seed)
    barriers = []
    for number in range(14):
        corners = rng.uniform(-20, 20, 2) + rng.uniform(-7, 7, (4, 2))
        line = shapely.LineString(corners[:3])
        shapes = (line, line.buffer(0.6, quad_segs=1), line.convex_hull.boundary.buffer(0.4))
        shape = shapes[number % 3]
        material = Material(None, rng.uniform(0, 1), rng.uniform(0, 4)) if number else None
        barriers.append(Barrier(shape, rng.choice([None, 1.5, 3]), material))
    free = Floor(AREA, tuple(barriers)).free
    xy = rng.uniform(-25, 25, (60, 2))
    spot, *xy = xy[shapely.contains_xy(free, xy)]
    viewpoint = (*spot, heights[0])
    height = heights[1]
    blocks, *counts = np.array(
        [[passes(b, viewpoint, height, point) for point in xy] for b in barriers]
    )
    delay, loss = (
        np.array([(b.material.delay, b.material.loss_db) for b in barriers[1:]]).T @ counts
    )
    distance = np.hypot(np.linalg.norm(xy - spot, axis=1), viewpoint[2] - height)
    heard = (blocks == 0) & (distance <= 80 * 10 ** (-loss / 20))
    expected = np.where(heard, delay, np.nan)
    np.testing.assert_allclose(reached(barriers, viewpoint, height, xy, 80), expected, atol=1e-9)


def test_a_corner_and_a_line_drawn_twice_count_once():
    unit = Material(None, 1, 0)
    bent = Barrier(shapely.LineString([(5, -2), (5, 0), (6, 2)]), None, unit)
    solid = Barrier(shapely.box(-6, -6, -4, -4), None, unit)
    found = reached([bent, bent, solid], (0, 0, 3), 1, [(9, 0), (9, -1), (-9, -9), (0, 9)])
    assert found.tolist() == [1, 1, 1, 0]
