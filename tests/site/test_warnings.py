import numpy as np
import pytest
import shapely
from site_floors import CORNERS, L_SHAPE, block, check, room, wall

from deployplan.geometry.floor import Floor

UNEVEN = [(0, 0, 3), (10, 0, 1), (10, 8, 3), (0, 8, 1)]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def heard(result):
    return [point.anchors_heard for point in result.points]


@pytest.mark.parametrize("ranging", ["twr", "tdoa"])
def test_a_sound_layout_in_the_corners_has_no_warning(ranging):
    result = check(room(10, 8), UNEVEN, at=[(5, 4), (0, 4), (10, 8)], ranging=ranging, accuracy=1)
    assert (result.warnings, heard(result), result.mean_anchors_heard) == ((), [4, 4, 4], 4)


def test_a_tunnel_warns_of_its_line_and_fails_on_simulated_fixes():
    tunnel, line = room(70, 8), [(0, 4, 3), (23, 4.3, 3), (46, 3.7, 3), (70, 4.1, 3)]
    result = check(tunnel, line, accuracy=1, criterion="error", max_outage=0.2)
    assert warned(result, "nearly in a line (") and warned(result, "mirrored position")
    assert result.outage_causes["mirrored_fix"] > 0.15
    assert result.status == "not_met"


def test_bunched_anchors_warn():
    bunch = [(15, 15, 3), (15.9, 15, 3), (15.45, 15.8, 3)]
    assert warned(check(room(30, 30), bunch, at=[(0.5, 15)], accuracy=5), "bunched")


def test_the_hull_matters_only_under_tdoa():
    inner = [(3, 2, 3), (7, 2, 3), (7, 6, 3), (3, 6, 3)]
    result = check(room(10, 8), inner, ranging="tdoa")
    assert result.outside_hull_share == pytest.approx(0.8)
    assert warned(result, "80% of the floor is outside")
    assert not warned(check(room(10, 8), inner), "hull")


def test_one_height_warns_with_the_vertical_bound():
    result = check(room(10, 8), [(x, y, 3) for x, y, _ in CORNERS], dimensions=3)
    assert warned(result, f"vertical error bound is {result.vertical_error_bound * 100:.3g} cm")


@pytest.mark.parametrize(
    ("anchor", "words", "count"),
    [
        ((11, 4, 3), "Outside the plan", 4),
        ((10.05, 4, 3), "just outside the plan", 5),
        ((5, 7.5, 1.5), "Inside an obstacle", 4),
        ((0, 0, 3), "Duplicate positions: anchors A1 and A5", 5),
        ((3, 3, 3000), "Farther above", 4),
    ],
)
def test_misplaced_anchors_are_named(anchor, words, count):
    floor = room(10, 8, obstacles=(block(4.5, 7, 5.5, 8, height=2),))
    result = check(floor, [*UNEVEN, anchor], at=[(5, 2)], max_range=30)
    assert any(words in warning and "A5" in warning for warning in result.warnings)
    assert heard(result) == [count]


def test_an_anchor_above_a_low_obstacle_or_on_a_pillar_is_ordinary():
    floor = room(10, 8, obstacles=(block(4.5, 7, 5.5, 8, height=2), block(8, 3, 9, 4)))
    result = check(floor, [*UNEVEN, (5, 7.5, 3), (8, 3.5, 3)], at=[(5, 2), (9.5, 3.5)])
    assert not warned(result, "A5") and not warned(result, "A6")
    assert heard(result) == [6, 2]


@pytest.mark.parametrize(
    "divider",
    [wall((4, 0), (4, 8)), wall((3, 0), (5, 8)), block(3.95, 0, 4.05, 8)],
    ids=["line", "slanted", "thick"],
)
def test_an_anchor_on_an_inner_wall_sees_one_side(divider):
    result = check(room(10, 8, walls=(divider,)), [(4, 4, 3)], at=[(1, 4), (9, 4)])
    assert heard(result) == [0, 1]
    assert warned(result, "on an inner wall")


def test_an_anchor_where_an_inner_wall_meets_the_outer_sees_one_side():
    floor = room(10, 8, walls=(wall((6, 0), (6, 8)),))
    assert heard(check(floor, [(6, 0, 3)], at=[(1, 4), (9, 4)])) == [1, 0]


def test_the_outline_blocks_and_its_inner_corner_sees_both_arms():
    points = [(29, 5), (5, 23), (1, 1), (20, 20)]
    result = check(Floor(L_SHAPE), [(12, 10, 3), (30, 10, 3)], at=points)
    assert heard(result) == [2, 1, 2, 0]
    assert warned(result, "(20, 20) is outside the plan")


def test_links_beyond_the_calibration_warn():
    assert warned(check(room(10, 8), UNEVEN, calibrated_to=9), "calibrated only up to 9 m")
    assert not warned(check(room(10, 8), UNEVEN, calibrated_to=13), "calibrated")


def test_coordinates_far_from_the_origin_change_nothing():
    shift = np.array([512_345.0, 6_123_456.0, 0])
    moved = Floor(shapely.transform(L_SHAPE, lambda xy: xy + shift[:2]))
    anchors = np.array([(0, 0, 3), (12, 10, 3), (30, 0, 3), (0, 24, 3), (30, 10, 3)])
    near, far = check(Floor(L_SHAPE), anchors), check(moved, anchors + shift)
    assert far.p_out == pytest.approx(near.p_out, abs=0.005)
    assert far.mean_anchors_heard == pytest.approx(near.mean_anchors_heard, abs=0.01)
