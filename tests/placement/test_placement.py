import dataclasses
import itertools
import json
import time

import numpy as np
import pytest
import shapely
from placing import FIELDS, least_spacing, placed
from scipy.spatial.distance import pdist
from site_floors import L_SHAPE, block, check, room, sample_floor, wall

from deployplan.core.errors import InputError
from deployplan.geometry.floor import Barrier, Floor, Zone
from deployplan.placement import search_state
from deployplan.site.check import check_layout
from deployplan.site.result import SiteCheck

pytestmark = pytest.mark.usefixtures("short_search")

CORNERS = [(0, 0, 3), (10, 0, 3), (10, 8, 3), (0, 8, 3)]


def spots(result):
    return shapely.points(result.layout.xyz[:, :2])


@pytest.fixture(scope="module")
def divided():
    return Floor(L_SHAPE, (wall((18, 0), (18, 8)),), (block(4, 4, 6, 7), block(2, 15, 9, 17)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"ranging": "tdoa", "accuracy": 0.25},
        {"anchors_per_fix": 4, "link_availability": 0.95},
        {"max_outage": 2e-4, "accuracy": 0.3},
    ],
    ids=str,
)
def test_a_check_repeats_the_proof_and_other_points_confirm_it(divided, fields):
    result = placed(divided, **fields)
    same = check(divided, result.layout.xyz, **FIELDS | fields)
    other = check(divided, result.layout.xyz, **FIELDS | fields, seed=99)
    assert (result.status, same.status, same.p_out) == ("met", "met", result.p_out)
    assert other.p_out_low <= result.max_outage
    assert (result.layout.xyz == result.layout.xyz.round(3)).all()
    assert result.curve[-1].anchors < 2 * result.anchors
    assert result.grid_anchors is not None
    assert result.anchors < result.grid_anchors


def grid(width, depth, columns, rows):
    """An anchor in the middle of each cell of a room."""
    xs = (np.arange(columns) + 0.5) * width / columns
    ys = (np.arange(rows) + 0.5) * depth / rows
    return [(x, y, 3) for x in xs for y in ys]


@pytest.mark.slow
def test_the_grid_is_the_smallest_that_a_check_passes():
    floor = room(30, 20)
    shapes = [shape for shape in itertools.product(range(1, 10), repeat=2) if np.prod(shape) >= 3]
    smallest = next(
        columns * rows
        for columns, rows in sorted(shapes, key=np.prod)
        if check(floor, grid(30, 20, columns, rows), **FIELDS).status == "met"
    )
    assert placed(floor).grid_anchors == smallest


def test_a_grid_that_shifting_brings_too_close_is_no_grid():
    """Two rows are 2 m apart, until the clearance pushes each 22 cm towards the other."""
    fields = {"clearance": 1.2, "accuracy": 0.25, "max_outage": 0.3}
    assert placed(room(6, 4), **fields, min_spacing=1.5).grid_anchors == 4
    spaced = placed(room(6, 4), **fields, min_spacing=2)
    assert spaced.grid_anchors is None
    assert pdist(spaced.layout.xyz).min() >= 2


POSTS = [(0.2, 0.2, np.nan), (4.8, 0.2, np.nan), (4.8, 3.8, np.nan), (0.2, 3.8, np.nan)]
TWO_TO_A_POST = {"points": POSTS, "anchors": 8, "anchor_height": "0.2m,2.6m"}
DRONES = {"tag_height": "0.5m:2m", "dimensions": 3, "ranging": "tdoa", "accuracy": 0.3}


@pytest.mark.parametrize("fields", [{}, pytest.param(DRONES, marks=pytest.mark.slow)], ids=str)
def test_spacing_counts_height_so_a_post_carries_two_anchors(fields):
    result = placed(room(5, 4), **TWO_TO_A_POST, **fields, min_spacing=2)
    assert result.anchors == 8
    assert pdist(result.layout.xyz).min() == pytest.approx(2.4)


def test_a_layout_that_breaks_the_mount_rule_is_never_returned(monkeypatch):
    crowded = np.array([(1, 1, 3), (1.5, 1, 3), (9, 1, 3), (9, 7, 3), (1, 7, 3)], dtype=float)
    monkeypatch.setattr("deployplan.placement.place.search", lambda state: None)
    monkeypatch.setattr(search_state.SearchState, "finalists", lambda state: [crowded])
    with pytest.raises(RuntimeError, match="where none may go"):
        placed(room(10, 8), min_spacing=1)


@pytest.mark.slow
def test_the_hall_is_no_worse_than_annealing_on_a_lattice(data, monkeypatch):
    monkeypatch.undo()
    radio = {"sigma_1m": 0.004, "max_range": 25, "anchor_height": 4, "accuracy": 0.15}
    result = placed(sample_floor(data / "sites" / "hall.geojson"), **radio, anchor_price=100)
    assert (result.status, result.grid_anchors) == ("met", 28)
    assert result.anchors <= 22
    assert result.ring_total_anchors == np.ceil(result.ring_anchors * 7200 / (np.pi * (25**2 - 9)))
    counts = [point.anchors for point in result.curve]
    assert counts == sorted(set(counts)) and counts[0] < result.anchors < counts[-1]
    assert result.curve[0].p_out > 0.2 > 0.02 > result.curve[-1].p_out
    assert all(point.total_cost == 100 * point.anchors for point in result.curve)


def test_the_same_seed_gives_the_same_plain_result():
    first = placed(Floor(L_SHAPE), seed=4).to_dict()
    assert placed(Floor(L_SHAPE), seed=4).to_dict() == first
    assert json.loads(json.dumps(first)) == first


def test_clearance_spacing_and_keep_out_hold(divided):
    banned = shapely.box(8, 0, 16, 12)
    floor = Floor(divided.area, divided.walls, divided.obstacles, keep_out=(banned,))
    result = placed(floor, clearance=0.8, min_spacing=6, accuracy=0.25)
    solid = shapely.union_all([L_SHAPE.boundary, *(b.shape for b in floor.barriers)])
    assert result.status == "met"
    assert shapely.contains(L_SHAPE, spots(result)).all()
    assert shapely.distance(solid, spots(result)).min() >= 0.8
    assert not shapely.intersects(banned, spots(result)).any()
    assert least_spacing(floor, result.layout.xyz) >= 6


@pytest.mark.parametrize("clearance", [0, 0.1])
def test_wall_mounts_stand_just_off_a_wall(divided, clearance):
    result = placed(divided, mount="walls", clearance=clearance)
    gaps = shapely.distance(L_SHAPE.boundary.union(divided.walls[0].shape), spots(result))
    assert result.status == "met"
    assert clearance < gaps.min() <= gaps.max() < clearance + 0.01
    assert not any("inner wall" in warning for warning in result.warnings)


def test_two_more_go_where_the_existing_ones_leave_a_gap():
    existing = [(0, 0, 2.5), (0, 10, 2.5), (8, 0, 2.5), (8, 10, 2.5)]
    result = placed(room(30, 10), existing, anchors=6, max_outage=None)
    assert result.layout.ids == ("A1", "A2", "A3", "A4", "A5", "A6")
    assert (result.existing_anchors, result.layout.xyz[:4].tolist()) == (4, [*map(list, existing)])
    assert (result.layout.xyz[4:, 0] > 12).all()
    assert result.p_out < check(room(30, 10), existing, **FIELDS).p_out / 2


def test_existing_anchors_that_suffice_get_no_company():
    result = placed(room(10, 8), CORNERS)
    assert (result.status, result.anchors) == ("met", 4)
    assert "none is added" in result.message


def test_a_placement_has_every_field_of_its_layouts_check():
    result = placed(room(10, 8), CORNERS)
    checked = check_layout(room(10, 8), result.layout, result.settings).to_dict()
    own = result.to_dict()
    shared = {field.name for field in dataclasses.fields(SiteCheck)} & checked.keys()
    assert {name for name in shared if own[name] != checked[name]} == {"message"}


def test_a_strict_zone_is_served_and_an_excluded_one_is_not_paid_for():
    workbench = Zone(shapely.box(2, 2, 10, 8), accuracy=0.1)
    yard = Zone(shapely.box(15, 0, 200, 10), excluded=True)
    result = placed(room(200, 10, zones=(workbench, yard)), accuracy=0.5)
    assert result.status == result.zones[0].status == "met"
    # Four anchors give 10 cm at one point at most.
    assert 5 <= result.anchors <= 7


@pytest.mark.slow
def test_every_single_loss_is_survived():
    result = placed(Floor(L_SHAPE), survive_loss=1, accuracy=0.3)
    assert result.status == "met"
    for dead in range(result.anchors):
        rest = np.delete(result.layout.xyz, dead, axis=0)
        assert check(Floor(L_SHAPE), rest, **FIELDS | {"accuracy": 0.3}).p_out <= 0.05


@pytest.mark.slow
def test_simulated_fixes_rule_out_a_line_that_the_bound_accepts():
    points = [(0, 0, 3), (4, 0, 3), (8, 0, 3), (12, 0, 3), (6, 8, 3)]
    floor = room(12, 8, zones=(Zone(shapely.box(0, 0, 12, 3), excluded=True),))
    assert check(floor, points[:4], accuracy=0.5).status == "met"
    result = placed(floor, points=points, accuracy=0.5, criterion="error")
    assert (result.status, result.anchors) == ("met", 3)
    assert "M5" in result.layout.ids
    in_line = placed(floor, points=points[:4], accuracy=0.5, criterion="error")
    assert (in_line.status, in_line.blame[0].cause) == ("infeasible", "mirrored_fix")


def test_a_room_that_no_anchor_may_serve_is_blamed():
    vault = shapely.box(0, 0, 10, 10)
    result = placed(room(30, 20, walls=(Barrier(vault.boundary),), keep_out=(vault,)))
    worst = result.blame[0]
    assert result.status == "infeasible" and result.anchors < 12
    assert result.p_out == pytest.approx(1 / 6, abs=0.02)
    assert worst.area == pytest.approx(100, rel=0.03)
    assert vault.contains(shapely.Point(worst.x, worst.y))
    assert worst.cause == "too_few_anchors" and "no place in sight" in worst.reason


def test_an_impossible_accuracy_blames_the_radio():
    result = placed(room(10, 8), accuracy="1 mm")
    assert (result.status, result.p_out, result.anchors) == ("infeasible", 1, 8)
    assert "noise floor" in result.blame[0].reason and "100%" in result.message


def test_an_interrupt_returns_a_proved_layout(divided):
    raised = []

    def impatient(done, total):
        if done > 5 and not raised:
            raised.append(done)
            raise KeyboardInterrupt

    result = placed(divided, progress=impatient)
    assert (result.status, result.stopped) == ("met", "interrupt")
    assert check(divided, result.layout.xyz, **FIELDS).status == "met"


@pytest.mark.slow
def test_the_time_limit_returns_a_proved_layout(divided, monkeypatch):
    steps = [0]
    # The clock shows a second for each step of progress.
    monkeypatch.setattr(time, "monotonic", lambda: steps[-1])
    result = placed(divided, time_limit=10, progress=lambda done, total: steps.append(done))
    assert (result.status, result.stopped) == ("met", "time_limit")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"clearance": 5}, "No ceiling is left"),
        ({"mount": "points"}, "none are listed"),
        ({"mount": "walls", "points": CORNERS}, "Leave one out"),
        ({"pattern": "rows", "points": CORNERS}, "pattern is rows"),
        ({"points": [(50, 50, 3)]}, "No mount point is usable"),
        ({"points": CORNERS, "anchors": 5}, "room was found for only 4"),
        ({"min_spacing": 9, "anchors": 8}, "room was found for only"),
        (TWO_TO_A_POST | {"min_spacing": 2.5}, "room was found for only 4"),
        ({"existing": CORNERS, "anchors": 3}, "give 7"),
        ({"anchor_height": 1, "max_range": 0.1}, "at least 7,257 anchors"),
        ({"anchor_height": 30}, "no tag could hear"),
    ],
)
def test_impossible_requests_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        placed(room(10, 8), **arguments)


@pytest.mark.slow
def test_a_zone_smaller_than_the_allowed_outage_is_not_given_up():
    cell = Zone(shapely.box(2, 2, 5, 5), "cell", accuracy=0.09)
    floor = room(40, 20, zones=(cell,))
    result = placed(floor, accuracy=0.3)
    without = placed(room(40, 20), accuracy=0.3, max_outage=0.01)
    neglected = check_layout(floor, without.layout, result.settings)
    assert neglected.p_out_high < result.settings.max_outage
    assert neglected.status == "not_met" and "'cell' misses" in neglected.message

    assert result.status == result.zones[0].status == "met"
    inside = [(x, y) for x in np.linspace(2, 5, 6) for y in np.linspace(2, 5, 6)]
    points = check_layout(floor, result.layout, result.settings, inside).points
    assert np.mean([point.error_bound > 0.09 for point in points]) < 0.2


@pytest.mark.slow
def test_the_grid_does_not_depend_on_how_many_were_placed():
    floor = room(30, 20)
    assert placed(floor, anchors=40).grid_anchors == placed(floor).grid_anchors < 20


TWO_ROOMS = room(16, 8, walls=(wall((10, 0), (10, 3.5)), wall((10, 4.5), (10, 8))))


@pytest.mark.slow
def test_a_layout_placed_for_a_tolerance_survives_it():
    exact, tolerant = (placed(TWO_ROOMS, accuracy=0.3, mount_tolerance=t) for t in (0, 0.8))
    again = FIELDS | {"accuracy": 0.3, "mount_tolerance": 0.8, "seed": 9}
    assert check(TWO_ROOMS, exact.layout.xyz, **again).status == "not_met"
    assert tolerant.status == "met" and check(TWO_ROOMS, tolerant.layout.xyz, **again).p_out < 0.053


def test_no_anchor_hangs_in_a_lintel():
    result = placed(TWO_ROOMS, accuracy=0.3, door_height=2.1, clearance=0.3)
    assert result.status == "met"
    assert shapely.distance(shapely.LineString([(10, 0), (10, 8)]), spots(result)).min() >= 0.3


@pytest.mark.slow
def test_max_gap_keeps_a_small_room_from_being_given_up():
    floor = room(30, 20, walls=(Barrier(shapely.box(2, 2, 6, 6).boundary),))
    free, held = (placed(floor, accuracy=0.3, max_outage=0.1, max_gap=gap) for gap in (None, 3))
    assert (free.status, held.status) == ("met", "met")
    assert free.largest_gap > 15 and held.largest_gap <= 3


@pytest.mark.slow
def test_a_longer_time_limit_buys_the_office_its_best_known_count(data, monkeypatch):
    monkeypatch.undo()
    radio = {"sigma_1m": 0.004, "max_range": 25, "anchor_height": 4, "accuracy": 0.15}
    result = placed(
        sample_floor(data / "sites" / "office.geojson"), **radio, min_spacing=0, time_limit=60
    )
    assert (result.status, result.anchors) == ("met", 31)


FLYING = {"tag_height": "0.5m:2.5m", "anchor_height": "0.3m,3m", "vertical_accuracy": 0.13}


@pytest.mark.slow
def test_a_flying_space_gets_mixed_heights_and_beats_the_corners_of_its_box():
    floor = room(10, 8)
    box = [(x, y, z) for x in (0, 10) for y in (0, 8) for z in (0.3, 3)]
    result = placed(floor, anchors=8, **FLYING)
    low = result.layout.xyz[:, 2] == 0.3
    assert 0 < low.sum() < 8 and set(result.layout.xyz[:, 2]) == {0.3, 3}
    assert shapely.distance(floor.area.boundary, spots(result)[low]).max() < 0.11
    at_corners = check(floor, box, **FIELDS | FLYING)
    assert at_corners.p_out > 0.1
    assert result.p_out < at_corners.p_out


@pytest.mark.slow
def test_listed_points_take_any_of_the_heights():
    posts = [(x, y, np.nan) for x in (0, 5, 10) for y in (0, 8)]
    result = placed(room(10, 8), points=posts, **FLYING | {"vertical_accuracy": 0.2})
    assert result.status == "met" and {name[2:] for name in result.layout.ids} == {"@0.3m", "@3m"}


@pytest.mark.slow
def test_relays_join_two_halls_through_floor_that_needs_no_anchors():
    yard = Zone(shapely.box(10, 0, 60, 8), excluded=True)
    fields = {"ranging": "tdoa", "accuracy": 0.3, "max_range": 14}
    wired, wireless = (
        placed(room(70, 8, zones=(yard,)), sync_range=r, **fields) for r in (None, 14)
    )
    assert (len(wired.sync_groups), len(wireless.sync_groups), wireless.status) == (2, 1, "met")
    # Fifty metres are four links, and so three relays.
    assert wireless.anchors <= wired.anchors + 3


@pytest.mark.slow
def test_sealed_rooms_are_told_why_they_have_two_clocks():
    floor = room(20, 8, walls=(wall((10, 0), (10, 8)),))
    result = placed(floor, ranging="tdoa", accuracy=0.3, sync_range=30)
    assert (result.status, len(result.sync_groups)) == ("met", 2)
    assert "no chain of clear links" in result.message
