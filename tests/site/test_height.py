"""Tags that solve for their height, against published values, inversion and scipy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares
from site_floors import block, check, clear_by_shapely, room, wall

import deployplan as dp
from deployplan.ranging.bounds import Terms
from deployplan.ranging.links import Links
from deployplan.ranging.radio import Radio
from deployplan.ranging.readings import Readings
from deployplan.ranging.solver import best_fit
from deployplan.ranging.solvers import LEAST_SQUARES, ROBUST
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.network import Network, Site

MIXED = [(0.5, 0.5, 3), (9.5, 0.5, 0.3), (9.5, 7.5, 3), (0.5, 7.5, 0.3), (5, 0.5, 3), (5, 7.5, 0.3)]
CEILING = [(0, 0, 3), (10, 0, 3), (10, 8, 3), (0, 8, 3)]
BOX = [(x, y, z) for x in (0, 10) for y in (0, 8) for z in (0.3, 3)]


@pytest.mark.parametrize(
    ("ranging", "both"), [("twr", (0.09838, 0.1592)), ("tdoa", (0.12533, 0.22917))]
)
def test_the_models_check_values(ranging, both):
    result = check(room(10, 8), MIXED, at=[(2, 3)], dimensions=3, ranging=ranging)
    (point,) = result.to_dict()["points"]
    assert (point["error_bound"], point["vertical_bound"]) == pytest.approx(both, abs=1e-5)
    assert point["fix_error"] == pytest.approx(both[0], rel=0.05)


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_the_bounds_against_the_linearised_fix_by_inversion(seed, tdoa, biased):
    x, y, z, walls = np.random.default_rng(seed).uniform(-9, 9, (4, 7, 1))
    radio = Radio(0.01, 0.1, range_bias=0.05 * biased, obstruction_delay=0.2)
    links = Links(
        radio, np.arange(1), np.zeros((7, 1), int), x, y, z, abs(walls) / 20 if biased else None
    )
    delay = abs(walls[:, 0]) / 20 * biased
    h = np.hstack([np.hstack([x, y, z]) / links.distance, np.ones((7, int(tdoa)))])
    weighted = h.T / links.variance[:, 0]
    gain = np.linalg.solve(weighted @ h, weighted)
    square = (gain @ (radio.range_bias + delay)) ** 2 + gain**2 @ (
        links.variance[:, 0] + 0.4 * delay
    )
    found = np.ravel(Terms.of(links, tdoa, height=True).summed().bound())
    assert found == pytest.approx(np.sqrt([square[:2].sum(), square[2]]), rel=1e-5)


@pytest.mark.parametrize("tdoa", [False, True])
@pytest.mark.parametrize("robust", [False, True])
def test_the_solver_fits_as_well_as_scipy_from_the_truth(tdoa, robust):
    rng, anchors = np.random.default_rng(0), np.array(MIXED)
    tags = rng.uniform((0, 0, 0.3), (10, 8, 3), (60, 3))
    arms = (anchors[:, None] - tags).transpose(2, 0, 1)
    measured = np.linalg.norm(arms, axis=0) + rng.normal(0, 0.1, (6, 60)) + 7 * tdoa
    ranges = Readings(*arms, measured, np.full((6, 60), 100.0), tdoa, Radio(noise_floor=0.1))
    solver = ROBUST if robust else LEAST_SQUARES
    fixes = best_fit(ranges, solver, (np.full(60, -99.0), np.full(60, 99.0)), rng)
    loss = {"loss": "huber", "f_scale": 1.345} if robust else {}
    for k in range(60):

        def residuals(p, k=k):
            return (
                measured[:, k] - np.linalg.norm(arms[:, :, k].T - p[:3], axis=1) - p[3] * tdoa
            ) * 10

        theirs = least_squares(residuals, [0, 0, 0, 7], **loss).cost
        ours = least_squares(lambda t, k=k: residuals([*fixes[:, k], *t]), [7], **loss).cost
        assert ours <= theirs + 0.01


@pytest.mark.slow
def test_anchors_no_higher_than_the_tags_take_one_more():
    low = [*CEILING[:2], (10, 8, 2)]
    causes = [
        check(room(10, 8), low, dimensions=3, tag_height=heights, accuracy=99).outage_causes
        for heights in ("0.5:1.9", "0.5:2")
    ]
    assert [each["too_few_anchors"] for each in causes] == [0, 1]
    four = check(room(10, 8), [*low, CEILING[3]], dimensions=3, tag_height="0.5:2", accuracy=99)
    assert {f.id: round(f.p_out, 1) for f in four.failures} == {"A1": 1, "A2": 1, "A3": 0, "A4": 1}


@pytest.mark.slow
def test_a_mirror_image_counts_unless_the_tags_heights_rule_it_out():
    fields = {"noise_floor": 0.01, "vertical_accuracy": 0.5, "criterion": "error"}
    below, around = (check(room(10, 8), CEILING, tag_height=h, **fields) for h in ("0:2", "0:6"))
    assert below.p_out < 1e-3
    # Half of the fixes are mirrored, which is no miss for tags within 25 cm of the plane.
    assert around.p_out == pytest.approx(0.5 * (1 - 0.5 / 6), abs=0.02)
    assert around.outage_causes["mirrored_fix"] > 0.9 * around.p_out


def test_the_outage_over_a_range_of_heights_against_inversion():
    rng, anchors = np.random.default_rng(0), np.array(MIXED)
    arms = anchors - rng.uniform((0, 0, 0.5), (10, 8, 2.5), (40_000, 3))[:, None]
    unit = arms / np.linalg.norm(arms, axis=2, keepdims=True)
    bound = 0.01 * np.linalg.inv(unit.transpose(0, 2, 1) @ unit).diagonal(axis1=1, axis2=2)
    truth = np.mean((bound[:, :2].sum(axis=1) > 0.1**2) | (bound[:, 2] > 0.16**2))
    result = check(room(10, 8), MIXED, accuracy=0.1, vertical_accuracy=0.16, tag_height=(0.5, 2.5))
    assert 0.2 < truth < 0.8 and result.p_out == pytest.approx(truth, abs=0.01)
    assert result.vertical_percentiles["p50"] == pytest.approx(
        np.median(bound[:, 2]) ** 0.5, rel=0.01
    )


@pytest.mark.parametrize("through", [{}, {"obstruction_delay": 0.1, "wall_delay": 0.1}])
@pytest.mark.parametrize("tolerance", [0, 1e-7])
def test_each_tag_sees_over_barriers_from_its_own_height(through, tolerance):
    floor = room(
        10, 8, walls=(wall((7, 1), (7, 7), height=2),), obstacles=(block(3, 3, 4, 5, height=1.2),)
    )
    fields = {"noise_floor": 0.1, "accuracy": 1, "tag_height": "0:3", "mount_tolerance": tolerance}
    site, rng = (
        Site(floor, CheckSettings.from_fields(fields | through), 3),
        np.random.default_rng(0),
    )
    tags, anchor = site.raised(site.uniform.draw(400, rng), rng), np.array([1, 4.2, 1.5])
    links = Network(site, anchor[None]).heard(tags, rng)
    clear = links.tags[links.wall_delay == 0] if through else links.tags
    truth = [k for k, t in enumerate(tags) if clear_by_shapely(floor, anchor, t[None, :2], t[2])[0]]
    assert sorted(clear) == truth and 100 < len(truth) < 350


@pytest.mark.slow
def test_one_height_is_warned_of_only_where_it_matters():
    warned = [
        any("one height" in w for w in check(room(10, 8), CEILING, **fields).warnings)
        for fields in ({}, {"vertical_accuracy": 0.1}, {"vertical_accuracy": 1})
    ]
    assert warned == [False, True, False]


def test_the_map_shows_the_vertical_bound_at_a_chosen_height():
    result = check(room(10, 8), MIXED, map_shows="vertical", map_height=2.5)
    heat, at = result.heat_map(2000), check(room(10, 8), MIXED, at=[(2.1, 3.1)], tag_height=2.5)
    assert heat.vertical_bound[15, 10] == pytest.approx(at.points[0].vertical_bound, rel=0.01)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"tag_height": "1:2:3"}, "a low and a high end"),
        ({"tag_height": "50:300cm"}, "a unit on only some"),
        ({"tag_height": "1m:tall"}, "tag_height: 'tall'"),
        ({"anchor_height": "1m,3m"}, "only placing can choose"),
        ({"vertical_accuracy": 1, "dimensions": 2}, "Leave one out"),
    ],
)
def test_bad_heights_are_refused(fields, words):
    with pytest.raises(dp.InputError, match=words):
        dp.check_site(room(9, 9), [(0, 0)], noise_floor=0.1, accuracy=1, **fields)


def test_a_survey_is_verified_in_height_too():
    rng, anchors = np.random.default_rng(0), np.array(BOX, dtype=float)
    tags = rng.uniform((1, 1, 0.5), (9, 7, 2.5), (300, 3))
    ranges = np.linalg.norm(anchors - tags[:, None], axis=2) + rng.normal(0, 0.05, (300, 8))
    log = pd.DataFrame(
        np.hstack([tags, ranges]), columns=[*"xyz", *(f"A{k + 1}" for k in range(8))]
    )
    fields = {"noise_floor": 0.05, "accuracy": 0.3, "max_outage": 0.1, "tag_height": "0.5:2.5"}
    good, bad = (dp.verify_site(None, BOX, log, vertical_accuracy=v, **fields) for v in (0.3, 0.03))
    unit = (anchors - tags[:, None]) / np.linalg.norm(anchors - tags[:, None], axis=2)[..., None]
    truth = 0.05 * np.linalg.inv(unit.transpose(0, 2, 1) @ unit)[:, 2, 2].mean() ** 0.5
    assert (good.status, bad.status) == ("met", "not_met")
    assert good.vertical_predicted.rms == pytest.approx(truth, rel=0.03)
    assert good.vertical_measured.rms == pytest.approx(truth, rel=0.15)


@pytest.mark.slow
def test_a_site_file_keeps_heights_and_clocks_through_every_command(tmp_path):
    fields = {"tag_height": "0.5m:2.5m", "anchor_height": "0.3m,3m", "sync_range": 20.0}
    path = tmp_path / "box.site.geojson"
    dp.save(check(room(10, 8), BOX, dimensions=3, ranging="tdoa", **fields), path)
    tags = np.random.default_rng(0).uniform((1, 1, 0.5), (9, 7, 2.5), (20, 3))
    ranges = np.linalg.norm(np.array(BOX) - tags[:, None], axis=2)
    log = pd.DataFrame(
        np.hstack([tags, ranges]), columns=[*"xyz", *(f"A{k + 1}" for k in range(8))]
    )
    dp.save(dp.verify_site(path, None, log), path := tmp_path / "verified.site.geojson")
    assert dp.check_site(path).to_dict().items() >= (fields | {"dimensions": 3}).items()
