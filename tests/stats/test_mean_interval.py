import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deployplan.stats.intervals import binomial_interval, mean_interval


@pytest.mark.parametrize("risk", [0.05, 0.01, 1e-5])
@pytest.mark.parametrize(("hits", "samples"), [(0, 5), (3, 40), (700, 20_000)])
def test_nearly_binary_values_get_clopper_and_pearsons_limits(hits, samples, risk):
    shares = (np.arange(samples) < hits).clip(1e-9, 1)
    assert mean_interval(shares, risk) == pytest.approx(
        binomial_interval(hits, samples, risk), abs=1e-5
    )


def test_the_limits_are_quantiles_of_randomly_weighted_means():
    rng = np.random.default_rng(0)
    shares, weights = rng.beta(0.3, 4, 30), rng.dirichlet(np.ones(31), 200_000)
    low, high = (weights @ np.append(shares, end) for end in (0, 1))
    truth = np.quantile(low, 0.05), np.quantile(high, 0.95)
    assert mean_interval(shares, 0.05) == pytest.approx(truth, rel=0.01)


@given(st.lists(st.sampled_from([0, 0.01, 0.25, 0.5, 1]), min_size=1, max_size=50))
def test_the_limits_hold_the_mean(shares):
    low, high = mean_interval(np.array(shares, dtype=float), 0.01)
    assert 0 <= low <= np.mean(shares) <= high <= 1


@pytest.mark.slow
def test_an_upper_limit_is_seldom_too_low():
    """Most places miss 2% of their fixes, and one in twenty misses all."""
    rng = np.random.default_rng(0)
    surveys = np.where(rng.random((400, 60)) < 0.05, 1, 0.02)
    assert np.mean([mean_interval(s, 0.1)[1] < 0.069 for s in surveys]) <= 0.1
