import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from references import design, reference
from scipy import integrate, special, stats

import deployplan as dp
from deployplan.ranging.radio import Radio
from deployplan.ring.annulus import Ring
from deployplan.ring.theorem.information_sum import sum_atoms
from deployplan.ring.theorem.outage import bound_ccdf, mean_y, theorem_outage, v_opt
from deployplan.ring.theorem.walk import walk_atoms, walk_cdf

PAPER = Ring(1, 10, Radio(sigma_1m=1))


def lemma_2(t, d_min=1, d_max=10):
    """The characteristic function of one link's information, in the paper's closed form."""

    def h(x):
        si, ci = special.sici(x)
        return si - 1j * ci

    ends = d_max**2 * np.exp(1j * t / d_max**2) - d_min**2 * np.exp(1j * t / d_min**2)
    return (ends + t * h(t / d_max**2) - t * h(t / d_min**2)) / (d_max**2 - d_min**2)


def atoms(ring, anchors):
    sums, weights = map(np.concatenate, zip(*sum_atoms(ring, anchors), strict=True))
    return sums * ring.unit, weights


@pytest.mark.parametrize(("fields", "expected"), reference("outage"))
def test_reference_outage_and_mean(fields, expected):
    found = design(**fields)
    assert theorem_outage(found) == pytest.approx(expected["theorem_p_out"], rel=5e-4, abs=0)
    assert mean_y(found.ring, found.heard.anchors) == pytest.approx(expected["mean_y"], rel=1e-5)


def test_lemma_3_keeps_the_term_the_paper_drops():
    assert mean_y(Ring(1, 1.01, Radio(sigma_1m=1)), 3) == pytest.approx(2 / 3, abs=1e-4)


@pytest.mark.parametrize("anchors", [3, 8, 50])
def test_information_sum_has_lemma_2s_characteristic_function(anchors):
    sums, weights = atoms(PAPER, anchors)
    for t in (0.05, 0.5, 3.0):
        assert weights @ np.exp(1j * t * sums) == pytest.approx(lemma_2(t) ** anchors, abs=1e-5)


@pytest.mark.parametrize("x", [0.15, 0.3, 0.8])
def test_information_sum_matches_gil_pelaez(x):
    t = np.arange(0.005, 3000, 0.01)
    expected = 0.5 + np.sum((np.exp(-1j * t * x) * lemma_2(t) ** 8).imag / t) * 0.01 / np.pi
    sums, weights = atoms(PAPER, 8)
    assert weights @ special.expit((sums - x) / 1e-3) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("steps", [5, 8, 20, 100])
@pytest.mark.parametrize("w", [0.3, 0.7, 0.95])
def test_walk_matches_the_bessel_integral(steps, w):
    r, y = steps * math.sqrt(1 - w), np.linspace(0, 400, 400_001)
    survival = r * integrate.simpson(special.j1(r * y) * special.j0(y) ** steps, x=y)
    assert walk_cdf(w, steps) == pytest.approx(1 - survival, abs=3e-5)


@pytest.mark.parametrize("steps", [3, 4, 7, 40, 41, 61, 2000])
def test_walk_ends_within_one_step_once_in_n_plus_one(steps):
    assert 1 - walk_cdf(1 - 1 / steps**2, steps) == pytest.approx(1 / (steps + 1), rel=1e-3)
    values, chances = walk_atoms(steps)
    assert chances @ (1 - values) == pytest.approx(1 / steps, rel=2e-3)


@pytest.mark.parametrize("steps", [3, 6, 12])
def test_walk_near_full_stretch_is_the_volume_of_a_ball(steps):
    # Nearly aligned, W is the variance of the angles: a ball in the N - 1 dimensions across them.
    w, n = 1e-6, steps - 1
    ball = math.pi ** (n / 2) / math.gamma(n / 2 + 1) * (steps * w) ** (n / 2)
    assert walk_cdf(w, steps) == pytest.approx(
        ball * steps**0.5 / (2 * math.pi) ** n, rel=1e-3, abs=0
    )


@pytest.mark.parametrize(
    ("anchors", "ratio", "exponent", "outage"),
    [
        (2000, 1e4, 2, 1e-9),
        (2000, 1.01, 2, 1e-9),
        (300, 30, 1, 1e-6),
        (3, 1e4, 2, 1e-9),
        (40, 1e4, 6, 1e-4),
    ],
)
def test_extremes_match_a_tilted_average_of_the_surrogate(anchors, ratio, exponent, outage):
    ring = Ring(1, ratio, Radio(sigma_1m=1, path_loss_exponent=exponent))
    low, high = -60.0, 40.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (
            (middle, high)
            if bound_ccdf(ring, anchors, math.exp(middle)) > outage
            else (low, middle)
        )
    needed = 4 / (math.exp(high) * v_opt(ring, anchors))

    cuts = np.geomspace(ring.inner, 1, 20_001)
    levels, chances = (
        ring.information(np.sqrt(cuts[1:] * cuts[:-1])),
        np.diff(cuts) / (1 - ring.inner),
    )

    def average(s, samples):
        tilted = chances * np.exp(-s * (levels - 1))
        rng = np.random.default_rng(0)
        sums = rng.choice(levels, (samples, anchors), p=tilted / tilted.sum()).sum(axis=1)
        with np.errstate(divide="ignore"):
            log_chance = np.log(walk_cdf(needed / sums, anchors))
        values = np.exp(log_chance + anchors * np.log(tilted.sum()) + s * (sums - anchors))
        return values.mean(), values.std() / math.sqrt(samples) / (values.mean() + 1e-300) or 1

    best = min(np.geomspace(1e-9, 1, 28), key=lambda s: average(s, 100)[1])
    mean, error = average(best, 4_000_000 // anchors)
    assert error < 0.08
    assert mean == pytest.approx(outage, rel=4 * error + 0.002, abs=0)


def test_a_radio_that_is_all_floor_is_the_walk_alone():
    thresholds = np.array([0.004, 0.006, 0.02, 1.0])
    found = dp.ccdf(thresholds, anchors=8, d_max=50, noise_floor=0.1)
    assert found == pytest.approx(walk_cdf(4 * 0.01 / (8 * thresholds), 8), rel=1e-6, abs=0)


@pytest.mark.parametrize("criterion", ["bound", "error"])
@pytest.mark.parametrize(
    ("count", "anchors", "up"), [("poisson", 10, 1), ("fixed", 30, 0.7), ("poisson", 120, 0.5)]
)
@pytest.mark.parametrize("accuracy", [2.5, 7])
def test_mixtures_equal_the_full_sum_over_counts(criterion, count, anchors, up, accuracy):
    radio = {"d_max": 10, "radio": "paper", "accuracy": accuracy, "criterion": criterion}
    law = stats.poisson(anchors * up) if count == "poisson" else stats.binom(anchors, up)
    counts = range(3, int(law.isf(1e-7)) + 1)
    full = law.cdf(2) + sum(law.pmf(n) * theorem_outage(design(anchors=n, **radio)) for n in counts)
    mixed = design(anchors=anchors, anchor_count=count, link_availability=up, **radio)
    assert theorem_outage(mixed) == pytest.approx(full, rel=5e-3, abs=1e-14)


def test_error_criterion_at_the_bound_puts_about_63_percent_within():
    # Many equal links give a round error ellipse, and a squared error that is exponential.
    missed = theorem_outage(
        design(anchors=2000, d_max=9, noise_floor=1, epsilon_th=4 / 2000, criterion="error")
    )
    assert missed == pytest.approx(math.exp(-1), rel=2e-3)


@given(st.integers(3, 60), st.floats(1.01, 1e4), st.floats(0, 6), st.sampled_from([0, 0.3, 30]))
def test_ccdf_is_a_falling_probability_inside_the_gdop_bounds_support(
    anchors, ratio, exponent, floor
):
    fields = {
        "anchors": anchors,
        "d_min": 1 / ratio,
        "d_max": 1,
        "sigma_1m": 1,
        "noise_floor": floor,
    }
    least = 4 * (floor**2 + ratio**-exponent) / anchors
    thresholds = np.geomspace(0.99 * least, 1e4 * (1 + floor**2), 12)
    found = dp.ccdf(thresholds, path_loss_exponent=exponent, **fields)
    assert found[0] == 1 and found[-1] >= 0
    assert np.all(np.diff(found) <= 1e-5 * found[:-1] + 1e-13)


def test_ccdf_keeps_the_shape_and_refuses_nonsense():
    fields = {"anchors": 5, "d_max": 10, "radio": "paper"}
    assert dp.ccdf([[0, np.inf]], **fields).tolist() == [[1, 0]]
    assert dp.ccdf(176.8, **fields).shape == ()
    for bad in (-1, np.nan, "x"):
        with pytest.raises(dp.InputError, match="epsilon_th"):
            dp.ccdf(bad, **fields)
    with pytest.raises(dp.InputError, match="use theorem"):
        dp.ccdf(1, "guess", **fields)


@pytest.mark.parametrize("anchors", [3, 4, 9])
def test_speb_of_a_regular_polygon(anchors):
    bearings = 2 * np.pi * np.arange(anchors) / anchors + 0.3
    assert np.sqrt(dp.speb(1 / 0.1**2, bearings)) == pytest.approx(2 * 0.1 / math.sqrt(anchors))


def test_speb_of_a_rectangle_and_of_a_line():
    offsets = np.array([0, 10, 10 + 8j, 8j]) - (2 + 3j)
    assert np.sqrt(dp.speb(100, np.angle(offsets))) == pytest.approx(0.1007338, abs=1e-7)
    assert dp.speb([1, 2, 3], [0.4, 0.4, 0.4 + np.pi]) == np.inf
