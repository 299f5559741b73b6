import numpy as np
import pandas as pd
import pytest

import deployplan as dp


def survey(floor, bias, delay, clutter, links=1500, readings=1, seed=0, farthest=30):
    """Readings drawn one obstruction at a time; a link keeps its own over its readings."""
    rng = np.random.default_rng(seed)
    true = rng.uniform(1, farthest, links)
    counts = rng.poisson(true / clutter)
    long = [rng.exponential(delay, count).sum() for count in counts]
    link = np.repeat(np.arange(links), readings)
    measured = (true + bias + long)[link] + rng.normal(0, floor, link.size)
    columns = {"link": link, "true_m": true[link], "measured_m": measured}
    return pd.DataFrame(columns | {"nlos": (counts > 0)[link]})


def rms(table, floor, delay, clutter):
    mean = table.true_m / clutter * delay
    return np.sqrt(np.mean(floor**2 + 2 * mean * delay + mean**2))


@pytest.mark.parametrize("labels", [[], ["nlos"]], ids=["labelled", "unlabelled"])
@pytest.mark.parametrize(
    "radio",
    [(0.12, -0.03, 0.36, 17), (0.11, -0.06, 0.56, 46), (0.38, -0.64, 0.53, 6), (0.03, 0, 3, 200)],
)
def test_known_radios_are_recovered(radio, labels):
    table, (floor, bias, delay, clutter) = survey(*radio, links=4000), radio
    fit = dp.calibrate(table.drop(columns=labels))
    assert fit.bias_offset == pytest.approx(bias, abs=floor / 4) and fit.bias_slope == 0
    assert (fit.noise_floor, fit.obstruction_delay, fit.clutter_distance) == pytest.approx(
        (floor, delay, clutter), rel=0.15
    )
    drawn = np.sqrt(np.mean((table.measured_m - table.true_m - bias) ** 2))
    assert fit.predicted_error == pytest.approx(drawn, rel=0.05)
    assert fit.sigma_1m == 0


@pytest.mark.slow
def test_intervals_cover_and_narrow_with_the_survey():
    covered, widths = [], {}
    for seed in range(60):
        links = (60, 240)[seed % 2]
        table = survey(0.12, 0, 0.36, 17, links, 3, seed).drop(columns="nlos")
        low, high = dp.calibrate(table).intervals["predicted_error"]
        covered.append(low <= rms(table, 0.12, 0.36, 17) <= high)
        widths.setdefault(links, []).append(np.log(high / low))
    assert np.mean(covered) >= 0.85
    assert np.median(widths[60]) / np.median(widths[240]) == pytest.approx(2, rel=0.3)


@pytest.mark.slow
def test_clear_links_get_no_obstructions():
    fits = [dp.calibrate(survey(0.1, 0.2, 1, 1e9, 100, seed=seed)) for seed in range(5)]
    assert {(fit.obstruction_delay, fit.clutter_distance) for fit in fits} == {(None, None)}


def test_a_few_long_links_are_not_a_steep_path_loss(data):
    fit = dp.calibrate(data / "cases/ranges/few-bad-links.csv")
    assert (fit.sigma_1m, fit.path_loss_exponent) == (0, 2) and fit.obstruction_delay > 0.2


def test_the_radio_file_carries_obstructions_and_the_bias(run, results, tmp_path):
    survey(0.12, -0.2, 0.36, 17, 400).to_csv(tmp_path / "log.csv", index=False)
    (fit,) = results("calibrate", tmp_path / "log.csv", "--keep-bias", "-o", tmp_path / "r.toml")
    plan = dp.plan(radio=tmp_path / "r.toml", d_min=2, d_max=20, accuracy=0.6, max_outage=0.1)
    for name in ("range_bias", "obstruction_delay", "clutter_distance"):
        assert getattr(plan, name) == pytest.approx(fit[name], rel=1e-5)
    assert plan.range_bias == pytest.approx(-0.2, abs=0.04)
    assert "uncertain by" in run("calibrate", tmp_path / "log.csv").stdout


def test_a_slope_is_not_to_be_extended(run, tmp_path):
    table = survey(0.03, 0, 1, 1e9, 200, farthest=6).eval("measured_m = measured_m * 1.05")
    table.to_csv(tmp_path / "log.csv", index=False)
    assert "Do not extend the slope" in run("calibrate", tmp_path / "log.csv").stdout


@pytest.mark.parametrize(
    ("scale", "headers"), [(1000, ["true_m", "measured_m"]), (100, ["true", "measured"])]
)
def test_an_absurd_floor_is_queried(scale, headers):
    table = survey(0.106, 0, 1, 1e9, 100)[["true_m", "measured_m"]] * scale
    table.columns = headers
    with pytest.raises(dp.InputError, match="wrong unit"):
        dp.calibrate(table)
    assert dp.calibrate(table, unit="m").noise_floor == pytest.approx(0.106 * scale, rel=0.15)
