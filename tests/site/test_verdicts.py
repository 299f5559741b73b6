"""Each requirement is judged under each condition: sites on which that decides the verdict."""

import pytest
import shapely
from site_floors import check, room, wall

from deployplan.geometry.floor import Zone


def statuses(result):
    return {finding.requirement: finding.status for finding in result.findings}


def test_a_gap_that_opens_after_a_loss_counts():
    rows = [(x, y, 3) for x in (1, 13, 27, 39) for y in (1, 19)]
    anchors = [*rows, (20, 10, 3), (7, 10, 3), (33, 10, 3)]
    fields = {"accuracy": 0.3, "max_outage": 0.2, "max_range": 16, "max_gap": 20}
    result = check(room(40, 20), anchors, survive_loss=1, **fields)
    assert statuses(result) == {"floor": "met", "survive_loss": "met", "max_gap": "not_met"}
    assert result.status == "not_met"

    lost = result.layout.ids.index(result.gap.lost_anchor)
    without = check(room(40, 20), anchors[:lost] + anchors[lost + 1 :], **fields)
    assert result.largest_gap == pytest.approx(without.largest_gap)


def test_a_gap_at_one_end_of_the_tags_heights_counts():
    pen = wall((22, 4), (28, 4), (28, 16), (22, 16), (22, 4), height=1.5)
    floor = room(30, 20, walls=(pen,))
    anchors = [(0, 0, 3), (20, 0, 3), (20, 20, 3), (0, 20, 3), (10, 10, 3)]
    fields = {"noise_floor": 0.05, "accuracy": 0.5, "max_outage": 0.3, "max_gap": 5}
    result = check(floor, anchors, tag_height="0.2m:3m", **fields)
    lowest = check(floor, anchors, tag_height=0.2, **fields)
    assert statuses(result) == {"floor": "met", "max_gap": "not_met"}
    assert result.gap.tag_height == 0.2
    assert result.largest_gap == pytest.approx(lowest.largest_gap, rel=0.02)


def test_mirrored_fixes_make_a_gap_where_the_bound_sees_none():
    anchors = [(0, 5, 3), (10, 5.01, 3), (20, 5, 3), (30, 5, 3)]
    fields = {"noise_floor": 0.02, "accuracy": 1, "max_outage": None, "max_gap": 50}
    assert check(room(30, 10), anchors, **fields).status == "met"
    by_fixes = check(room(30, 10), anchors, criterion="error", **fields)
    assert statuses(by_fixes) == {"floor": "not_assessed", "max_gap": "not_met"}


@pytest.mark.slow
def test_a_gap_is_of_the_solver_that_was_asked_for():
    anchors = [(x, y, 4) for x in (0, 10, 20, 30) for y in (0, 16)]
    radio = {"obstruction_delay": 5, "clutter_distance": 300, "max_range": 50}
    fields = radio | {"accuracy": 0.5, "max_outage": 0.1, "max_gap": 20}
    assert check(room(30, 16), anchors, **fields).largest_gap > 400
    robust = check(room(30, 16), anchors, criterion="error", solver="robust", **fields)
    assert statuses(robust) == {"floor": "met", "max_gap": "met"}


@pytest.mark.slow
def test_misses_that_are_spread_thinly_are_proved_to_be_no_gap():
    anchors = [(x, y, 3) for x in (0, 10, 20, 30) for y in (0, 8, 16)]
    fields = {"accuracy": 0.1, "max_outage": None, "max_gap": 10, "criterion": "error"}
    result = check(room(30, 16), anchors, **fields)
    assert 0.05 < result.p_out < 0.15
    assert result.status == "met"


def test_a_zone_with_no_floor_is_not_assessed_and_the_verdict_says_so():
    outdoors = Zone(shapely.box(20, 0, 25, 5), "Yard", accuracy=0.1)
    corners = [(0, 0, 3), (10, 0, 3), (10, 8, 3), (0, 8, 3)]
    result = check(room(10, 8, zones=(outdoors,)), corners)
    assert statuses(result) == {"floor": "met", "zone": "not_assessed"}
    assert "'Yard'" in result.warnings[0]
    assert "covers only the floor's outage" in result.warnings[0]
