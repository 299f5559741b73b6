"""Mounting error, gaps, doorways and the mounting sheet, against geometry done the plain way."""

import numpy as np
import pytest
import shapely
from site_floors import block, bound_by_inversion, check, clear_by_shapely, room, wall

import deployplan as dp
from deployplan.geometry.doorways import doorways_of
from deployplan.geometry.floor import Barrier, Floor, Zone

# Two rooms. The eastern one is served only through the door, by anchors that stand close to it.
DIVIDED = room(16, 8, walls=(wall((10, 0), (10, 3.5)), wall((10, 4.5), (10, 8))))
AT_THE_DOOR = [(0.5, 0.5, 3), (0.5, 7.5, 3), (10, 4, 3), (15.5, 0.5, 3), (15.5, 7.5, 3)]


def installed(spot, radius, floor, rng):
    while True:
        offset = rng.uniform(-radius, radius, 2)
        xyz = np.array([*(spot[:2] + offset), spot[2]])
        if np.hypot(*offset) <= radius and clear_by_shapely(floor, spot, xyz[None, :2], spot[2])[0]:
            return xyz


@pytest.mark.slow
def test_the_outage_is_the_mean_over_installations_made_one_by_one():
    rng, spots, outages = np.random.default_rng(0), np.array(AT_THE_DOOR, dtype=float), []
    for _ in range(400):
        anchors = np.array([installed(spot, 0.8, DIVIDED, rng) for spot in spots])
        tags = rng.uniform((0, 0), (16, 8), (25, 2))
        heard = np.array([clear_by_shapely(DIVIDED, a, tags, 1) for a in anchors]).T
        bounds = [
            bound_by_inversion(anchors[own], (*tag, 1), lambda d: 0.1)
            for tag, own in zip(tags, heard, strict=True)
        ]
        outages.append(np.mean(np.array(bounds) > 0.3))
    result = check(DIVIDED, AT_THE_DOOR, accuracy=0.3, mount_tolerance=0.8)
    found = result.installation
    assert result.p_out == pytest.approx(np.mean(outages), abs=3 * np.std(outages) / 20)
    assert found.p_out_as_planned < 0.05 < 0.12 < result.p_out and result.status == "not_met"
    assert found.p_out_percentiles["p10"] < result.p_out < found.p_out_percentiles["p90"]
    assert [anchor.id for anchor in found.critical_anchors] == ["A3"]


@pytest.mark.slow
def test_without_the_fields_their_effects_are_estimated_and_warned_of():
    plain = check(DIVIDED, AT_THE_DOOR, accuracy=0.3, max_outage=0.01)
    moved = check(DIVIDED, AT_THE_DOOR, accuracy=0.3, mount_tolerance=0.2)
    assert plain.status == "met" and any("Give mount_tolerance" in w for w in plain.warnings)
    assert plain.installation.p_out_mounted == pytest.approx(moved.p_out, abs=0.006)
    corners = [(0, 0, 1), (10, 0, 1), (10, 8, 1), (0, 8, 1)]
    sharp = check(room(10, 8), corners, noise_floor=0.02, accuracy=0.04)
    assert (sharp.status, sharp.installation.p_out_surveyed) == ("met", 1)
    assert [w.split()[-1] for w in sharp.warnings if "would be" in w] == ["survey_error."]


@pytest.mark.slow
def test_the_largest_gap_is_one_room_and_not_two_side_by_side():
    vaults = Barrier(shapely.box(2, 2, 6, 5).boundary), Barrier(shapely.box(6, 2, 8, 5).boundary)
    anchors = [(x, y, 3) for x in (0.2, 10, 20, 29.8) for y in (0.2, 6, 19.8)]
    fields = {"accuracy": 5, "max_outage": 0.2}
    result = check(room(30, 20, walls=vaults), [*anchors, (4, 1, 3), (1, 3, 3)], **fields)
    assert result.largest_gap == pytest.approx(12, rel=0.04) and result.status == "met"
    assert 2 < result.gap.x < 6 and 2 < result.gap.y < 5
    verdicts = [
        check(result.floor, result.layout.xyz, max_gap=limit, **fields).status for limit in (11, 13)
    ]
    assert verdicts == ["not_met", "met"]


def test_excluded_floor_is_no_gap():
    yard = Zone(shapely.box(10, 0, 16, 8), excluded=True)
    floor = room(16, 8, walls=(wall((10, 0), (10, 8)),), zones=(yard,))
    assert check(floor, [(0, 0, 3), (9, 0, 3), (9, 8, 3), (0, 8, 3)]).largest_gap == 0


@pytest.mark.parametrize("thickness", [0, 0.2])
def test_doorways_are_found_in_thin_walls_and_thick(thickness):
    walls = [Barrier(w.shape.buffer(thickness / 2, cap_style="flat")) for w in DIVIDED.walls]
    floor = Floor(DIVIDED.area, tuple(walls), (block(3, 3, 3.4, 3.4),)) if thickness else DIVIDED
    (door,) = doorways_of(floor)
    assert door.shape.bounds == pytest.approx((10, 3.5, 10, 4.5), abs=0.02)


@pytest.mark.parametrize(("x", "heard"), [(10.5, 1), (11.5, 1), (12, 0), (15, 0)])
def test_a_lintel_stops_the_links_that_pass_above_the_door(x, heard):
    """From (8, 3 m) to (x, 1 m), a link passes the door at 3 - 4 / (x - 8): 1.9 m for x = 11.64."""
    result = check(DIVIDED, [(8, 4, 3)], at=[(x, 4)], door_height=1.9)
    assert result.points[0].anchors_heard == heard


def test_an_anchor_in_a_doorway_is_warned_of_unless_the_lintel_is_modelled():
    assert any("In a doorway: anchor A3" in w for w in check(DIVIDED, AT_THE_DOOR).warnings)
    under = check(DIVIDED, AT_THE_DOOR, door_height=2.1, accuracy=0.3)
    assert not any("In a doorway" in w for w in under.warnings) and under.p_out > 0.2
    assert not any("no doorway" in w for w in under.warnings)
    assert any("no doorway" in w for w in check(room(16, 8), AT_THE_DOOR, door_height=2).warnings)


@pytest.mark.slow
def test_anchors_that_span_a_corridor_are_not_told_to_leave_it():
    zigzag = [(x, 0.1 + 2.8 * (k % 2), 3) for k, x in enumerate(range(0, 61, 6))]
    assert not any("in a line" in w for w in check(room(60, 3), zigzag).warnings)
    assert any("off the line" in w for w in check(room(60, 30), zigzag).warnings)


def test_the_mounting_sheet_fixes_each_point_and_is_not_read_as_a_layout(tmp_path):
    result = check(DIVIDED, [(11, 6, 2.5), (3, 0.5, 3), (15, 1.5, 3)])
    sheet = [(m.id, m.height, m.distances, m.directions) for m in result.mounting]
    assert sheet[0] == ("A1", 2.5, (1, 2), ("west", "north"))
    assert sheet[1] == ("A2", 3, (0.5, 3), ("south", "west"))
    dp.save(result, tmp_path / "check.xlsx")
    assert (dp.read_layout(tmp_path / "check.xlsx").xyz == result.layout.xyz).all()
