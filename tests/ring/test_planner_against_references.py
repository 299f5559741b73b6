import math
import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from references import EXAMPLE, design, reference

import deployplan as dp
from deployplan.ring.planner.prover import MAX_CANDIDATES
from deployplan.ring.theorem.outage import theorem_outage
from deployplan.stats.threshold_search import Probe, first_passing


def within(plan, share):
    return (1 - share) * plan.p_out <= plan.p_out_low and plan.p_out_high <= (
        1 + share
    ) * plan.p_out


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("fields", "expected"), reference("min_anchors"))
def test_fewest_anchors(fields, expected, seed):
    plan = dp.plan(**fields, seed=seed)
    assert (plan.status, plan.anchors) == ("met", expected["exact_answer"])
    assert plan.theorem_answer == expected["theorem_answer"]
    assert plan.p_out_high <= plan.max_outage and within(plan, 0.05)
    assert plan.close_call == (plan.max_outage == 0.69)
    verdicts = {candidate.anchors: candidate.verdict for candidate in plan.candidates}
    assert verdicts[plan.anchors + 1] == "met"
    assert plan.anchors == 3 or verdicts[plan.anchors - 1] == "not_met"


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("fields", "expected"), reference("max_range"))
def test_longest_range(fields, expected, seed):
    plan = dp.plan(**fields, seed=seed)
    assert 0.985 * expected["exact_answer"] <= plan.d_max <= expected["exact_answer"]
    assert plan.theorem_answer == pytest.approx(expected["theorem_answer"], rel=2e-4)
    assert plan.status == "met" and within(plan, 0.05)


@pytest.mark.parametrize(("fields", "expected"), reference("variants"))
def test_outage_of_the_variants(fields, expected):
    plan = dp.plan(**fields)
    slack = 3 * expected["exact_se"]
    assert plan.p_out_low - slack <= expected["exact_p_out"] <= plan.p_out_high + slack
    assert plan.p_out_high <= plan.max_outage <= 1.001 * plan.p_out_high and within(plan, 0.02)


@pytest.mark.parametrize(("fields", "expected"), reference("variants"))
def test_variants_invert_to_their_own_accuracy_and_count(fields, expected):
    target = {**fields, "max_outage": expected["exact_p_out"]}
    accuracy = dp.plan(**target, solve_for="accuracy")
    assert 0.998 <= accuracy.accuracy / float(fields["accuracy"]) <= 1.02
    assert accuracy.epsilon_th == pytest.approx(accuracy.accuracy**2)
    count = dp.plan(**target | {"max_outage": 1.1 * expected["exact_p_out"]}, solve_for="anchors")
    assert count.anchors == pytest.approx(float(fields["anchors"]), rel=0.03)
    assert isinstance(count.anchors, float if fields["anchor_count"] == "poisson" else int)


@pytest.mark.parametrize("accuracy", [0.085, 3.0], ids=["plain", "weighted"])
@pytest.mark.slow
def test_a_design_just_over_its_target_is_not_called_met(accuracy):
    fields = {"anchors": 6, "d_max": 9, "noise_floor": 0.1, "accuracy": accuracy}
    target = 0.995 * theorem_outage(design(**fields))  # Exact, as all links are equal.
    plans = [dp.plan(**fields, max_outage=target, confidence=0.9, seed=seed) for seed in range(30)]
    assert sum(plan.status == "met" for plan in plans) <= 3
    assert all(plan.close_call and "close call" in plan.message for plan in plans)
    assert any(plan.status == "undecided" for plan in plans)


@pytest.mark.parametrize("unknown", ["anchors", "d_max", "accuracy"])
def test_a_solved_design_passes_its_own_check(unknown):
    plan = dp.plan(**EXAMPLE, anchors=12, solve_for=unknown)
    assert dp.plan(plan, solve_for="check").status == "met"


def test_the_same_design_in_other_units_gives_the_same_plan():
    other = dp.plan(epsilon_th="100 cm2", delta=0.01, d_max="0.03 km", ts=1e4)
    assert other.candidates == dp.plan(**EXAMPLE).candidates
    assert dp.plan(**EXAMPLE, seed=2).p_out != other.p_out


def test_density_and_totals():
    plan = dp.plan(**EXAMPLE, area="1 ha", anchor_price=250)
    assert plan.anchor_density == pytest.approx(21 / (math.pi * 899))
    assert (plan.total_anchors, plan.total_cost) == (75, 18750)
    assert dp.plan(**EXAMPLE, area=100).total_anchors == 21


def test_range_stops_at_the_radios_limit():
    plan = dp.plan(anchors=8, accuracy=0.1, max_outage=0.01, sigma_1m=0.01, max_range=9)
    assert (plan.status, plan.d_max) == ("met", 9)
    assert "max_range" in plan.message


def test_a_range_that_nothing_limits_gives_no_totals():
    plan = dp.plan(anchors=8, accuracy=0.3, max_outage=0.01, radio="uwb-indoor", area=1e4)
    assert plan.total_anchors is None and "max_range" in plan.warnings[0]


@pytest.mark.parametrize(
    "fields",
    [
        {"accuracy": 0.001, "d_max": 30, "sigma_1m": 0.01},
        {"accuracy": 0.05, "anchors": 6, "noise_floor": 0.1, "max_range": 40},
        {"accuracy": 0.001, "anchors": 6, "sigma_1m": 0.01},
    ],
)
def test_an_impossible_target_names_a_design_that_is_possible(fields):
    plan = dp.plan(**fields, max_outage=0.01)
    assert plan.status == "infeasible" and getattr(plan, plan.solve_for) is None
    assert "nearest possible" in plan.message
    nearest = design(**fields | dict(plan.nearest))
    assert theorem_outage(nearest) < 0.02
    assert (
        theorem_outage(
            design(**fields | dict(plan.nearest) | {"accuracy": 0.93 * nearest.accuracy})
        )
        > 0.01
    )


def test_too_few_anchors_heard_is_impossible_at_any_accuracy():
    plan = dp.plan(anchors=5, d_max=20, max_outage=0.01, sigma_1m=0.01, link_availability=0.5)
    # 106 / 2**14 is under 1%, and 92 / 2**13 is not.
    assert (plan.status, plan.nearest) == ("infeasible", {"anchors": 14})
    assert plan.plot().axes


def test_planning_outside_the_calibrated_distances_warns():
    target = {"accuracy": 0.2, "max_outage": 0.01, "noise_floor": 0.05, "sigma_1m": 0.002}
    span = {"calibrated_from": 2, "calibrated_to": 20}
    assert not dp.plan(**target, **span, d_min=2, d_max=20).warnings
    assert "up to 20 m" in dp.plan(**target, **span, d_min=2, d_max=30).warnings[0]
    assert "only from 2 m" in dp.plan(**target, **span, d_min=1, d_max=20).warnings[0]


@given(st.integers(1, 13_000), st.data())
def test_the_search_ends_on_the_boundary_within_the_risk_it_was_given(size, data):
    boundary, start = data.draw(st.integers(0, size)), data.draw(st.integers(0, size - 1))
    rng, probed = data.draw(st.randoms(use_true_random=False)), []

    def probe(index):
        probed.append(index)
        misleading = rng.choice([math.inf, 1e-3, 0.5, 30]) * (-1 if index >= boundary else 1)
        return Probe(index >= boundary, misleading)

    assert first_passing(probe, size, start, 4) == boundary
    # Three more designs follow a search: a tightness check and the two neighbours.
    assert len(set(probed)) == len(probed) <= MAX_CANDIDATES - 3


@pytest.mark.slow
def test_a_workers_thread_count_does_not_change_a_digit():
    fields = "anchors=700, d_max=30, sigma_1m=0.01, accuracy=0.0102, max_outage=0.1"
    command = [sys.executable, "-c", f"import deployplan as dp; print(dp.plan({fields}))"]
    one, two = (
        subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": n}) for n in "12"
    )
    assert b"theorem_p_out" in one and one == two


@pytest.mark.parametrize(
    "fields",
    [
        pytest.param({"anchors": 1000, "accuracy": 0.0075}, marks=pytest.mark.slow),
        *({"anchors": 4 + seed, "accuracy": 0.2, "seed": seed} for seed in range(12)),
    ],
)
def test_a_solved_outage_passes_its_own_check(fields):
    plan = dp.plan(**fields, d_max=30, sigma_1m=0.01)
    assert (plan.status, dp.plan(plan, solve_for="check").status) == ("met", "met")
