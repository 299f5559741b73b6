"""What is said of a target that is out of reach, or very dear."""

import logging
import math

import pytest
import shapely
from placing import placed
from site_floors import room

from deployplan.geometry.floor import Barrier

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_search")]


def test_an_accuracy_beyond_the_noise_is_told_early_and_the_nearest_one_offered(caplog):
    steps = []
    with caplog.at_level(logging.INFO, "deployplan"):
        result = placed(room(20, 12), accuracy=0.005, progress=lambda *_: steps.append(caplog.text))
    cheap = result.cheap_target
    assert (result.status, cheap.binds, cheap.max_outage) == ("infeasible", "poor_geometry", 0.05)
    assert "range noise" in result.message and "very many anchors" in steps[-2]
    # No layout of n anchors beats 2σ / √n.
    best = 2 * result.noise_floor / math.sqrt(cheap.anchors)
    assert best < cheap.accuracy < 1.4 * best


@pytest.mark.parametrize(
    ("fields", "binds"),
    [
        ({"accuracy": 0.005}, "poor_geometry"),
        ({"accuracy": 0.005, "ranging": "tdoa", "criterion": "error"}, "poor_geometry"),
        ({"accuracy": 0.1, "obstruction_delay": 0.5, "clutter_distance": 5}, "obstruction"),
        ({"accuracy": 0.005, "survive_loss": 1}, "poor_geometry"),
    ],
    ids=str,
)
def test_the_target_that_is_offered_is_met_with_about_the_anchors_that_were_said(fields, binds):
    cheap = placed(room(30, 20), **fields).cheap_target
    again = placed(room(30, 20), **fields | {"accuracy": cheap.accuracy})
    assert (cheap.binds, again.status, again.cheap_target) == (binds, "met", None)
    assert 0.6 * cheap.anchors <= again.anchors <= cheap.anchors + 1


def test_a_dear_target_is_met_with_a_warning():
    result = placed(room(40, 25), accuracy=0.035, max_range=50)
    assert result.status == "met" and result.anchors > 30
    assert any("very dear" in warning for warning in result.warnings)


def test_floor_that_no_anchor_can_reach_loosens_the_outage_and_not_the_accuracy():
    vault = shapely.box(0, 0, 10, 10)
    floor = room(30, 20, walls=(Barrier(vault.boundary),), keep_out=(vault,))
    cheap = placed(floor, accuracy=0.3).cheap_target
    assert (cheap.binds, cheap.accuracy) == ("too_few_anchors", 0.3)
    assert 1 / 6 < cheap.max_outage < 0.25
