import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from site_floors import (
    CORNERS,
    PLAIN,
    block,
    bound_by_inversion,
    check,
    layout,
    room,
    sample_floor,
    wall,
)

from deployplan.core.errors import InputError
from deployplan.geometry.floor import Floor, Zone
from deployplan.geometry.layout import Layout
from deployplan.scenario.site_settings import CheckSettings, PlaceSettings
from deployplan.site.network import Network, Site
from deployplan.site.outage import site_outage
from deployplan.site.outcomes import observe

DATA = Path(__file__).parent.parent / "data"
ROWS = list(csv.DictReader((DATA / "reference" / "site_outage.csv").read_text().splitlines()))
SIX = [(1, 1, 3), (15, 0.5, 3), (29, 1, 3), (29, 19, 3), (14, 19, 3), (1, 18, 3)]


def network(floor, xyz, **fields):
    site = Site(floor, CheckSettings.from_fields(PLAIN | fields), 10)
    return Network(site, np.array(xyz, dtype=float))


def within_noise(result, expected, other_se=0.0):
    se = math.sqrt(expected * (1 - expected) / result.samples + other_se**2)
    return abs(result.p_out - expected) <= 3.5 * se


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[1:6:2]))
def test_outage_of_the_sample_sites(row):
    xyz = np.loadtxt(DATA / "sites" / row["layout"], delimiter=",", skiprows=1, usecols=(1, 2, 3))
    fields = {name: row[name] for name in list(row)[2:8]}
    result = check(sample_floor(DATA / "sites" / row["floor_plan"]), xyz, **fields)
    assert within_noise(result, float(row["exact_p_out"]), float(row["exact_se"]))
    assert result.status == "not_met"
    assert sum(result.outage_causes.values()) == pytest.approx(result.p_out)


@pytest.mark.parametrize(("ranging", "bound"), [("twr", 0.1007338), ("tdoa", 0.1031198)])
def test_point_values_of_other_libraries(ranging, bound):
    (point,) = check(room(10, 8), CORNERS, at=[(2, 3)], ranging=ranging).points
    assert (point.anchors_heard, point.cause) == (4, None)
    assert point.error_bound == pytest.approx(bound, abs=1e-7)


@pytest.mark.parametrize("count", [3, 5, 12])
def test_regular_polygon(count):
    angles = np.arange(count) * 2 * np.pi / count
    ring = np.column_stack([5 + 4 * np.cos(angles), 5 + 4 * np.sin(angles), np.ones(count)])
    bound = observe(network(room(10, 10), ring), np.array([[5.0, 5.0]])).bound
    assert bound == pytest.approx(0.2 / math.sqrt(count))


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([None, 4, 5]))
def test_bounds_against_matrix_inversion(seed, tdoa, cap):
    rng = np.random.default_rng(seed)
    anchors, tags = rng.uniform(0.1, [30, 20, 6], (9, 3)), rng.uniform(0, [30, 20], (12, 2))
    radio = {"sigma_1m": 0.01, "path_loss_exponent": 2.5, "max_range": 18, "anchors_per_fix": cap}
    found = observe(
        network(room(30, 20), anchors, ranging="tdoa" if tdoa else "twr", **radio), tags
    )
    for tag, heard, bound in zip(tags, found.heard, found.bound, strict=True):
        distance = np.linalg.norm(anchors - (*tag, 1), axis=1)
        used = anchors[np.argsort(distance)[: (distance <= 18).sum()]][:cap]
        expected = bound_by_inversion(
            used, (*tag, 1), lambda d: np.sqrt(0.01 + 1e-4 * d**2.5), tdoa
        )
        assert heard == (distance <= 18).sum()
        assert bound == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
def test_vertical_bound_against_matrix_inversion(ranging):
    anchors = np.array([(0, 0, 3), (10, 0, 0.2), (10, 8, 3), (0, 8, 2), (4, 5, 4)])
    (point,) = check(room(10, 8), anchors, at=[(2, 3)], ranging=ranging).points
    units = (anchors - (2, 3, 1)) / np.linalg.norm(anchors - (2, 3, 1), axis=1, keepdims=True)
    jacobian = np.column_stack([units, np.ones(5)])[:, : 3 + (ranging == "tdoa")] / 0.1
    expected = math.sqrt(np.linalg.inv(jacobian.T @ jacobian)[2, 2])
    assert point.vertical_error_bound == pytest.approx(expected)


def test_links_that_are_down_follow_the_binomial():
    result = check(room(30, 20), SIX, accuracy=1000, link_availability=0.7)
    assert within_noise(result, stats.binom.cdf(2, 6, 0.7))


@pytest.mark.parametrize(
    "fields",
    [{}, {"ranging": "tdoa"}, {"anchors_per_fix": 4}, {"criterion": "error", "accuracy": 0.25}],
    ids=str,
)
@pytest.mark.slow
def test_each_failure_is_the_layout_without_that_anchor(fields):
    floor, fields = room(30, 20, obstacles=(block(8, 8, 11, 12),)), {"max_range": 27, **fields}
    result = check(floor, SIX, **fields)
    for failure in result.failures[0], result.failures[-1]:
        rest = np.delete(SIX, int(failure.id[1:]) - 1, axis=0)
        # The bound is judged on the very same points; fixes are drawn anew.
        slack = 0.012 if "criterion" in fields else 1e-9
        without = check(floor, rest, **fields, max_outage=None)
        assert failure.p_out == pytest.approx(without.p_out, abs=slack)
    assert result.worst_failure.p_out == max(failure.p_out for failure in result.failures)


def test_surviving_a_loss_is_judged_on_the_worst_failure():
    intact = check(room(10, 8), CORNERS, ranging="tdoa")
    result = check(room(10, 8), CORNERS, ranging="tdoa", survive_loss=True)
    assert (intact.status, result.status) == ("met", "not_met")
    assert (result.p_out, result.p_out_intact) == (1, intact.p_out)
    assert result.outage_causes["too_few_anchors"] == 1


def test_zones_change_the_accuracy_and_the_floor_that_counts():
    strict = Zone(shapely.box(0, 0, 2, 8), "bench", accuracy=0.01)
    loose = Zone(shapely.box(1, 0, 4, 8), accuracy=5)
    store = Zone(shapely.box(5, 0, 10, 8), excluded=True)
    result = check(room(10, 8, zones=(strict, loose, store)), CORNERS, accuracy=0.02)
    assert result.floor_area == 40
    assert within_noise(result, 3 / 5)
    assert [zone.name for zone in result.zones] == ["bench", "zone 2"]
    assert [zone.p_out for zone in result.zones] == pytest.approx([1, 1 / 3], abs=0.01)


def closed_end():
    """Exactly a twentieth of it hears nothing."""
    return room(20, 8, walls=(wall((19, 0), (19, 8)),))


@pytest.mark.slow
def test_met_keeps_its_confidence_over_repeated_looks():
    net = network(closed_end(), CORNERS, accuracy=100, max_outage=0.04999)
    totals = [200 * 2**look for look in range(6)]
    found = [site_outage(net, np.random.default_rng(seed), 0.2, totals) for seed in range(200)]
    assert 0 < sum(one.status == "met" for one in found) <= 0.2 * len(found)
    assert sum(one.floor.estimate.low > 0.05 for one in found) <= 0.2 * len(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("max_outage", "status"), [(0.052, "met"), (0.05, "undecided"), (0.048, "not_met")]
)
def test_verdicts_around_a_known_outage(max_outage, status):
    result = check(closed_end(), CORNERS, accuracy=100, max_outage=max_outage)
    assert result.status == status
    assert result.p_out_low <= 0.05 <= result.p_out_high
    assert (result.p_out_high <= max_outage) == (status == "met")


@pytest.mark.slow
def test_a_target_too_small_to_prove_is_never_met():
    result = check(room(10, 8), CORNERS, max_outage=1e-9)
    assert (result.status, result.p_out) == ("undecided", 0)


def test_heat_map_shows_the_closed_end_and_the_point_value():
    heat = check(room(10, 8, obstacles=(block(4, 0, 6, 1),)), CORNERS[2:] + SIX[:1]).heat_map(80)
    assert heat.extent == (0, 10, 0, 8)
    assert np.isnan(heat.error_bound).sum() == np.isnan(heat.error_bound[0, 4:6]).sum() == 2
    expected = bound_by_inversion(CORNERS[2:] + SIX[:1], (2.5, 3.5, 1), lambda d: 0.1)
    assert heat.error_bound[3, 2] == pytest.approx(expected)
    assert (heat.cause[0, 7], heat.anchors_heard[0, 7]) == (1, 2)


def test_result_is_plain_data_and_repeats_with_its_seed():
    first, again, other = (
        check(closed_end(), CORNERS, [(1, 1)], seed=seed, anchor_price=50, max_outage=0.5)
        for seed in (5, 5, 6)
    )
    record = first.to_dict()
    assert json.loads(json.dumps(record)) == record == again.to_dict()
    assert other.p_out != first.p_out
    assert record["layout"][1] == {"id": "A2", "x": 10, "y": 0, "z": 1}
    assert (first.total_cost, first.accuracy) == (200, 0.2)
    assert first.to_frame().loc[0, "p_out"] == first.p_out


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: CheckSettings.from_fields({}), "accuracy is missing"),
        (lambda: check(room(5, 5), CORNERS, ranging="tdoa", anchors_per_fix=3), "needs four"),
        (lambda: PlaceSettings.from_fields(PLAIN | {"max_outage": 1e-7}), "too small to prove"),
        (lambda: PlaceSettings.from_fields(PLAIN | {"max_outage": None}), "max_outage is missing"),
        (lambda: check(room(5, 5), np.ones((2001, 3))), "2,001 anchors"),
        (lambda: check(room(5, 5), CORNERS, at=[(1, math.nan)]), "not a list of points"),
        (lambda: layout([(0, math.inf, 1)]), "'A1' is at"),
        (lambda: Layout(("a", "a"), np.zeros((2, 3))), "duplicate"),
        (lambda: room(5, 5, obstacles=(block(-1, -1, 6, 6),)), "no floor is left"),
        (lambda: room(200_000, 50), "Check its units"),
        (lambda: Floor(shapely.LineString([(0, 0), (1, 1)])), "encloses no floor"),
    ],
)
def test_bad_input_is_named(build, words):
    with pytest.raises(InputError, match=words):
        build()


@pytest.mark.parametrize("confidence", [0.8, 0.99, 0.99999])
def test_confidence_sets_the_limits_as_scipy_would(confidence):
    result = check(closed_end(), CORNERS, accuracy=100, max_outage=0.5, confidence=confidence)
    # The first look spends half the risk on each side.
    exact = stats.binomtest(round(result.p_out * result.samples), result.samples)
    limits = exact.proportion_ci(confidence, "exact")
    assert (result.p_out_low, result.p_out_high) == pytest.approx(tuple(limits))
