import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from site_floors import L_SHAPE, block, clear_by_shapely, room, wall

from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.point_index import PointIndex
from deployplan.geometry.sampling import UniformPoints, lattice
from deployplan.geometry.visibility import Sightlines, View

SEEDS = st.integers(0, 10**6)


def cluttered(rng, walls, longest, heights):
    starts = rng.uniform(0, 30, (walls, 2))
    ends = starts + rng.uniform(-longest, longest, (walls, 2))
    tops = [heights[k] for k in rng.integers(len(heights), size=walls + 4)]
    corners = rng.uniform(0, 25, (4, 2))
    return Floor(
        L_SHAPE.difference(shapely.Point(6, 6).buffer(1.5)),
        tuple(wall(a, b, height=top) for a, b, top in zip(starts, ends, tops, strict=False)),
        tuple(block(*c, *(c + 2), height=top) for c, top in zip(corners, tops[-4:], strict=True)),
    )


def assert_agrees(floor, rng, height, reach, tags=300):
    spot, *others = UniformPoints(floor.served).draw(tags + 1, rng)
    viewpoint = np.append(spot, height)
    xy = np.array(others)
    index = PointIndex(xy)
    seen = index.order[View(Sightlines(floor, 4), viewpoint, 1.0, reach).seen(index)]
    expected = clear_by_shapely(floor, viewpoint, xy, 1.0) & (
        np.linalg.norm(xy - spot, axis=1) <= reach
    )
    assert sorted(seen) == list(expected.nonzero()[0])
    return len(seen)


@given(SEEDS, st.sampled_from([0.3, 1.0, 4.0]), st.sampled_from([6.0, 15.0, np.inf]))
def test_crossing_walls_holes_and_low_obstacles(seed, height, reach):
    rng = np.random.default_rng(seed)
    assert_agrees(cluttered(rng, 12, 8, [None, None, 0.6, 2.0, 3.5, 9.0]), rng, height, reach)


@pytest.mark.parametrize("heights", [[None], [None, 1.5]])
def test_thousands_of_short_walls(heights):
    rng = np.random.default_rng(0)
    floor = cluttered(rng, 2500, 0.12, heights)
    assert sum(assert_agrees(floor, rng, 4.0, np.inf, tags=400) for _ in range(3)) > 50


def test_many_points_at_once():
    rng = np.random.default_rng(1)
    assert assert_agrees(cluttered(rng, 60, 0.7, [None]), rng, 4.0, np.inf, tags=6000) > 500


def test_a_link_clears_a_low_wall_only_beyond_its_shadow():
    # From 4 m over a 2 m wall 4 m away, the line comes down to 1 m at 6 m.
    sight = Sightlines(room(20, 10, walls=(wall((5, 0), (5, 10), height=2),)), 4)
    index = PointIndex(np.array([(4.9, 5), (5.1, 5), (6.99, 5), (7.01, 5), (19, 5)]))
    seen = View(sight, np.array([1, 5, 4.0]), 1.0, np.inf).seen(index)
    assert sorted(index.x[seen]) == [4.9, 7.01, 19]


def test_no_link_slips_through_a_corner_of_a_closed_room():
    sight = Sightlines(room(20, 20, walls=(Barrier(shapely.box(4, 4, 8, 8).boundary),)), 3)
    beyond = [(10, 10), (2, 2), (2, 10), (10, 2), (1, 6), (11, 6), (6, 1), (6, 11)]
    index = PointIndex(np.array([*beyond, (7, 7)], dtype=float))
    seen = View(sight, np.array([6, 6, 3.0]), 1.0, np.inf).seen(index)
    assert list(index.order[seen]) == [len(beyond)]


@pytest.mark.parametrize(
    "region",
    [
        L_SHAPE.difference(shapely.box(2, 2, 9, 5)),
        shapely.LineString([(5e5, 6e6), (5e5 + 900, 6e6 + 700)]).buffer(1),
    ],
)
def test_random_points_are_uniform_by_area(region):
    xy = UniformPoints(region).draw(60_000, np.random.default_rng(1))
    west, south, east, north = region.bounds
    edges = np.linspace(west, east, 14)
    strips = shapely.intersection(region, shapely.box(edges[:-1], south, edges[1:], north))
    expected = len(xy) * shapely.area(strips) / shapely.area(strips).sum()
    assert shapely.contains_xy(region, xy).all()
    assert stats.chisquare(np.histogram(xy[:, 0], edges)[0], expected).pvalue > 0.01


def test_a_lattice_has_the_density_asked_for():
    xy = lattice(L_SHAPE, 5000, np.random.default_rng(1))
    assert len(xy) == pytest.approx(5000, rel=0.01)
    assert np.mean(xy[:, 1] > 10) == pytest.approx(12 * 14 / L_SHAPE.area, abs=0.003)
