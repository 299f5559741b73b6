import math
import tracemalloc

import numpy as np
import pytest
from references import brute_force, design, reference

from deployplan.ring.simulation.chernoff import chernoff_bound
from deployplan.ring.simulation.outage import outage_test
from deployplan.ring.simulation.samplers import PlainSampler, WeightedSampler
from deployplan.ring.theorem.outage import theorem_outage


@pytest.mark.parametrize(("fields", "expected"), reference("outage") + reference("variants"))
def test_interval_holds_the_reference(fields, expected):
    estimate = outage_test(design(**fields), 1, 1e-3).until(lambda now: now.within(0.04), 1e6)
    slack = 3 * expected["exact_se"]
    assert estimate.within(0.04)
    assert estimate.low - slack <= expected["exact_p_out"] <= estimate.high + slack


@pytest.mark.parametrize("sampler", [PlainSampler, WeightedSampler])
@pytest.mark.parametrize("criterion", ["bound", "error"])
@pytest.mark.parametrize(("anchors", "exponent", "floor"), [(4, 2, 0), (9, 5, 0), (12, 3, 0.5)])
def test_both_samplers_agree_with_inverting_matrices(sampler, criterion, anchors, exponent, floor):
    speb, squared_error = brute_force(
        anchors, 1, lambda d: floor**2 + d**exponent, 200_000, d_min=0.02
    )
    threshold = np.quantile(speb if criterion == "bound" else squared_error, 0.97)
    radio = {"sigma_1m": 1, "noise_floor": floor, "path_loss_exponent": exponent}
    found = design(
        anchors=anchors, d_min=0.02, d_max=1, epsilon_th=threshold, criterion=criterion, **radio
    )
    drawing = sampler(found, np.random.default_rng(1))
    drawing.draw(300_000 if sampler is PlainSampler else 40_000)
    assert drawing.interval(0.01)[1] == pytest.approx(0.03, rel=0.06)


@pytest.mark.parametrize(
    ("criterion", "anchors", "accuracy"),
    [
        ("bound", 3, 3e3),
        ("bound", 6, 5),
        ("bound", 40, 0.045),
        ("error", 3, 3e3),
        ("error", 6, 5),
        ("error", 40, 0.1),
    ],
)
def test_rare_outages_of_equal_links_match_the_exact_walk(criterion, anchors, accuracy):
    flat = design(anchors=anchors, d_max=9, noise_floor=0.1, accuracy=accuracy, criterion=criterion)
    exact = theorem_outage(flat)
    estimate = outage_test(flat, 1, 1e-3).until(lambda now: now.within(0.03), 1e6)
    assert 1e-12 < exact < 1e-3
    assert estimate.low <= exact <= estimate.high


@pytest.mark.parametrize(("sampler", "accuracy"), [(PlainSampler, 0.085), (WeightedSampler, 3.0)])
def test_one_look_misses_no_more_often_than_its_risk(sampler, accuracy):
    flat = design(anchors=6, d_max=9, noise_floor=0.1, accuracy=accuracy)
    exact, too_low, too_high = theorem_outage(flat), 0, 0
    for seed in range(400):
        drawing = sampler(flat, np.random.default_rng(seed))
        drawing.draw(512)
        low, _, high = drawing.interval(0.1)
        too_low, too_high = too_low + (high < exact), too_high + (low > exact)
    # 40 are expected; fewer than 15 would mean that samples are being wasted.
    assert 15 <= too_low <= 58 and 15 <= too_high <= 58


def test_steep_path_loss_does_not_hide_outages_beside_a_very_near_anchor():
    radio = {"d_min": 1e-3, "d_max": 1, "sigma_1m": 1, "path_loss_exponent": 8}
    steep = design(anchors=9, epsilon_th=0.1, **radio)
    plain = PlainSampler(steep, np.random.default_rng(0))
    plain.draw(1_500_000)
    estimates = []
    for seed in range(41):
        weighted = WeightedSampler(steep, np.random.default_rng(seed))
        weighted.draw(2000)
        estimates.append(weighted.interval(0.01)[1])
    # The median, because a heavy tail of weights leaves the mean right and most runs low.
    assert np.median(estimates) == pytest.approx(plain.hits / plain.samples, rel=0.04)


def test_hearing_fewer_than_three_is_an_outage_at_any_accuracy():
    lossy = design(anchors=4, d_max=9, noise_floor=0.1, accuracy=1e9, anchor_count="poisson")
    estimate = outage_test(lossy, 1, 0.01).until(lambda now: now.within(0.01), 1e5)
    assert estimate.p == pytest.approx(13 * math.exp(-4))


def test_memory_does_not_grow_with_the_samples():
    drawing = PlainSampler(
        design(anchors=20, d_max=30, sigma_1m=1, accuracy=7), np.random.default_rng(0)
    )
    tracemalloc.start()
    drawing.draw(500_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize(("fields", "expected"), reference("outage"))
def test_the_chernoff_ceiling_is_above_the_truth(fields, expected):
    assert chernoff_bound(design(**fields)) > expected["exact_p_out"]


@pytest.mark.parametrize(
    "fields",
    [
        {"noise_floor": 1, "accuracy": 0.09, "anchor_count": "poisson"},
        {"noise_floor": 1, "accuracy": 0.083, "link_availability": 0.8},
        {"sigma_1m": 0.1, "path_loss_exponent": 1, "accuracy": 0.07},
    ],
)
def test_many_anchors_far_inside_the_target_are_proved_at_once(fields):
    estimate = outage_test(design(anchors=800, d_max=100, **fields), 1, 1e-3).until(
        lambda now: now.high < 1e-3, 4000
    )
    assert estimate.high < 1e-3
