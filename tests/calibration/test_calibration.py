import numpy as np
import pandas as pd
import pytest

import deployplan as dp


def survey(floor=0.05, growth=0.0, exponent=2, links=300, readings=5, bias=(0, 0), seed=0):
    """Links whose error is mostly a fixed offset, as real ones' is."""
    rng = np.random.default_rng(seed)
    true = np.repeat(rng.uniform(2, 60, links), readings)
    sigma = np.sqrt(floor**2 + growth**2 * true**exponent)
    noise = 0.9 * np.repeat(rng.normal(size=links), readings) + 0.19**0.5 * rng.normal(
        size=true.size
    )
    measured = true + bias[0] + bias[1] * true + sigma * noise
    return pd.DataFrame(
        {"link": np.repeat(np.arange(links), readings), "true_m": true, "measured_m": measured}
    )


@pytest.mark.parametrize(
    ("floor", "growth", "exponent"),
    [(0.05, 0, 2), (0, 0.01, 2), (0.08, 0.004, 2), (0, 0.002, 3), (0.1, 2e-4, 4)],
)
@pytest.mark.slow
def test_known_radios_are_recovered(floor, growth, exponent):
    fit = dp.calibrate(survey(floor, growth, exponent, links=4000, bias=(0.1, 0.005)))
    assert fit.noise_floor == pytest.approx(floor, rel=0.08)
    assert fit.sigma_1m == pytest.approx(growth, rel=0.25)
    assert fit.path_loss_exponent == pytest.approx(exponent, abs=0.15)
    assert (fit.bias_offset, fit.bias_slope) == pytest.approx((0.1, 0.005), rel=0.15)


@pytest.mark.slow
def test_intervals_cover_and_the_simple_model_is_kept():
    fits = [dp.calibrate(survey(links=40, seed=seed)) for seed in range(100)]
    flat = [fit for fit in fits if fit.sigma_1m == 0]
    assert len(flat) >= 90 and sum(fit.bias_slope == 0 for fit in fits) >= 85
    covered = [low <= 0.05 <= high for low, high in (fit.intervals["noise_floor"] for fit in flat)]
    assert 0.88 <= np.mean(covered) < 1


@pytest.mark.slow
def test_repeating_one_link_does_not_move_the_fit():
    table = survey()
    worst = table.link[(table.measured_m - table.true_m).abs().idxmax()]
    padded = pd.concat([table, *[table[table.link == worst]] * 500])
    assert dp.calibrate(padded).noise_floor == pytest.approx(dp.calibrate(table).noise_floor)
    assert dp.calibrate(padded.drop(columns="link")).links == 300


def test_bias_is_corrected_by_default_and_kept_on_request():
    table = survey(bias=(0.12, 0))
    assert dp.calibrate(table).noise_floor == pytest.approx(0.05, rel=0.1)
    kept = dp.calibrate(table, keep_bias=True)
    assert (kept.range_bias, kept.noise_floor) == pytest.approx((0.12, 0.05), rel=0.1)
    assert kept.radio_fields()["range_bias"] == kept.bias_offset
    assert "range_bias" not in dp.calibrate(table).radio_fields()


@pytest.mark.slow
def test_wild_readings_are_set_aside_and_counted():
    table = survey(growth=0.004)
    clean = dp.calibrate(table)
    table.loc[::150, "measured_m"] += np.geomspace(3, 500, 10)
    fit = dp.calibrate(table)
    assert (clean.wild_readings, fit.wild_readings) == (0, 10)
    assert fit.sigma_1m == pytest.approx(clean.sigma_1m, rel=0.02)
    assert fit.worst_wild_error == pytest.approx(500, abs=1) and fit.rms_error_with_wild > 1


@pytest.mark.parametrize(
    ("column", "clear", "blocked"),
    [("NLOS", 0, 1), ("los", True, False), ("Line of sight", "LOS", "NLOS")],
)
def test_blocked_links_are_reported_apart(column, clear, blocked):
    table = survey()
    behind = table.link >= 250
    table.loc[behind, "measured_m"] += 0.2
    fit = dp.calibrate(table.assign(**{column: np.where(behind, blocked, clear)}))
    assert fit.noise_floor == dp.calibrate(table[~behind]).noise_floor
    assert (fit.blocked["links"], fit.blocked["extra_bias"]) == pytest.approx((50, 0.2), abs=0.03)
    assert fit.predicted_error == pytest.approx(np.hypot(0.05, 0.2 / 6**0.5), rel=0.25)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (survey(links=5, readings=200), "Too few links"),
        (survey().query("40 < true_m < 50"), "Too short a span"),
        (survey(floor=0), "no noise"),
        (survey().eval("measured_m = measured_m * 1000"), "times the true ones"),
        (survey().rename(columns={"true_m": "tape"}), "--true-column"),
        (survey().assign(nlos="maybe"), "'maybe' does not say"),
    ],
)
def test_what_cannot_be_fitted_is_said(table, said):
    with pytest.raises(dp.InputError, match=said):
        dp.calibrate(table)


def test_named_columns_other_units_and_failed_readings(tmp_path):
    table = survey()
    saved = pd.DataFrame(
        {"Tape": table.true_m * 1000, "DW (cm)": table.measured_m * 100, "Run": table.link}
    )
    saved.loc[len(saved)] = [5000, np.nan, 1]
    saved.to_csv(
        tmp_path / "log.csv", sep=";", decimal=",", index=False, encoding="utf-16", na_rep="NaN"
    )
    fit = dp.calibrate(
        tmp_path / "log.csv",
        true_column="Tape",
        measured_column="DW (cm)",
        link_column="Run",
        unit="mm",
    )
    assert fit.noise_floor == pytest.approx(dp.calibrate(table).noise_floor)
    assert "1 row with no measured distance" in fit.warnings[0]


def test_the_radio_file_plans_and_warns_beyond_its_distances(run, results, root, tmp_path):
    ranges, radio = root / "scenarios/ranges/survey.csv", tmp_path / "radio.toml"
    (fit,) = results("calibrate", ranges, "-o", radio)
    target = ["plan", "--radio", radio, "--accuracy", 0.2, "--max-outage", "1%", "--d-min", 3]
    (plan,) = results(*target, "--d-max", 30)
    assert (plan["noise_floor"], plan["sigma_1m"]) == pytest.approx(
        (fit["noise_floor"], fit["sigma_1m"]), rel=1e-5
    )
    assert not plan["warnings"]
    assert "extrapolated" in run(*target, "--d-max", 60).stderr


def test_a_radio_file_in_format_1_opens(data):
    plan = dp.plan(
        radio=data / "studies/radio-format-1.toml", accuracy=0.2, max_outage=0.01, d_max=30
    )
    assert (plan.noise_floor, plan.sigma_1m) == pytest.approx((0.0649, 0.00202), rel=2e-3)


def test_hanyang_outdoor_has_a_floor_and_no_growth(public):
    fit = dp.calibrate(public / "range-hanyang-outdoor/ranges.csv")
    assert 0.04 <= fit.noise_floor <= 0.06 and fit.sigma_1m == 0
    assert (fit.links, fit.blocked["links"]) == (385, 367)
    assert fit.repeat_scatter == pytest.approx(0.025, abs=0.003)


def test_a_total_row_is_not_a_link_and_an_empty_flag_column_blocks_nothing():
    table = survey().assign(nlos=None)
    total = pd.DataFrame(
        [{"link": "Total", "true_m": table.true_m.sum(), "measured_m": table.measured_m.sum()}]
    )
    fit = dp.calibrate(pd.concat([table, total], ignore_index=True))
    assert fit.radio_fields() == dp.calibrate(survey()).radio_fields()
    assert "taken for a total" in fit.warnings[0]


@pytest.mark.parametrize("renamed", [{"true_m": "Distance (m)"}, {"measured_m": "range"}])
def test_a_vague_header_is_whichever_distance_is_missing(renamed):
    fit = dp.calibrate(survey(bias=(0.1, 0)).rename(columns=renamed))
    assert fit.bias_offset == pytest.approx(0.1, abs=0.01) and "is taken as" in fit.warnings[0]
