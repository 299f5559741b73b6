import numpy as np
import pytest
from references import brute_force, reference

import deployplan as dp

PAPER = {"d_max": 10, "radio": "paper"}


@pytest.fixture(scope="module")
def paper():
    return dp.curves(paper=True)


def test_the_bounds_enclose_the_truth(paper):
    for curve in paper:
        assert np.all(curve.ccdf["nearest"] <= curve.high + 1e-4 * curve.high)
        assert np.all(curve.low <= curve.ccdf["farthest"] * (1 + 1e-4))


def test_theorem_1_has_the_smallest_ks_distance_and_it_hardly_changes_with_n(paper):
    assert all(min(curve.ks, key=curve.ks.get) == "theorem" for curve in paper)
    by_count = paper.curves[:6]
    assert [curve.ks["theorem"] for curve in by_count] == pytest.approx([0.07] * 6, abs=0.006)
    assert np.all(np.diff([curve.ks["gdop"] for curve in by_count]) > 0)


def test_the_support_ratio_is_21_5(paper):
    assert paper[0].support_ratio == pytest.approx(21.5, abs=0.01)


def test_both_moments_can_never_be_matched(paper):
    margins = [curve.moment_margin for curve in paper.curves[:6]]
    assert margins[0] < 0 and np.all(np.diff(margins) < 0)


def test_the_simulated_curve_passes_through_the_references(paper):
    curves = {curve.scenario.anchors: curve for curve in paper.curves[:6]}
    for fields, expected in reference("outage")[:24]:
        curve = curves[int(fields["anchors"])]
        at = np.log(float(fields["epsilon_th"]))
        found = np.exp(np.interp(at, np.log(curve.epsilon_th), np.log(curve.ccdf["simulation"])))
        assert found == pytest.approx(expected["exact_p_out"], rel=0.1)


@pytest.mark.parametrize(
    ("model", "common"),
    [
        ("gdop", lambda d: d[:, :1]),
        ("nearest", lambda d: d.min(axis=1, keepdims=True)),
        ("farthest", lambda d: d.max(axis=1, keepdims=True)),
        ("mean_snr", lambda d: np.full((len(d), 1), np.mean(d**-2) ** -0.5)),
        ("simulation", lambda d: d),
    ],
)
def test_each_model_is_the_distribution_it_is_named_for(model, common):
    speb, _ = brute_force(5, 10, lambda d: common(d) ** 2, 200_000)
    thresholds = np.quantile(speb, [0.1, 0.5, 0.9])
    assert dp.ccdf(thresholds, model, anchors=5, **PAPER) == pytest.approx(
        [0.9, 0.5, 0.1], rel=0.05
    )


def test_a_target_is_planned_first_and_the_tail_reaches_it():
    (curve,) = dp.curves(epsilon_th=20, max_outage=1e-9, **PAPER)
    assert curve.scenario.anchors == 27 and curve.ccdf["simulation"][-1] < 1e-9


def test_variants_are_refused_rather_than_ignored():
    with pytest.raises(dp.InputError, match="Use theorem or simulation"):
        dp.ccdf([1.0], "gdop", anchors=5, criterion="error", **PAPER)
    with pytest.raises(dp.InputError, match="Give anchors"):
        dp.curves(**PAPER)
