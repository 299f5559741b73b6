import pytest
from references import EXAMPLE, flags

import deployplan as dp
from deployplan.scenario.variation import variations


@pytest.mark.parametrize(
    ("field", "text", "values"),
    [
        ("accuracy", "5cm:20cm:4", [0.05, 0.1, 0.15, 0.2]),
        ("max_outage", "10%:1e-4:4", [0.1, 0.01, 1e-3, 1e-4]),
        ("max_outage", "10%,1%, 1%", [0.1, 0.01]),
        ("d_max", "10:1000:3:log", [10, 100, 1000]),
        ("anchors", "3:6", [3, 4, 5, 6]),
        ("radio", "paper,uwb-indoor", ["paper", "uwb-indoor"]),
    ],
)
def test_ranges_and_lists(field, text, values):
    assert variations({field: text}, 100) == {field: values}


@pytest.mark.parametrize(
    ("vary", "said"),
    [
        (["accuracy=1cm:1m:200", "d_max=5:50:100"], "20,000 points (200 × 100)"),
        (["accuracy=1cm:1m:99999999999"], "99,999,999,999 points"),
        (["acuracy=1,2"], "Did you mean accuracy?"),
        (["accuracy"], "has no '='"),
        (["accuracy=1:2"], "not a range"),
        (["accuracy=5,10,20cm"], "such as 5cm"),
        (["accuracy=5:50cm:3"], "such as 5cm"),
        (["accuracy="], "no values"),
        (["max_outage=5,1"], "write 5%"),
    ],
)
def test_bad_sweeps_are_refused_up_front(run, vary, said):
    outcome = run("tradeoff", *flags(EXAMPLE), *(x for each in vary for x in ("--vary", each)))
    assert outcome.exit_code == 2 and said in outcome.stderr


@pytest.mark.slow
def test_each_point_is_the_plan_it_would_be_alone_on_any_number_of_workers():
    vary = {"accuracy": ["10cm", "20cm"], "max_outage": "10%,1%,0.5%"}
    sweep = dp.tradeoff(vary=vary, d_max=30, sigma_1m=0.01, workers=1)
    assert sweep == dp.tradeoff(vary=vary, d_max=30, sigma_1m=0.01, workers=2)
    assert len(sweep.to_frame()) == 6
    for point in sweep:
        alone = dp.plan(
            accuracy=point.accuracy, max_outage=point.max_outage, d_max=30, sigma_1m=0.01
        )
        assert (point.anchors, point.p_out, point.p_out_high) == (
            alone.anchors,
            alone.p_out,
            alone.p_out_high,
        )


@pytest.mark.slow
def test_the_standard_set_prices_each_next_step(run):
    text = run("tradeoff", *flags(EXAMPLE), "--area", "1ha", "--anchor-price", 250).stdout
    step = dp.plan(**EXAMPLE | {"max_outage": 1e-3}, area=1e4, anchor_price=250)
    assert f"Cutting the outage to 0.1% takes {step.anchors} anchors" in text
    assert f"costing {step.total_cost - 18750:,.0f}." in text
    assert all(verb in text for verb in ("Tightening", "Relaxing", "Shortening", "Lengthening"))


def test_the_standard_set_stays_within_the_radios_range_and_keeps_the_variants():
    result = dp.tradeoff(
        anchors=8,
        d_max=50,
        max_outage=0.05,
        radio="uwb-outdoor",
        criterion="error",
        link_availability=0.9,
    )
    assert result.base.anchors == 8
    assert max(plan.d_max for plan in result) == 60
    assert {(p.status, p.criterion, p.link_availability) for p in result} == {("met", "error", 0.9)}


def test_bad_and_impossible_points_do_not_lose_the_others(run, results, tmp_path):
    args = ["tradeoff", "--radio", "uwb-outdoor", "--max-outage", "1%", "--vary", "d_max=30,90"]
    args += ["--vary", "accuracy=1mm,10cm"]
    assert [r["status"] for r in results(*args)] == ["infeasible", "invalid", "met", "invalid"]
    assert run(*args, "-o", tmp_path / "a.html", "-o", tmp_path / "a.xlsx").exit_code == 2
    assert (tmp_path / "a.xlsx").exists()


def test_varying_the_radio_replaces_the_scenarios_own():
    sweep = dp.tradeoff(EXAMPLE, vary={"radio": ["uwb-indoor", "uwb-outdoor"]})
    assert [(plan.sigma_1m, plan.noise_floor) for plan in sweep] == [(0, 0.13), (0, 0.06)]
    assert sweep.plot().axes
