"""Fitting errors that a fix's readings share, clock offsets, and wild readings."""

import numpy as np
import pytest
from walks import HALL, spots, walk

import deployplan as dp


def survey(places=200, seed=0, common=0.0, offset=0.0, wild=0.0, obstructed=False):
    delays = {"delay": 0.5, "mean_delay": lambda tags, at, distance: distance / 60}
    log = walk(spots(places, seed), noise=0.05, seed=seed, **delays if obstructed else {})
    rng = np.random.default_rng([seed, 1])
    shared = rng.normal(0, common, places) + rng.uniform(-offset, offset, places)
    is_wild = rng.random(len(log)) < wild
    log["measured_m"] += shared[log.point] + is_wild * rng.lognormal(np.log(20), 1.2, len(log))
    return log


def calibrate(log, **options):
    return dp.calibrate(log, layout=HALL, **options)


@pytest.mark.parametrize("obstructed", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_neither_is_kept_where_there_is_none(seed, obstructed):
    fit = calibrate(survey(80, seed, obstructed=obstructed))
    assert (fit.common_noise, fit.outlier_share, fit.warnings) == (None, None, ())


@pytest.mark.parametrize("common", [0.04, 0.2])
def test_common_noise_is_told_from_each_readings_own(common):
    fit = calibrate(survey(common=common))
    assert (fit.noise_floor, fit.common_noise) == pytest.approx((0.05, common), rel=0.15)
    assert fit.rms_error == pytest.approx(np.hypot(0.05, common), rel=0.1)
    low, high = fit.intervals["bias_offset"]
    assert low < 0 < high


def test_wild_readings_are_fitted_and_reach_a_plan(tmp_path):
    fit = calibrate(survey(400, wild=0.03))
    assert fit.noise_floor == pytest.approx(0.05, rel=0.1) and fit.obstruction_delay is None
    assert (fit.outlier_share, fit.outlier_size) == pytest.approx((0.03, 20), rel=0.3)
    dp.save(fit, tmp_path / "radio.toml")
    scenario = dp.Scenario.from_fields(
        {"radio": str(tmp_path / "radio.toml"), "d_max": 20, "accuracy": 1, "max_outage": 0.1}
    )
    assert scenario.outlier_share == pytest.approx(fit.outlier_share, rel=1e-4)


@pytest.mark.parametrize("offset", [1.5, 5000])
def test_a_tdoa_log_gives_the_radios_own_noise(offset):
    fit = calibrate(survey(100, offset=offset), ranging="tdoa", keep_bias=True)
    assert fit.noise_floor == pytest.approx(0.05, rel=0.1)
    assert (fit.common_noise, fit.range_bias, fit.not_heard) == (None, 0, 0)
    (warning,) = fit.warnings
    assert "only with --ranging tdoa" in warning


def test_a_tdoa_log_is_not_taken_for_two_way_ranges_unless_that_is_said():
    log = survey(60, offset=1.5)
    with pytest.raises(dp.InputError, match="--ranging tdoa"):
        calibrate(log)
    assert calibrate(log, ranging="twr").common_noise == pytest.approx(1.5 / 3**0.5, rel=0.2)


def test_tdoa_needs_fixes_and_the_right_unit():
    with pytest.raises(dp.InputError, match="--layout"):
        dp.calibrate("scenarios/ranges/survey.csv", ranging="tdoa")
    log = survey(30, offset=3).eval("measured_m = 1000 * measured_m")
    with pytest.raises(dp.InputError, match="times the true ones"):
        calibrate(log, ranging="tdoa")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shared", [{"common": 0.15}, {"offset": 40}], ids=["twr", "tdoa"])
def test_all_of_them_together_are_told_from_obstructions(shared, seed):
    log = survey(500, seed, wild=0.02, obstructed=True, **shared)
    fit = calibrate(log, ranging="tdoa" if "offset" in shared else None)
    found = (fit.noise_floor, fit.obstruction_delay, fit.clutter_distance, fit.outlier_share)
    assert found == pytest.approx((0.05, 0.5, 30, 0.02), rel=0.3)
    assert (fit.common_noise or 0) == pytest.approx(shared.get("common", 0), rel=0.2)


def test_a_fit_that_misses_the_tail_says_so():
    log = survey(300)
    # At a tenth of the places, the readings are all those of a spot 40 cm away.
    astray = log.point % 10 == 0
    log.loc[astray, "tag_x"] += 0.4
    assert any("describes the survey badly" in each for each in calibrate(log).warnings)


def test_a_survey_of_few_spots_still_shows_wild_readings_and_clock_offsets():
    log = walk(spots(5), fixes=100, noise=0.04, repeat=0.03)
    rng = np.random.default_rng(0)
    wild = log.assign(measured_m=log.measured_m + 30 * (rng.random(len(log)) < 0.015))
    assert calibrate(wild).outlier_share == pytest.approx(0.015, rel=0.3)
    offsets = rng.uniform(0, 3, 500)[100 * log.point + log.fix]
    with pytest.raises(dp.InputError, match="--ranging tdoa"):
        calibrate(log.assign(measured_m=log.measured_m + offsets))


def test_a_wild_reading_that_the_radio_leaves_out_is_warned_of():
    log = survey(25)
    log.loc[7, "measured_m"] = 200
    fit = calibrate(log)
    assert fit.outlier_share is None and "the radio leaves them out" in fit.warnings[0]
