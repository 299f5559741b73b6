"""The likelihood solver, errors that links share, and wild readings, on the ring."""

import csv
import math
import runpy
from pathlib import Path

import numpy as np
import obstructed
import pytest

import deployplan as dp
from deployplan.ring.planner.axis import design_of
from deployplan.ring.simulation.draws import draw_errors
from deployplan.ring.simulation.samplers import LearnedSampler

HALL = {"radio": "uwb-cluttered", "d_min": 2, "d_max": 25}
TABLE = Path(__file__).parents[1] / "data/reference/likelihood_ring.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines()))


def design(**fields):
    return design_of(dp.Scenario.from_fields(fields))


def counted_outage(made, size, seed=0):
    return np.mean(draw_errors(made, size, np.random.default_rng(seed)) > made.accuracy)


def directions(rng, size, anchors):
    bearing = rng.uniform(0, 2 * np.pi, (size, anchors))
    return np.stack([np.cos(bearing), np.sin(bearing)], axis=-1)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["exact_p_out"])
def test_likelihood_agrees_with_the_reference(row):
    exact = float(row["exact_p_out"])
    made = design(**{name: value for name, value in row.items() if not name.startswith("exact")})
    error = math.hypot(float(row["exact_se"]), math.sqrt(exact / 30_000))
    assert counted_outage(made, 30_000) == pytest.approx(exact, abs=3 * error)


@pytest.mark.slow
def test_the_three_solvers_need_very_different_counts():
    plan = dp.plan(**HALL, accuracy=0.3, max_outage=0.01, criterion="error", solver="likelihood")
    assert (plan.status, plan.anchors) in (("met", 19), ("met", 20))
    expected = {"least_squares": 86, "robust": 31, "likelihood": plan.anchors}
    assert plan.solver_anchors == pytest.approx(expected, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(("anchors", "accuracy"), [(8, 1.6), (16, 0.5)])
def test_weighted_samples_of_likelihood_agree_with_counting(anchors, accuracy):
    made = design(
        **HALL, anchors=anchors, accuracy=accuracy, criterion="error", solver="likelihood"
    )
    counted = counted_outage(made, 600_000)
    sampler = LearnedSampler(made, np.random.default_rng(1))
    sampler.draw(100_000)
    low, _, high = sampler.interval(1e-3)
    error = 3 * math.sqrt(counted / 600_000)
    assert 0 < counted < 0.003 and low - error <= counted <= high + error


@pytest.mark.parametrize(
    ("question", "anchors"),
    [
        (HALL | {"accuracy": 0.4, "max_outage": 0.01}, 22),
        (
            {"noise_floor": 0.38, "range_bias": -0.64, "obstruction_delay": 0.53}
            | {"clutter_distance": 3.8, "d_min": 2, "d_max": 20}
            | {"accuracy": 1.1, "max_outage": 0.03},
            31,
        ),
    ],
)
def test_theorem_1_proposes_about_the_true_count(question, anchors):
    assert dp.plan(**question).theorem_answer == pytest.approx(anchors, rel=0.1)


@pytest.mark.slow
def test_theorem_1_proposes_within_a_fifth_for_any_radio(root):
    benchmark = runpy.run_path(root / "benchmarks/proposals.py")
    rng = np.random.default_rng(5)
    for _ in range(15):
        proposed, proved = benchmark["proposed_and_proved"](benchmark["random_radio"](rng), rng)
        assert proposed == pytest.approx(proved, rel=0.2)


@pytest.mark.parametrize("criterion", ["bound", "error"])
def test_common_noise_is_a_bias_of_random_size(criterion):
    rng = np.random.default_rng(0)
    gain = obstructed.gains(directions(rng, 100_000, 6), np.full((1, 6), 0.05))
    if criterion == "bound":
        own = 0.05**2 * (gain**2).sum(axis=(1, 2))
        errors = np.sqrt(own + 0.2**2 * (gain.sum(axis=2) ** 2).sum(axis=1))
    else:
        readings = rng.normal(0, 0.05, (100_000, 6, 1)) + rng.normal(0, 0.2, (100_000, 1, 1))
        errors = np.linalg.norm(gain @ readings, axis=(1, 2))
    radio = {"noise_floor": 0.05, "common_noise": 0.2}
    plan = dp.plan(**radio, anchors=6, d_max=20, accuracy=0.35, criterion=criterion)
    assert plan.p_out == pytest.approx(np.mean(errors > 0.35), rel=0.08)


def test_wild_readings_decide_least_squares_and_spare_the_bound_and_better_solvers():
    question = {"noise_floor": 0.05, "outlier_share": 0.02, "anchors": 10, "d_max": 20}
    question |= {"accuracy": 0.2}
    outage = {
        solver: counted_outage(design(**question, criterion="error", solver=solver), 20_000)
        for solver in ("least_squares", "robust", "likelihood")
    }
    # A wild reading of metres nearly always moves a least-squares fix of ten by over 20 cm.
    assert outage["least_squares"] == pytest.approx(1 - 0.98**10, rel=0.08)
    assert max(outage["robust"], outage["likelihood"]) < 0.01
    by_bound = dp.plan(**question)
    assert by_bound.p_out == dp.plan(**question | {"outlier_share": 0}).p_out
    assert any("wild" in warning for warning in by_bound.warnings)
