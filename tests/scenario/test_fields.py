import dataclasses
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from references import EXAMPLE, flags

import deployplan as dp
from deployplan.ranging.solvers import SOLVERS
from deployplan.scenario.fields import FIELDS
from deployplan.scenario.radios import presets


def scenario(**changes):
    return dp.Scenario.from_fields(EXAMPLE | changes)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"accuracy": "-1"}, "accuracy: '-1' is out of range"),
        ({"d_max": "nan"}, "d_max: 'nan' is not a number"),
        ({"d_max": "1e999"}, "not a finite number"),
        ({"d_min": "30"}, "must be greater than d_min"),
        ({"d_min": "1mm"}, "over 10,000 times"),
        ({"max_outage": "5"}, "write 5%"),
        ({"accuracy": "10 parsecs"}, "'parsecs' is not known"),
        ({"accuracy": None}, "anchors and accuracy are left out"),
        ({"ts": "1"}, "conflicting"),
        ({"bandwidth": "500MHz"}, "needs snr_db"),
        ({"epsilon_th": "0.1"}, "disagree"),
        ({"sigma_1m": None}, "No range noise"),
        ({"anchors": "7.5"}, "not a whole number"),
        ({"max_range": "20"}, "beyond the radio's max_range"),
        ({"radio": "uwb-indor"}, "Did you mean uwb-indoor?"),
        ({"d_max": "1,000"}, "could mean"),
        ({"solver": "robust"}, "solver is robust, but the error bound is that of least squares."),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(run, changes, said):
    outcome = run("plan", *flags({k: v for k, v in (EXAMPLE | changes).items() if v}))
    assert outcome.exit_code == 2 and outcome.stdout == ""
    assert said in outcome.stderr and outcome.stderr.count("Error") == 1


def test_a_solver_needs_criterion_error_if_it_is_not_linear(monkeypatch):
    for name, solver in list(SOLVERS.items()):
        monkeypatch.setitem(SOLVERS, name, dataclasses.replace(solver, is_linear=name == "robust"))
    assert scenario(solver="robust").criterion == "bound"
    assert scenario(criterion="error").solver == "least_squares"
    with pytest.raises(dp.InputError, match="solver is least_squares, but"):
        scenario()


def test_every_bad_field_is_reported_together():
    with pytest.raises(dp.InputError) as caught:
        scenario(accuracy=math.nan, d_max=True, noise_flor=1)
    assert [problem.field for problem in caught.value.problems] == [
        "accuracy",
        "d_max",
        "noise_flor",
    ]
    assert "Did you mean noise_floor?" in str(caught.value)


@given(
    st.sampled_from(FIELDS),
    st.one_of(st.text(max_size=12), st.floats(), st.integers(), st.lists(st.none())),
)
def test_any_value_is_taken_or_refused_by_name(field, value):
    try:
        parsed = field.parse(value)
    except dp.InputError as error:
        assert str(error).startswith(field.name)
    else:
        assert isinstance(parsed, str) or field.minimum <= parsed <= field.maximum


def test_link_budget():
    expected = 299_792_458 / math.sqrt(8 * math.pi**2 * 500e6**2 / 12 * 1000)
    flat = scenario(sigma_1m=None, bandwidth="500 MHz", snr_db="30 dB")
    assert flat.sigma_1m == pytest.approx(expected)
    assert flat.replace(effective_bandwidth=500e6 / 12**0.5).sigma_1m == pytest.approx(expected)
    assert flat.replace(snr_db=10).sigma_1m == pytest.approx(10 * expected)
    assert flat.replace(wave_speed=343).sigma_1m == pytest.approx(expected * 343 / 299_792_458)


def test_presets_have_their_figures_and_sources_and_yield_to_single_fields():
    floors = {name: scenario(sigma_1m=None, radio=name).noise_floor for name in presets()}
    assert floors == {"paper": 0, "uwb-outdoor": 0.06, "uwb-indoor": 0.13} | {
        "uwb-cluttered": 0.12,
        "uwb-drawn": 0.11,
        "wifi-office": 0.38,
    }
    for preset in presets().values():
        assert ("40%" if "obstruction_delay" in preset else "line of sight") in preset["caution"]
    assert all(len(preset["source"]) > 40 for preset in presets().values())
    changed = scenario(radio="UWB Outdoor", noise_floor=0.02)
    assert (changed.radio, changed.noise_floor, changed.max_range) == ("uwb-outdoor", 0.02, 60)


def test_a_radio_flag_replaces_a_files_noise(results, tmp_path):
    (tmp_path / "a.toml").write_text(
        "accuracy = 0.3\nmax_outage = 0.01\nd_max = 30\nsigma_1m = 0.01\n"
    )
    (result,) = results("plan", tmp_path / "a.toml", "--radio", "uwb-indoor")
    assert (result["sigma_1m"], result["noise_floor"]) == (0, 0.13)


def test_renaming_the_radio_in_saved_results_warns():
    saved = dp.plan(accuracy=0.2, max_outage=0.01, d_max=30, radio="uwb-indoor").fields()
    assert not dp.plan(saved).warnings
    assert "0.13 here and 0.06 there" in dp.plan(saved | {"radio": "uwb-outdoor"}).warnings[0]
