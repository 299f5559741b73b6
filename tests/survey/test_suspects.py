import runpy

import numpy as np
import pytest
from walks import HALL, spots, walk

import deployplan as dp

CORNERS = {name: HALL[name] for name in ("A1", "A3", "A4", "A6")}


def suspects(log, layout, **fields):
    found = dp.verify_site(None, layout, log, noise_floor=0.02, **fields).suspects
    return {suspect.id: suspect for suspect in found}


@pytest.mark.parametrize("anchors", [HALL, CORNERS], ids=["six", "four"])
@pytest.mark.parametrize("move", [(0.4, -0.3, 0), (-6, 9, 0), (0, 0, -1.8)])
def test_wrong_coordinates_are_corrected(anchors, move):
    log, wrong = walk(spots(80), anchors, noise=0.05), np.subtract(anchors["A3"], move).tolist()
    (found,) = suspects(log, anchors | {"A3": wrong}).values()
    assert (found.id, found.cause) == ("A3", "position")
    assert (found.x, found.y, found.z) == pytest.approx(anchors["A3"], abs=0.15)


@pytest.mark.parametrize("anchors", [HALL, CORNERS], ids=["six", "four"])
def test_swapped_ids_name_each_other(anchors):
    found = suspects(walk(spots(30), anchors), anchors | {"A1": HALL["A3"], "A3": HALL["A1"]})
    assert {name: each.swapped_with for name, each in found.items()} == {"A1": "A3", "A3": "A1"}


@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
def test_several_faults_at_once_over_a_shared_bias(ranging):
    log = walk(spots(120), noise=0.05).eval("measured_m = measured_m * 1.01 + 0.2")
    log.loc[log.anchor == "A2", "measured_m"] -= 0.25
    if ranging == "tdoa":
        log["measured_m"] += np.random.default_rng(0).normal(0, 1, 120)[log.point]
    found = suspects(log, HALL | {"A4": (28, 19.5, 3)}, ranging=ranging)
    assert {name: each.cause for name, each in found.items()} == {
        "A2": "antenna_delay",
        "A4": "position",
    }
    assert (found["A2"].delay, found["A4"].dx) == pytest.approx((-0.25, 1.5), abs=0.1)


def test_calibrate_warns_of_them():
    fit = dp.calibrate(walk(spots(30)), layout=HALL | {"A4": (28, 19.5, 3)})
    assert any("Anchor A4" in warning for warning in fit.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(("site", "allowed"), [("clear", 1), ("clutter", 1), ("racks", 9)])
def test_sound_anchors_are_seldom_accused(root, site, allowed):
    """Of 300: under 0.5%, or 3% behind racks that no plan shows."""
    trial = runpy.run_path(root / "benchmarks/suspects.py")["trial"]
    assert sum(trial(site, "none", seed)[2] for seed in range(1000, 1050)) <= allowed
