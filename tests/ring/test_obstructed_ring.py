import csv
import math
import re
from pathlib import Path

import numpy as np
import obstructed
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import deployplan as dp
from deployplan.ranging.linearised import linearised_fixes
from deployplan.ranging.solvers import ROBUST
from deployplan.ring.planner.axis import design_of
from deployplan.ring.simulation.samplers import LearnedSampler, PlainSampler

HALL = {"radio": "uwb-cluttered", "d_min": 2, "d_max": 25}
TABLE = Path(__file__).parents[1] / "data/reference/obstructed_ring.csv"
ROWS = [
    {k: v for k, v in row.items() if v} for row in csv.DictReader(TABLE.read_text().splitlines())
]


def design(**fields):
    return design_of(dp.Scenario.from_fields(fields))


@pytest.mark.parametrize("sampler", [PlainSampler, LearnedSampler])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["exact_p_out"])
def test_both_samplers_agree_with_the_reference(row, sampler):
    exact, error = float(row["exact_p_out"]), 3 * float(row["exact_se"])
    made = design(**{k: v for k, v in row.items() if not k.startswith("exact")})
    drawn = sampler(made, np.random.default_rng(0))
    drawn.draw(60_000)
    few = made.heard.too_few
    low, _, high = (few + (1 - few) * each for each in drawn.interval(1e-3))
    assert low - error <= exact <= high + error
    assert sampler is PlainSampler or high < 1.4 * low


@pytest.mark.parametrize("criterion", ["bound", "error"])
@pytest.mark.parametrize("count", [{"anchors": 12}, {"anchors": 24, "anchor_count": "poisson"}])
def test_a_rare_outage_agrees_with_the_sampler_of_clear_links(criterion, count):
    clear = {"sigma_1m": 0.01, "d_max": 30, "criterion": criterion, **count}
    plan = dp.plan(**clear, max_outage=2e-6)
    biased = dp.plan(**clear, range_bias=1e-9, accuracy=plan.accuracy, max_outage=1e-5)
    assert biased.p_out_low < plan.p_out_high and plan.p_out_low < biased.p_out_high
    assert biased.p_out_high < 2 * biased.p_out_low


@settings(max_examples=25)
@given(st.integers(3, 30), st.floats(0.01, 0.5), st.integers(0, 99))
def test_the_robust_fix_is_the_minimum_that_scipy_finds(anchors, floor, seed):
    rng = np.random.default_rng(seed)
    ring = design(**HALL, noise_floor=floor, anchors=anchors, accuracy=1).ring
    bearing = rng.uniform(0, 7, (anchors, 1)).astype(np.float32)
    links = ring.links(rng.uniform(0.1, 1, (anchors, 1)), bearing, np.array([anchors]))
    drawn = links.draw(rng)
    rows, errors = np.hstack([links.x, links.y]) / links.distance, links.errors(drawn)[:, 0]

    def residuals(position):
        return (errors + rows @ position) / floor

    fix = linearised_fixes(links, drawn, ROBUST)[:, 0]
    best = optimize.least_squares(residuals, [0, 0], loss="huber", f_scale=1.345, ftol=1e-14)
    size = np.abs(residuals(fix))
    assert np.where(size < 1.345, size**2, 2.69 * size - 1.345**2).sum() / 2 <= best.cost + 1e-4


@pytest.mark.parametrize(("solver", "anchors"), [("least_squares", 57), ("robust", 21)])
def test_the_solver_matters_more_than_the_radio(run, results, solver, anchors):
    flags = "plan --radio uwb-cluttered --d-min 2 --d-max 25 --accuracy 30cm --max-outage 5%"
    (plan,) = results(*flags.split(), "--criterion", "error", "--solver", solver)
    assert plan["anchors"] == pytest.approx(anchors, abs=1) and plan["status"] == "met"
    assert plan["robust_anchors"] in ([None] if solver == "robust" else range(20, 24))


def test_the_summary_names_the_better_solver(run):
    flags = "plan --radio uwb-cluttered --d-max 25 --accuracy 80cm --max-outage 10%"
    assert "--criterion error --solver robust" in run(*flags.split()).stdout
    summary = run(*flags.split(), "--accuracy", "50cm", "--criterion=error").stdout
    counts = re.findall(r"^(least_squares ←|robust|likelihood) +(\d+)", summary, re.MULTILINE)
    assert [name for name, _ in counts] == ["least_squares ←", "robust", "likelihood"]
    weakest, robust, best = (int(count) for _, count in counts)
    assert weakest > robust > best and "Assume the solver that you will run" in summary


def test_range_has_a_cost():
    plan = dp.plan(**HALL | {"d_max": None}, anchors=10, accuracy=0.4, max_outage=0.05)
    errors = obstructed.ring_errors(plan, 10, 100_000, np.random.default_rng(0))
    assert plan.status == "met" and 0.04 < np.mean(errors > 0.4) < 0.052


def test_delays_that_cancel_a_negative_bias_make_a_longer_range_the_better():
    radio = {"noise_floor": 0.1, "range_bias": -1, "obstruction_delay": 0.05, "clutter_distance": 1}
    question = {**radio, "anchors": 10, "accuracy": 0.5, "max_outage": 0.1}
    assert dp.plan(**question, d_max=2).status == "not_met"
    assert dp.plan(**question).d_max > 20


def test_survey_error_is_noise():
    question = {"d_max": 20, "accuracy": 0.1, "max_outage": 0.01}
    surveyed = dp.plan(**question, noise_floor=0.12, survey_error=0.05)
    assert surveyed.p_out == dp.plan(**question, noise_floor=0.13).p_out


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"max_outage": 1e-9}, "too small to prove"),
        ({"solver": "robust"}, "Set criterion to error"),
        ({"radio": "uwb-indoor", "clutter_distance": 17}, "needs obstruction_delay"),
    ],
)
def test_what_cannot_be_planned_is_said_at_once(fields, said):
    with pytest.raises(dp.InputError, match=said):
        dp.plan(**HALL | {"accuracy": 1, "max_outage": 0.01} | fields)


@pytest.mark.parametrize("anchors", [3, 5, 40])
@pytest.mark.parametrize("criterion", ["bound", "error"])
@pytest.mark.slow
def test_a_design_far_inside_its_target_is_met(anchors, criterion):
    plan = dp.plan(**HALL, anchors=anchors, accuracy=300, max_outage=1e-3, criterion=criterion)
    assert plan.status == "met"


def test_a_radio_for_drawn_walls_warns_on_the_ring():
    plan = dp.plan(**HALL | {"radio": "uwb-drawn"}, accuracy=0.3, max_outage=0.05)
    assert "every link is taken as clear" in plan.warnings[0]


@pytest.mark.parametrize(
    "fields",
    [
        {},
        pytest.param({"criterion": "error", "solver": "robust"}, marks=pytest.mark.slow),
        {"radio": "uwb-indoor", "criterion": "error"},
    ],
)
def test_curves_of_any_scenario(fields):
    (curve,) = dp.curves(**HALL | fields, anchors=30)
    errors = obstructed.ring_errors(curve.scenario, 30, 2000, np.random.default_rng(0))
    counted = (errors[:, None] ** 2 > curve.epsilon_th).mean(axis=0)
    assert np.abs(counted - curve.ccdf["simulation"]).max() < 0.04
    assert curve.ccdf["simulation"][-1] < 2e-6 and set(curve.ks) == {"theorem"}


def test_a_curve_ends_at_the_chance_of_hearing_too_few():
    (curve,) = dp.curves(**HALL, anchors=5, anchor_count="poisson")
    assert curve.ccdf["simulation"][-1] == pytest.approx(18.5 * math.exp(-5), rel=0.01)


@pytest.mark.slow
def test_optimize_proves_obstructed_designs():
    radio = {"radio": "uwb-cluttered", "max_range": 12, "price": 100}
    limits = {"budget": 6000, "accuracy": 0.7, "max_anchors": 6}
    front = dp.optimize({"area": 2000, "max_outage": 0.1, "limits": limits, "radios": [radio]})
    assert front.recommended.grid_spacing
    for plan in front.designs[::8]:
        errors = obstructed.ring_errors(plan, plan.anchors, 50_000, np.random.default_rng(0))
        assert 0.07 < np.mean(errors > plan.accuracy) < 0.103
