"""Anchors keep 2 m apart, unless a wall is between them or their room is too small."""

import numpy as np
import pytest
import shapely
from placing import least_spacing, placed
from site_floors import room, sample_floor

from deployplan.geometry.floor import Barrier

pytestmark = pytest.mark.usefixtures("short_search")

DRAWN = {"radio": "uwb-drawn", "noise_floor": 0.11, "max_range": 30, "accuracy": 0.25}


def was_eased(result):
    return any("No room was found to keep" in warning for warning in result.warnings)


@pytest.mark.slow
def test_the_office_through_walls_has_no_stacks(data):
    floor = sample_floor(data / "sites" / "office.geojson")
    result = placed(floor, **DRAWN)
    assert (result.status, result.min_spacing, was_eased(result)) == ("met", 2, False)
    assert least_spacing(floor, result.layout.xyz) >= 2 - 1e-6


@pytest.mark.parametrize(
    ("size", "fields"),
    [
        ((1.5, 1.5), {"accuracy": 0.6}),
        pytest.param((3, 3), {"anchors": 9}, marks=pytest.mark.slow),
        pytest.param(
            (1.5, 1.5), DRAWN | {"clutter_distance": 30, "accuracy": 0.8}, marks=pytest.mark.slow
        ),
        ((6, 4), {"points": [(2, 1, 3), (3.5, 1, 3), (2.7, 2.4, 3)], "accuracy": 2}),
    ],
    ids=str,
)
def test_a_room_too_small_gets_an_answer_and_a_note(size, fields):
    result = placed(room(*size), **fields)
    least = least_spacing(room(*size), result.layout.xyz)
    assert (result.status, was_eased(result)) == ("met", True)
    assert least - 0.01 < result.min_spacing <= least + 1e-6 < 2


def test_a_room_that_is_just_large_enough_gets_no_note():
    result = placed(room(3, 3), accuracy=0.3)
    assert (result.status, was_eased(result)) == ("met", False)


def test_a_spacing_that_was_asked_for_is_never_eased():
    result = placed(room(1.5, 1.5), accuracy=0.6, min_spacing=2)
    assert result.status == "infeasible" and "Room was found for only 1 anchor" in result.message


@pytest.mark.slow
def test_a_closet_is_eased_and_the_hall_around_it_is_not():
    closet = shapely.box(0, 0, 1.6, 1.6)
    floor = room(12, 8, walls=(Barrier(closet.boundary),))
    result = placed(floor, accuracy=0.4, max_outage=0.01)
    inside = shapely.contains_xy(closet, result.layout.xyz[:, :2])
    assert (result.status, was_eased(result), np.count_nonzero(inside)) == ("met", True, 3)
    assert least_spacing(floor, result.layout.xyz[~inside]) >= 2 - 1e-6


@pytest.mark.parametrize(("clearance", "warned"), [(0.1, True), (0.15, False)])
def test_a_layout_nearer_the_walls_than_makers_ask_is_warned_of(clearance, warned):
    result = placed(room(8, 6), mount="walls", clearance=clearance)
    assert any("Makers ask" in warning for warning in result.warnings) is warned
