"""The general bound against numpy's inverse, and each fast kernel against the general bound."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deployplan as dp
from deployplan.ranging.bounds import Terms
from deployplan.ranging.information import Eigenvalues, variance_bound
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio

seeds = st.integers(0, 10**6)


def random_links(seed, anchors=6, tags=20):
    x, y, z = np.random.default_rng(seed).uniform(-10, 10, (3, anchors, tags))
    return Links(Radio(0.01, 0.1, 2.5), np.arange(tags), np.zeros(x.shape, int), x, y, z / 3)


def horizontal(jacobian):
    return np.sqrt(variance_bound(jacobian, 0) + variance_bound(jacobian, 1))


@given(seeds, st.integers(1, 5))
def test_any_number_of_unknowns(seed, unknowns):
    matrix = np.random.default_rng(seed).normal(size=(8, unknowns))
    found = [variance_bound(list(matrix.T), k) for k in range(unknowns)]
    assert found == pytest.approx(np.diag(np.linalg.inv(matrix.T @ matrix)))


def test_an_unknown_that_another_explains_is_unbounded_and_spoils_no_other():
    one, other = np.array([1.0, 2, 3]), np.array([1.0, 0, 0])
    found = [variance_bound([one, 0.7 * one, other], k) for k in range(3)]
    assert found == pytest.approx([np.inf, np.inf, 14 / 13])


@pytest.mark.parametrize(
    ("tdoa", "expected"), [(False, (0.09838, 0.15920)), (True, (0.12533, 0.22917))]
)
def test_three_dimensions_against_independent_values(tdoa, expected):
    anchors = [
        (0.5, 0.5, 3),
        (9.5, 0.5, 0.3),
        (9.5, 7.5, 3),
        (0.5, 7.5, 0.3),
        (5, 0.5, 3),
        (5, 7.5, 0.3),
    ]
    links = Links(
        Radio(noise_floor=0.1), np.zeros(6), np.arange(6), *np.subtract(anchors, (2, 3, 1)).T
    )
    jacobian = links.jacobian(tdoa, height=True)
    assert (horizontal(jacobian), variance_bound(jacobian, 2) ** 0.5) == pytest.approx(
        expected, abs=1e-5
    )


@given(seeds, st.booleans())
def test_the_site_kernel(seed, tdoa):
    links = random_links(seed)
    bound = Terms.of(links, tdoa).summed().bound()
    assert bound.level == pytest.approx(horizontal(links.jacobian(tdoa)))


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("tdoa", [False, True], ids=["twr", "tdoa"])
@pytest.mark.parametrize("bias", [0, 0.05])
@pytest.mark.parametrize("wall_delay", [0, 0.3])
def test_every_model_of_terms_with_each_link_left_out(dimensions, tdoa, bias, wall_delay):
    rng = np.random.default_rng(0)
    arms = rng.uniform(-9, 9, (3, 8, 1))
    delay = rng.uniform(0, wall_delay, (8, 1))
    radio = Radio(noise_floor=0.1, range_bias=bias, obstruction_delay=0.2)
    walls = delay if wall_delay else None
    links = Links(radio, np.arange(1), np.zeros((8, 1), int), *arms, walls)

    found = Terms.of(links, tdoa, height=dimensions == 3).summed_without_each(3).bound()

    rows = (arms / np.linalg.norm(arms, axis=0))[:dimensions, :, 0].T
    if tdoa:
        rows = np.column_stack([rows, np.ones(8)])
    for lost in range(3):
        gain = np.linalg.pinv(np.delete(rows, lost, axis=0))
        mean_delay = np.delete(delay, lost)
        variance = 0.1**2 + 2 * 0.2 * mean_delay
        mean_square = (gain @ (bias + mean_delay)) ** 2 + gain**2 @ variance
        assert found.level[lost] ** 2 == pytest.approx(mean_square[:2].sum())
        if dimensions == 3:
            assert found.vertical[lost] ** 2 == pytest.approx(mean_square[2])


@given(seeds)
def test_the_ring_kernel(seed):
    rng = np.random.default_rng(seed)
    information, bearing = rng.uniform(1, 99, (20, 5)), rng.uniform(0, 3, (20, 5)).astype("f4")
    found = Eigenvalues.of(information.ravel(), bearing.ravel(), np.arange(0, 100, 5))
    assert 1 / found.strong + 1 / found.weak == pytest.approx(dp.speb(information, bearing), 1e-4)
