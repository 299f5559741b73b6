"""What the user has just said outranks what a file remembers."""

import pytest

import deployplan as dp

TARGET = {"accuracy": 0.1, "max_outage": 0.01, "d_max": 20}


@pytest.fixture
def radio(tmp_path):
    (tmp_path / "radio.toml").write_text("noise_floor = 0.05\nmax_range = 60\ncalibrated_to = 9")
    return tmp_path / "radio.toml"


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_recalibrated_file(run, results, radio, kind):
    saved = dp.plan(**TARGET, radio=radio)
    dp.save(saved, path := radio.with_name(f"results.{kind}"))
    assert "differ" not in run("plan", path).stderr
    radio.write_text("noise_floor = 0.2")

    (fresh,) = results("plan", path, "--radio", radio)
    expected = dp.plan(**TARGET, noise_floor=0.2)
    assert (fresh["anchors"], fresh["max_range"], fresh["calibrated_to"]) == (
        expected.anchors,
        None,
        None,
    )
    assert "max_range of 60 m went with the radio" in fresh["warnings"][0]
    assert dp.plan(saved, radio=radio).anchors == expected.anchors
    assert saved.replace(radio=radio).noise_floor == 0.2

    (old,) = results("plan", path)
    assert old["anchors"] == saved.anchors < expected.anchors
    said = "noise_floor is 0.05 here and 0.2 there"
    assert said in old["warnings"][0] and said in dp.plan(saved).warnings[0]
    assert said in run("tradeoff", path, "--vary", "accuracy=1").stderr


def test_a_new_radio_brings_its_own_range(radio):
    saved = dp.plan(anchors=8, accuracy=0.3, max_outage=0.01, radio="uwb-outdoor")
    radio.write_text("noise_floor = 0.05\nmax_range = 20")
    assert (saved.d_max, dp.plan(saved, radio=radio).d_max) == (60, 20)
    assert dp.plan(saved, radio=radio, max_range=15).d_max == 15


def test_a_range_that_is_no_radios_stays(results, radio):
    question = {"anchors": 8, "accuracy": 0.3, "max_outage": 0.01}
    assert dp.plan(question | {"max_range": 15}, radio="uwb-outdoor").d_max == 15
    dp.save(dp.plan(**question, radio=radio), path := radio.with_name("results.csv"))
    swept = results("tradeoff", path, "--max-range", 15, "--vary", "radio=uwb-indoor,uwb-outdoor")
    assert [point["d_max"] for point in swept] == [15, 15]


def test_a_figure_overridden_on_purpose_is_no_cause_for_a_warning(radio):
    assert (
        dp.plan(accuracy=0.1, max_outage=0.01, d_max=9, radio=radio, noise_floor=0.07).warnings
        == ()
    )
